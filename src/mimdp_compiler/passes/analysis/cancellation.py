"""Whether a subtraction in doubles may lose the digits of a number that depends on the state."""

from math import inf, prod

from mimdp_compiler.semantics.expressions.intervals import Ranges, bounds_of
from mimdp_compiler.semantics.expressions.operations import sums_in
from mimdp_compiler.semantics.expressions.scope import Arithmetic, Scope
from mimdp_compiler.syntax.expressions import (
    Call,
    Chain,
    Conditional,
    Expr,
    Literal,
    Operator,
    Type,
    Unary,
)
from mimdp_compiler.syntax.traversal import children

_MOST_CANCELLED = 100
_MOST_LOST = 1e7


def _may_cancel(weight: Expr, ranges: Ranges, scope: Scope) -> bool:
    """Whether a difference of doubles may lose its leading digits, or miss an exact 0."""
    for node in sums_in(weight):
        if scope.type_of(node) is Type.DOUBLE:
            whole, *parts = (bounds_of(x, ranges, Arithmetic.EXACT) for x in (node, *node.operands))
            ends = [float(end) for part in parts if part for end in part]
            if whole is None or None in parts:
                return True
            only_adds = Operator.MINUS not in node.operators and min(ends) >= 0
            if not only_adds and whole[0] * _MOST_CANCELLED <= max(map(abs, ends)):
                return True
    return False


def may_lose_digits(amount: Expr, ranges: Ranges, scope: Scope) -> bool:
    """Whether a sum that is not 0 may be tiny beside its terms, as `1-(1-1e-17*x)` is."""
    for node in sums_in(amount):
        largest = max(_magnitude(term, ranges) for term in node.operands)
        is_fine = largest * _denominator(node, ranges, scope) <= _MOST_LOST
        if not is_fine and _may_cancel(node, ranges, scope):
            return True
    return False


def _magnitude(expr: Expr, ranges: Ranges) -> float:
    ends = bounds_of(expr, ranges, Arithmetic.DOUBLE)
    return inf if ends is None else float(max(-ends[0], ends[1]))


def _denominator(expr: Expr, ranges: Ranges, scope: Scope) -> float:
    """A bound on it in every state. So the value is 0, or at least one over this."""
    if scope.type_of(expr) is not Type.DOUBLE:
        return 1
    if isinstance(expr, Literal):
        return expr.value.denominator if expr.value.denominator <= _MOST_LOST else inf
    parts = [_denominator(child, ranges, scope) for child in children(expr)]
    if isinstance(expr, Chain):
        steps = zip(expr.operators, expr.operands[1:], strict=True)
        divisors = [_magnitude(x, ranges) for sign, x in steps if sign is Operator.DIVIDE]
        return prod([*parts, *divisors], start=1.0)
    is_extreme = isinstance(expr, Call) and expr.function in ("min", "max")
    return max(parts) if is_extreme or isinstance(expr, Unary | Conditional) else inf
