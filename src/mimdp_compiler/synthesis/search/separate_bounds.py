"""Bounds a subfamily where some requirements must be taken one by one."""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from math import inf, isinf
from typing import NamedTuple

from mimdp_compiler.semantics.parameters.box_set import box_of, volume
from mimdp_compiler.semantics.parameters.space import Box, Valuation
from mimdp_compiler.semantics.specification import Requirement
from mimdp_compiler.syntax.declarations import ModelType
from mimdp_compiler.synthesis.mdp.column_generation import TooClose
from mimdp_compiler.synthesis.mdp.constrained import BoxBound, WarmStart
from mimdp_compiler.synthesis.mdp.guarantee import Assurance
from mimdp_compiler.synthesis.mdp.horizon import Total
from mimdp_compiler.synthesis.mdp.policy_iteration import Undecided
from mimdp_compiler.synthesis.problem.goals import threshold_of
from mimdp_compiler.synthesis.problem.outcome import Candidate, Number, Refusal
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.synthesis.quotient.quotient import Quotient
from mimdp_compiler.synthesis.search.branching import DECISIVE, Opinion, combined
from mimdp_compiler.synthesis.search.expression_bounds import ExpressionBound
from mimdp_compiler.synthesis.search.optimists import Blind, Drifts, optimist_for
from mimdp_compiler.synthesis.search.parts import BoxSolver, Part
from mimdp_compiler.synthesis.search.roles import Optimist
from mimdp_compiler.synthesis.search.weighed_averages import WeighedAverages, weighed_averages

Evaluate = Callable[[Valuation, float, bool], Candidate | None]
"""Solves a member on its own, under a cutoff, exactly or not."""


class _Alone(NamedTuple):
    """`sign` makes smaller values better. The objective has no `threshold`."""

    requirement: Requirement
    optimist: Optimist
    sign: int
    threshold: Fraction | None

    @property
    def name(self) -> tuple[int, bool]:
        """It is the same in every quotient."""
        return id(self.requirement), isinstance(self.optimist, WeighedAverages)

    def excess(self, total: Total) -> float:
        """Over the threshold, or else the cost."""
        return self.sign * (total.value if self.threshold is None else total.over(self.threshold))

    def is_assured_by(self, worst: Total) -> bool:
        """Only a price is known well enough to meet its bound with nothing to spare."""
        excess, requirement = self.excess(worst) + worst.error, self.requirement
        return excess < 0 or (excess == 0 and not (requirement.queries or requirement.is_strict))

    def rules_out(self, total: Total) -> bool:
        excess = self.excess(total) - total.error
        is_met_at_best = excess == 0 and total.error == 0 and self.requirement.is_strict
        return self.threshold is not None and (excess > 0 or is_met_at_best)

    def lower(self, total: Total | None) -> float:
        """What it shows of the cost."""
        if total is None or self.rules_out(total):
            return inf
        return self.excess(total) - total.error if self.threshold is None else -inf

    def room(self, total: Total, cutoff: float) -> float:
        total = self.optimist.estimate if isinstance(self.optimist, Drifts) else total
        return (
            _room(self.lower(total), cutoff) if self.threshold is None else abs(self.excess(total))
        )


class SeparateBounds:
    def __init__(
        self,
        problem: Problem,
        part: Part,
        quotient: Quotient,
        price: Optimist | None,
        alone: Evaluate,
    ) -> None:
        self._problem, self._part, self._quotient, self._on_its_own = problem, part, quotient, alone
        roles, objective = part.roles, problem.specification.objective
        self._joint: BoxSolver | None = part.joint_solver(quotient)
        self._has_joint_objective = bool(roles.joint and roles.joint.specification.objective)
        self._alone = [self._role(r, ExpressionBound(problem.family, r)) for r in roles.expressions]
        self._alone += map(self._role, roles.swept)
        self._drifting = list(map(self._role, roles.drifting))
        self._weighed = weighed_averages(problem, quotient, part.fixed)
        if objective and self._weighed:
            self._drifting.append(self._role(objective, self._weighed))
        if roles.priced and objective and price:
            self._alone.insert(0, self._role(objective, price))

    def _role(self, requirement: Requirement, optimist: Optimist | None = None) -> _Alone:
        family, fixed = self._problem.family, self._part.fixed
        threshold = threshold_of(family, requirement, fixed) if requirement.query.relation else None
        optimist = optimist or optimist_for(self._quotient, requirement, fixed)
        return _Alone(requirement, optimist, requirement.sign, threshold)

    def assess(self, box: Box, warm_start: WarmStart | None, cutoff: float) -> BoxBound:
        """The cheapest bound comes first."""
        lower = -inf if self._problem.specification.objective else 0.0
        opinions: list[Opinion] = []
        for own in self._alone:
            lower = max(lower, own.lower(total := own.optimist.total(box)))
            if total is None or lower == inf or lower > cutoff:
                return BoxBound(lower)
            opinions.append((own.optimist.scores, own.room(total, cutoff)))
        if self._joint:
            own_cutoff = cutoff if self._has_joint_objective else inf
            found = self._joint.assess(box, warm_start, own_cutoff)
            lower = found.lower if self._has_joint_objective or found.lower == inf else lower
            if (scores := found.scores) is None:
                return BoxBound(lower)
            warm_start = found.warm_start
            opinions.append((lambda: scores, _room(found.lower, own_cutoff)))
        for own, total in self._worthwhile(box, cutoff):
            lower = max(lower, own.lower(total))
            if total is None or lower == inf or lower > cutoff:
                return BoxBound(lower)
            opinions.append((own.optimist.scores, own.room(total, cutoff)))
        if self._drifting and not self._part.payoff.knows_members:
            self._time_a_member(box)
        # A drift's loss for a value may be far above the truth, and then would choose every cut.
        most, slots = 1 if self._drifting else DECISIVE, self._problem.family.space.slot_start
        together = combined(opinions, slots, is_blind=bool(self._part.roles.unbounded), most=most)
        return BoxBound(lower, together, warm_start)

    def _worthwhile(self, box: Box, cutoff: float) -> Iterator[tuple[_Alone, Total | None]]:
        """These bounds can cost more than solving the members, so each has to earn its time."""
        payoff, members = self._part.payoff, volume(box)
        for own in sorted(
            self._drifting, key=lambda own: payoff.price_of_closing(own.name, members)
        ):
            if not payoff.is_worth_trying(own.name, members):
                own = own._replace(optimist=Blind(self._quotient))
                yield own, own.optimist.total(box)
                continue
            if own.threshold is None and isinstance(own.optimist, Drifts | ExpressionBound):
                own.optimist.aim_at(own.sign * cutoff, ranks=members > 1)
            started = time.process_time()
            lower = own.lower(total := own.optimist.total(box))
            if own.threshold is not None or cutoff < inf:
                seconds, closed = time.process_time() - started, lower == inf or lower > cutoff
                payoff.note(own.name, members, seconds, closed=closed)
            yield own, total

    def _time_a_member(self, box: Box) -> None:
        member = self._problem.family.space.first(box)
        if member and self._quotient.faults.certain(box_of(member)) is None:
            with suppress(Undecided, Refusal):
                self._solved(member, inf)

    def exact_lower(self, box: Box) -> float | Fraction:
        return self._joint.exact_lower(box) if self._joint and self._has_joint_objective else -inf

    def assurance(self, box: Box) -> Assurance:
        if self._part.roles.unbounded:
            return Assurance(False)
        if not self._drifting:
            return self._assured(box)
        payoff, started = self._part.payoff, time.process_time()
        if not payoff.is_worth_trying(Assurance, volume(box)):
            return Assurance(False)
        found = self._assured(box)
        payoff.note(Assurance, volume(box), time.process_time() - started, closed=found.holds)
        return found

    def _assured(self, box: Box) -> Assurance:
        for own in self._pessimists:
            total = own.optimist.total(box)
            if total is None or not own.is_assured_by(total):
                # The bound that was in the way is likely to be so again.
                self._pessimists.sort(key=own.__ne__)
                return Assurance(False, own.optimist.scores())
        return self._joint.assurance(box) if self._joint else Assurance(True)

    @cached_property
    def _pessimists(self) -> list[_Alone]:
        return [
            own._replace(
                optimist=optimist_for(self._quotient, own.requirement, self._part.fixed, worst=True)
            )
            for own in (*(x for x in self._alone if not x.requirement.terms), *self._drifting)
            if own.threshold is not None
        ]

    def evaluate(self, valuation: Valuation, cutoff: float, *, exactly: bool) -> Candidate | None:
        if exactly:
            return self._on_its_own(valuation, cutoff, True)
        box, settings = box_of(valuation), self._problem.settings
        values: dict[int, Number] = {}
        doubt, is_vague, lower = False, False, -inf
        for own in self._alone:
            if (total := own.optimist.total(box)) is None or own.rules_out(total):
                return None
            if own.threshold is None and (lower := own.excess(total) - total.error) > cutoff:
                return None
            doubt |= total.is_in_doubt(own.threshold, settings.window)
            is_vague |= total.is_vague(settings.window)
            values[id(own.requirement)] = total.value
        if self._drifting:
            return self._screened(valuation, cutoff)
        if self._part.roles.unbounded or self._problem.shares_a_strategy:
            return self._on_its_own(valuation, cutoff, False)
        if self._joint and not self._add_joint(self._joint, valuation, cutoff, values, lower):
            return None
        if is_vague and self._problem.family.program.type is ModelType.DTMC:
            # Sweeps lose digits with each step, where the member's own chain need not.
            return self._on_its_own(valuation, cutoff, False)
        if doubt:
            raise TooClose(lower)
        found = [values[id(requirement)] for requirement in self._problem.requirements]
        return self._problem.candidate(valuation, found)

    def _screened(self, member: Valuation, cutoff: float) -> Candidate | None:
        for own, total in self._worthwhile(box_of(member), cutoff):
            if (lower := own.lower(total)) == inf or lower > cutoff:
                return None
        return self._solved(member, cutoff)

    def _solved(self, member: Valuation, cutoff: float) -> Candidate | None:
        started = time.process_time()
        try:
            if self._weighed and self._weighed.learn_from(member, cutoff):
                return None
            return self._on_its_own(member, cutoff, False)
        finally:
            self._part.payoff.note_member(time.process_time() - started)

    def _add_joint(
        self,
        joint: BoxSolver,
        member: Valuation,
        cutoff: float,
        values: dict[int, Number],
        lower: float,
    ) -> bool:
        try:
            found = joint.evaluate(
                member, cutoff if self._has_joint_objective else inf, exactly=False
            )
        except Undecided:
            if self._has_joint_objective:
                raise
            raise TooClose(lower) from None
        if found and (problem := self._part.roles.joint):
            values |= dict(zip(map(id, problem.requirements), found.numbers, strict=True))
        return found is not None


def _room(lower: float, cutoff: float) -> float:
    """How far the bound must rise. Without a cutoff, its own size stands in."""
    if isinf(lower):
        return 1
    return cutoff - lower if cutoff < inf else abs(lower) or 1


def solver_for(
    problem: Problem, part: Part, quotient: Quotient, price: Optimist | None, alone: Evaluate
) -> BoxSolver:
    if part.roles.are_all_joint and (joint := part.joint_solver(quotient)):
        return joint
    return SeparateBounds(problem, part, quotient, price, alone)
