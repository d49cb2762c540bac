"""Exact text for values."""

from fractions import Fraction

from mimdp_compiler.syntax.expressions import Value
from mimdp_compiler.syntax.limits import MAX_INT, MIN_INT

_MOST_ZEROS = 8


def print_value(value: Value) -> str:
    """`true`, `3`, `3.0`, `2.5e-12` or `1/3`: never rounded, and read back with the same type."""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, int):
        # PRISM reads the digits before the sign, and the digits alone do not fit.
        return f"({-MAX_INT}-1)" if value == MIN_INT else str(value)
    if value < 0:
        return "-" + print_value(-value)
    places = _decimal_places(value.denominator)
    if places is None:
        return f"{_whole(value.numerator)}/{_whole(value.denominator)}"
    return _decimal(str(value.numerator * 10**places // value.denominator), places)


def _decimal_places(denominator: int) -> int | None:
    twos = (denominator & -denominator).bit_length() - 1
    rest, fives = denominator >> twos, 0
    while rest % 5 == 0:
        rest, fives = rest // 5, fives + 1
    return max(twos, fives) if rest == 1 else None


def _whole(number: int) -> str:
    return str(number) if number <= MAX_INT else print_value(Fraction(number))


def _decimal(digits: str, places: int) -> str:
    significant = digits.rstrip("0")
    if max(places - len(digits), len(digits) - len(significant)) >= _MOST_ZEROS:
        mantissa = f"{significant[0]}.{significant[1:]}".rstrip(".")
        return f"{mantissa}e{len(digits) - places - 1}"
    if not places:
        return digits + ".0"
    digits = digits.zfill(places + 1)
    return f"{digits[:-places]}.{digits[-places:]}"
