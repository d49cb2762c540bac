"""The best strategy of one valuation for a weighted sum of objectives, within the bounds."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mimdp_compiler.semantics.parameters.space import Valuation
from mimdp_compiler.synthesis.kernels.arrays import Number
from mimdp_compiler.synthesis.mdp.column_generation import Optimum
from mimdp_compiler.synthesis.mdp.constrained import ConstrainedMdp, public
from mimdp_compiler.synthesis.mdp.demands import Demand
from mimdp_compiler.synthesis.mdp.policy_iteration import PolicyIteration, Term
from mimdp_compiler.synthesis.problem.outcome import Number as Value
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.synthesis.quotient.quotient import Quotient


class WeightedMdp(ConstrainedMdp):
    """The demand has no objective. The weighted `terms` take its place, as one more column."""

    def __init__(
        self, problem: Problem, quotient: Quotient, demand: Demand, terms: Sequence[Term]
    ) -> None:
        super().__init__(problem, quotient, demand, small=not quotient.observation.names_states)
        self._terms, self._is_infinite = terms, False
        if self.optimiser:
            model, matcher = self.optimiser.model, self.optimiser.matcher
            gains = np.hstack([model.mdp.reward, 0 * model.mdp.reward[:, :1]])
            model = replace(model, mdp=model.mdp._replace(reward=gains))
            self.demand = replace(demand, objective=(gains.shape[1] - 1, 1))
            self.optimiser = PolicyIteration(model, matcher, self.demand.terms)

    def best(self, valuation: Valuation, weights: Sequence[Number]) -> Optimum | None:
        """None if the bounds cannot be met. May raise Undecided."""
        if (optimiser := self.optimiser) is None:
            return None
        gains, number = optimiser.model.mdp.reward, (lambda x: x) if optimiser.exact else float
        pairs = zip(self._terms, weights, strict=True)
        parts = (gains[:, column] * (sign * number(weight)) for (column, sign), weight in pairs)
        optimiser.replace_objective(sum(parts, 0 * gains[:, 0]))
        return self.optimum(valuation)

    def values(self, optimum: Optimum) -> list[Value]:
        """Of each goal."""
        assert self.optimiser
        gains = self.optimiser.model.mdp.reward[optimum.choices]
        totals = (optimum.visits[:, None] * gains).sum(axis=0).tolist()
        return [public(value) for value in self.demand.values(totals)]
