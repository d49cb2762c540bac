"""Values that are finite, but too large for a double. They stay fractions, and are never shown."""

import sys
from collections.abc import Iterable
from fractions import Fraction
from math import inf, isclose, isfinite

from mimdp_compiler.diagnostics import error
from mimdp_compiler.semantics.specification import Requirement
from mimdp_compiler.synthesis.problem.outcome import Number

LARGEST = Fraction(sys.float_info.max)


def is_too_large(value: Number | None) -> bool:
    return isinstance(value, Fraction) and abs(value) > LARGEST


def to_double(number: Number) -> float:
    """Saturates, so that a finite number stays finite."""
    most = sys.float_info.max
    return float(number if number in (inf, -inf) else min(max(number, -most), most))


def is_close(one: Number, other: Number, share: float) -> bool:
    """Like `math.isclose`, which makes doubles of both."""
    if not (is_too_large(one) or is_too_large(other)):
        return isclose(one, other, rel_tol=share)
    if any(isinstance(value, float) and not isfinite(value) for value in (one, other)):
        return False
    first, second = Fraction(one), Fraction(other)
    return abs(first - second) <= Fraction(share) * max(abs(first), abs(second))


def check_range(
    requirements: Iterable[Requirement], values: Iterable[Number | None], *notes: str
) -> None:
    """A report would show such a value as infinite."""
    for requirement, value in zip(requirements, values, strict=False):
        if is_too_large(value):
            message = "this value is finite, but too large for a double"
            raise error(message, requirement.query.span, notes=notes)
