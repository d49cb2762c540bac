"""Every property under every valuation, read off one relaxed model where that is possible."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import islice
from math import inf

from mimdp_compiler.passes.tagged.cases import TooManyCases
from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.parameters.space import Box, Valuation
from mimdp_compiler.semantics.specification import Requirement, Specification
from mimdp_compiler.syntax.declarations import ModelType
from mimdp_compiler.syntax.limits import deep_recursion
from mimdp_compiler.synthesis.mdp.extremes import Extreme
from mimdp_compiler.synthesis.mdp.policy_iteration import Undecided
from mimdp_compiler.synthesis.methods.enumeration import evaluate_member
from mimdp_compiler.synthesis.problem.double_range import check_range, is_too_large
from mimdp_compiler.synthesis.problem.fault_messages import naming
from mimdp_compiler.synthesis.problem.goals import (
    Goal,
    goal_of,
    is_searchable,
    limit_parameters,
    threshold_of,
    wants_more,
)
from mimdp_compiler.synthesis.problem.outcome import (
    Candidate,
    MemberResult,
    Monitor,
    Number,
    Progress,
    Refusal,
)
from mimdp_compiler.synthesis.problem.problem import Problem, Settings
from mimdp_compiler.synthesis.problem.refusals import check_directions, refused
from mimdp_compiler.synthesis.quotient.quotient import Quotient, box_of, is_bounded, quotient_for
from mimdp_compiler.synthesis.quotient.size_limit import sharing_pays
from mimdp_compiler.synthesis.search.incumbent import Incumbent
from mimdp_compiler.synthesis.search.parts import BoxSolver, parts_of
from mimdp_compiler.synthesis.workers.pool import open_workers

_SECONDS = 0.2
_CACHED_MODELS = 64


def sweep_rows(
    family: Family,
    requirements: tuple[Requirement, ...],
    specification: Specification | None,
    settings: Settings,
    monitor: Monitor,
    complete: Callable[[MemberResult], MemberResult] | None = None,
) -> Iterator[MemberResult]:
    """The rows, in the order of the valuations. Whoever computes a row will also `complete` it."""
    check_directions(family, requirements, settings.adversarial)
    monitor.phase("building")
    sweeper = _Sweeper(family, requirements, specification, settings, complete)
    members, total = family.space.members(), family.space.quick_count() or family.space.size
    # Forked workers inherit what the first row has built.
    yield from _rows(sweeper, 0, list(islice(members, 1)))[1]
    monitor.phase("sweeping")
    finished: dict[int, list[MemberResult]] = {}
    sent = due = done = size = 1
    with open_workers(settings, sweeper, monitor) as workers:
        while True:
            while workers.pending < max(workers.width, 1) and (
                batch := list(islice(members, size))
            ):
                workers.submit(_rows, sent, batch)
                sent += 1
            if not workers.pending:
                return
            number, finished[number], seconds = workers.next_result()
            size = max(1, min(2 * size, int(len(finished[number]) * _SECONDS / max(seconds, 1e-6))))
            while due in finished:
                done, due = done + len(rows := finished.pop(due)), due + 1
                yield from rows
            monitor.progress(Progress("sweep", done / total, statistics={"evaluated": done}))


@deep_recursion()
def _rows(
    sweeper: "_Sweeper", number: int, batch: list[Valuation]
) -> tuple[int, list[MemberResult], float]:
    started = time.monotonic()
    return number, [sweeper.row(valuation) for valuation in batch], time.monotonic() - started


class _Sweeper:
    def __init__(
        self,
        family: Family,
        requirements: tuple[Requirement, ...],
        specification: Specification | None,
        settings: Settings,
        complete: Callable[[MemberResult], MemberResult] | None,
    ) -> None:
        self._complete = complete
        self._arguments = family, requirements, specification, settings
        self._family, self._requirements, self._settings = family, requirements, settings
        self._problem = Problem(family, specification, settings) if specification else None
        searchable = all(is_searchable(family, requirement) for requirement in requirements)
        is_shared = searchable and is_bounded(family) and settings.method != "enumerate"
        is_shared = is_shared and not family.has_several_starts
        self._quotient: Quotient | None = None
        with suppress(TooManyCases):
            if is_shared and sharing_pays(quotient := quotient_for(family, requirements)):
                self._quotient = quotient
        self._limiting = {
            p for r in requirements if searchable for p in limit_parameters(family, r)
        }
        self._tools = lru_cache(_CACHED_MODELS)(self._make_tools)
        self._extreme = lru_cache(_CACHED_MODELS)(self._make_extreme)

    def __reduce__(self) -> tuple[object, ...]:
        return _Sweeper, (*self._arguments, self._complete)

    def row(self, valuation: Valuation) -> MemberResult:
        try:
            row = self._row(valuation)
        except Refusal as refusal:
            objective = self._problem.specification.objective if self._problem else None
            raise refused("enumerate", refusal, objective) from None
        self._check_range(self._requirements, row.values, valuation)
        if self._problem and (found := row.solution):
            self._check_range(self._problem.requirements, (*found.reached, found.value), valuation)
        return self._complete(row) if self._complete else row

    def _check_range(
        self, asked: Sequence[Requirement], values: Sequence[Number | None], valuation: Valuation
    ) -> None:
        if any(map(is_too_large, values)):
            check_range(asked, values, *naming(self._family, valuation))

    def _row(self, valuation: Valuation) -> MemberResult:
        if self._quotient is not None:
            with suppress(TooManyCases):
                return self._shared_row(self._quotient, valuation)
            self._quotient = None
        return evaluate_member(*self._arguments, valuation)

    def _shared_row(self, quotient: Quotient, valuation: Valuation) -> MemberResult:
        if fault := quotient.fault_of(valuation):
            return MemberResult(valuation, fault=fault)
        box = box_of(valuation)
        part = tuple(box[p] if p in self._limiting else mask for p, mask in enumerate(quotient.box))
        extremes, solvers = self._tools(quotient, part)
        exactly = self._settings.exact or quotient.has_underflow
        values = tuple(extreme.settled_value(box, exactly=exactly) for extreme in extremes)
        pairs = zip(self._requirements, values, strict=True)
        is_hopeless = any(self._misses(wanted, value, valuation) for wanted, value in pairs)
        solution = None if is_hopeless else self._solution(solvers, valuation, exactly)
        return MemberResult(valuation, values, solution)

    def _misses(self, requirement: Requirement, value: Number, valuation: Valuation) -> bool:
        """Whether a bound is clearly missed even by the strategy that is best for it."""
        if requirement.query.relation is None:
            return False
        limit = threshold_of(self._family, requirement, self._family.space.assignment(valuation))
        sign = -1 if wants_more(requirement) else 1
        return sign * (value - limit) > self._settings.window * abs(limit)

    def _make_tools(self, quotient: Quotient, box: Box) -> tuple[list[Extreme], list[BoxSolver]]:
        family = self._family
        fixed = family.space.assignment(tuple(mask.bit_length() - 1 for mask in box))
        opposed = self._settings.adversarial and family.program.type is ModelType.MDP
        extremes = [
            self._extreme(quotient, goal_of(family, r, fixed), wants_more(r) != opposed)
            for r in self._requirements
        ]
        problem = self._problem
        return extremes, [
            p.solver(problem, quotient) for p in parts_of(problem, box)
        ] if problem else []

    def _make_extreme(self, quotient: Quotient, goal: Goal, greatest: bool) -> Extreme:
        return Extreme(quotient, goal, greatest=greatest, tie=self._settings.tie)

    def _solution(
        self, solvers: list[BoxSolver], valuation: Valuation, exactly: bool
    ) -> Candidate | None:
        if self._problem is None:
            return None
        incumbent = Incumbent(self._problem)
        for solver in solvers:
            try:
                incumbent.offer(solver.evaluate(valuation, incumbent.cutoff, exactly=exactly))
            except Undecided:
                incumbent.offer(solver.evaluate(valuation, incumbent.cutoff, exactly=True))
            if incumbent.best and incumbent.best.value in (None, inf, -inf):
                break
        return incumbent.best
