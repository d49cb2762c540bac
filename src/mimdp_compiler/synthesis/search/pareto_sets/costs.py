"""The objectives as costs, and the doubles by which costs are compared."""

from collections.abc import Sequence
from math import ceil, floor, frexp, inf, ldexp, log2, nextafter

import numpy as np

from mimdp_compiler.syntax.declarations import ModelType
from mimdp_compiler.synthesis.kernels.arrays import Numbers
from mimdp_compiler.synthesis.problem.double_range import to_double
from mimdp_compiler.synthesis.problem.goals import is_signed
from mimdp_compiler.synthesis.problem.outcome import Candidate, Number
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.tolerances import HUGE


class Costs:
    """A key is a cost rounded to the width of a tie, so that costs which tie have one key.

    An infinite cost has the key HUGE, which leaves infinity to stand for no design at all.
    """

    def __init__(self, problem: Problem) -> None:
        family, settings = problem.family, problem.settings
        objectives = problem.specification.objectives
        self.signs = [objective.sign for objective in objectives]
        self.exact, self.tie, self._digits = settings.exact, settings.tie, ceil(-log2(settings.tie))
        self.slack = 0.0 if settings.exact else 2 * settings.tie
        """A gap that is only the rounding of keys."""
        operators = [objective.query.operator for objective in objectives]
        is_ctmc = family.program.type is ModelType.CTMC
        self._is_availability = [x == "S" or (x == "P" and is_ctmc) for x in operators]
        self.floor = np.full(len(objectives), -HUGE)
        """No key is lower."""
        for axis, (objective, operator) in enumerate(zip(objectives, operators, strict=True)):
            if operator in ("P", "S"):
                self.floor[axis] = min(self.signs[axis], 0)
            elif operator == "R" and self.signs[axis] > 0:
                self.floor[axis] = -HUGE if is_signed(family, objective.query) else 0

    def signed(self, numbers: Sequence[Number]) -> tuple[Number, ...]:
        """Costs from values, or values from costs."""
        return tuple([sign * x + 0 for sign, x in zip(self.signs, numbers, strict=True)])

    def key(self, values: Sequence[Number]) -> Numbers:
        """An exact cost is rounded up, so that it surely matches all that its key matches."""
        costs = self.signed(values)
        if self.exact:
            return _within_range([_beside(cost, inf) for cost in costs])
        return _within_range(list(map(self._rounded, map(to_double, costs), self._is_availability)))

    def rank(self, values: Sequence[Number]) -> tuple[Number, ...]:
        """What decides whether one listed point dominates another."""
        return self.signed(values) if self.exact else tuple(self.key(values).tolist())

    def undominated(self, points: Sequence[Candidate]) -> list[Candidate]:
        """Best first in the first objective. Of those that tie, the first is kept."""
        ranks = [self.rank(point.values) for point in points]
        # A rank's place in the order of its column compares alike, and fits an array.
        orders = [{x: i for i, x in enumerate(sorted(set(c)))} for c in zip(*ranks, strict=True)]
        table = np.array([[order[x] for order, x in zip(orders, r, strict=True)] for r in ranks])
        rows, kept = np.empty_like(table), list[Candidate]()
        for place in sorted(range(len(points)), key=ranks.__getitem__):
            if not (rows[: len(kept)] <= table[place]).all(axis=1).any():
                rows[len(kept)] = table[place]
                kept.append(points[place])
        return kept

    def lowest_key(self, values: Sequence[Number]) -> Numbers:
        """What matches this surely matches the values."""
        if self.exact:
            return _within_range([_beside(cost, -inf) for cost in self.signed(values)])
        return self.key(values)

    def _rounded(self, cost: float, is_availability: bool) -> float:
        if is_availability and abs(cost) > 0.5:
            # Its distance from 1 is what is accurate, and what matters.
            rounded = 1 - self._rounded(1 - abs(cost), False)
            return rounded if cost > 0 else -rounded
        if abs(cost) >= HUGE:
            return cost
        fraction, exponent = frexp(cost)
        return ldexp(floor(ldexp(fraction, self._digits + 1) + 0.5), exponent - self._digits - 1)


def bettered(costs: Numbers, gap: float) -> Numbers:
    """The least costs that these match to within the gap."""
    return np.where(costs > 0, costs / (1 + gap), costs * (1 + gap))


def _beside(cost: Number, side: float) -> float:
    """The nearest double on that side."""
    double = to_double(cost)
    return nextafter(double, side) if (double < cost if side > 0 else double > cost) else double


def _within_range(costs: list[float]) -> Numbers:
    return np.array([min(max(cost, -HUGE), HUGE) + 0.0 for cost in costs])
