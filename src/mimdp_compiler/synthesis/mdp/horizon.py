"""The least or the greatest value of a goal with a limit on steps, without unrolling them."""

from collections.abc import Mapping
from fractions import Fraction
from math import inf, isfinite, isinf
from typing import NamedTuple

import numpy as np

from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.parameters.space import Box
from mimdp_compiler.semantics.specification import Requirement
from mimdp_compiler.syntax.expressions import Value
from mimdp_compiler.synthesis.exploration.observation import OPEN, SUCCESS
from mimdp_compiler.synthesis.kernels.horizon import Recursion, StepModel
from mimdp_compiler.synthesis.mdp.policy_iteration import Scores, blank_scores
from mimdp_compiler.synthesis.problem.goals import Goal, threshold_of
from mimdp_compiler.synthesis.quotient.relaxation import Relaxation
from mimdp_compiler.synthesis.quotient.tags import Matcher
from mimdp_compiler.tolerances import EXPLORED_ACCURACY, FADED, ROUNDING, SMALLEST_DOUBLE


class Total(NamedTuple):
    """A value, which is `amount`, or one minus it if `complemented`. `error` is absolute."""

    amount: float
    error: float
    complemented: bool = False

    @property
    def value(self) -> float:
        return 1 - self.amount if self.complemented else self.amount + 0.0

    def over(self, threshold: Fraction) -> float:
        """By how much the value is above the threshold."""
        if self.complemented:
            return float(1 - threshold) - self.amount
        return self.amount - float(threshold)

    def is_vague(self, precision: float) -> bool:
        """Whether the value has too few digits. Near 0, a complement has lost them."""
        return self.error > precision * abs(self.value) + SMALLEST_DOUBLE

    def is_near(self, threshold: Fraction, window: float) -> bool:
        """Whether it is too near for doubles to decide."""
        reach = window * abs(self.amount) + self.error
        return self.error > 0 and isfinite(self.amount) and abs(self.over(threshold)) <= reach

    def is_in_doubt(self, threshold: Fraction | None, window: float) -> bool:
        return self.is_vague(window) or (threshold is not None and self.is_near(threshold, window))


def is_near_one(family: Family, requirement: Requirement, fixed: Mapping[str, Value]) -> bool:
    """Whether it bounds a probability so high that the complement is the better one to compute."""
    is_bound = requirement.query.operator in ("P", "S") and requirement.query.relation is not None
    return is_bound and 2 * threshold_of(family, requirement, fixed) > 1


class Horizon:
    """If `complemented`, it computes one minus the probability, which is more precise near 1.

    With `column="state_rewards"` and one step, the total is the reward of the initial state.
    """

    def __init__(
        self,
        relaxation: Relaxation,
        goal: Goal,
        *,
        greatest: bool,
        complemented: bool = False,
        column: str = "rewards",
    ) -> None:
        choices, verdict, root = relaxation.choices, relaxation.verdicts(goal), relaxation.root
        self._sign, self._complemented = -1 if greatest != complemented else 1, complemented
        self._is_reward, self._counts_failure = (
            goal.reward is not None,
            goal.negated != complemented,
        )
        ends = verdict != OPEN
        if goal.reward is None:
            paid = (ends & ((verdict == SUCCESS) != self._counts_failure)).astype(float)
        else:
            paid = np.where(ends, 0, relaxation.rewards(goal.reward, column))
        self._swing = float(abs(paid).max()) if paid.min(initial=0) < 0 < paid.max(initial=0) else 0
        """The most that one step can cancel."""
        self._is_faint = bool(((choices.probability < FADED) & (choices.probability > 0)).any())
        self._matcher = Matcher(relaxation.tags)
        stages = np.searchsorted(relaxation.base[root + 1 :], np.arange(root + 1))
        self.model = StepModel(
            *relaxation.kernel_arrays(),
            self._sign * paid,
            ends,
            root + 1 + stages,
            root,
            late=float(self._sign * (self._counts_failure and not self._is_reward)),
            reads_last=not self._is_reward,
        )
        self._recursion = Recursion(self.model)

    def total(self, box: Box, steps: int) -> Total | None:
        """The best over all members at once. None if no member is well defined."""
        if steps < 0:
            return Total(float(self._counts_failure and not self._is_reward), 0, self._complemented)
        self._matcher.match(box)
        cost = self._recursion.least(self._matcher.possible, steps)
        if cost != cost or isinf(cost):
            return None if cost == inf and not self._is_reward else Total(0, inf)
        error = (ROUNDING + steps * EXPLORED_ACCURACY) * max(abs(cost), steps * self._swing)
        if self._recursion.has_faded or self._is_faint:
            error += steps * FADED
        return Total(self._sign * cost, error, self._complemented)

    def scores(self) -> Scores:
        """For the box of the latest `total`."""
        matcher, found = self._matcher, blank_scores(self._matcher.slot_start)
        self._recursion.score(
            matcher.tags, matcher.certain, found.loss, found.dissent, found.relevant
        )
        return found
