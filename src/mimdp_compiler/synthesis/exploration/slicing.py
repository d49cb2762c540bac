"""Leaves out of a folded program the variables that cannot change an answer.

If the properties and rewards read only `x`, and `tries` never gets to 9, then

    [] x=0 & tries<9 -> (x'=1) & (tries'=tries+1) & (last'=x);

becomes

    [] x=0 -> (x'=1);

Every reachable state keeps its commands and their probabilities, so the two are bisimilar.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from mimdp_compiler.passes.analysis.moves import commands_of
from mimdp_compiler.semantics.expressions.intervals import Ranges, bounds_of, narrow
from mimdp_compiler.semantics.expressions.scope import Arithmetic, Scope
from mimdp_compiler.syntax.declarations import Command, Program, Variable
from mimdp_compiler.syntax.expressions import Expr, Literal, Type
from mimdp_compiler.syntax.traversal import expressions_of, names_in
from mimdp_compiler.synthesis.exploration.counters import Counter, counter_of, settled
from mimdp_compiler.synthesis.exploration.headroom import OutOfWork, Prover


def slice_program(program: Program, observed: set[str], ranges: Ranges, scope: Scope) -> Program:
    """The commands keep their places. If no variable can go, the result is `program` itself."""
    if program.initial is not None:
        return program
    reads = _reads(program)
    kept = _closure({*observed, *_pinned(program)}, reads)
    if reads.keys() <= kept:
        return program
    tested = {name for guard in _guards(program) for name in names_in(guard)}
    tested = (tested & reads.keys() | set(_at_risk(program, ranges, kept))) - kept
    counters = [counter_of(v, program, scope) for v in program.variables if v.name in tested]
    idle = {counter.name: counter for counter in counters if counter}
    prover = Prover(scope, len(idle))
    while True:
        kept = _closure(kept | (tested - idle.keys()), reads)
        idle = {name: counter for name, counter in idle.items() if name not in kept}
        if reads.keys() <= kept:
            return program
        sliced = _projected(program, kept, idle, scope)
        try:
            felt = prover.first_felt(program, sliced, [*idle.values()]) if idle else set()
        except OutOfWork:
            felt = set(idle)
        if not felt:
            return sliced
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
            pending += reads.get(name, ())
    return found


def _pinned(program: Program) -> Iterator[str]:
    """The variables that stay whatever is asked."""
    for variable in program.variables:
        is_endless = variable.type is Type.INT and not variable.low
        if is_endless or not all(isinstance(x, Literal) for x in expressions_of(variable)):
            yield variable.name
    for command in commands_of(program):
        assigned = {a.variable for update in command.updates for a in update.assignments}
        # Such a test is there to steer the run, so a proof that it is idle is not worth trying.
        yield from names_in(command.guard) - assigned
        for weight in filter(None, (update.probability for update in command.updates)):
            yield from names_in(weight)


def _at_risk(program: Program, ranges: Ranges, kept: set[str]) -> Iterator[str]:
    """The variables that an update may take out of their range, or leave without a value."""
    for command in commands_of(program):
        for assignment in (a for update in command.updates for a in update.assignments):
            if assignment.variable not in kept and (reach := narrow(command.guard, ranges)):
                ends = bounds_of(assignment.value, reach, Arithmetic.DOUBLE)
                low, high = ranges[assignment.variable]
                if ends is None or ends[0] < low or ends[1] > high:
                    yield assignment.variable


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
