"""Any weights on the limits give a bound (Lagrange). This moves them towards the best."""

from collections.abc import Callable, Sequence
from math import inf

from gmpy2 import mpq

from mimdp_compiler.synthesis.mdp.cancellation import lowered
from mimdp_compiler.synthesis.mdp.column_generation import conditions_of
from mimdp_compiler.synthesis.mdp.demands import Demand
from mimdp_compiler.synthesis.mdp.master_problem import PolicyColumn, mix
from mimdp_compiler.tolerances import ROUNDING

_ROUNDS = 4
_LEAST_STRIDE, _BLIND_STRIDE, _MOST_STRIDE = 0.02, 0.2, 1.0
_OVERSHOOT = 2


class LagrangianAscent:
    """No objective is below `lower`, which is infinite if the limits cannot be met.

    `weights` gave that bound.
    """

    def __init__(
        self, demand: Demand, is_infinite: bool, weights: Sequence[float] | None, tie: float
    ) -> None:
        self._demand, self._tie = demand, tie
        self._limits = [float(x.value) + ROUNDING * abs(float(x.value)) for x in demand.limits]
        self._has_objective, self._is_infinite = bool(demand.objective[1]), is_infinite
        self.weights = weights or [1.0] + [0.0] * len(self._limits)
        self.lower = -inf
        self.blur = 0.0
        """What cancellation has taken off `lower`."""
        self._columns: list[PolicyColumn] = []
        self._stride = 0.0

    def climb(self, price: Callable[[Sequence[float]], PolicyColumn], cutoff: float) -> None:
        """`price` finds the best policy under some weights."""
        weights: Sequence[float] | None = self.weights
        while weights:
            self._columns.append(price(weights))
            self._record(weights)
            is_spent = len(self._columns) >= _ROUNDS + len(self._limits) - 1
            if self.rules_out(cutoff) or is_spent:
                return
            weights = self._next(weights, cutoff)

    def rules_out(self, cutoff: float) -> bool:
        return self.lower > cutoff or self.lower == inf

    def _excesses(self, column: PolicyColumn) -> list[float]:
        parts = zip(column.totals[1:], column.blurs[1:], self._limits, strict=True)
        return [total - blur - limit for total, blur, limit in parts]

    def _record(self, weights: Sequence[float]) -> None:
        column = self._columns[-1]
        excess = sum(w * x for w, x in zip(weights[1:], self._excesses(column), strict=True))
        if not weights[0] and excess > 0:
            self.lower = inf
        elif not self._has_objective:
            self.lower, self.weights = -inf if self._is_infinite else 0.0, weights
        elif weights[0]:
            cost = column.totals[0] + excess
            if (lower := lowered(cost, column.blurs[0], self._tie)) > self.lower:
                self.lower, self.blur, self.weights = lower, cost - lower, weights

    def _next(self, weights: Sequence[float], cutoff: float) -> list[float] | None:
        """None if no weights can prune, or raise the bound."""
        broken = [[x > 0 for x in self._excesses(column)] for column in self._columns]
        priced = [self._has_objective and weight > 0 for weight in weights[1:]]
        if not any(broken[-1]) and not any(priced):
            return None
        is_one_sided = len(broken) <= 2 and broken[0] == broken[-1] and self._stride < _MOST_STRIDE
        if (
            is_one_sided
            and weights[0]
            and any(priced)
            and all(map(bool.__le__, broken[-1], priced))
        ):
            return self._scaled(weights, cutoff)
        conditions = conditions_of(self._demand.limits)
        mixture = mix(self._columns, conditions, roomy=False)
        if mixture is None:
            mixture = mix(self._columns, conditions, roomy=True)
            assert mixture is not None
        elif self._is_at_best(mixture.value):
            return None
        return [float(weight) for weight in mixture.weights]

    def _is_at_best(self, ceiling: mpq) -> bool:
        if self.lower == -inf:
            return not self._has_objective
        return bool(ceiling <= mpq(self.lower + ROUNDING * abs(self.lower)))

    def _scaled(self, weights: Sequence[float], cutoff: float) -> list[float]:
        """A short step keeps the policy near the last one, and so is cheap.

        No step can prune that is shorter than the gap to the cutoff divided by the slope (Polyak).
        """
        pairs = list(zip(weights[1:], self._excesses(self._columns[-1]), strict=True))
        slope = sum(weight * abs(excess) for weight, excess in pairs)
        needed = (
            _OVERSHOOT * (cutoff - self.lower) / slope if slope and cutoff < inf else _BLIND_STRIDE
        )
        self._stride = min(max(needed, 4 * self._stride, _LEAST_STRIDE), _MOST_STRIDE)
        factor = 1 + self._stride
        return [1.0, *(w * factor if excess > 0 else w / factor for w, excess in pairs)]
