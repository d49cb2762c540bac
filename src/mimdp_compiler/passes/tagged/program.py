"""The relaxed program that the search works on: every command knows the valuations it is for.

It differs from the `relaxed` mode in what it leaves to arrays. It has no rewards, labels or
deadlock loops, it does not merge a DTMC's overlapping commands, and it keeps faulty copies.
"""

from collections import Counter
from dataclasses import dataclass, replace
from itertools import product

from mimdp_compiler.passes.tagged.cases import MOST_CASES, Cases, Cube, TooManyCases
from mimdp_compiler.passes.tagged.commands import CommandTagger, Copy
from mimdp_compiler.semantics.expressions.intervals import Ranges
from mimdp_compiler.semantics.expressions.scope import Arithmetic
from mimdp_compiler.semantics.parameters.space import indices_in
from mimdp_compiler.syntax.build import (
    FALSE,
    TRUE,
    compare,
    conjunction,
    disjunction,
    literal,
)
from mimdp_compiler.syntax.declarations import Command, ModelType, Module, Program, Variable
from mimdp_compiler.syntax.expressions import Expr, Literal, Name, Operator, Type, Value
from mimdp_compiler.syntax.limits import deep_recursion

_MOST_STARTS = 2_000
_MOST_ACTION_COPIES = 4_096


@dataclass(frozen=True)
class Tagged:
    """A copy of command number `command` of module number `module`."""

    copy: Copy
    module: int
    command: int


@dataclass(frozen=True)
class TaggedStart:
    """Where the valuations of a cube begin. No condition means an initial value out of range."""

    cube: Cube
    condition: Expr | None


@dataclass(frozen=True)
class TaggedProgram:
    """`numbers` gives, for each command of `program` in order, its index in `copies`.

    `ranges` has those of its variables.
    """

    program: Program
    copies: tuple[Tagged, ...]
    numbers: tuple[int, ...]
    starts: tuple[TaggedStart, ...]
    ranges: Ranges

    @property
    def may_be_faulty(self) -> bool:
        faulty_start = any(start.condition is None for start in self.starts)
        return faulty_start or any(tagged.copy.faulty for tagged in self.copies)


@deep_recursion()
def tag_program(cases: Cases) -> TaggedProgram:
    source, copier = cases.family.program, CommandTagger(cases)
    copies: list[Tagged] = []
    for module_number, module in enumerate(source.modules):
        for number, command in enumerate(module.commands):
            copies += [Tagged(copy, module_number, number) for copy in copier.copies(command)]
            if len(copies) > MOST_CASES:
                raise TooManyCases
    starts, initial = _starts(cases, copier)
    placed = sorted(_place(cases, copies), key=lambda entry: copies[entry[0]].module)

    def declared(variables: tuple[Variable, ...]) -> tuple[Variable, ...]:
        return tuple(_declared(variable, copier, initial) for variable in variables)

    commands: list[list[Command]] = [[] for _ in source.modules]
    for number, action in placed:
        commands[copies[number].module].append(replace(copies[number].copy.command, action=action))
    modules = tuple(
        Module(module.name, declared(module.variables), tuple(own))
        for module, own in zip(source.modules, commands, strict=True)
    )
    condition = disjunction(dict.fromkeys(s.condition for s in starts if s.condition))
    program = Program(
        ModelType.MDP,
        globals=declared(source.globals),
        modules=modules,
        initial=condition if initial is None else None,
    )
    return TaggedProgram(
        program, tuple(copies), tuple(n for n, _ in placed), tuple(starts), copier.hull
    )


def _declared(
    variable: Variable, copier: CommandTagger, initial: dict[str, Value] | None
) -> Variable:
    start = None if initial is None else literal(initial[variable.name])
    if variable.low is None:
        return Variable(variable.name, variable.type, initial=start)
    low, high = copier.hull[variable.name]
    return Variable(variable.name, variable.type, literal(low), literal(high), start)


def _starts(
    cases: Cases, copier: CommandTagger
) -> tuple[list[TaggedStart], dict[str, Value] | None]:
    """The starts, and the initial values if all the starts agree on them."""
    source = cases.family.program
    exprs = [TRUE, source.initial or TRUE]
    for variable in source.variables:
        default = FALSE if variable.type is Type.BOOL else variable.low or literal(0)
        exprs += [variable.initial or default, variable.low or FALSE, variable.high or FALSE]
    found = cases.split([cases.fold(expr) for expr in exprs], [Arithmetic.DOUBLE] * len(exprs))
    if len(found) > _MOST_STARTS:
        raise TooManyCases
    starts = [TaggedStart(cube, _start(cases, rest[1], rest[2:])) for cube, rest in found]
    conditions = {start.condition for start in starts} - {None}
    if len(conditions) > (0 if source.initial else 1):
        return starts, None
    values = {name: low for name, (low, _) in copier.hull.items()}
    for (_, rest), start in zip(found, starts, strict=True):
        if start.condition is not None:
            pairs = zip(source.variables, rest[2::3], strict=True)
            values = {v.name: int(x.value) for v, x in pairs if isinstance(x, Literal)}
    return starts, {
        v.name: bool(values.get(v.name)) if v.type is Type.BOOL else values.get(v.name, 0)
        for v in source.variables
    }


def _start(cases: Cases, predicate: Expr, triples: tuple[Expr, ...]) -> Expr | None:
    source, tests = cases.family.program, [predicate]
    for number, variable in enumerate(source.variables):
        value, low, high = triples[3 * number : 3 * number + 3]
        if not (isinstance(value, Literal) and isinstance(low, Literal)):
            return None
        if not isinstance(high, Literal):
            return None
        if variable.low is not None and not low.value <= value.value <= high.value:
            return None
        name = Name(variable.name)
        if source.initial is None:
            tests.append(compare(name, Operator.EQ, value))
        elif variable.low is not None:
            tests += [compare(name, Operator.GE, low), compare(name, Operator.LE, high)]
    return conjunction(tests)


def _place(cases: Cases, copies: list[Tagged]) -> list[tuple[int, str]]:
    """Give copies their actions. An action that one of its modules cannot take is left out."""
    modules_of: dict[str, set[int]] = {}
    for number, module in enumerate(cases.family.program.modules):
        for command in module.commands:
            modules_of.setdefault(command.action, set()).add(number)
    by_action: dict[str, list[int]] = {}
    for number, tagged in enumerate(copies):
        by_action.setdefault(tagged.copy.command.action, []).append(number)
    placed = [(number, "") for number in by_action.pop("", [])]
    taken = {variable.name for variable in cases.family.program.variables}
    names = (name for count in range(MOST_CASES**2) if (name := f"a{count}") not in taken)
    for action, numbers in by_action.items():
        for group in _compatible_groups(cases, copies, numbers):
            if {copies[number].module for number in group} == modules_of[action]:
                name = next(names)
                placed += [(number, name) for number in group]
    return placed


def _compatible_groups(
    cases: Cases, copies: list[Tagged], numbers: list[int]
) -> list[tuple[int, ...]]:
    """Keeps Storm from synchronising copies that disagree on a parameter they share."""
    uses = {(p, copies[n].module) for n in numbers for p, _ in copies[n].copy.cube}
    shared: list[int] = []
    for parameter, count in sorted(Counter(p for p, _ in uses).items()):
        size = cases.combinations([*shared, parameter])
        if count > 1 and size <= _MOST_ACTION_COPIES and size * len(numbers) <= 10 * MOST_CASES:
            shared.append(parameter)
    masks = [dict(copies[number].copy.cube) for number in numbers]
    groups = (
        tuple(
            number
            for number, own in zip(numbers, masks, strict=True)
            if all(own.get(p, -1) >> index & 1 for p, index in zip(shared, indices, strict=True))
        )
        for indices in product(*(indices_in(cases.box[parameter]) for parameter in shared))
    )
    return list(dict.fromkeys(groups))
