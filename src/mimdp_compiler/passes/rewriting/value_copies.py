"""Copies of a command or a reward, one for each combination of some parameters' values.

The guard of a copy begins with its pins, as in `p=0.4 & x=0`, so the copies together mean what
the original did.
"""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from functools import partial
from math import prod

from mimdp_compiler.diagnostics import error, shortened
from mimdp_compiler.passes.analysis.constraint_diagram import Admissible, Pins
from mimdp_compiler.passes.analysis.domains import Domains
from mimdp_compiler.passes.analysis.moves import NO_CHANGE
from mimdp_compiler.passes.rewriting.lookup_tables import equals
from mimdp_compiler.passes.rewriting.origins import Guarded, commented_once, lines_of, with_remark
from mimdp_compiler.semantics.expressions.arithmetic import ROUNDINGS
from mimdp_compiler.semantics.expressions.operations import conjuncts
from mimdp_compiler.semantics.expressions.scope import Arithmetic, Scope
from mimdp_compiler.syntax.build import FALSE, conjunction, disjunction, negation
from mimdp_compiler.syntax.declarations import Command, Program, RewardItem, Update
from mimdp_compiler.syntax.expressions import (
    Binary,
    Call,
    Chain,
    Conditional,
    Expr,
    Literal,
    Name,
    Operator,
    Unary,
    Value,
)
from mimdp_compiler.syntax.limits import MAX_COMMANDS
from mimdp_compiler.syntax.traversal import expressions_of, map_children, map_expressions


class Copier(Domains):
    """With `traces`, each copy says in a remark where it came from."""

    def __init__(
        self,
        program: Program,
        admissible: Admissible,
        scope: Scope | None = None,
        traces: bool = False,
    ) -> None:
        super().__init__(program, admissible.parameters, scope)
        self.admissible = admissible
        self._traces = traces
        self._formulas = {formula.name: formula.value for formula in program.formulas}
        self._indices = {
            p.name: {value: index for index, value in enumerate(p.values)}
            for p in admissible.parameters
        }

    def parameters_of(self, *exprs: Expr | None) -> list[str]:
        return self.ordered({p for expr in exprs if expr for p in self.scope.parameters_in(expr)})

    def values(self, pins: Pins) -> dict[str, Value]:
        return {name: self.parameters[name].values[index] for name, index in pins.items()}

    def pinned(self, pins: Pins) -> Expr:
        return conjunction(equals(name, value) for name, value in self.values(pins).items())

    def spelled(self, pins: Pins) -> str:
        return ", ".join(f"{name}={self.parameters[name].spellings[i]}" for name, i in pins.items())

    def traced(self, copy: Guarded, pins: Pins) -> Guarded:
        if not pins:
            return copy
        values = self.spelled({name: pins[name] for name in self.ordered(pins)})
        return with_remark(copy, f"from {lines_of([copy])} with {values}")

    def combinations(self, names: Collection[str]) -> Iterator[Pins]:
        return self.admissible.combinations([self.parameters[name] for name in names])

    def most_copies(self, names: Collection[str], guard: Expr | None = None) -> int:
        box = (guard and self.box(self.scope.fold(guard))) or {}
        return prod(
            sum(box[name][0] <= value <= box[name][1] for value in self.parameters[name].values)
            if name in box
            else len(self.parameters[name].values)
            for name in names
        )

    def check_copies(self, node: Command | RewardItem, names: Collection[str]) -> None:
        """Refuses at once what would pass the limit only after minutes of copying."""
        if self.most_copies(names, node.guard) > MAX_COMMANDS:
            listed = shortened(", ".join(f"`{name}`" for name in names), 200)
            raise error(
                f"copying this for {listed} would pass the limit of {MAX_COMMANDS:,} commands",
                node.span,
                help="`--mode controlled` needs no such copies",
            )

    def specialised(
        self, expr: Expr, pins: Pins, arithmetic: Arithmetic = Arithmetic.DOUBLE
    ) -> Expr:
        """Operands that these parameters do not touch stay as they are written, where they can."""
        if pins.keys().isdisjoint(self.scope.parameters_in(expr)):
            return expr
        part = partial(self.specialised, pins=pins, arithmetic=arithmetic)
        match expr:
            case Chain(operands, (Operator.AND, *_)):
                return conjunction(map(part, operands))
            case Chain(operands, (Operator.OR, *_)):
                return disjunction(map(part, operands))
            case Unary(Operator.NOT, operand):
                return negation(part(operand))
            case Chain() if self.scope.variables_in(expr):
                return map_children(expr, part)
            case Name(name) if name in self._formulas and self.scope.variables_in(expr):
                return part(self._formulas[name])
            case Call(function) if function in ROUNDINGS and self.scope.variables_in(expr):
                return map_children(expr, partial(part, arithmetic=Arithmetic.DOUBLE))
            case Conditional(test) if not isinstance(part(test), Literal):
                return map_children(expr, part)
        return self.scope.fold(expr, self.values(pins), arithmetic)

    def command_copies(
        self, command: Command, names: Collection[str], even_unmentioned: bool = False
    ) -> list[Command]:
        """An action keeps a command at all times, or the other modules would not wait for it."""
        copies = self._copies(command, names, even_unmentioned, self._command)
        if copies or not command.action:
            return copies
        return [replace(command, guard=FALSE, updates=NO_CHANGE)]

    def item_copies(self, item: RewardItem, names: Collection[str]) -> list[RewardItem]:
        return self._copies(item, names, False, self._item)

    def _copies(
        self,
        original: Guarded,
        names: Collection[str],
        even_unmentioned: bool,
        specialise: Callable[[Guarded, Pins], Guarded],
    ) -> list[Guarded]:
        def split(node: Guarded, pins: Pins) -> Iterator[tuple[Guarded, Pins]]:
            wanted = names if even_unmentioned else self.parameters_of(*expressions_of(node))
            name = next((n for n in names if n in wanted and n not in pins), None)
            if name is None:
                yield replace(node, guard=conjunction([self.pinned(pins), node.guard])), pins
                return
            for index in range(len(self.parameters[name].values)):
                if self.admissible.allows(extended := {**pins, name: index}):
                    guard = self.specialised(node.guard, {name: index})
                    if guard is node.guard or self.may_hold(guard):
                        copy = specialise(replace(node, guard=guard), {name: index})
                        yield from split(copy, extended)

        if not names:
            return [original]
        found = list(split(original, {}))
        copies = commented_once([copy for copy, _ in found])
        pairs = zip(copies, found, strict=True)
        return [self.traced(copy, pins) for copy, (_, pins) in pairs] if self._traces else copies

    def _command(self, command: Command, pins: Pins) -> Command:
        updates = [self._update(update, pins) for update in command.updates]
        taken = [
            u for u in updates if not isinstance(u.probability, Literal) or u.probability.value
        ]
        return replace(command, updates=tuple(taken or updates))

    def _update(self, update: Update, pins: Pins) -> Update:
        chance = update.probability and self.specialised(update.probability, pins, Arithmetic.EXACT)
        effects = (
            map_expressions(a, lambda x: self.specialised(x, pins)) for a in update.assignments
        )
        return Update(chance, tuple(effects))

    def _item(self, item: RewardItem, pins: Pins) -> RewardItem:
        return replace(item, value=self.specialised(item.value, pins, Arithmetic.EXACT))

    def unpinned(self, node: Guarded) -> tuple[Pins, Guarded]:
        """Takes apart a copy whose pins are all that it still says of parameters."""
        pins, rest = {}, []
        for part in conjuncts(node.guard):
            if not (names := self.parameters_of(part)):
                rest.append(part)
            elif isinstance(part, Binary) and isinstance(part.right, Literal):
                pins[names[0]] = self._indices[names[0]][part.right.value]
            else:
                pins[names[0]] = self._indices[names[0]][isinstance(part, Name)]
        return pins, replace(node, guard=conjunction(rest)) if pins else node
