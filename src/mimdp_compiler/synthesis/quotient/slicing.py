"""Leaves out of the tagged program the variables that cannot change an answer.

If the properties and rewards read only `x`, and `tries` never gets to 9, then

    [] x=0 & tries<9 -> (x'=1) & (tries'=tries+1) & (last'=x);

becomes

    [] x=0 -> (x'=1);

Every reachable state keeps its commands and their probabilities, so the two are bisimilar.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from mimdp_compiler.passes.analysis.moves import commands_of
from mimdp_compiler.passes.tagged.program import TaggedProgram
from mimdp_compiler.semantics.expressions.operations import conjuncts
from mimdp_compiler.semantics.expressions.scope import Scope
from mimdp_compiler.syntax.build import conjunction
from mimdp_compiler.syntax.declarations import Command, Program, Variable
from mimdp_compiler.syntax.expressions import Expr, Literal, Type
from mimdp_compiler.syntax.limits import deep_recursion
from mimdp_compiler.syntax.traversal import names_in
from mimdp_compiler.synthesis.quotient.counters import Counter, counter_of, settled
from mimdp_compiler.synthesis.quotient.headroom import OutOfWork, Prover


@deep_recursion()
def slice_program(tagged: TaggedProgram, observed: frozenset[str], scope: Scope) -> TaggedProgram:
    """The commands keep their numbers. If no variable can go, the result is `tagged` itself."""
    program = tagged.program
    if program.initial is not None:
        return tagged
    reads = _reads(program)
    kept = _closure({*observed, *_pinned(tagged)}, reads)
    tested = {name for guard in _guards(program) for name in names_in(guard)} - kept
    counters = [counter_of(v, program, scope) for v in program.variables if v.name in tested]
    idle = {counter.name: counter for counter in counters if counter}
    prover = Prover(scope, len(idle))
    while True:
        kept = _closure(kept | (tested - idle.keys()), reads)
        idle = {name: counter for name, counter in idle.items() if name not in kept}
        if len(kept) == len(program.variables):
            return tagged
        sliced = _projected(program, kept, idle, scope)
        try:
            felt = prover.first_felt(program, sliced, [*idle.values()]) if idle else set()
        except OutOfWork:
            felt = set(idle)
        if not felt:
            starts = (replace(s, condition=_about(s.condition, kept)) for s in tagged.starts)
            return replace(tagged, program=sliced, starts=tuple(starts))
        kept |= felt


def _guards(program: Program) -> set[Expr]:
    return {command.guard for command in commands_of(program)}


def _reads(program: Program) -> dict[str, set[str]]:
    """For each variable, those from which its next value is computed."""
    reads: dict[str, set[str]] = {variable.name: set() for variable in program.variables}
    for command in commands_of(program):
        for update in command.updates:
            for assignment in update.assignments:
                reads[assignment.variable] |= names_in(assignment.value)
    return reads


def _closure(names: Iterable[str], reads: Mapping[str, set[str]]) -> set[str]:
    found, pending = set(), list(names)
    while pending:
        if (name := pending.pop()) not in found:
            found.add(name)
            pending += reads[name]
    return found


def _pinned(tagged: TaggedProgram) -> Iterator[str]:
    """The variables that stay whatever is asked."""
    yield from (v.name for v in tagged.program.variables if v.type is Type.INT and not v.low)
    tested: dict[tuple[int, int], set[str]] = {}
    written: dict[tuple[int, int], set[str]] = {}
    for copy in tagged.copies:
        command, source = copy.copy.command, (copy.module, copy.command)
        assigned = {a.variable for update in command.updates for a in update.assignments}
        tested.setdefault(source, set()).update(names_in(command.guard))
        written.setdefault(source, set()).update(assigned)
        for weight in (update.probability for update in command.updates):
            if weight is not None and not isinstance(weight, Literal):
                # Branches that merged could hide that one of them is negative.
                yield from names_in(weight) | assigned
    # Such a test is there to steer the run, so a proof that it is idle is not worth trying.
    for source, names in tested.items():
        yield from names - written[source]


def _projected(
    program: Program, kept: set[str], idle: Mapping[str, Counter], scope: Scope
) -> Program:
    def declared(variables: tuple[Variable, ...]) -> tuple[Variable, ...]:
        return tuple(variable for variable in variables if variable.name in kept)

    def projected(command: Command) -> Command:
        updates = (
            replace(u, assignments=tuple(a for a in u.assignments if a.variable in kept))
            for u in command.updates
        )
        return Command(command.action, guards[command.guard], tuple(updates))

    guards = {guard: settled(guard, idle, scope) for guard in _guards(program)}
    modules = (
        replace(m, variables=declared(m.variables), commands=tuple(map(projected, m.commands)))
        for m in program.modules
    )
    return replace(program, globals=declared(program.globals), modules=tuple(modules))


def _about(start: Expr | None, kept: set[str]) -> Expr | None:
    """A start fixes each variable in a conjunct of its own."""
    return start and conjunction(part for part in conjuncts(start) if names_in(part) <= kept)
