"""The models of a search under uncertainty.

One scenario leads: its quotients and its parts shape the tree. Another has models of its own only
once it has ruled out a design that the first let pass, or where a whole box is to be accepted.
"""

from collections import Counter
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from math import inf

from mimdp_compiler.semantics.parameters.box_set import BoxSet, is_within, unfixed, volume
from mimdp_compiler.semantics.parameters.space import Box, Valuation
from mimdp_compiler.synthesis.mdp.constrained import BoxBound, WarmStart
from mimdp_compiler.synthesis.mdp.guarantee import Assurance
from mimdp_compiler.synthesis.mdp.policy_iteration import Undecided
from mimdp_compiler.synthesis.problem.outcome import Candidate, IllDefined, Refusal
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.synthesis.problem.worst_case import worst_scenarios
from mimdp_compiler.synthesis.quotient.quotient import Quotient
from mimdp_compiler.synthesis.search.local_search import admissible_near
from mimdp_compiler.synthesis.search.members import find_fault
from mimdp_compiler.synthesis.search.models import Models
from mimdp_compiler.synthesis.search.parts import BoxSolver
from mimdp_compiler.synthesis.search.scenarios.members import RobustMember, RobustSolver

_PROBED_BRANCHES = 1_000_000


class RobustModels(Models):
    """Its `problem` is that of the `lead` scenario."""

    def __init__(self, robust: Problem, lead: int | None = None) -> None:
        self.robust, self.solvers = robust, RobustSolver(robust)
        self.lead = _hardest(self.solvers) if lead is None else lead
        self.solvers.suspects.order.sort(key=lambda number: number != self.lead)
        with robust.scenarios[self.lead].named():
            super().__init__(robust.cases[self.lead])
        self.members, self._alone = self.solvers, self.solvers.own[self.lead]
        self._others: dict[int, Models] = {}

    def __reduce__(self) -> tuple[object, ...]:
        return RobustModels, (self.robust, self.lead)

    def _new_solver(self, home: Box, part: int) -> BoxSolver:
        return _RobustBounds(self, home, part)

    def solvers_in(
        self, number: int, home: Box, part: int
    ) -> tuple[Quotient, list[BoxSolver]] | None:
        """One for each case of the specification, or None if the scenario cannot bound the part.

        A design may be in one case here and in another there, as where a reward is infinite.
        """
        box = self.parts[part].box
        with suppress(Refusal), self.robust.scenarios[number].named():
            if number != self.lead and number not in self._others:
                self._others[number] = Models(self.robust.cases[number])
            models = self._others.get(number, self)
            met = [n for n, own in enumerate(models.parts) if all(map(int.__and__, box, own.box))]
            if all(is_within(box, models.parts[n].box) for n in met):
                quotient = models.quotient(home)
                if not quotient.has_underflow:
                    return quotient, [Models._new_solver(models, home, n) for n in met]
        return None

    def take_faulty(self) -> list[Box]:
        found, self.solvers.faulty = self.solvers.faulty, []
        return found

    def left_out(self, boxes: list[Box], examined: int) -> IllDefined:
        """Most valuations were seen in only one scenario."""
        space, disjoint = self.problem.family.space, BoxSet(boxes)
        firsts = (member for box in disjoint for member in islice(space.members(box), 1))
        if (first := min(firsts, default=None)) is None:
            return IllDefined(complete=False)
        return IllDefined(sum(map(space.count, disjoint)), find_fault(self.robust, first), False)


def _hardest(solver: RobustSolver) -> int:
    """The scenario that is worst for most requirements, under a valuation from the middle."""
    robust, numbers = solver.robust, range(len(solver.robust.requirements))
    space = robust.family.space
    middle, rows = admissible_near(space, [len(p.values) // 2 for p in space.parameters]), []
    for scenario in range(len(robust.cases)):
        with robust.scenarios[scenario].named(), suppress(Undecided, Refusal):
            if (member := solver.own[scenario].member(middle, _PROBED_BRANCHES)) is None:
                break
            if member.is_ill_defined:
                return scenario
            rows.append([member.total(number).value for number in numbers])
    if len(rows) < len(robust.cases) or any(x != x for row in rows for x in row):
        return len(robust.cases) - 1
    return Counter(worst_scenarios(robust, middle, rows)).most_common(1)[0][0]


class _RobustBounds:
    """A `BoxSolver` for one part in one home."""

    def __init__(self, models: RobustModels, home: Box, part: int) -> None:
        self._models, self._home, self._part = models, home, part
        self._suspects = models.solvers.suspects
        self._built: dict[int, tuple[Quotient, list[BoxSolver]] | None] = {}
        box = models.parts[part].box
        self._own_case = sum(own.box == box for own in models.parts[:part])

    def _in(self, number: int) -> tuple[Quotient, list[BoxSolver]] | None:
        if number not in self._built:
            self._built[number] = self._models.solvers_in(number, self._home, self._part)
        return self._built[number]

    def _bounding(self, number: int) -> list[BoxSolver] | None:
        """The lead's other cases are other parts of the tree."""
        if (found := self._in(number)) is None:
            return None
        return [found[1][self._own_case]] if number == self._models.lead else found[1]

    def assess(self, box: Box, warm_start: WarmStart | None, cutoff: float) -> BoxBound:
        """The scores are those of the scenario whose bound is highest."""
        best: BoxBound | None = None
        lead = self._models.lead
        suspects = [x for x in self._suspects.for_a_box() if self._bounding(x) is not None]
        for number in suspects or [lead]:
            start = warm_start if number == lead else None
            cases = [x.assess(box, start, cutoff) for x in self._bounding(number) or ()]
            found = min(cases, key=lambda x: (x.scores is None, x.lower), default=BoxBound(inf))
            if found.scores is None:
                self._suspects.blame(number)
                return found
            self._suspects.acquit(number)
            warm_start = found.warm_start if number == lead else warm_start
            best = found if best is None or found.lower > best.lower else best
        assert best and best.scores
        scores = best.scores
        if volume(box) > 1 and not scores.relevant[unfixed(box)].any() and not self._are_alike(box):
            scores = replace(scores, relevant=scores.relevant | True)
        return BoxBound(best.lower, scores, warm_start)

    def _are_alike(self, box: Box) -> bool:
        """Whether the members behave alike in every scenario."""
        for number in self._suspects.order:
            if (found := self._whole(number)) is None:
                return False
            scores = [solver.assess(box, None, inf).scores for solver in found]
            if any(own.relevant[unfixed(box)].any() for own in scores if own):
                return False
        return True

    def _whole(self, number: int) -> list[BoxSolver] | None:
        """The search leaves out the valuations that are ill defined in the lead, but no others."""
        found = self._in(number)
        is_sound = found and (number == self._models.lead or not found[0].faults.exist)
        return found[1] if found and is_sound else None

    def exact_lower(self, box: Box) -> float | Fraction:
        solvers = self._bounding(self._suspects.order[0])
        return -inf if solvers is None else min((x.exact_lower(box) for x in solvers), default=inf)

    def assurance(self, box: Box) -> Assurance:
        for number in self._suspects.order:
            found = Assurance(False)
            for solver in self._whole(number) or ():
                if (found := solver.assurance(box)).holds:
                    break
            if not found.holds:
                return found
        return Assurance(True)

    def evaluate(self, valuation: Valuation, cutoff: float, *, exactly: bool) -> Candidate | None:
        """A quotient that is at hand gives the member, if it has only one case."""
        alone = RobustMember(self._models.solvers, valuation, {})

        def solve(number: int, exact: bool) -> Candidate | None:
            solvers = self._whole(number) if number in self._built else None
            if solvers and len(solvers) == 1:
                return solvers[0].evaluate(valuation, cutoff, exactly=exact)
            return alone.solution_in(number, cutoff, exactly=exact)

        return self._models.solvers.solution(solve, exactly=exactly)
