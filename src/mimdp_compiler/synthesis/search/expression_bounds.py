"""Bounds an expression in a box: its price item by item, and each query by an optimist, if any."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from math import inf

from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.parameters.box_set import first_of
from mimdp_compiler.semantics.parameters.space import Box, Valuation
from mimdp_compiler.semantics.prices.expression import Expression, Sum, is_finite
from mimdp_compiler.semantics.prices.price_list import Extent, Item
from mimdp_compiler.semantics.specification import Requirement
from mimdp_compiler.synthesis.mdp.horizon import Total
from mimdp_compiler.synthesis.mdp.policy_iteration import Scores, Undecided, blank_scores
from mimdp_compiler.synthesis.problem.double_range import to_double
from mimdp_compiler.synthesis.problem.goals import is_signed, threshold_of
from mimdp_compiler.synthesis.search.roles import Optimist
from mimdp_compiler.tolerances import HUGE, ROUNDING, TINY

_MOST_REMEMBERED = 20_000


class ExpressionBound:
    """The optimist of an expression, or else its pessimist.

    `optimist_of` gives that of a query, or with True its pessimist, or None if there is none. In
    an MDP each query then has a strategy of its own, which can only widen the bound.
    """

    is_whole = False

    def __init__(
        self,
        family: Family,
        requirement: Requirement,
        optimist_of: Callable[[Requirement, bool], Optimist | None] = lambda *_: None,
        *,
        worst: bool = False,
    ) -> None:
        assert requirement.expression
        self._expression: Expression = requirement.expression
        self._requirement, self._worst = requirement, worst
        self._is_upper = requirement.query.wants_more != worst
        self._slot_start = family.space.slot_start
        is_bound = requirement.query.relation is not None
        self._threshold = threshold_of(family, requirement, {}) if is_bound else None
        self._widest = [_widest(family, term) for term in requirement.terms]
        self._sides = [
            (number, term.query.wants_more != side, optimist)
            for number, term in enumerate(requirement.terms)
            for side in ([worst] if term.query.direction else [False, True])
            if (optimist := optimist_of(term, side))
        ]
        """The query, whether its upper end is bounded, and by what."""
        self._is_blind = len({number for number, _, _ in self._sides}) < len(requirement.terms)
        self._losses: dict[tuple[int, Box], list[tuple[int, float]]] = {}
        self._box: Box = ()
        self._extents = self._widest
        self._aim = None if self._threshold is None else (self._threshold, False)

    def aim_at(self, value: Fraction | float, *, ranks: bool) -> None:
        """The work on a box may stop once it is clear on which side of the value it falls."""
        self._aim = (Fraction(value), ranks) if is_finite(value) else None

    def _aim_query(self, number: int, optimist: Optimist) -> None:
        """At what is left for it, with all else as good as it is known to be."""
        whole, aim_at = self._expression, getattr(optimist, "aim_at", None)
        if not (aim_at and self._aim and isinstance(whole, Sum)):
            return
        others = [Extent(0, 0) if n == number else own for n, own in enumerate(self._extents)]
        rest = whole.extent(self._box, others)[self._is_upper]
        low, high, _ = whole.factors[number].extent(self._box)
        if is_finite(rest) and low == high != 0:
            aim_at((self._aim[0] - rest) / low, ranks=self._aim[1] or bool(self._sides[1:]))

    def total(self, box: Box) -> Total | None:
        """None if it has no value in the box. That of a price alone has no error."""
        self._box, self._extents = box, self._widest.copy()
        for number, is_upper, optimist in self._sides:
            self._aim_query(number, optimist)
            if (total := optimist.total(box)) is None:
                return None
            self._extents[number] = _narrowed(self._extents[number], total, is_upper=is_upper)
        found = self._expression.extent(box, self._extents)
        if not found.is_total:
            is_fixed = all(box[p].bit_count() == 1 for p in self._expression.positions)
            if is_fixed and not self._extents:
                return None
            if self._worst:
                return Total(inf if self._is_upper else -inf, 0)
        return _rounded(found.high if self._is_upper else found.low, self._threshold)

    def lower(self, box: Box) -> float:
        """On the cost. For a bound it is infinite if the box cannot meet it, and else no help."""
        if (total := self.total(box)) is None:
            return inf
        sign = -1 if self._is_upper else 1
        if self._threshold is None:
            return sign * total.value
        excess = sign * total.over(self._threshold) - total.error
        return inf if excess > 0 or (excess == 0 and self._requirement.is_strict) else -inf

    def scores(self) -> Scores:
        scores = blank_scores(self._slot_start)
        scores.relevant[slice(None) if self._is_blind else list(self._expression.positions)] = True
        if isinstance(self._expression, Sum):
            for item in self._expression.price.items:
                for slot, loss in self._losses_of(item):
                    scores.loss[slot] += loss
                    scores.dissent[slot] += loss > 0
        for number, _, optimist in self._sides:
            own = optimist.scores()
            scores.add(own, own.loss.clip(max=HUGE) * self._weight(number))
        return scores

    def _weight(self, number: int) -> float:
        """About how much the expression changes with this query."""
        ends = [
            next((float(x) for x in own[:2] if x and is_finite(x)), 1.0) for own in self._extents
        ]
        step = ROUNDING**0.5 * abs(ends[number])
        errors = [step * (other == number) for other in range(len(ends))]
        slope = self._expression.error(first_of(self._box), ends, errors) / step
        return min(slope, 1 / ROUNDING**0.5) if slope > 0 else 1.0

    def _losses_of(self, item: Item) -> Sequence[tuple[int, float]]:
        """By slot, how much that value adds to the item's best amount."""
        key = id(item), tuple([self._box[p] for p in item.positions])
        if key not in self._losses:
            if len(self._losses) == _MOST_REMEMBERED:
                self._losses.clear()
            least: dict[int, float] = {}
            for indices, amount in (item.cases(self._box) or {}).items():
                cost = to_double(Fraction(-amount if self._is_upper else amount))
                for parameter, index in zip(item.positions, indices, strict=True):
                    slot = self._slot_start[parameter] + index
                    least[slot] = min(least.get(slot, inf), cost)
            best = min(least.values(), default=0)
            self._losses[key] = [(slot, cost - best) for slot, cost in least.items()]
        return self._losses[key]


def total_of(
    family: Family, whole: Requirement, valuation: Valuation, totals: Sequence[Total]
) -> Total:
    """A member's, from those of the terms. Its amount is NaN if it has no value."""
    assert whole.expression
    values, errors = list(map(_unrounded, totals)), [total.error for total in totals]
    if (error := whole.expression.error(valuation, values, errors)) == inf:
        raise Undecided
    threshold = threshold_of(family, whole, {}) if whole.query.relation else None
    found = _rounded(whole.expression.value(valuation, values), threshold)
    return found._replace(error=found.error + error if is_finite(found.amount) else 0)


def _rounded(number: Fraction | float, threshold: Fraction | None) -> Total:
    """Rounding keeps the order, and so errs only where it makes two numbers equal."""
    if not is_finite(number):
        return Total(float(number), 0)
    amount = to_double(number)
    is_blurred = threshold is not None and threshold != number and amount == float(threshold)
    return Total(amount, ROUNDING * abs(amount) + TINY if is_blurred else 0)


def _widest(family: Family, term: Requirement) -> Extent:
    if term.query.operator != "R":
        return Extent(0, 1)
    return Extent(-inf if is_signed(family, term.query) else 0, inf)


def _narrowed(extent: Extent, total: Total, *, is_upper: bool) -> Extent:
    if total.error == inf:
        return extent
    end = _unrounded(total)
    if is_upper:
        return extent._replace(high=min(extent.high, end + Fraction(total.error)))
    return extent._replace(low=max(extent.low, end - Fraction(total.error)))


def _unrounded(total: Total) -> Fraction | float:
    """With all the digits of a complement, which `1 - S=? [ up ]` will need."""
    if not is_finite(total.amount):
        return total.amount
    return 1 - Fraction(total.amount) if total.complemented else Fraction(total.amount)
