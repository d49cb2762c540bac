"""An expression over parameters alone, as a sum of items that each depend on a few of them.

So its least value in a box is found item by item, with no walk over the box.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import product
from math import inf, prod
from typing import NamedTuple

from mimdp_compiler.semantics.expressions.intervals import Interval, bounds_of
from mimdp_compiler.semantics.expressions.operations import SUMS
from mimdp_compiler.semantics.expressions.scope import Arithmetic, EvaluationError, Scope
from mimdp_compiler.semantics.parameters.space import Box, Space, Valuation, indices_in
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.expressions import Expr, Operator
from mimdp_compiler.syntax.traversal import names_in

Amount = int | Fraction
_MOST_TRIED = 512
_MOST_ITEMS = 1000
_MOST_REMEMBERED = 100_000


class Extent(NamedTuple):
    """All values in a box lie from `low` to `high`. Unless it `is_total`, some may have none."""

    low: Amount | float
    high: Amount | float
    is_total: bool = True


ANYTHING = Extent(-inf, inf, is_total=False)


def parameter_ranges(space: Space, box: Box, positions: Sequence[int]) -> dict[str, Interval]:
    kept = ((space.parameters[p], indices_in(box[p])) for p in positions)
    values = {parameter.name: [parameter.values[i] for i in own] for parameter, own in kept}
    return {name: (min(own), max(own)) for name, own in values.items()}


class Item:
    """The sum of some folded `terms`, which depend on the parameters at these `positions`."""

    def __init__(self, terms: list[Expr], positions: list[int], scope: Scope, space: Space) -> None:
        self.terms, self.positions, self._scope, self._space = terms, positions, scope, space
        self.amount = lru_cache(_MOST_REMEMBERED)(self._amount)
        self._extents: dict[Box, Extent] = {}

    def __reduce__(self) -> tuple[object, ...]:
        return Item, (self.terms, self.positions, self._scope, self._space)

    def _amount(self, indices: tuple[int, ...]) -> Amount | None:
        chosen = zip((self._space.parameters[p] for p in self.positions), indices, strict=True)
        fixed = {parameter.name: parameter.values[index] for parameter, index in chosen}
        try:
            return sum(self._scope.evaluate(x, fixed) for x in self.terms)
        except EvaluationError:
            return None

    def cases(self, box: Box, most: int = _MOST_TRIED) -> dict[tuple[int, ...], Amount] | None:
        """Those that have a value, by the indices of its parameters. None if there are too many."""
        if self.count(box) > most:
            return None
        keys = product(*(indices_in(box[p]) for p in self.positions))
        return {key: amount for key in keys if (amount := self.amount(key)) is not None}

    def count(self, box: Box) -> int:
        return prod(box[p].bit_count() for p in self.positions)

    def extent(self, box: Box) -> Extent:
        masks = tuple([box[p] for p in self.positions])
        if masks not in self._extents:
            if len(self._extents) == _MOST_REMEMBERED:
                self._extents.clear()
            self._extents[masks] = self._extent(box)
        return self._extents[masks]

    def _extent(self, box: Box) -> Extent:
        if (cases := self.cases(box)) is not None:
            is_total = len(cases) == self.count(box)
            return Extent(min(cases.values()), max(cases.values()), is_total) if cases else ANYTHING
        ranges = parameter_ranges(self._space, box, self.positions)
        ends = [bounds_of(term, ranges, Arithmetic.EXACT) for term in self.terms]
        if None in ends:
            return ANYTHING
        lows, highs = zip(*filter(None, ends), strict=True)
        return Extent(sum(lows), sum(highs))


class PriceList:
    def __init__(self, expr: Expr, scope: Scope, space: Space) -> None:
        self.expr, self._space = expr, space
        groups: list[tuple[set[int], list[Expr]]] = []
        for term in self._terms(scope.fold(expr, arithmetic=Arithmetic.EXACT)):
            own = self._positions(term)
            # Terms that share a parameter are best bounded together.
            for positions, terms in groups:
                is_linked = own & positions or own == positions
                if is_linked and self._count(own | positions) <= _MOST_TRIED:
                    positions.update(own)
                    terms.append(term)
                    break
            else:
                groups.append((own, [term]))
        self.items = [Item(terms, sorted(own), scope, space) for own, terms in groups]
        self.positions = sorted({p for item in self.items for p in item.positions})

    def at(self, valuation: Valuation) -> Amount | None:
        """None if it has no value, as after a division by zero."""
        amounts = [x.amount(tuple([valuation[p] for p in x.positions])) for x in self.items]
        return None if None in amounts else sum(filter(None, amounts))

    def extent(self, box: Box) -> Extent:
        lows, highs, totals = zip(*[item.extent(box) for item in self.items], strict=True)
        return Extent(sum(lows), sum(highs), all(totals))

    def _positions(self, expr: Expr) -> set[int]:
        return {self._space.index[name] for name in names_in(expr)}

    def _count(self, positions: set[int]) -> int:
        return prod(len(self._space.parameters[p].values) for p in positions)

    def _terms(self, expr: Expr) -> Iterator[Expr]:
        """A factor on a long sum, such as a tax, is multiplied in."""
        match expr:
            case e.Unary(Operator.MINUS):
                yield from (e.Unary(Operator.MINUS, term) for term in self._terms(expr.operand))
            case e.Chain(operands, signs) if signs[0] in SUMS:
                for sign, x in zip((Operator.PLUS, *signs), operands, strict=True):
                    yield from self._terms(e.Unary(sign, x) if sign is Operator.MINUS else x)
            case e.Chain(operands, signs) if self._count(self._positions(expr)) > _MOST_TRIED:
                factors = (n for n, x in enumerate((None, *signs)) if x is not Operator.DIVIDE)
                place = max(factors, key=lambda n: self._count(self._positions(operands[n])))
                parts = list(self._terms(operands[place]))
                before, after = operands[:place], operands[place + 1 :]
                if len(parts) > _MOST_ITEMS:
                    parts = [operands[place]]
                yield from (e.Chain((*before, part, *after), signs) for part in parts)
            case _:
                yield expr
