"""Solves a valuation in one scenario after another, for as long as none rules it out."""

from collections.abc import Callable
from fractions import Fraction
from math import inf

from mimdp_compiler.semantics.parameters.box_set import box_of
from mimdp_compiler.semantics.parameters.space import Box, Valuation
from mimdp_compiler.semantics.specification import Requirement
from mimdp_compiler.synthesis.mdp.column_generation import TooClose
from mimdp_compiler.synthesis.mdp.horizon import Total
from mimdp_compiler.synthesis.mdp.policy_iteration import Undecided
from mimdp_compiler.synthesis.problem.outcome import Candidate
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.synthesis.problem.worst_case import best_point, joined
from mimdp_compiler.synthesis.search.member_solver import Member, MemberSolver
from mimdp_compiler.synthesis.search.roles import bounds_of
from mimdp_compiler.synthesis.search.scenarios.suspects import Suspects


class RobustSolver(MemberSolver):
    """`faulty` collects the valuations that have turned out to be ill defined."""

    def __init__(self, robust: Problem) -> None:
        super().__init__(bounds_of(robust.cases[0]), robust.cases[0].requirements)
        self.robust, self.suspects = robust, Suspects(len(robust.cases), 0)
        self.own = [MemberSolver(bounds_of(case), case.requirements) for case in robust.cases]
        self.is_searchable = False  # No one quotient serves all scenarios.
        self.faulty: list[Box] = []
        self._solved = bounds_of(robust)

    def member(self, valuation: Valuation, most_branches: int | None = None) -> Member | None:
        number = self.suspects.order[0]
        first = self.member_in(number, valuation, most_branches)
        return first and RobustMember(self, valuation, {number: first})

    def member_in(
        self, number: int, valuation: Valuation, most_branches: int | None = None
    ) -> Member | None:
        with self.robust.scenarios[number].named():
            member = self.own[number].member(valuation, most_branches)
        self.largest = max(self.largest, self.own[number].largest)
        return member

    def solution(
        self, solve: Callable[[int, bool], Candidate | None], *, exactly: bool
    ) -> Candidate | None:
        """`solve` takes a scenario. Doubt in one is no matter if another rules the design out."""
        found: dict[int, Candidate] = {}
        doubtful, lower = [], -inf
        for number in self.suspects.order:
            try:
                with self.robust.scenarios[number].named():
                    case = solve(number, exactly and self.robust.settings.exact)
            except Undecided as doubt:
                doubtful.append(number)
                lower = max(lower, doubt.lower if isinstance(doubt, TooClose) else -inf)
                continue
            if case is None:
                self.suspects.blame(number)
                return None
            found[number] = case
        if doubtful and not exactly:
            raise TooClose(lower)
        for number in doubtful:
            if (case := solve(number, True)) is None:
                return None
            found[number] = case
        return self.worst_of(self._solved, found)

    def worst_of(self, problem: Problem, found: dict[int, Candidate]) -> Candidate:
        """Where all scenarios agree on the objective, its worst is one that a bound finds hard."""
        worst = joined(problem, [found[number] for number in range(len(found))])
        if problem.specification.objectives:
            self.suspects.blame(worst.worst[-1])
        return worst


class RobustMember(Member):
    """Its totals are those in the latest scenario that was tried."""

    def __init__(
        self, solver: RobustSolver, valuation: Valuation, built: dict[int, Member]
    ) -> None:
        self.valuation, self._robust, self._built = valuation, solver, built
        self._latest = next(iter(built.values()), None)
        self.is_ill_defined = bool(self._latest and self._latest.is_ill_defined)

    def total(self, number: int) -> Total:
        if self._latest is None or self._latest.is_ill_defined:
            raise Undecided
        return self._latest.total(number)

    def threshold(self, bound: Requirement) -> Fraction:
        assert self._latest
        return self._latest.threshold(bound)

    def solution(self, cutoff: float = inf, *, exactly: bool = False) -> Candidate | None:
        return self._robust.solution(
            lambda number, exact: self.solution_in(number, cutoff, exactly=exact), exactly=exactly
        )

    def solution_in(self, number: int, cutoff: float, *, exactly: bool) -> Candidate | None:
        member = self._in(number)
        return member.solution(cutoff, exactly=exactly) if member else None

    def points(self, points_of: Callable[[Problem, Member], list[Candidate]]) -> list[Candidate]:
        """For a front. One objective at most depends on a strategy, so there is one at most."""
        solver, found = self._robust, {}
        for number in solver.suspects.order:
            member = self._in(number)
            with solver.robust.scenarios[number].named():
                own = points_of(solver.robust.cases[number], member) if member else []
            if (point := best_point(solver.robust, own)) is None:
                solver.suspects.blame(number)
                return []
            found[number] = point
        return [solver.worst_of(solver.robust, found)]

    def _in(self, number: int) -> Member | None:
        """None if it is ill defined there."""
        member = self._built.get(number) or self._robust.own[number].member(self.valuation)
        assert member
        self._latest = self._built[number] = member
        if member.is_ill_defined:
            self._robust.faulty.append(box_of(self.valuation))
        return None if member.is_ill_defined else member
