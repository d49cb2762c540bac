"""In which states an operation on `int`s overflows, as a condition that both tools can evaluate.

    x*y    needs the test    x*1.0*y > 2147483647.5

PRISM stops there. Storm computes on in doubles, which drop the last digits of a large product.
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from itertools import product as corners
from math import inf

from mimdp_compiler.semantics.expressions.intervals import Ranges, interval_of
from mimdp_compiler.semantics.expressions.operations import (
    chain_start,
    leading_ints,
    operation_name,
    typing_parts,
)
from mimdp_compiler.semantics.expressions.scope import Arithmetic, Scope
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.build import TRUE, compare, disjunction, literal, product
from mimdp_compiler.syntax.expressions import Expr, Operator, Type
from mimdp_compiler.syntax.limits import MAX_INT, MIN_INT
from mimdp_compiler.syntax.traversal import children, names_in

_Span = tuple[float, float]
_INTS = MIN_INT, MAX_INT
# Without a range even `x+1` may overflow, and looking for that state would never end.
# Up to here, doubles still give the true integer.
_EXACT = -(10**15), 10**15
_GROWING = ("negate", "pow", Operator.POWER)
_HALF = Fraction(1, 2)


class Overflows:
    """Of folded expressions. Each answer presumes that the operands have values."""

    def __init__(self, ranges: Ranges, scope: Scope) -> None:
        self._ranges, self._scope = ranges, scope
        self._span = cache(self._within_limits)

    def condition(self, expr: Expr) -> Expr:
        """For the outermost operation alone, which in a chain is every step."""
        return disjunction(test for step in self._steps(expr) for test in self._tests(step))

    def _steps(self, expr: Expr) -> list[Expr]:
        """Shortest first, so that PRISM never computes on from a step that has overflowed."""
        match expr:
            case e.Chain():
                counts = range(2, leading_ints(expr, self._scope.type_of) + 1)
                return [chain_start(expr, count) for count in counts]
            case e.Unary() | e.Binary() | e.Call() if operation_name(expr) in _GROWING:
                return [expr] if self._scope.type_of(expr) is Type.INT else []
        return []

    def _tests(self, step: Expr) -> Iterator[Expr]:
        low, high = self._reach(step)
        least, most = self._limits(step)
        if low > most or high < least:
            yield TRUE
        if low < least:
            yield compare(_in_doubles(step), Operator.LT, literal(least - _HALF))
        if high > most:
            yield compare(_in_doubles(step), Operator.GT, literal(most + _HALF))

    def _limits(self, expr: Expr) -> tuple[int, int]:
        ends = (end for name in names_in(expr) for end in self._ranges.get(name, _INTS))
        return _EXACT if any(end in _INTS for end in ends) else _INTS

    def _within_limits(self, expr: Expr) -> _Span:
        low, high = self._reach(expr)
        least, most = self._limits(expr)
        return max(least, min(low, most)), max(least, min(high, most))

    def _reach(self, expr: Expr) -> _Span:
        """What an `int` expression could come to, if its last step had no limit."""
        match expr:
            case e.Chain(operands, operators):
                span = self._span(_all_but_last(expr)), self._span(operands[-1])
                return _hull([_step(operators[-1], *pair) for pair in corners(*span)])
            case e.Conditional():
                return _hull([end for arm in typing_parts(expr) for end in self._span(arm)])
            case e.Unary() | e.Binary() | e.Call():
                return self._of_function(expr)
        return self._as_int(expr)

    def _of_function(self, expr: e.Unary | e.Binary | e.Call) -> _Span:
        name, spans = operation_name(expr), map(self._span, children(expr))
        if name == "negate":
            return _hull([-end for end in next(spans)])
        if name in ("min", "max"):
            return _hull(
                [(min if name == "min" else max)(ends) for ends in zip(*spans, strict=True)]
            )
        if name == "mod":
            return 0, max(0, list(spans)[1][1] - 1)
        if name in ("pow", Operator.POWER):
            (low, high), (_, exponent) = spans
            base = max(1, -low, high)
            size = inf if base > 1 and exponent > 64 else base ** max(0, exponent)
            return -size if low < 0 else 0, size
        return self._as_int(expr)

    def _as_int(self, expr: Expr) -> _Span:
        low, high = interval_of(expr, self._ranges, Arithmetic.DOUBLE)
        return int(max(low, MIN_INT)), int(min(high, MAX_INT))


def _step(sign: Operator, left: float, right: float) -> float:
    """Unlike `arithmetic.operation`, it lets an integer grow past 32 bits."""
    if sign is Operator.TIMES:
        return left * right
    return left + right if sign is Operator.PLUS else left - right


def _hull(ends: list[float]) -> _Span:
    return min(ends), max(ends)


def _all_but_last(chain: e.Chain) -> Expr:
    return chain_start(chain, len(chain.operands) - 1)


def _in_doubles(step: Expr) -> Expr:
    """The same step, in a form that cannot overflow."""
    first, *rest = (
        (_all_but_last(step), step.operands[-1]) if isinstance(step, e.Chain) else children(step)
    )
    real = product([first, literal(Fraction(1))])
    if isinstance(step, e.Chain):
        return e.Chain((real, *rest), step.operators[-1:])
    return e.Call("pow", (real, *rest)) if rest else e.Unary(Operator.MINUS, real)
