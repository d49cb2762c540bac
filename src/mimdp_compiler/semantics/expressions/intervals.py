"""Bounds on the values of folded expressions, given bounds on their names.

Rounding is monotone, so computing the ends of an interval in doubles bounds what doubles give.
"""

import math
from collections.abc import Mapping
from fractions import Fraction
from functools import reduce
from itertools import product

from mimdp_compiler.semantics.expressions.arithmetic import (
    COMPARISONS,
    Arithmetic,
    NoValue,
    Number,
    operand_arithmetic,
    operation,
)
from mimdp_compiler.semantics.expressions.operations import (
    CONNECTIVES,
    as_disjunction,
    fixed_type,
    operation_name,
)
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.expressions import Expr, Operator, Type
from mimdp_compiler.syntax.limits import deep_recursion
from mimdp_compiler.syntax.traversal import children

Interval = tuple[Number, Number]
Ranges = dict[str, tuple[int, int]]

_FALSE, _TRUE, _EITHER = (0, 0), (1, 1), (0, 1)
MIRRORED = {
    Operator.LT: Operator.GT,
    Operator.LE: Operator.GE,
    Operator.GT: Operator.LT,
    Operator.GE: Operator.LE,
}
NEGATED = {
    Operator.LT: Operator.GE,
    Operator.LE: Operator.GT,
    Operator.GT: Operator.LE,
    Operator.GE: Operator.LT,
    Operator.EQ: Operator.NE,
    Operator.NE: Operator.EQ,
}


@deep_recursion()
def interval_of(
    expr: Expr, ranges: Mapping[str, Interval], arithmetic: Arithmetic | None = None
) -> Interval:
    """Truth values count as 0 and 1. Without an `arithmetic`, it holds in EXACT and in DOUBLE."""
    modes = [arithmetic] if arithmetic else [Arithmetic.EXACT, Arithmetic.DOUBLE]
    if found := _hull([bounds_of(expr, ranges, mode) for mode in modes]):
        return found
    is_condition = not isinstance(expr, e.Name) and fixed_type(expr) is Type.BOOL
    return _EITHER if is_condition else (-math.inf, math.inf)


def bounds_of(
    expr: Expr, ranges: Mapping[str, Interval], arithmetic: Arithmetic
) -> Interval | None:
    """None if a name has no finite range, or the expression may have no finite value."""
    match expr:
        case e.Literal():
            return _in_arithmetic((expr.value, expr.value), arithmetic)
        case e.Name():
            return _in_arithmetic(ranges.get(expr.name), arithmetic)
        case e.Chain():
            parts = [bounds_of(operand, ranges, arithmetic) for operand in expr.operands]
            if expr.operators[0] in CONNECTIVES:
                return _connected(parts, _TRUE if expr.operators[0] is Operator.OR else _FALSE)
            steps = zip(expr.operators, parts[1:], strict=True)
            return reduce(
                lambda a, step: _applied(step[0], [a, step[1]], arithmetic), steps, parts[0]
            )
        case e.Binary(operator=Operator.IMPLIES):
            return bounds_of(as_disjunction(expr), ranges, arithmetic)
        case e.Unary() | e.Binary() | e.Call():
            name = operation_name(expr)
            inner = operand_arithmetic(name, arithmetic)
            return _applied(name, [bounds_of(x, ranges, inner) for x in children(expr)], inner)
        case e.Conditional() if test := bounds_of(expr.condition, ranges, arithmetic):
            arms = [expr.then] * (test != _FALSE) + [expr.otherwise] * (test != _TRUE)
            return _hull([bounds_of(arm, ranges, arithmetic) for arm in arms])
    return None


def _in_arithmetic(interval: Interval | None, arithmetic: Arithmetic) -> Interval | None:
    if interval is None or not all(map(math.isfinite, interval)):
        return None
    low, high = (int(end) if isinstance(end, int) else arithmetic.real(end) for end in interval)
    return low, high


def _hull(intervals: list[Interval | None]) -> Interval | None:
    if None in intervals:
        return None
    ends = [end for interval in filter(None, intervals) for end in interval]
    return min(ends), max(ends)


def _connected(parts: list[Interval | None], decisive: Interval) -> Interval | None:
    return decisive if decisive in parts else _hull(parts)


def _applied(
    name: Operator | str, operands: list[Interval | None], arithmetic: Arithmetic
) -> Interval | None:
    known = list(filter(None, operands))
    if len(known) < len(operands):
        return None
    if name in (Operator.EQ, Operator.NE, Operator.IFF):
        return _equality(*known, equal=name is not Operator.NE)
    if any(low != high for low, high in known):
        if name == "mod":
            return _remainder(*known)
        if not _has_extremes_at_corners(name, known):
            return None
    corners = zip(*known, strict=True) if name in ("min", "max") else product(*known)
    try:
        ends = [operation(name, arithmetic)(*corner) for corner in corners]
    except NoValue:
        return None
    return _in_arithmetic((min(ends), max(ends)), arithmetic) if all(x == x for x in ends) else None


def _has_extremes_at_corners(name: Operator | str, operands: list[Interval]) -> bool:
    if name is Operator.DIVIDE:
        return not operands[1][0] <= 0 <= operands[1][1]
    if name in ("pow", Operator.POWER):
        # The library's `pow` of doubles need not be monotone.
        return operands[0][0] >= 0 and all(isinstance(x, int) for ends in operands for x in ends)
    return name not in ("log", "multi")


def _equality(left: Interval, right: Interval, *, equal: bool) -> Interval:
    if left[1] < right[0] or right[1] < left[0]:
        return _FALSE if equal else _TRUE
    if left[0] == left[1] == right[0] == right[1]:
        return _TRUE if equal else _FALSE
    return _EITHER


def _remainder(number: Interval, divisor: Interval) -> Interval | None:
    if divisor[0] <= 0:
        return None
    return number if number[0] >= 0 and number[1] < divisor[0] else (0, divisor[1] - 1)


@deep_recursion()
def narrow(guard: Expr, ranges: Mapping[str, tuple[int, int]]) -> Ranges | None:
    """The ranges that hold wherever a folded guard does, or None if it holds nowhere."""
    narrowed = _narrowed(guard, True, dict(ranges))
    if narrowed is None or bounds_of(guard, narrowed, Arithmetic.DOUBLE) == _FALSE:
        return None
    return narrowed


def _narrowed(expr: Expr, wanted: bool, ranges: Ranges) -> Ranges | None:
    """May change `ranges` in place."""
    match expr:
        case e.Unary(operator=Operator.NOT):
            return _narrowed(expr.operand, not wanted, ranges)
        case e.Binary(operator=Operator.IMPLIES):
            return _narrowed(as_disjunction(expr), wanted, ranges)
        case e.Chain() if (expr.operators[0] is Operator.AND) == wanted:
            return _narrowed_by_all(expr.operands, wanted, ranges)
        case e.Chain():
            return _narrowed_by_any(expr.operands, wanted, ranges)
        case e.Name():
            return _restricted(expr, Operator.EQ, (wanted, wanted), ranges)
        case e.Binary() if expr.operator in COMPARISONS and expr.operator is not Operator.IFF:
            operator = expr.operator if wanted else NEGATED[expr.operator]
            if not _narrow_comparison(expr.left, operator, expr.right, ranges):
                return None
    refuted = bounds_of(expr, ranges, Arithmetic.DOUBLE) == (_FALSE if wanted else _TRUE)
    return None if refuted else ranges


def _narrowed_by_all(exprs: tuple[Expr, ...], wanted: bool, ranges: Ranges) -> Ranges | None:
    for expr in exprs:
        if (narrowed := _narrowed(expr, wanted, ranges)) is None:
            return None
        ranges = narrowed
    return ranges


def _narrowed_by_any(exprs: tuple[Expr, ...], wanted: bool, ranges: Ranges) -> Ranges | None:
    hull: Ranges | None = None
    for expr in exprs:
        case = _narrowed(expr, wanted, dict(ranges))
        if hull is None or case is None:
            hull = case if hull is None else hull
        else:
            hull = {n: (min(a, case[n][0]), max(b, case[n][1])) for n, (a, b) in hull.items()}
    return hull


def _narrow_comparison(left: Expr, operator: Operator, right: Expr, ranges: Ranges) -> bool:
    sides = (left, operator, right), (right, MIRRORED.get(operator, operator), left)
    for name, relation, other in sides:
        if not isinstance(name, e.Name):
            continue
        limits = bounds_of(other, ranges, Arithmetic.DOUBLE)
        if limits and _restricted(name, relation, limits, ranges) is None:
            return False
    return True


def _restricted(
    name: e.Name, relation: Operator, limits: Interval, ranges: Ranges
) -> Ranges | None:
    ends = ranges.get(name.name)
    # A `double` parameter may take values between the integers.
    if ends is None or any(isinstance(end, Fraction) for end in ends):
        return ranges
    (low, high), (least, most) = ends, limits
    if relation in (Operator.EQ, Operator.GE, Operator.GT):
        low = max(low, math.floor(least) + 1 if relation is Operator.GT else math.ceil(least))
    if relation in (Operator.EQ, Operator.LE, Operator.LT):
        high = min(high, math.ceil(most) - 1 if relation is Operator.LT else math.floor(most))
    if relation is Operator.NE and least == most:
        low, high = low + (low == least), high - (high == least)
    ranges[name.name] = low, high
    return ranges if low <= high else None
