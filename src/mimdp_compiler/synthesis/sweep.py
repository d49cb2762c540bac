"""Every property under every valuation, read off a shared relaxed model where that is possible."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice

from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.parameters.box_set import box_of, is_within, volume
from mimdp_compiler.semantics.parameters.space import Valuation
from mimdp_compiler.semantics.specification import Requirement, Specification
from mimdp_compiler.syntax.limits import deep_recursion
from mimdp_compiler.synthesis.finite_gains import check_gains
from mimdp_compiler.synthesis.mdp.policy_iteration import Undecided
from mimdp_compiler.synthesis.methods.enumeration import evaluate_member
from mimdp_compiler.synthesis.problem.double_range import check_range, is_too_large
from mimdp_compiler.synthesis.problem.fault_messages import naming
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
from mimdp_compiler.synthesis.quotient.quotient import explained_fault
from mimdp_compiler.synthesis.search.cover import Cover
from mimdp_compiler.synthesis.search.member_solver import Member, MemberSolver, beyond_the_search
from mimdp_compiler.synthesis.search.member_values import MaskedValues
from mimdp_compiler.synthesis.search.members import is_endless
from mimdp_compiler.synthesis.workers.pool import open_workers

_SECONDS = 0.2
_SHARED_BRANCHES = 600_000
_FEW_CHAINS = 8
"""So few are built one by one sooner than their quotient."""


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
    check_gains(family, requirements, settings)
    monitor.phase("building")
    sweeper = _Sweeper(family, requirements, specification, settings, complete)
    members, total = family.space.members(), family.space.quick_count() or family.space.size
    # Forked workers inherit what the first row has built.
    yield from _rows(sweeper, list(islice(members, 1)))[0]
    monitor.phase("sweeping")
    done = size = 1
    batches = iter(lambda: list(islice(members, size)), [])  # Each is as long as is then due.
    with open_workers(settings, sweeper, monitor) as workers:
        for rows, seconds in workers.in_order(_rows, batches):
            size = max(1, min(2 * size, int(len(rows) * _SECONDS / max(seconds, 1e-6))))
            done += len(rows)
            yield from rows
            monitor.progress(Progress("sweep", done / total, statistics={"evaluated": done}))


@deep_recursion()
def _rows(sweeper: "_Sweeper", batch: list[Valuation]) -> tuple[list[MemberResult], float]:
    started = time.monotonic()
    return [sweeper.row(valuation) for valuation in batch], time.monotonic() - started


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
        problem = self._problem or Problem(family, Specification(None, ()), settings)
        asked = list(dict.fromkeys((*requirements, *problem.requirements)))
        is_storms = settings.method == "enumerate" or family.has_several_starts or not asked
        is_storms = is_storms or beyond_the_search(family, asked) is not None or is_endless(family)
        self._solver = None if is_storms else MemberSolver(problem, asked)
        self._numbers = list(map(asked.index, requirements))
        self._shared: MaskedValues | None = None
        self._fixed = 0
        """So many of the first parameters are fixed in a box that shares a quotient."""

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
        solver, exact = self._solver, self._settings.exact
        if solver is None or (exact and not solver.is_searchable):
            return evaluate_member(*self._arguments, valuation)
        shared = self._sharing(solver, valuation)
        member = Member(solver, valuation, shared) if shared else solver.member(valuation)
        assert member
        if member.is_ill_defined:
            return MemberResult(valuation, fault=explained_fault(self._family, valuation))
        try:
            values = tuple(self._value(solver, member, number) for number in self._numbers)
        except Undecided:
            return evaluate_member(*self._arguments, valuation)
        return MemberResult(valuation, values, self._solution(member) if self._problem else None)

    def _value(self, solver: MemberSolver, member: Member, number: int) -> Number:
        with suppress(Undecided):
            total = None if self._settings.exact else member.total(number)
            if total and not total.is_vague(self._settings.window):
                return total.value
        if not solver.is_searchable:
            raise Undecided
        return member.exact_value(number)

    def _solution(self, member: Member) -> Candidate | None:
        with suppress(Undecided):
            if not self._settings.exact:
                return member.solution()
        return member.solution(exactly=True)

    def _sharing(self, solver: MemberSolver, valuation: Valuation) -> MaskedValues | None:
        """The rows that follow share a quotient, if one for enough of them is small."""
        own, full = box_of(valuation), self._family.space.full
        if self._shared and is_within(own, self._shared.quotient.box):
            return self._shared
        while solver.is_searchable and volume(box := own[: self._fixed] + full[self._fixed :]) > 1:
            if solver.is_native and volume(box) <= _FEW_CHAINS and self._fixed:
                break
            if quotient := Cover(self._family, solver.observation).small(box, _SHARED_BRANCHES):
                self._shared = solver.masked(quotient)
                return self._shared
            self._fixed += 1
        return None
