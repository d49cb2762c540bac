"""The order on candidates, and the best one so far.

Values that differ by less than a thousandth of the precision tie, and the earlier valuation wins.
Ties are cells of a fixed grid. So the order is total, and the winner does not depend on the order
in which candidates turn up.
"""

from math import floor, inf, isinf, log

from mimdp_compiler.semantics.parameters.space import Valuation
from mimdp_compiler.syntax.declarations import ModelType
from mimdp_compiler.synthesis.problem.double_range import to_double
from mimdp_compiler.synthesis.problem.outcome import Candidate, Number
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.tolerances import HUGE, TINY

# No round number should lie on the edge of a cell.
_OFFSET = 0.381966


class Incumbent:
    """A cost is the objective with its sign set for minimising, or 0 if there is none."""

    def __init__(self, problem: Problem, best: Candidate | None = None) -> None:
        self._sign = -1 if problem.maximises else 1
        self._exact = problem.settings.exact
        self._width = problem.settings.tie
        objective = problem.specification.objective
        operator = objective.query.operator if objective else "R"
        is_ctmc = problem.family.program.type is ModelType.CTMC
        self._is_availability = operator == "S" or (operator == "P" and is_ctmc)
        self.best: Candidate | None = None
        self.cost: Number = inf
        self.cutoff = inf
        """A cost above this, computed in doubles, cannot win."""
        self.offer(best)

    def cost_of(self, candidate: Candidate) -> Number:
        return 0 if candidate.optimum is None else self._sign * candidate.optimum

    def value_of(self, cost: Number) -> Number:
        return self._sign * cost + 0

    def _rank(self, cost: Number) -> tuple[Number, Number]:
        if self._exact or cost in (0, inf, -inf):
            return (0, cost) if self._exact else (cost, 0)
        numerator, denominator = cost.as_integer_ratio()
        is_double = TINY < abs(to_double(cost)) < HUGE
        logarithm = log(abs(float(cost))) if is_double else log(abs(numerator)) - log(denominator)
        sign = 1 if cost > 0 else -1
        if self._is_availability and sign * cost > 0.5:
            # Its distance from 1 is what is accurate, and what matters.
            logarithm = -log(4 * max(float(1 - sign * cost), TINY))
        return sign, sign * floor(logarithm / self._width + _OFFSET)

    def place_of(self, candidate: Candidate) -> tuple[tuple[Number, Number], Valuation]:
        """A key that sorts candidates from the best to the worst."""
        return self._rank(self.cost_of(candidate)), candidate.valuation

    def is_within(self, cost: Number, share: float) -> bool:
        """Whether the cost is lower than the best by at most that share of it."""
        return cost >= to_double(self.cost) - share * abs(to_double(self.cost))

    def ties(self, cost: Number) -> bool:
        return self.best is not None and self._rank(cost) == self._rank(self.cost)

    def beats(self, cost: Number, valuation: Valuation) -> bool:
        if self.best is None:
            return cost < inf
        return (self._rank(cost), valuation) < (self._rank(self.cost), self.best.valuation)

    def improves(self, candidate: Candidate) -> bool:
        cost, best = self.cost_of(candidate), self.best
        if best and best.valuation == candidate.valuation and self.ties(cost):
            return best.approached is not None and candidate.approached is None
        return self.beats(cost, candidate.valuation)

    def offer(self, candidate: Candidate | None) -> bool:
        if candidate is None or not self.improves(candidate):
            return False
        self.best, self.cost = candidate, self.cost_of(candidate)
        cost = to_double(self.cost)
        self.cutoff = cost if isinf(cost) else cost + 2 * self._width * abs(cost)
        return True
