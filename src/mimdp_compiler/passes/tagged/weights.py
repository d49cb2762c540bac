"""What can be proved about probabilities that depend on the state, without visiting any."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from math import ceil, inf, prod

from mimdp_compiler.semantics.expressions.intervals import Ranges, bounds_of
from mimdp_compiler.semantics.expressions.operations import SUMS, sums_in
from mimdp_compiler.semantics.expressions.scope import Arithmetic, Scope
from mimdp_compiler.syntax.build import total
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

_Polynomial = dict[tuple[int, ...], Fraction]
"""Coefficients by monomial. A monomial lists, in order, the numbers of its opaque factors."""

_ROUNDING = Fraction(1, 10**13)
_MOST_MONOMIALS = 256
_MOST_CANCELLED = 100
_MOST_LOST = 1e7


def sum_is_one(weights: Sequence[Expr], ranges: Ranges) -> bool:
    """As for `p` and `1-p`: the sum is 1 as a polynomial, and every weight has a value."""
    if any(bounds_of(weight, ranges, Arithmetic.EXACT) is None for weight in weights):
        return False
    return _expand(total(weights), {}) == {(): 1}


def _expand(expr: Expr, factors: dict[object, int]) -> _Polynomial:
    def opaque(key: object) -> _Polynomial:
        return {(factors.setdefault(key, len(factors)),): Fraction(1)}

    if isinstance(expr, Literal):
        return _combined({}, {(): Fraction(expr.value)}, Operator.PLUS)
    if isinstance(expr, Unary) and expr.operator is Operator.MINUS:
        return _combined({}, _expand(expr.operand, factors), Operator.MINUS)
    if not isinstance(expr, Chain):
        return opaque(expr)
    result = _expand(expr.operands[0], factors)
    for operator, operand in zip(expr.operators, expr.operands[1:], strict=True):
        if operator is not Operator.DIVIDE:
            other = _expand(operand, factors)
        elif isinstance(operand, Literal) and operand.value:
            other = {(): 1 / Fraction(operand.value)}
        else:
            other = opaque((operator, operand))
        if len(result := _combined(result, other, operator)) > _MOST_MONOMIALS:
            return opaque(expr)
    return result


def _combined(one: _Polynomial, other: _Polynomial, operator: Operator) -> _Polynomial:
    result: _Polynomial = defaultdict(Fraction)
    if operator in SUMS:
        result |= one
        for monomial, coefficient in other.items():
            result[monomial] += coefficient if operator is Operator.PLUS else -coefficient
    else:
        for left, a in one.items():
            for right, b in other.items():
                result[tuple(sorted(left + right))] += a * b
    return {monomial: coefficient for monomial, coefficient in result.items() if coefficient}


def may_cancel(weight: Expr, ranges: Ranges, scope: Scope) -> bool:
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
        if not is_fine and may_cancel(node, ranges, scope):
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


def rounding_error(weights: Sequence[Expr], ranges: Ranges) -> Fraction:
    """More than doubles can be off by. It grows with the terms that are added up."""
    sums = (node for weight in weights for node in sums_in(weight))
    terms = (bounds_of(term, ranges, Arithmetic.EXACT) for node in sums for term in node.operands)
    largest = max((abs(Fraction(end)) for ends in terms if ends for end in ends), default=0)
    return _ROUNDING * max(1, ceil(largest / 10))
