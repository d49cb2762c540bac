"""Arithmetic and filters on the values of queries, which may be fractions, doubles or infinite."""

from collections.abc import Sequence
from fractions import Fraction
from math import fsum, isclose, isfinite, isnan, nan
from typing import Any

from mimdp_compiler.semantics.expressions.arithmetic import (
    COMPARISONS,
    ROUNDINGS,
    Arithmetic,
    NoValue,
    operation,
)
from mimdp_compiler.syntax.expressions import Operator
from mimdp_compiler.tolerances import AGREEMENT, CANCELLED_COMPLEMENT, STORM_ACCURACY

Result = bool | int | Fraction | float
"""A float is infinite or has a solver's error, and the others are exact."""


class Doubtful(Exception):
    """A solver's error could change the result by more than the precision."""


class Operators:
    """Unless it is `final`, each may raise Doubtful, so that the caller turns to fractions."""

    def __init__(self, *, final: bool) -> None:
        self._final = final

    def apply(self, name: Operator | str, *operands: Result) -> Result:
        """It may raise a NoValue. Division by zero gives what it gives in PRISM."""
        if not any(isinstance(operand, float) for operand in operands):
            is_real = name in (Operator.DIVIDE, "log")
            is_irrational = name in (Operator.POWER, "pow") and operands[1] % 1 != 0
            if not (is_irrational or name == "log" or (is_real and operands[1] == 0)):
                exact: Result = operation(name, Arithmetic.EXACT)(*operands)
                return exact
        doubles = [x if type(x) in (bool, int) else float(x) for x in operands]
        result: Result = operation(name, Arithmetic.DOUBLE)(*doubles)
        if not self._final and _is_doubtful(name, doubles, result):
            raise Doubtful
        return result

    def reduce(self, name: str, values: Sequence[Result]) -> Result:
        """What a filter makes of the values in its states, in their order."""
        if not values:
            raise NoValue("no state passes this filter")
        if name == "state" and len(values) > 1:
            raise NoValue(f"the filter `state` needs one state, and {len(values):,} pass it")
        if name == "range":
            raise NoValue("a range is not a number")
        if any(isinstance(value, float) and isnan(value) for value in values):
            return nan
        if name in ("sum", "avg"):
            is_inexact = any(isinstance(value, float) for value in values)
            total = _sum_of_doubles(values) if is_inexact else sum(values)
            return total if name == "sum" else self.apply(Operator.DIVIDE, total, len(values))
        functions: dict[str, Any] = {
            "min": min,
            "max": max,
            "count": sum,
            "forall": all,
            "exists": any,
        }
        reduced: Result = functions[name](values) if name in functions else values[0]
        return reduced

    def attains(self, value: Result, extreme: Result) -> bool:
        if not (isinstance(value, float) or isinstance(extreme, float)):
            return value == extreme
        if not self._final and value != extreme and isclose(value, extreme, rel_tol=AGREEMENT):
            raise Doubtful
        return isclose(value, extreme, rel_tol=STORM_ACCURACY)


def _sum_of_doubles(values: Sequence[Result]) -> float:
    doubles = list(map(float, values))
    return fsum(doubles) if all(map(isfinite, doubles)) else sum(doubles)


def _is_doubtful(name: Operator | str, operands: Sequence[Result], result: Result) -> bool:
    first, last = float(operands[0]), float(operands[-1])
    if not all(map(isfinite, operands)):
        return False
    if name in COMPARISONS:
        return isclose(first, last, rel_tol=AGREEMENT) and bool(first)
    if name in ROUNDINGS:
        step = first + 0.5 * (name == "round")
        return isclose(step, round(step), rel_tol=AGREEMENT) and bool(step)
    if name in (Operator.PLUS, Operator.MINUS):
        return abs(float(result)) < CANCELLED_COMPLEMENT * abs(first)
    return name == "log" and abs(first - 1) < CANCELLED_COMPLEMENT
