"""Settles the comparisons and roundings that hang on the last bit of a double.

    x*0.1 = 0.4    becomes    x=4

Storm computes some parts of an expression exactly and reads decimals a bit off, so it decides
such a case differently from PRISM. We decide it as PRISM does, and write the outcome in integers.
"""

import math
from collections.abc import Callable, Sequence
from itertools import product

from mimdp_compiler.passes.analysis.domains import Domains, Grid
from mimdp_compiler.passes.analysis.path_formulas import is_propositional
from mimdp_compiler.passes.rewriting.lookup_tables import cascade, condition_table
from mimdp_compiler.semantics.expressions.arithmetic import COMPARISONS, ROUNDINGS
from mimdp_compiler.semantics.expressions.intervals import interval_of
from mimdp_compiler.semantics.expressions.operations import sums_in
from mimdp_compiler.semantics.expressions.scope import Arithmetic, EvaluationError, Scope
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.build import FALSE, TRUE, literal
from mimdp_compiler.syntax.expressions import Expr, Operator, Type, Value
from mimdp_compiler.syntax.limits import MAX_INT
from mimdp_compiler.syntax.traversal import children
from mimdp_compiler.tolerances import CLOSE_CALL, ROUNDING_NUDGE

_NUDGE = literal(ROUNDING_NUDGE)
_Function = Callable[[Sequence[Value]], Value | None]


def settled(expr: Expr, domains: Domains) -> Expr | None:
    """The same expression, unless it is itself a comparison or a rounding with a close call.

    None if it may have one that no table can settle.
    """
    is_comparison = isinstance(expr, e.Binary) and expr.operator in COMPARISONS
    if not is_comparison and not (isinstance(expr, e.Call) and expr.function in ROUNDINGS):
        return expr
    scope = domains.scope
    if all(_is_read_alike(part, is_comparison, scope) for part in children(expr)):
        return expr
    if not is_propositional(expr):
        return expr
    if isinstance(expr, e.Binary) and (simpler := _with_whole_limit(expr, scope)):
        return simpler
    if (grid := domains.grid([expr])) is None:
        return _with_rounded_limit(expr, domains) if isinstance(expr, e.Binary) else None
    if any(_loses_digits(part, grid, scope) for part in children(expr)):
        return None
    if isinstance(expr, e.Binary):
        return _comparison(expr, grid, scope)
    assert isinstance(expr, e.Call)
    return _rounding(expr, grid, scope)


def inexact_zeros(expr: Expr, domains: Domains) -> Expr:
    """Where a difference is zero, but may not be in doubles.

    As a probability, the 5e-17 that is left of `1-0.7-0.3` would open a way that is not there.
    """
    scope = domains.scope
    if not isinstance(expr, e.Chain) or Operator.MINUS not in expr.operators:
        return FALSE
    if scope.type_of(expr) is not Type.DOUBLE or (grid := domains.grid([expr])) is None:
        return FALSE
    low, high = interval_of(scope.fold(expr, arithmetic=Arithmetic.EXACT), domains.ranges)
    if low > CLOSE_CALL or high < -CLOSE_CALL:
        return FALSE
    exact = _function(expr, grid, scope, Arithmetic.EXACT)
    terms = [_function(term, grid, scope) for term in expr.operands]

    def is_inexact_zero(point: Sequence[Value]) -> bool:
        return exact(point) == 0 and any((term(point) or 0) % 1 for term in terms)

    return condition_table(grid, [is_inexact_zero(point) for point in product(*grid.values())])


def _loses_digits(expr: Expr, grid: Grid, scope: Scope) -> bool:
    """As `(x*0.1-0.3)*1e9` does. Then a call may be close though the doubles are far apart."""
    if not any(scope.type_of(x) is Type.DOUBLE for x in sums_in(scope.fold(expr))):
        return False
    rounded, exact = _function(expr, grid, scope), _function(expr, grid, scope, Arithmetic.EXACT)
    pairs = ((rounded(point), exact(point)) for point in product(*grid.values()))
    return not all(_is_near(*pair, CLOSE_CALL / 100) for pair in pairs)


def _is_read_alike(expr: Expr, is_compared: bool, scope: Scope) -> bool:
    """Integers are exact in doubles, and one division of them is rounded the same everywhere."""
    if scope.type_of(expr) is not Type.DOUBLE:
        return True
    return (
        isinstance(expr, e.Chain)
        and expr.operators[-1] is Operator.DIVIDE
        and expr.operators.count(Operator.DIVIDE) == 1
        and all(scope.type_of(x) is Type.INT for x in expr.operands)
        and scope.fold(expr.operands[-1]) != literal(0)
        and (not is_compared or bool(scope.free_names(expr)))
    )


def _with_whole_limit(expr: e.Binary, scope: Scope) -> Expr | None:
    """An integer against a number: `x < 2.0000000000000004` is `x < 3`, whatever its range."""
    for flipped, (whole, other) in enumerate([(expr.left, expr.right), (expr.right, expr.left)]):
        limit = scope.fold(other)
        if scope.type_of(whole) is not Type.INT or not isinstance(limit, e.Literal):
            continue
        number = float(limit.value)
        if abs(number) >= MAX_INT or not _is_near(number, round(number)):
            return expr
        if expr.operator in (Operator.EQ, Operator.NE) and number != round(number):
            return FALSE if expr.operator is Operator.EQ else TRUE
        rounded = literal(math.ceil(number) if _rounds_up(expr, flipped) else math.floor(number))
        return e.Binary(expr.operator, *((rounded, whole) if flipped else (whole, rounded)))
    return None


def _rounds_up(comparison: e.Binary, flipped: int) -> bool:
    return (comparison.operator in (Operator.LT, Operator.GE)) != bool(flipped)


def _with_rounded_limit(expr: e.Binary, domains: Domains) -> Expr | None:
    """`x <= p*k` is `x <= floor(p*k)`, and that rounding is settled without the range of `x`."""
    scope, flipped = domains.scope, domains.scope.type_of(expr.left) is not Type.INT
    whole, limit = (expr.right, expr.left) if flipped else (expr.left, expr.right)
    if expr.operator in (Operator.EQ, Operator.NE) or scope.type_of(whole) is not Type.INT:
        return None
    if (grid := domains.grid([limit])) is None or _loses_digits(limit, grid, scope):
        return None
    numbers = map(_function(limit, grid, scope), product(*grid.values()))
    if not all(number is not None and abs(float(number)) < MAX_INT - 1 for number in numbers):
        return None
    rounded = e.Call("ceil" if _rounds_up(expr, flipped) else "floor", (limit,))
    return e.Binary(expr.operator, *((rounded, whole) if flipped else (whole, rounded)))


def _comparison(expr: e.Binary, grid: Grid, scope: Scope) -> Expr:
    left, right, holds = (_function(x, grid, scope) for x in (expr.left, expr.right, expr))
    if not any(_is_near(left(point), right(point)) for point in product(*grid.values())):
        return expr
    return condition_table(grid, [bool(holds(point)) for point in product(*grid.values())])


def _rounding(expr: e.Call, grid: Grid, scope: Scope) -> Expr:
    """A nudge past the step is shorter than a list of exceptions, where it changes no result."""
    results = _close_results(expr, grid, scope)
    if grid and any(result is not None for result in results):
        sign = Operator.MINUS if expr.function == "ceil" else Operator.PLUS
        nudged = e.Call(expr.function, (e.Chain((*expr.arguments, _NUDGE), (sign,)),))
        old, new = (map(_function(x, grid, scope), product(*grid.values())) for x in (expr, nudged))
        if set(_close_results(nudged, grid, scope)) == {None} and list(old) == list(new):
            return nudged
    arms = [
        (condition_table(grid, [result == value for result in results]), literal(value))
        for value in dict.fromkeys(results)
        if value is not None
    ]
    return cascade(arms, expr)


def _close_results(expr: e.Call, grid: Grid, scope: Scope) -> list[Value | None]:
    """The result at each point where it is a close call, and None elsewhere."""
    argument, result = _function(expr.arguments[0], grid, scope), _function(expr, grid, scope)
    shift = 0.5 if expr.function == "round" else 0.0
    numbers = ((point, float(argument(point) or 0) + shift) for point in product(*grid.values()))
    return [result(point) if _is_near(x, round(x)) else None for point, x in numbers]


def _function(
    expr: Expr, grid: Grid, scope: Scope, arithmetic: Arithmetic = Arithmetic.DOUBLE
) -> _Function:
    evaluate = scope.evaluator(expr, list(grid), arithmetic)

    def function(point: Sequence[Value]) -> Value | None:
        try:
            return evaluate(point)
        except EvaluationError:
            return None

    return function


def _is_near(
    one: Value | float | None, other: Value | float | None, gap: float = CLOSE_CALL
) -> bool:
    """What is not a finite number is a close call too: the tools differ on `1/0`."""
    if one is None or other is None:
        return True
    return math.isclose(one, other, rel_tol=gap, abs_tol=gap)
