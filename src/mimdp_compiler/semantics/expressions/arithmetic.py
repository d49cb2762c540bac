"""What the operators and functions do to numbers, exactly or in doubles."""

import math
import operator
from collections.abc import Callable
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from typing import Any

from mimdp_compiler.diagnostics import InputError
from mimdp_compiler.syntax.expressions import Operator, Value
from mimdp_compiler.syntax.limits import MAX_EXACT_BITS, MAX_INT, MIN_INT

Number = int | Fraction | float
"""While we compute, a `double` is a Fraction or a float, as the arithmetic has it."""


class Arithmetic(Enum):
    EXACT = "exact"
    """Fractions, but comparisons and rounding in doubles: probabilities, rewards, thresholds."""
    DOUBLE = "double"
    """Doubles, as in PRISM: guards, updates, ranges, labels."""
    RATIONAL = "rational"
    """Fractions, comparisons and rounding included: value sets and constraints."""

    @property
    def for_decisions(self) -> "Arithmetic":
        """The arithmetic of the operands of a comparison or a rounding."""
        return Arithmetic.DOUBLE if self is Arithmetic.EXACT else self

    @property
    def real(self) -> Callable[[Any], Number]:
        return float if self is Arithmetic.DOUBLE else Fraction


class EvaluationError(InputError):
    """An expression has no value."""


class NoValue(Exception):
    """An operation has no result. The argument says why."""


def as_value(number: Number) -> Value:
    """A float becomes the shortest decimal that reads back as the same float."""
    if not isinstance(number, float):
        return number
    if not math.isfinite(number):
        raise NoValue("the result is not a finite number")
    return Fraction(*Decimal(repr(number)).as_integer_ratio())  # Quicker than parsing it.


def _checked(number: Number) -> Number:
    if isinstance(number, int):
        if not MIN_INT <= number <= MAX_INT:
            raise NoValue("the result is too large for an `int`, which has 32 bits")
    elif not isinstance(number, float):
        bits = max(number.numerator.bit_length(), number.denominator.bit_length())
        if bits > 1000:
            rounded = _nearest_double(number)
            return rounded if bits > MAX_EXACT_BITS else number
    return number


def _nearest_double(number: Fraction) -> Value:
    try:
        return as_value(float(number))
    except OverflowError:
        raise NoValue("the result is too large for a `double`") from None


def _divide_doubles(left: Number, right: Number) -> Number:
    if right:
        return left / right
    return math.inf * left * math.copysign(1, right)


def _divide_exactly(left: Any, right: Any) -> Number:
    if not right:
        raise NoValue("division by zero")
    return _checked(Fraction(left, right))


def _power_of_ints(base: int, exponent: int) -> Number:
    if exponent < 0:
        raise NoValue("an `int` cannot be raised to a negative power")
    return _checked(base ** (exponent if abs(base) < 2 else min(exponent, 32)))


def _power_of_doubles(base: Number, exponent: Number) -> Number:
    if isinstance(base, int) and isinstance(exponent, int):
        return _power_of_ints(base, exponent)
    try:
        return math.pow(base, exponent)
    except OverflowError:
        return -math.inf if base < 0 and exponent % 2 else math.inf
    except ValueError:
        return math.nan if base else math.inf


def _power_exactly(base: Any, exponent: Any) -> Number:
    if isinstance(base, int) and isinstance(exponent, int):
        return _power_of_ints(base, exponent)
    bits = max(base.numerator.bit_length(), base.denominator.bit_length()) - 1
    if exponent.denominator == 1 and base and bits * abs(exponent) <= MAX_EXACT_BITS:
        return _checked(Fraction(base) ** int(exponent))
    return as_value(_power_of_doubles(float(base), float(exponent)))


def _natural_log(number: Number) -> float:
    number = float(number)
    return math.log(number) if number > 0 else -math.inf if number == 0 else math.nan


def _log_of_doubles(number: Number, base: Number) -> Number:
    return _divide_doubles(_natural_log(number), _natural_log(base))


def _modulo(number: Number, divisor: Number) -> Number:
    if divisor <= 0:
        raise NoValue(f"`mod` needs a positive divisor, not {divisor}")
    return number % divisor


def _rounding(function: Callable[[Any], int]) -> Callable[[Number], Number]:
    def rounded(number: Number) -> Number:
        if isinstance(number, float) and not math.isfinite(number):
            raise NoValue("only a finite number can be rounded")
        return _checked(function(number))

    return rounded


def _extreme(choose: Callable[..., Number], real: Callable[[Any], Number]) -> Callable[..., Number]:
    def extreme(*numbers: Number) -> Number:
        if all(isinstance(number, int) for number in numbers):
            return choose(numbers)
        return math.nan if any(n != n for n in numbers) else real(choose(numbers))

    return extreme


COMPARISONS: dict[Operator, Callable[[Any, Any], bool]] = {
    Operator.EQ: operator.eq,
    Operator.NE: operator.ne,
    Operator.LT: operator.lt,
    Operator.LE: operator.le,
    Operator.GT: operator.gt,
    Operator.GE: operator.ge,
    Operator.IFF: operator.eq,
}
ROUNDINGS = {
    "floor": _rounding(math.floor),
    "ceil": _rounding(math.ceil),
    "round": _rounding(lambda number: math.floor(Fraction(number) + Fraction(1, 2))),
}
_Operations = dict[Operator | str, Callable[..., Any]]
_COMMON: _Operations = {
    Operator.PLUS: lambda left, right: _checked(left + right),
    Operator.MINUS: lambda left, right: _checked(left - right),
    Operator.TIMES: lambda left, right: _checked(left * right),
    Operator.NOT: operator.not_,
    "negate": lambda number: _checked(-number),
    "mod": _modulo,
}
_COMMON.update(COMPARISONS.items())
_COMMON.update(ROUNDINGS.items())
_IN_DOUBLES: _Operations = {
    **_COMMON,
    Operator.DIVIDE: _divide_doubles,
    Operator.POWER: _power_of_doubles,
    "pow": _power_of_doubles,
    "log": _log_of_doubles,
    "min": _extreme(min, float),
    "max": _extreme(max, float),
}
_IN_FRACTIONS: _Operations = {
    **_COMMON,
    Operator.DIVIDE: _divide_exactly,
    Operator.POWER: _power_exactly,
    "pow": _power_exactly,
    "log": lambda number, base: as_value(_log_of_doubles(number, base)),
    "min": _extreme(min, Fraction),
    "max": _extreme(max, Fraction),
}


def operation(name: Operator | str, arithmetic: Arithmetic) -> Callable[..., Any]:
    """The function behind an operator, a built-in name or "negate". It may raise a NoValue."""
    return (_IN_DOUBLES if arithmetic is Arithmetic.DOUBLE else _IN_FRACTIONS)[name]


def operand_arithmetic(name: Operator | str, arithmetic: Arithmetic) -> Arithmetic:
    return arithmetic.for_decisions if name in COMPARISONS or name in ROUNDINGS else arithmetic
