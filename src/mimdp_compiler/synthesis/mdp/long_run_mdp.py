"""One valuation of an MDP, as the long-run solvers take it: with sums and prices taken apart.

Each column of the demand is then a linear form over the columns of plain goals. The last of those
is an average that is always 1, so that a price is one more factor.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import inf

import numpy as np

from mimdp_compiler.semantics.parameters.box_set import first_of
from mimdp_compiler.synthesis.kernels.arrays import Number, Numbers
from mimdp_compiler.synthesis.mdp.demands import Demand, value_column
from mimdp_compiler.synthesis.mdp.long_run_mixtures import Best, LongRunMixtures
from mimdp_compiler.synthesis.mdp.long_run_policies import UNIT, LongRunPolicies
from mimdp_compiler.synthesis.mdp.policy_iteration import Term, Undecided
from mimdp_compiler.synthesis.mdp.strategy_extraction import strategy_from_moves
from mimdp_compiler.synthesis.problem.outcome import Number as Value
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.synthesis.problem.strategy import Strategy
from mimdp_compiler.synthesis.quotient.quotient import Quotient
from mimdp_compiler.synthesis.quotient.sums import summands_of
from mimdp_compiler.tolerances import ROUNDING


class LongRunMdp:
    """Weights of the `terms` take the place of the demand's objective. It may raise Undecided."""

    def __init__(
        self, problem: Problem, quotient: Quotient, demand: Demand, terms: Sequence[Term]
    ) -> None:
        if quotient.has_underflow:
            raise Undecided
        self._problem, self._quotient, self._demand, self._terms = problem, quotient, demand, terms
        plain = summands_of(demand.goals) + (UNIT,) * any(goal.price for goal in demand.goals)
        self._forms = np.eye(2 * len(demand.goals), 2 * len(plain))
        later, finite = iter(range(len(demand.goals), len(plain))), list(demand.finite)
        for number, goal in enumerate(demand.goals):
            if goal.price:
                form, price = self._forms[2 * number], goal.price.at(first_of(quotient.box))
                form[2 * number], form[-2] = 0, np.nan if price is None else price
                for index, (factor, summand) in enumerate(goal.summands):
                    place = next(later) if index else number
                    form[value_column(place, summand)] = factor
                    finite += [place] * summand.may_be_infinite
        self._policies = LongRunPolicies(
            quotient, replace(demand, goals=plain, finite=tuple(finite))
        )

    def best(self, weights: Sequence[Number], cutoff: float = inf) -> Best | None:
        """None if the limits cannot be met, or not within the cutoff, or a price has no value."""
        if np.isnan(self._forms).any():
            return None
        pairs, limits = zip(weights, self._terms, strict=True), self._demand.limits
        cost = sum((float(weight) * self._form(term) for weight, term in pairs), 0 * self._forms[0])
        factors = np.array([cost, *(self._form(limit.term) for limit in limits)])
        precision = self._problem.settings.precision
        mixtures = LongRunMixtures(self._policies, factors, limits, precision)
        found = mixtures.best(cutoff)
        self.last_weights = list(map(float, mixtures.last_weights))
        return found

    def _form(self, term: Term) -> Numbers:
        column, sign = term
        return np.asarray(sign * self._forms[column])

    def values(self, best: Best) -> list[Value]:
        """Of each goal. Gains and losses that cancel leave only rounding."""
        totals, sizes = self._forms @ best.plan.values, abs(self._forms) @ best.plan.sizes
        values = self._demand.values(np.where(abs(totals) > ROUNDING * sizes, totals, 0.0).tolist())
        return [
            float(min(value, 1) if goal.reward is None and not goal.price else value)
            for value, goal in zip(values, self._demand.goals, strict=True)
        ]

    def strategy(self, best: Best) -> Strategy:
        relaxation, product = self._quotient.relaxation, self._policies.product
        moves = self._policies.moves(best.plan)
        return strategy_from_moves(self._problem, relaxation, product, moves)
