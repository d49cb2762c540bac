"""The value of an expression, given those of its queries, and its extent in a box.

A sum may be infinite, and a query whose factor is 0 is left out of it. An expression has no value,
which is NaN, after a division by zero, where two infinities cancel, and where it is not linear and
has an infinite query.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import product
from math import inf, nan

from mimdp_compiler.semantics.expressions.intervals import bounds_of
from mimdp_compiler.semantics.expressions.scope import Arithmetic, EvaluationError, Scope
from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.parameters.space import Box, Valuation
from mimdp_compiler.semantics.prices.linear_form import LinearForm, queries_in, undirected
from mimdp_compiler.semantics.prices.price_list import (
    ANYTHING,
    Amount,
    Extent,
    PriceList,
    parameter_ranges,
)
from mimdp_compiler.syntax.build import literal
from mimdp_compiler.syntax.declarations import Constant
from mimdp_compiler.syntax.expressions import Expr, Name, Query, Type, Value
from mimdp_compiler.syntax.traversal import map_children

Number = Fraction | float
_MOST_CORNERS = 64


def is_finite(number: Amount | float) -> bool:
    return -inf < number < inf


def _exact(number: Amount | float) -> Amount | float:
    return Fraction(number) if is_finite(number) else number


class Expression(ABC):
    """`positions` are those of the parameters outside its `queries`."""

    queries: tuple[Query, ...]
    positions: Sequence[int]

    @abstractmethod
    def value(self, valuation: Valuation, values: Sequence[Number]) -> Number:
        """A finite one is a fraction, in which nothing is lost however much cancels."""

    @abstractmethod
    def error(
        self, valuation: Valuation, values: Sequence[Number], errors: Sequence[float]
    ) -> float:
        """How far off the value may be, if each query's is off by so much."""

    @abstractmethod
    def extent(self, box: Box, extents: Sequence[Extent]) -> Extent:
        """In a box where the queries have these."""


class Sum(Expression):
    """A `price`, and for each query a factor."""

    def __init__(self, family: Family, form: LinearForm) -> None:
        self.queries = tuple(query for query in form if query)
        self.price = PriceList(form.get(None, literal(0)), family.scope, family.space)
        self.factors = [PriceList(form[x], family.scope, family.space) for x in self.queries]
        self.positions = sorted({p for x in (self.price, *self.factors) for p in x.positions})

    def value(self, valuation: Valuation, values: Sequence[Number]) -> Number:
        price, factors = self.price.at(valuation), [x.at(valuation) for x in self.factors]
        if price is None or None in factors:
            return nan
        terms = (x * _exact(value) for x, value in zip(factors, values, strict=True) if x)
        return sum(terms, Fraction(price))

    def error(
        self, valuation: Valuation, values: Sequence[Number], errors: Sequence[float]
    ) -> float:
        pairs = zip((factor.at(valuation) for factor in self.factors), errors, strict=True)
        return sum(abs(float(factor)) * error for factor, error in pairs if factor)

    def extent(self, box: Box, extents: Sequence[Extent]) -> Extent:
        low, high, is_total = self.price.extent(box)
        for prices, own in zip(self.factors, extents, strict=True):
            factor = prices.extent(box)
            ends = [a * b if a and b else 0 for a in factor[:2] for b in map(_exact, own[:2])]
            low, high, is_total = low + min(ends), high + max(ends), is_total and factor.is_total
        if low != low or high != high:
            return ANYTHING
        return Extent(low, high, is_total and (low > -inf or high < inf))


class Nonlinear(Expression):
    """Each query is a constant in a scope of its own."""

    def __init__(self, family: Family, expr: Expr) -> None:
        self.queries = tuple(dict.fromkeys(map(undirected, queries_in(expr))))
        self._space = family.space
        self._names = [f"query {number}" for number in range(len(self.queries))]
        constants = (Constant(name, Type.DOUBLE, None) for name in self._names)
        properties = replace(
            family.properties, constants=(*family.properties.constants, *constants)
        )
        self._scope = Scope(family.program, properties)
        self._expr = self._scope.fold(self._named(expr), arithmetic=Arithmetic.EXACT)
        self.positions = sorted(
            map(self._space.index.__getitem__, self._scope.parameters_in(self._expr))
        )

    def _named(self, expr: Expr) -> Expr:
        if isinstance(expr, Query):
            return Name(self._names[self.queries.index(undirected(expr))])
        return map_children(expr, self._named)

    def value(self, valuation: Valuation, values: Sequence[Number]) -> Number:
        if not all(map(is_finite, values)):
            return nan
        known: dict[str, Value] = {n: Fraction(x) for n, x in zip(self._names, values, strict=True)}
        try:
            return Fraction(
                self._scope.evaluate(self._expr, self._space.assignment(valuation) | known)
            )
        except EvaluationError:
            return nan

    def error(
        self, valuation: Valuation, values: Sequence[Number], errors: Sequence[float]
    ) -> float:
        """By intervals, or else, as for `log`, by the corners of so small a box."""
        if not all(map(is_finite, values)) or not any(errors):
            return 0
        if not all(map(is_finite, errors)):
            return inf
        pairs = ((Fraction(x), Fraction(y)) for x, y in zip(values, errors, strict=True))
        sides = [(value - error, value + error) for value, error in pairs]
        near = self.extent(tuple(1 << i for i in valuation), [Extent(*x) for x in sides])
        ends: list[Amount | float] = [near.low, near.high]
        if not near.is_total and 2 ** len(sides) <= _MOST_CORNERS:
            ends = [self.value(valuation, corner) for corner in product(*sides)]
        value = self.value(valuation, values)
        if all(x != x for x in (value, *ends)):
            return 0
        distances = [abs(float(end - value)) for end in ends]
        return max(distances) if all(map(is_finite, distances)) else inf

    def extent(self, box: Box, extents: Sequence[Extent]) -> Extent:
        ranges = parameter_ranges(self._space, box, self.positions)
        for name, own in zip(self._names, extents, strict=True):
            ranges[name] = _exact(own.low), _exact(own.high)
        ends = bounds_of(self._expr, ranges, Arithmetic.EXACT)
        is_total = all(is_finite(x.low) and is_finite(x.high) for x in extents)
        return Extent(*ends, is_total) if ends else ANYTHING
