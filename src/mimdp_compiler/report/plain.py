"""The solver's numbers and valuations as the plain values that results hold."""

from fractions import Fraction

from mimdp_compiler.report.numbers import Number, Value, as_float, plain_value
from mimdp_compiler.semantics.parameters.space import Space, Valuation


def plain_number(number: Number, exact: bool) -> Number:
    """Without the types of NumPy and gmpy2. A near tie alone does not make a fraction."""
    if exact and isinstance(number, Fraction):
        return Fraction(int(number.numerator), int(number.denominator))
    return as_float(number)


def plain_valuation(space: Space, valuation: Valuation, exact: bool) -> dict[str, Value]:
    return {name: plain_value(value, exact) for name, value in space.assignment(valuation).items()}


def spelled_valuation(space: Space, valuation: Valuation) -> dict[str, str]:
    return {p.name: p.spellings[i] for p, i in zip(space.parameters, valuation, strict=True)}
