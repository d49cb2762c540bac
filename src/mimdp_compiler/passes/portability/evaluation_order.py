"""Makes Storm compute an expression as PRISM does: in doubles, one operation after another.

    (a+b)*0.7    becomes    (a=a ? a+b : 1)*((a=a ? 7 : 1)/10)

Storm folds constants exactly and regroups products, but not across a condition on the state.
"""

from collections.abc import Callable
from fractions import Fraction
from math import frexp, ldexp

from mimdp_compiler.passes.analysis.domains import Domains
from mimdp_compiler.semantics.expressions.intervals import bounds_of, interval_of
from mimdp_compiler.semantics.expressions.operations import chain_start, leading_ints
from mimdp_compiler.semantics.expressions.scope import Arithmetic
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.build import compare, literal, product, total
from mimdp_compiler.syntax.expressions import Expr, Operator, Type
from mimdp_compiler.syntax.limits import MAX_INT
from mimdp_compiler.syntax.traversal import children, map_children

_LOW_BITS = 26
_QUARTERS = {"floor": (1, -1), "ceil": (-1, 1), "round": (1, 3)}


class Stepwise:
    """`hide` wraps a value in such a condition."""

    def __init__(self, domains: Domains, hide: Callable[[Expr], Expr]) -> None:
        self._scope, self._ranges, self._hide = domains.scope, domains.ranges, hide

    def operand(self, expr: Expr) -> Expr:
        """One side of a comparison, or the argument of a rounding."""
        return self._steps(self._scope.fold(expr))

    def divisor(self, expr: Expr, arithmetic: Arithmetic) -> Expr:
        """Storm holds an `int` in a double, so that `1/(-x)` would be minus infinity at 0."""
        folded = self._scope.fold(expr, arithmetic=arithmetic)
        if not self._scope.variables_in(folded) or not self._may_be_zero(folded):
            return expr
        unsigned = self._with_plain_zeros(folded)
        return expr if unsigned == folded else unsigned

    def _with_plain_zeros(self, expr: Expr) -> Expr:
        if isinstance(expr, e.Chain):
            expr = self._with_whole_start(expr)
        if self._scope.type_of(expr) is Type.DOUBLE:
            return map_children(expr, self._with_plain_zeros)
        return total([expr, self._hide(literal(0))]) if self._may_be_minus_zero(expr) else expr

    def _with_whole_start(self, chain: e.Chain) -> e.Chain:
        """`x*y*0.5` starts with the `int` `x*y`, which gets brackets if it needs mending."""
        count = leading_ints(chain, self._scope.type_of)
        if 1 < count < len(chain.operands) and self._may_be_minus_zero(
            start := chain_start(chain, count)
        ):
            return e.Chain((start, *chain.operands[count:]), chain.operators[count - 1 :])
        return chain

    def _may_be_minus_zero(self, expr: Expr) -> bool:
        if isinstance(expr, e.Name | e.Literal) or self._scope.type_of(expr) is not Type.INT:
            return False
        if not self._may_be_zero(expr):
            return False
        if isinstance(expr, e.Chain) and expr.operators[0] is not Operator.TIMES:
            terms = zip((Operator.PLUS, *expr.operators), expr.operands, strict=True)
            return all(self._may_be_minus_zero(x) for sign, x in terms if sign is Operator.PLUS)
        return isinstance(expr, e.Unary) or any(
            interval_of(part, self._ranges)[0] < 0 or self._may_be_minus_zero(part)
            for part in children(expr)
        )

    def _may_be_zero(self, expr: Expr) -> bool:
        low, high = interval_of(expr, self._ranges)
        return low <= 0 <= high

    def _steps(self, expr: Expr) -> Expr:
        if isinstance(expr, e.Name):
            return self._hide(expr) if self._scope.undefined_in(expr) else expr
        if self._scope.type_of(expr) is not Type.DOUBLE:
            return expr
        if isinstance(expr, e.Literal):
            return self._number(Fraction(expr.value))
        if isinstance(expr, e.Chain):
            first, *rest = expr.operands
            head = self._steps(first) if isinstance(first, e.Name) else self._apart(first)
            return e.Chain((head, *map(self._apart, rest)), expr.operators)
        if isinstance(expr, e.Call) and expr.function in ("min", "max"):
            return self._extreme(expr)
        return map_children(expr, self._steps if isinstance(expr, e.Conditional) else self._apart)

    def _extreme(self, call: e.Call) -> Expr:
        """As of `min(1, x/y)` at 0/0, the result is NaN. Storm sees that only in first place."""
        doubtful = [x for x in call.arguments if self._may_be_nan(x)]
        others = [x for x in call.arguments if x not in doubtful]
        result: Expr = e.Call(call.function, tuple(map(self._apart, doubtful + others)))
        for x in doubtful[1:]:
            result = e.Conditional(compare(x, Operator.EQ, x), result, self._apart(x))
        return result

    def _may_be_nan(self, expr: Expr) -> bool:
        is_double = self._scope.type_of(expr) is Type.DOUBLE
        return is_double and bounds_of(expr, self._ranges, Arithmetic.DOUBLE) is None

    def _apart(self, expr: Expr) -> Expr:
        steps = self._steps(expr)
        return steps if isinstance(expr, e.Literal) and steps is not expr else self._hide(steps)

    def _number(self, value: Fraction) -> Expr:
        """Storm reads decimals a bit off, so a double is put together from integers."""
        if max(abs(value.numerator), value.denominator) <= MAX_INT:
            return self._ratio(value.numerator, value.denominator)
        mantissa, exponent = frexp(value)
        high, low = divmod(int(ldexp(mantissa, 53)), 2**_LOW_BITS)
        digits = total([self._hide(literal(high)), self._ratio(low, 2**_LOW_BITS)])
        scale = (self._ratio(2, 1), self._hide(literal(exponent - 53 + _LOW_BITS)))
        return product([digits, e.Call("pow", scale)])

    def _ratio(self, numerator: int, denominator: int) -> Expr:
        return e.Chain((self._hide(literal(numerator)), literal(denominator)), (Operator.DIVIDE,))


def by_comparison(function: str, number: Expr) -> Expr:
    """In an exact build Storm rounds fractions, but still compares doubles.

    So a comparison moves the number a quarter away from the step, to the side that doubles take.
    """
    name = "ceil" if function == "ceil" else "floor"
    ends = (number, e.Call(name, (number,)))
    gap = e.Chain(ends[::-1] if name == "ceil" else ends, (Operator.MINUS,))
    shifts = (literal(Fraction(quarters, 4)) for quarters in _QUARTERS[function])
    shift = e.Conditional(compare(gap, Operator.LT, literal(Fraction(1, 2))), *shifts)
    return e.Call(name, (total([number, shift]),))
