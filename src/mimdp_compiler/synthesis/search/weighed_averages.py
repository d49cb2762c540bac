"""A Lagrangian bound on an MDP's long-run objective, which counts in its long-run bounds.

Each step also pays for its excess over each limit, by a weight. A strategy that meets the limits
pays nothing for that in the long run, so any weights are sound. We take those of the last member
that the bound has failed to rule out.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from math import inf

import numpy as np

from mimdp_compiler.semantics.parameters.box_set import box_of
from mimdp_compiler.semantics.parameters.space import Box, Valuation
from mimdp_compiler.syntax.expressions import Value
from mimdp_compiler.synthesis.exploration.observation import SUCCESS
from mimdp_compiler.synthesis.mdp.demands import Demand, demands_of
from mimdp_compiler.synthesis.mdp.gain_bounds import Gains
from mimdp_compiler.synthesis.mdp.horizon import Total
from mimdp_compiler.synthesis.mdp.long_run_mdp import LongRunMdp
from mimdp_compiler.synthesis.mdp.policy_iteration import Undecided
from mimdp_compiler.synthesis.problem.measures import Measure, average_of, measure_of
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.synthesis.quotient.quotient import Quotient
from mimdp_compiler.synthesis.search.optimists import UNKNOWN, Drifts, is_extreme
from mimdp_compiler.tolerances import TIE

_OVERWHELMING = 100
"""Where the limits cannot be met, missing one by its own size costs so many of the dearest step."""


class WeighedAverages(Drifts):
    """The problem has only averages."""

    def __init__(
        self, problem: Problem, quotient: Quotient, measure: Measure, demand: Demand
    ) -> None:
        super().__init__(quotient, measure, (0, inf), problem.maximises, complemented=False)
        self._problem, self._quotient, self._demand = problem, quotient, demand
        self._cost, self._is_weighed = self._paid(measure.goal), False

    def total(self, box: Box) -> Total | None:
        return super().total(box) if self._is_weighed else UNKNOWN

    def learn_from(self, member: Valuation, cutoff: float) -> bool:
        """It is well defined. Returns whether its averages alone rule it out."""
        quotient, demand = self._quotient, self._demand
        with suppress(Undecided):
            own = Quotient(quotient.family, box_of(member), quotient.observation)
            mdp = LongRunMdp(self._problem, own, demand, [demand.objective])
            best = mdp.best([1], cutoff)
            first, *weights = mdp.last_weights
            if any(weights):
                factor = 1 if first else _OVERWHELMING * float(abs(self._cost).max())
                self._weigh([factor * weight for weight in weights])
            return best is None
        return False

    def _weigh(self, weights: Sequence[float]) -> None:
        relaxation, cost = self._relaxation, self._cost.copy()
        is_step = (relaxation.choices.owner < relaxation.root).astype(float)
        for weight, limit in zip(weights, self._demand.limits, strict=True):
            column, sign = limit.term
            goal = self._demand.goals[column // 2]
            if goal.reward is None:
                paid = is_step * ((relaxation.verdicts(goal) == SUCCESS) != column % 2)
            else:
                paid = relaxation.rewards(goal.reward)
            allowed = is_step * float(limit.value)
            # The margin covers rounding, and a limit that counts as met.
            margin = TIE / 10 * (abs(paid) + abs(allowed))
            cost += max(weight, 0) * (sign * paid - allowed - margin)
        if np.isfinite(cost).all():
            self._solver, self._is_weighed = Gains(relaxation, cost), True


def weighed_averages(
    problem: Problem, quotient: Quotient, fixed: Mapping[str, Value]
) -> WeighedAverages | None:
    """None unless the objective and some bound are averages under one strategy."""
    family, objective = problem.family, problem.specification.objective
    bounds = tuple(x for x in problem.specification.bounds if average_of(family, x))
    if not (problem.shares_a_strategy and objective and bounds and average_of(family, objective)):
        return None
    averages = problem.asking(objective, *bounds)
    goals = tuple(goal for x in averages.requirements if (goal := average_of(family, x)))
    demand, measure = next(demands_of(averages, goals, fixed), None), measure_of(family, objective)
    if demand is None or measure is None or is_extreme(quotient.relaxation):
        return None
    return WeighedAverages(averages, quotient, measure, demand)
