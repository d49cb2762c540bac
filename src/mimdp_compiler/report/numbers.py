"""Numbers and valuations as text."""

import math
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction

from mimdp_compiler.tolerances import DEFAULT_PRECISION, ROUNDING

Number = float | Fraction
Value = bool | int | float | Fraction


def as_float(number: Number) -> float:
    try:
        return float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf


def plain_value(value: Value, exact: bool) -> Value:
    return float(value) if isinstance(value, Fraction) and not exact else value


def rounded(number: Number, precision: float = DEFAULT_PRECISION) -> str:
    """With as many digits as the relative precision needs, and seven at the least.

    Just below 1, four digits of the distance from 1 are shown: an availability is read by it.
    """
    digits = max(7, 1 + math.ceil(-math.log10(precision)))
    value = as_float(number) + 0.0  # Adding zero drops the sign of -0.0.
    if ROUNDING < 1 - value < 1:
        digits = max(digits, 3 + math.ceil(-math.log10(1 - value)))
    return f"{value:.0f}" if 10**digits <= abs(value) < 1e15 else f"{value:.{digits}g}"


def fraction_text(number: Fraction) -> str:
    """`str` refuses an integer of more than 4,300 digits, and `Decimal` does not."""
    numerator = f"{Decimal(number.numerator):f}"
    return numerator if number.denominator == 1 else f"{numerator}/{Decimal(number.denominator):f}"


def relative_gap(value: Number | None, bound: Number | None) -> float | None:
    """How far the optimum may be from `value`, as a share of it. None if nothing limits that."""
    if value is None or bound is None:
        return None
    if value == bound:
        return 0.0
    if not value or math.inf in (abs(value), abs(bound)):
        return None
    return abs(as_float((value - bound) / value))


def percent(share: float) -> str:
    """Never 100% for less than the whole."""
    if 0.999 <= share < 1:
        return "99.9%"
    return f"{100 * share:,.0f}%" if share >= 1 else f"{100 * share:.3g}%"


def counted(count: int, one: str, many: str | None = None) -> str:
    amount = f"{count:,}" if count < 10**18 else f"about {Decimal(count):.2e}"
    return f"{amount} {one if count == 1 else many or one + 's'}"


def valuation_text(spelled: Mapping[str, str]) -> str:
    return ", ".join(f"{name}={spelling}" for name, spelling in spelled.items())


def one_line(text: str) -> str:
    return " ".join(text.split())
