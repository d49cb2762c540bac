"""Proves that no guard ever notices the counters, by exploring the program without them.

Each state gets the values that each counter may have there, which is cheap where the counters
together have millions of combinations. Until a test first differs from its outcome at the start,
the whole program runs as the sliced one does. So if none can differ here, none ever does.
"""

from collections import deque
from collections.abc import Callable, Sequence
from itertools import accumulate, product
from typing import Any, NamedTuple

from mimdp_compiler.caching import cached_method
from mimdp_compiler.passes.transformations.initial_states import initial_value
from mimdp_compiler.semantics.expressions.operations import conjuncts
from mimdp_compiler.semantics.expressions.scope import Arithmetic, EvaluationError, Scope
from mimdp_compiler.semantics.parameters.space import indices_in
from mimdp_compiler.syntax.build import conjunction
from mimdp_compiler.syntax.declarations import Assignment, Command, Program
from mimdp_compiler.syntax.expressions import Expr
from mimdp_compiler.syntax.traversal import names_in
from mimdp_compiler.synthesis.exploration.counters import Counter

_MOST_WORK = 2_000_000
"""In guards evaluated and branches followed: about a second."""
_WORK_PER_COUNTER = 200_000
_WORK_PER_CLOSURE = 20

State = tuple[Any, ...]
Function = Callable[[State], Any]


class OutOfWork(Exception):
    """The proof is given up."""


class _Count(NamedTuple):
    """An update of the counter whose values have the bits from `shift` on."""

    shift: int
    after: list[int | None]


class _Branch(NamedTuple):
    assignments: list[tuple[int, Function]]
    counts: list[_Count]


class _Rule(NamedTuple):
    """A command. Unless `matters`, its guard is false whatever the counters are."""

    matters: Function
    guard: Function
    felt: int
    branches: list[_Branch]


class _Step(NamedTuple):
    """`felt` has the values of the counters that some guard would notice in the state."""

    felt: int
    successors: list[tuple[State, list[_Count]]]


class Prover:
    """All its proofs share one limit on work. Each counter multiplies states, and so raises it."""

    def __init__(self, scope: Scope, counters: int) -> None:
        self._scope, self._work_left = scope, min(_MOST_WORK, counters * _WORK_PER_COUNTER)

    def first_felt(self, whole: Program, sliced: Program, counters: Sequence[Counter]) -> set[str]:
        """The counters that a guard may notice soonest. Empty if no guard ever notices one."""
        shifts = dict(
            zip(counters, accumulate((c.size for c in counters), initial=0), strict=False)
        )
        try:
            felt = self._search(_Machine(whole, sliced, shifts, self._scope, self._spend))
        except EvaluationError:
            raise OutOfWork from None
        return {c.name for c, shift in shifts.items() if felt >> shift & (1 << c.size) - 1}

    def _search(self, machine: "_Machine") -> int:
        """Breadth first, as one counter that is felt may be the cause of others that seem to be."""
        steps: dict[State, _Step] = {}
        values, queue = {machine.start: machine.counts}, deque([(machine.start, machine.counts)])
        while queue:
            state, new = queue.popleft()
            if state not in steps:
                steps[state] = machine.step(state)
            if felt := steps[state].felt & new:
                return felt
            self._spend(1 + len(steps[state].successors))
            for successor, counts in steps[state].successors:
                known = values.get(successor, 0)
                if arriving := _counted(new, counts) & ~known:
                    values[successor] = known | arriving
                    queue.append((successor, arriving))
        return 0

    def _spend(self, work: int) -> None:
        self._work_left -= work
        if self._work_left < 0:
            raise OutOfWork


def _counted(values: int, counts: list[_Count]) -> int:
    for shift, after in counts:
        own = values >> shift & (1 << len(after)) - 1
        values ^= own << shift
        for value in indices_in(own):
            if (following := after[value]) is None:
                raise OutOfWork
            values |= 1 << shift + following
    return values


class _Machine:
    """Follows every update, even one of probability 0, since more states only prove less."""

    def __init__(
        self,
        whole: Program,
        sliced: Program,
        shifts: dict[Counter, int],
        scope: Scope,
        spend: Callable[[int], None],
    ) -> None:
        self._shifts, self._scope, self._spend = shifts, scope, spend
        self._counters = {counter.name: counter for counter in shifts}
        self._names = [variable.name for variable in sliced.variables]

        self.start = tuple(scope.evaluate(initial_value(v)) for v in sliced.variables)
        self.counts = sum(1 << shift + counter.initial for counter, shift in shifts.items())
        actions: dict[str, dict[str, list[_Rule]]] = {}
        for module, projected in zip(whole.modules, sliced.modules, strict=True):
            for command, kept in zip(module.commands, projected.commands, strict=True):
                party = module.name if command.action else ""
                rules = actions.setdefault(command.action, {}).setdefault(party, [])
                rules.append(self._rule(command, kept.guard))
        self._actions = [list(parties.values()) for parties in actions.values()]

    @cached_method
    def _function(self, expr: Expr) -> Function:
        self._spend(_WORK_PER_CLOSURE)
        return self._scope.evaluator(expr, self._names, Arithmetic.DOUBLE)

    def _rule(self, command: Command, guard: Expr) -> _Rule:
        tested = [self._counters[name] for name in names_in(command.guard) & self._counters.keys()]
        rest = (x for x in conjuncts(command.guard) if names_in(x).isdisjoint(self._counters))
        return _Rule(
            self._function(conjunction(rest)),
            self._function(guard),
            sum(counter.felt_in(command.guard) << self._shifts[counter] for counter in tested),
            [self._branch(update.assignments) for update in command.updates],
        )

    def _branch(self, assignments: Sequence[Assignment]) -> _Branch:
        branch = _Branch([], [])
        for assignment in assignments:
            name, value = assignment.variable, assignment.value
            if counter := self._counters.get(name):
                branch.counts.append(_Count(self._shifts[counter], counter.after[value]))
            elif name in self._names:
                branch.assignments.append((self._names.index(name), self._function(value)))
        return branch

    def step(self, state: State) -> _Step:
        felt, successors = 0, []
        for parties in self._actions:
            self._spend(sum(map(len, parties)))
            ready = [[rule for rule in rules if rule.matters(state)] for rules in parties]
            if not all(ready):
                continue
            for rule in (rule for rules in ready for rule in rules):
                felt |= rule.felt
            offers = ([b for r in rules if r.guard(state) for b in r.branches] for rules in ready)
            successors += [self._taking(branches, state) for branches in product(*offers)]
        return _Step(felt, successors)

    def _taking(self, branches: Sequence[_Branch], state: State) -> tuple[State, list[_Count]]:
        self._spend(len(branches))
        successor = list(state)
        for branch in branches:
            for place, function in branch.assignments:
                successor[place] = function(state)
        return tuple(successor), [count for branch in branches for count in branch.counts]
