"""For each kind of requirement, the best or the worst that its value can be in a box."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from math import inf, isfinite

import numpy as np

from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.parameters.space import Box
from mimdp_compiler.semantics.specification import Requirement, queries_of
from mimdp_compiler.syntax.declarations import ModelType
from mimdp_compiler.syntax.expressions import Value
from mimdp_compiler.synthesis.exploration.observation import OPEN, SUCCESS, Observation, observing
from mimdp_compiler.synthesis.kernels.arrays import Numbers
from mimdp_compiler.synthesis.mdp.drift_model import Aim, DriftModel
from mimdp_compiler.synthesis.mdp.extremes import Extreme
from mimdp_compiler.synthesis.mdp.gain_bounds import Gains
from mimdp_compiler.synthesis.mdp.horizon import Horizon, Total, is_near_one
from mimdp_compiler.synthesis.mdp.policy_iteration import Scores, Undecided, blank_scores
from mimdp_compiler.synthesis.mdp.renewal import Renewal, only_start
from mimdp_compiler.synthesis.mdp.timed_bounds import Phase, Timed
from mimdp_compiler.synthesis.problem.double_range import to_double
from mimdp_compiler.synthesis.problem.goals import (
    Goal,
    goal_of,
    goals_observed,
    is_searchable,
    threshold_of,
)
from mimdp_compiler.synthesis.problem.measures import Measure, measure_of
from mimdp_compiler.synthesis.quotient.embedding import Embedded
from mimdp_compiler.synthesis.quotient.quotient import Quotient
from mimdp_compiler.synthesis.quotient.relaxation import Relaxation
from mimdp_compiler.synthesis.search.expression_bounds import ExpressionBound
from mimdp_compiler.synthesis.search.roles import Optimist, has_optimist, is_mean_time, is_swept
from mimdp_compiler.tolerances import CHAIN_ACCURACY, CHAIN_TIE, FADED, HUGE_REWARD, UNIT_ROUNDOFF

UNKNOWN = Total(0, inf)


def observation_for(family: Family, requirements: Iterable[Requirement]) -> Observation:
    """What a quotient must observe for their optimists."""
    goals: list[Goal] = []
    for requirement in queries_of(requirements):
        if is_searchable(family, requirement):
            goals += goals_observed(family, [requirement])
        elif measure := measure_of(family, requirement):
            goals += measure.goals
    return observing(goals)


def optimist_for(
    quotient: Quotient, requirement: Requirement, fixed: Mapping[str, Value], *, worst: bool = False
) -> Optimist:
    """Or else its pessimist. `fixed` has the parameters in its limits and its threshold.

    For a bound, the total may be no sharper than it takes to compare it with the threshold.
    """
    family, greatest = quotient.family, requirement.query.wants_more != worst
    if requirement.expression:

        def of_term(term: Requirement, side: bool) -> Optimist | None:
            is_known = has_optimist(family, term)
            return optimist_for(quotient, term, fixed, worst=side) if is_known else None

        return ExpressionBound(family, requirement, of_term, worst=worst)
    if is_swept(family, requirement):
        return Sweeps(quotient, requirement, fixed, greatest=greatest)
    complemented = is_near_one(family, requirement, fixed)
    if (mean_time := _mean_time(quotient, requirement, fixed, greatest)) is not None:
        return mean_time
    if is_searchable(family, requirement):
        return Policies(quotient, goal_of(family, requirement, fixed), greatest, complemented)
    measure = measure_of(family, requirement)
    assert measure
    quotient.check_values(measure.goals)
    interval = measure.interval(family, fixed)
    if interval is None or is_extreme(quotient.relaxation):
        return Blind(quotient)
    if measure.kind != "average" and interval == (0, inf) and not measure.window.lower_strict:
        is_continuous = family.program.type is ModelType.CTMC
        discrete = Embedded(quotient) if is_continuous else quotient
        return Policies(discrete, replace(measure.goal, steps=None), greatest, complemented)
    found = Drifts(quotient, measure, interval, greatest, complemented)
    if requirement.query.relation:
        found.compare_with(threshold_of(family, requirement, fixed))
    return found


def _mean_time(
    quotient: Quotient, requirement: Requirement, fixed: Mapping[str, Value], greatest: bool
) -> Optimist | None:
    family, relaxation = quotient.family, quotient.relaxation
    if not is_mean_time(family, requirement) or only_start(relaxation) is None:
        return None
    measure, threshold = measure_of(family, requirement), threshold_of(family, requirement, fixed)
    if not (measure and FADED < threshold < HUGE_REWARD) or is_extreme(relaxation):
        return None
    quotient.check_values(measure.goals)
    found = Drifts(quotient, measure, (0, inf), greatest, complemented=False)
    found.compare_with(threshold)
    return found


def is_extreme(relaxation: Relaxation) -> bool:
    """Whether products of its numbers may leave the range of doubles."""
    numbers = abs(np.append(relaxation.choices.probability, relaxation.choices["rewards"]))
    return bool(((numbers > 0) & (numbers < FADED) | (numbers > HUGE_REWARD)).any())


class Blind:
    """It knows nothing."""

    def __init__(self, quotient: Quotient) -> None:
        self._slot_start = quotient.relaxation.tags.slot_start

    def total(self, box: Box) -> Total:
        return UNKNOWN

    def scores(self) -> Scores:
        found = blank_scores(self._slot_start)
        found.relevant[:] = True
        return found


class Sweeps:
    """For a requirement that limits the steps."""

    def __init__(
        self,
        quotient: Quotient,
        requirement: Requirement,
        fixed: Mapping[str, Value],
        *,
        greatest: bool,
    ) -> None:
        goal = goal_of(quotient.family, requirement, fixed)
        quotient.check_values((goal,))
        self._steps = goal.steps or 0
        complemented = is_near_one(quotient.family, requirement, fixed)
        self._horizon = Horizon(
            quotient.relaxation, goal, greatest=greatest, complemented=complemented
        )

    def total(self, box: Box) -> Total | None:
        return self._horizon.total(box, self._steps)

    def scores(self) -> Scores:
        return self._horizon.scores()


class Policies:
    """For a goal in discrete time that limits no steps."""

    def __init__(self, quotient: Quotient, goal: Goal, greatest: bool, complemented: bool) -> None:
        goal = replace(goal, negated=goal.negated != complemented)
        self._extreme = Extreme(quotient, goal, greatest=greatest != complemented)
        self._complemented, self._blind, self._is_known = complemented, Blind(quotient), False

    def total(self, box: Box) -> Total:
        self._is_known = False
        if self._extreme.quotient.has_underflow:
            return UNKNOWN
        try:
            value, blur = self._extreme.estimate(box, flow=True)
        except Undecided:
            return UNKNOWN
        self._is_known = isfinite(value)
        error = CHAIN_ACCURACY * abs(float(value)) + blur + FADED if self._is_known else 0
        return Total(float(value), error, self._complemented)

    def scores(self) -> Scores:
        optimiser = self._extreme.optimiser
        return optimiser.scores() if optimiser and self._is_known else self._blind.scores()


class Drifts:
    """For the long run, and for limits on time. `estimate` guesses the best bound to be had."""

    def __init__(
        self,
        quotient: Quotient,
        measure: Measure,
        interval: tuple[float, float],
        greatest: bool,
        complemented: bool,
    ) -> None:
        self._relaxation, self._complemented = quotient.relaxation, complemented
        self._sign, self._aim = -1 if greatest != complemented else 1, Aim()
        self._margin = 4 * UNIT_ROUNDOFF
        self._blind, self.estimate = Blind(quotient), UNKNOWN
        self._solver: Gains | Timed | Renewal
        if measure.kind == "average":
            self._solver = Gains(self._relaxation, self._paid(measure.goal))
        elif measure.kind == "total" and measure.goal.target is not None:
            self._solver = Renewal(self._relaxation, measure.goal, self._sign)
        else:
            is_continuous = quotient.family.program.type is ModelType.CTMC
            self._solver = Timed(self._phases(measure, *interval), continuous=is_continuous)

    def _paid(self, goal: Goal, column: str = "rewards") -> Numbers:
        """By choice. Without a reward, it is paid in the states that count."""
        relaxation = self._relaxation
        if goal.reward is not None:
            return self._sign * relaxation.rewards(goal.reward, column)
        counts = (relaxation.verdicts(goal) == SUCCESS) != (goal.negated != self._complemented)
        return np.where(counts & (relaxation.choices.owner < relaxation.root), self._sign, 0.0)

    def _phases(self, measure: Measure, lower: float, upper: float) -> list[Phase]:
        relaxation, goal = self._relaxation, measure.goal
        if measure.kind != "until":
            paid = self._paid(goal, "rewards" if measure.kind == "total" else "state_rewards")
            model = DriftModel(relaxation, paid, np.full(len(paid), inf))
            return [
                Phase(model, upper, True)
                if measure.kind == "total"
                else Phase(model, upper, late=None)
            ]
        late = float(self._sign * (goal.negated != self._complemented))

        def phase(own: Goal, time: float) -> Phase:
            ending = np.where(relaxation.verdicts(own) == OPEN, inf, self._paid(own))
            return Phase(DriftModel(relaxation, np.zeros(len(ending)), ending), time, late=late)

        is_late = lower > 0 or measure.window.lower_strict
        return [*([phase(measure.holding, lower)] if is_late else []), phase(goal, upper - lower)]

    def compare_with(self, threshold: Fraction) -> None:
        """A member that misses it by less than a tie may yet count as meeting it."""
        self._margin = 2 * CHAIN_TIE
        self.aim_at(threshold, ranks=False)

    def aim_at(self, value: Fraction | float, *, ranks: bool) -> None:
        """The work on a box may stop once it is clear on which side of the value it falls."""
        cost = self._sign * to_double(1 - value if self._complemented else value)
        self._aim = Aim(cost + 4 * CHAIN_TIE * abs(cost), ranks) if isfinite(cost) else Aim()

    def total(self, box: Box) -> Total | None:
        with np.errstate(over="ignore", invalid="ignore"):
            found, self.estimate = self._solver.least(box, self._aim), UNKNOWN
        if found is None:
            return None
        if isfinite(found.estimate):
            self.estimate = Total(self._sign * found.estimate, 0, self._complemented)
        if not isfinite(found.bound):
            return UNKNOWN
        error = self._margin * abs(found.bound) + FADED * (self._sign < 0 or found.bound != 0)
        return Total(self._sign * found.bound, error, self._complemented)

    def scores(self) -> Scores:
        if self.estimate is UNKNOWN:
            return self._blind.scores()
        with np.errstate(over="ignore", invalid="ignore"):
            return self._solver.scores()
