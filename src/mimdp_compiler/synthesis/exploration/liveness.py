"""Finds dead variables: those that are not read again before they are written.

A *pilot* is a module's variable that its guards test, as a program counter is tested. Whether a
variable is dead is decided for each value of each pilot. With

    [] job=0 & tries<3 -> 0.9 : (job'=1) + 0.1 : (tries'=tries+1);

`tries` is dead where `job=1`. States that differ only in dead variables are bisimilar.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from mimdp_compiler.semantics.expressions.operations import SUMS
from mimdp_compiler.semantics.expressions.scope import Arithmetic, EvaluationError, Scope
from mimdp_compiler.semantics.parameters.space import indices_in
from mimdp_compiler.syntax.declarations import Command, Program, Update
from mimdp_compiler.syntax.expressions import Chain, Conditional, Expr, Literal
from mimdp_compiler.syntax.traversal import names_in
from mimdp_compiler.synthesis.exploration.sieve import Sieve, Sifted


class Use(NamedTuple):
    """A command of a module. Sets of variables, such as those that it `reads`, are bit masks."""

    module: int
    command: Command
    guard: Sifted
    reads: int


class _Part(NamedTuple):
    """Of an observed expression. It is read only at the `allowed` values, as a sieve has them."""

    expr: Expr
    allowed: Mapping[str, int]


class Liveness:
    """The `observed` expressions are read in every state. All expressions are folded."""

    def __init__(
        self,
        program: Program,
        scope: Scope,
        sieve: Sieve,
        uses: Sequence[Use],
        observed: Sequence[Expr],
    ) -> None:
        self._program, self._scope, self._sieve, self._uses = program, scope, sieve, uses
        self._bits = {variable.name: 1 << place for place, variable in enumerate(program.variables)}
        self._observed = [part for expr in observed for part in self._parts(expr, {})]
        # A dead variable gets the low end of its range, which every valuation must allow.
        self._resettable = sum(
            self._bits[v.name] for v in program.variables if isinstance(v.low, Literal | None)
        )

    def dead(self) -> Iterator[tuple[str, list[int]]]:
        """For each pilot that tells anything, the dead variables at each of its values."""
        tested = {name for use in self._uses for name in use.guard.allowed}
        for number, module in enumerate(self._program.modules):
            for name in (variable.name for variable in module.variables if variable.name in tested):
                others = self._resettable & ~self._bits[name]
                if any(dead := [others & ~live for live in self._live(number, name)]):
                    yield name, dead

    def _mask(self, expr: Expr) -> int:
        return sum(self._bits.get(name, 0) for name in names_in(expr))

    def _live(self, module: int, pilot: str) -> list[int]:
        values = self._sieve.values[pilot]
        live = self._observed_at(pilot)
        possible, edges = self._possible_actions(pilot), set[tuple[int, int, int]]()
        reads: dict[int, int] = {}
        for use in self._uses:
            where = use.guard.allowed.get(pilot, -1) & possible.get(use.command.action, -1)
            where &= (1 << len(values)) - 1
            reads[where] = reads.get(where, 0) | use.reads
            for update in use.command.updates if use.module == module else ():
                written = sum(self._bits[assignment.variable] for assignment in update.assignments)
                edges.update((*step, written) for step in self._steps(pilot, where, update))
        for where, mask in reads.items():
            for value in indices_in(where):
                live[value] |= mask
        return _propagated(live, edges)

    def _parts(self, expr: Expr, allowed: Mapping[str, int]) -> Iterator[_Part]:
        """A table of rewards is too large to be folded for each value of each pilot."""
        if isinstance(expr, Chain) and expr.operators[0] in SUMS:
            for operand in expr.operands:
                yield from self._parts(operand, allowed)
        elif isinstance(expr, Conditional) and isinstance(expr.otherwise, Literal):
            own = self._sieve.sift(expr.condition).allowed
            both = {name: allowed.get(name, -1) & mask for name, mask in own.items()}
            yield _Part(expr.condition, allowed)
            yield from self._parts(expr.then, {**allowed, **both})
        elif not isinstance(expr, Literal):
            yield _Part(expr, allowed)

    def _observed_at(self, pilot: str) -> list[int]:
        values, where = self._sieve.values[pilot], dict[Expr, int]()
        for expr, allowed in self._observed:
            where[expr] = where.get(expr, 0) | allowed.get(pilot, -1)
        live = [0] * len(values)
        for expr, allowed_here in where.items():
            mask = self._mask(expr)
            for index in indices_in(allowed_here & (1 << len(values)) - 1):
                is_piloted = mask & self._bits[pilot]
                own = self._scope.fold(expr, {pilot: values[index]}) if is_piloted else None
                live[index] |= mask if own is None else self._mask(own)
        return live

    def _possible_actions(self, pilot: str) -> dict[str, int]:
        """The values of the pilot at which every module of an action may take part."""
        parties: dict[tuple[str, int], int] = {}
        for use in self._uses:
            party = use.command.action, use.module
            parties[party] = parties.get(party, 0) | use.guard.allowed.get(pilot, -1)
        possible: dict[str, int] = {}
        for (action, _), where in parties.items():
            possible[action] = possible.get(action, -1) & where if action else -1
        return possible

    def _steps(self, pilot: str, where: int, update: Update) -> Iterator[tuple[int, int]]:
        """From values of the pilot to those that it may have next, as masks."""
        values = self._sieve.values[pilot]
        assigned = next((a.value for a in update.assignments if a.variable == pilot), None)
        if assigned is None:
            return
        if isinstance(assigned, Literal):
            yield where, 1 << values.index(int(assigned.value)) if assigned.value in values else 0
        elif names_in(assigned) != {pilot}:
            yield where, (1 << len(values)) - 1
        else:
            following = self._scope.evaluator(assigned, [pilot], Arithmetic.DOUBLE)
            for index in indices_in(where):
                try:
                    yield 1 << index, 1 << values.index(int(following((values[index],))))
                except (EvaluationError, ValueError):
                    continue  # The valuation is ill defined, so nothing follows.


def _propagated(live: list[int], edges: set[tuple[int, int, int]]) -> list[int]:
    steps = [(indices_in(before), indices_in(after), written) for before, after, written in edges]
    previous = None
    while live != previous:
        previous = live.copy()
        for before, after, written in steps:
            needed = 0
            for value in after:
                needed |= live[value] & ~written
            for value in before:
                live[value] |= needed
    return live
