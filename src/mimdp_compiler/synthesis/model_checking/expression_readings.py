"""The value of an expression, from what a model checker gives for its queries."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

from mimdp_compiler.semantics.parameters.space import Valuation
from mimdp_compiler.semantics.prices.expression import is_finite
from mimdp_compiler.semantics.specification import Requirement
from mimdp_compiler.synthesis.model_checking.model_checker import STORM
from mimdp_compiler.synthesis.model_checking.storm_values import as_demanded
from mimdp_compiler.synthesis.model_checking.verdicts import Measured, Reading
from mimdp_compiler.synthesis.problem.double_range import to_double
from mimdp_compiler.synthesis.problem.outcome import Number
from mimdp_compiler.tolerances import CHAIN_ACCURACY, STORM_ACCURACY

_MAGNIFIED = 10
"""An expression may be so many times less accurate than Storm's values."""


class ExpressionReading(NamedTuple):
    """In an MDP it has one query at most, as each reading has a strategy of its own."""

    requirement: Requirement
    valuation: Valuation
    terms: Sequence[Reading]

    def rough_value(self) -> Number:
        return self._combined([term.value() for term in self.terms])

    def value(self) -> Number:
        value = self.rough_value()
        is_storms = any(x.checker.method(x.question) == STORM for x in self.terms)
        if is_storms and self.error() > _MAGNIFIED * STORM_ACCURACY * abs(to_double(value)):
            return self._sharp()
        return value

    def value_near(self, threshold: Fraction) -> Number:
        value = self.value()
        is_near = (
            is_finite(value) and abs(to_double(value - threshold)) <= _MAGNIFIED * self.error()
        )
        return self._sharp() if is_near else value

    def error(self, share: float | None = None) -> float:
        """If each query is off by that share of its value, or by what its method allows."""
        values, errors = [term.value() for term in self.terms], []
        for term, value in zip(self.terms, values, strict=True):
            is_storms = term.checker.method(term.question) == STORM
            own = share or (STORM_ACCURACY if is_storms else CHAIN_ACCURACY)
            is_rounded = is_finite(value) and (share or isinstance(value, float))
            errors.append(own * abs(float(value)) if is_rounded else 0.0)
        assert self.requirement.expression
        return self.requirement.expression.error(self.valuation, values, errors)

    def _sharp(self) -> Number:
        """In rationals, wherever there are any."""
        found = ((x, x.checker.exact_values(x.question)) for x in self.terms)
        return self._combined([exact[x.position] if exact else x.value() for x, exact in found])

    def _combined(self, values: Sequence[Number]) -> Number:
        assert self.requirement.expression
        value = self.requirement.expression.value(self.valuation, values)
        return as_demanded(value, not any(isinstance(x, float) and is_finite(x) for x in values))


def readings_of(
    requirements: Iterable[Requirement], valuation: Valuation, queries: Iterable[Reading]
) -> Iterator[Measured]:
    """From a reading for each of their `queries_of`."""
    pending = iter(queries)
    for requirement in requirements:
        own = list(islice(pending, len(requirement.queries)))
        yield ExpressionReading(requirement, valuation, own) if requirement.expression else own[0]
