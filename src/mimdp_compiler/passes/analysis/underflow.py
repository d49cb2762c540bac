"""Whether a probability may be too small for a double, so that Storm would drop its branch.

Sizes are counted in decades: 1e-200 and 1e200 are both 200 decades from 1. The expressions must be
folded, with no parameter left.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from math import inf, log10

from mimdp_compiler.semantics.expressions.intervals import Ranges, bounds_of, narrow
from mimdp_compiler.semantics.expressions.operations import operation_name
from mimdp_compiler.semantics.expressions.scope import Arithmetic
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.declarations import Command, Program
from mimdp_compiler.syntax.expressions import Expr, Operator, Value
from mimdp_compiler.syntax.limits import deep_recursion
from mimdp_compiler.syntax.traversal import children

_MOST_DECADES = 280
_Sizes = tuple[float, float]
"""Bounds on the logarithm of the magnitude, wherever the value is not 0."""

_WHOLE: _Sizes = 0, 10
_LEAST_BASE = -20
"""What we assume of a base or a logarithm that is not 0, if its range tells no better."""
_FEW_DECADES = 4
_PRODUCTS = (Operator.TIMES, Operator.DIVIDE)
_POWERS = ("pow", Operator.POWER)


@deep_recursion()
def may_lose_branches(
    program: Program,
    ranges: Ranges,
    readings: Callable[[Expr], Iterable[Expr]] = lambda weight: (weight,),
    *,
    powers: bool = True,
) -> bool:
    """Synchronised commands multiply their probabilities, so their decades add up.

    `readings` gives the folded forms of a probability. Without `powers`, those count as 1.
    """
    by_action: dict[str, dict[int, float]] = defaultdict(dict)
    for number, module in enumerate(program.modules):
        for command in module.commands:
            weights = [x for u in command.updates if u.probability for x in readings(u.probability)]
            own, place = by_action[command.action], number if command.action else 0
            own[place] = max(own.get(place, 0), _of_command(command, weights, ranges, powers))
    return any(sum(own.values()) > _MOST_DECADES for own in by_action.values())


def _of_command(command: Command, weights: list[Expr], ranges: Ranges, powers: bool) -> float:
    found = max((_decades(weight, ranges, powers) for weight in weights), default=0)
    if found <= _FEW_DECADES or all(isinstance(weight, e.Literal) for weight in weights):
        return found
    reach = narrow(command.guard, ranges)
    return 0 if reach is None else max(_decades(weight, reach, powers) for weight in weights)


def may_vanish(weight: Expr, ranges: Ranges) -> bool:
    return _decades(weight, ranges, powers=True) > _MOST_DECADES


def _decades(weight: Expr, ranges: Ranges, powers: bool) -> float:
    """Infinite if even a part of it may be out of range."""
    if isinstance(weight, e.Literal):
        return abs(_logarithm(weight.value))
    try:
        return max(map(abs, _Measure(ranges, powers).sizes(weight)))
    except OverflowError:
        return inf


def _logarithm(value: Value | float) -> float:
    numerator, denominator = value.as_integer_ratio()
    return log10(abs(numerator)) - log10(denominator) if numerator else 0


def _in_range(low: float, high: float) -> _Sizes:
    if max(-low, high) > _MOST_DECADES:
        raise OverflowError
    return low, high


class _Measure:
    def __init__(self, ranges: Ranges, powers: bool) -> None:
        self._ranges, self._powers = ranges, powers

    def sizes(self, expr: Expr) -> _Sizes:
        match expr:
            case e.Literal():
                return _in_range(size := _logarithm(expr.value), size)
            case e.Chain() if expr.operators[0] in _PRODUCTS:
                return self._product(expr)
            case e.Chain():
                low, high = self._hull(expr.operands)
                return self._tightened(expr, (low, high + log10(len(expr.operands))))
            case e.Conditional():
                return self._hull((expr.then, expr.otherwise))
            case e.Unary() | e.Binary() | e.Call():
                if (name := operation_name(expr)) in _POWERS:
                    return self._power(*children(expr)) if self._powers else (0, 0)
                if name in ("min", "max", "negate"):
                    return self._tightened(expr, self._hull(children(expr)))
                if name == "log":
                    return _LEAST_BASE * self._powers, 3
        return self._tightened(expr, _WHOLE)

    def _hull(self, exprs: Iterable[Expr]) -> _Sizes:
        lows, highs = zip(*map(self.sizes, exprs), strict=True)
        return min(lows), max(highs)

    def _tightened(self, expr: Expr, sizes: _Sizes) -> _Sizes:
        if (ends := bounds_of(expr, self._ranges, Arithmetic.DOUBLE)) is None or not any(ends):
            return sizes
        reached = [_logarithm(end) for end in ends if end]
        has_one_sign = ends[0] > 0 or ends[1] < 0
        return min(reached) if has_one_sign else sizes[0], max(reached)

    def _product(self, chain: e.Chain) -> _Sizes:
        low, high = self.sizes(chain.operands[0])
        for operator, operand in zip(chain.operators, chain.operands[1:], strict=True):
            least, most = self.sizes(operand)
            if operator is Operator.DIVIDE:
                least, most = -most, -least
            low, high = _in_range(low + least, high + most)
        return low, high

    def _power(self, base: Expr, exponent: Expr) -> _Sizes:
        if (times := bounds_of(exponent, self._ranges, Arithmetic.DOUBLE)) is None:
            raise OverflowError
        low, high = self.sizes(base)
        ends = bounds_of(base, self._ranges, Arithmetic.DOUBLE)
        if ends is None or ends[0] <= 0:
            low = min(low, _LEAST_BASE)
        corners = [size * float(count) for size in (low, high) for count in times]
        return _in_range(min(corners), max(corners))
