"""The best mixture of policies of one MDP, where some requirements are long-run averages.

All values are expectations over the runs, so they mix linearly, and a strategy that walks and then
settles attains every mixture. Only a strict bound can leave the optimum unattained. Policies are
generated for the master problem's weights until none helps, which proves the mixture the best.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from mimdp_compiler.synthesis.kernels.arrays import Number, Numbers
from mimdp_compiler.synthesis.mdp.demands import Limit
from mimdp_compiler.synthesis.mdp.long_run_policies import LongRunPolicies, Plan, mixed
from mimdp_compiler.synthesis.mdp.master_problem import Condition, Mixture, PolicyColumn, mix
from mimdp_compiler.synthesis.mdp.policy_iteration import Undecided
from mimdp_compiler.tolerances import CHAIN_ACCURACY, ROUNDING, SLIVER, TIE

_MOST_ROUNDS = 500


class Best(NamedTuple):
    """`approached` is the least cost, if no strategy attains it."""

    plan: Plan
    approached: float | None = None


class LongRunMixtures:
    """The rows of `factors` make the objective, and each limit's term, of the policies' columns.

    Any method may raise Undecided, if doubles cannot prove the answer to the `precision`.
    """

    def __init__(
        self, policies: LongRunPolicies, factors: Numbers, limits: Sequence[Limit], precision: float
    ) -> None:
        self._policies, self._factors = policies, factors
        self._limits, self._precision = limits, precision
        self.last_weights: list[Number] = [1]
        """By term. The objective's is 0 while the limits are not met."""
        self._plans: list[Plan] = []
        self._columns: list[PolicyColumn] = []

    def best(self, cutoff: float) -> Best | None:
        """None if the limits cannot be met, or not within the cutoff."""
        limits, conditions = self._limits, []
        for term in range(len(self._factors)):
            if (plan := self._policies.best(self._factors[term])) is None:
                return None
            self._add(plan)
            if term:
                limit = mpq(limits[term - 1].value)
                conditions.append(Condition(term, limit, abs(limit) or mpq(self._size(term) or 1)))
        if (closure := self._optimum(conditions, cutoff)) is None:
            return None
        strict = [c for c, limit in zip(conditions, limits, strict=True) if limit.strict]
        values = self._factors @ (plan := self._mixed(closure)).values
        if all(values[c.term] <= c.limit - SLIVER * c.scale for c in strict):
            return Best(plan)
        inner = [replace(c, limit=c.limit - SLIVER * c.scale * (c in strict)) for c in conditions]
        if (mixture := self._optimum(inner, np.inf)) is None:
            return None
        # A limit that has a price is met with nothing to spare by every optimum.
        is_priced = any(closure.weights[c.term] * c.scale > TIE * self._size(0) for c in strict)
        return Best(self._mixed(mixture), float(closure.value) if is_priced else None)

    def _size(self, term: int) -> float:
        return max(float(abs(self._factors[term]) @ plan.sizes) for plan in self._plans)

    def _mixed(self, mixture: Mixture) -> Plan:
        return mixed(self._plans[: len(mixture.shares)], list(map(float, mixture.shares)))

    def _add(self, plan: Plan) -> None:
        self._plans.append(plan)
        self._columns.append(PolicyColumn((self._factors @ plan.values).tolist(), ()))

    def _optimum(self, conditions: list[Condition], cutoff: float) -> Mixture | None:
        for _ in range(_MOST_ROUNDS):
            within = mix(self._columns, conditions, roomy=False)
            mixture = within or mix(self._columns, conditions, roomy=True)
            assert mixture
            self.last_weights = mixture.weights
            gain, doubt = self._generate(mixture)
            if mixture.value - gain - doubt > (cutoff if within else CHAIN_ACCURACY):
                return None
            if gain:
                continue
            if within:
                self._require_proof(mixture, conditions, doubt)
                return mixture
            if mixture.value > CHAIN_ACCURACY:
                raise Undecided
            # Only rounding stands in the way, so the limits count as met.
            conditions = [replace(c, limit=c.limit + mixture.value * c.scale) for c in conditions]
        raise Undecided

    def _generate(self, mixture: Mixture) -> tuple[Number, float]:
        """Adds the best policy if it gains on the mixture. No other gains more by the doubt."""
        top = max(map(abs, mixture.weights)) or 1
        weights = np.array([float(weight / top) for weight in mixture.weights]) @ self._factors
        plan = self._policies.best(weights)
        assert plan
        totals = (self._factors @ plan.values).tolist()
        gain = mixture.floor - sum(w * mpq(x) for w, x in zip(mixture.weights, totals, strict=True))
        noise = ROUNDING / 10 * float(top) * float(abs(weights) @ plan.sizes)
        if gain > noise:
            self._add(plan)
        return gain * (gain > noise), float(top) * plan.gap + noise

    def _require_proof(self, mixture: Mixture, conditions: list[Condition], doubt: float) -> None:
        """An optimum of 0 has no digits to be right to, so what a step pays stands in."""
        size = float(abs(self._factors[0]) @ self._mixed(mixture).sizes)
        if not size and self._factors[0].min() >= 0 and self._columns[0].totals[0] >= 0:
            return
        scale = (
            size or float(abs(self._factors[0]) @ self._policies.greatest) * TIE / self._precision
        )
        if self._factors[0].any() and doubt > self._precision * scale:
            raise Undecided
