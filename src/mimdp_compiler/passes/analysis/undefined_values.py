"""In which states an expression has no value, as a condition that Storm can evaluate.

Storm computes on with NaN where PRISM stops, so `mod(x, y)` needs the test `y <= 0`.
"""

from mimdp_compiler.passes.analysis.int_overflow import Overflows
from mimdp_compiler.semantics.expressions.arithmetic import ROUNDINGS, Arithmetic
from mimdp_compiler.semantics.expressions.intervals import Ranges, bounds_of, interval_of
from mimdp_compiler.semantics.expressions.operations import (
    CONNECTIVES,
    as_disjunction,
    operation_name,
)
from mimdp_compiler.semantics.expressions.scope import Scope
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.build import (
    FALSE,
    TRUE,
    compare,
    conjunction,
    disjunction,
    literal,
    negation,
)
from mimdp_compiler.syntax.expressions import Expr, Operator, Type
from mimdp_compiler.syntax.limits import MAX_INT, MIN_INT
from mimdp_compiler.syntax.traversal import children, names_in


def valueless(folded: Expr, ranges: Ranges, scope: Scope) -> Expr:
    if isinstance(folded, e.Literal | e.Name) or bounds_of(folded, ranges, Arithmetic.DOUBLE):
        return FALSE
    if isinstance(folded, e.Binary) and folded.operator is Operator.IMPLIES:
        folded = as_disjunction(folded)
    parts = [valueless(child, ranges, scope) for child in children(folded)]
    if isinstance(folded, e.Conditional):
        test, (own, then, otherwise) = folded.condition, parts
        return disjunction(
            [own, conjunction([test, then]), conjunction([negation(test), otherwise])]
        )
    if isinstance(folded, e.Chain) and folded.operators[0] in CONNECTIVES:
        return _undecided(folded, parts)
    if isinstance(folded, e.Binary | e.Call):
        parts.append(_outside_domain(folded, ranges, scope))
    return disjunction([*parts, Overflows(ranges, scope).condition(folded)])


def _undecided(chain: e.Chain, parts: list[Expr]) -> Expr:
    """An operand that decides the result excuses one without a value."""
    if (fault := disjunction(parts)) == FALSE:
        return FALSE
    is_conjunction = chain.operators[0] is Operator.AND
    neutral = (operand if is_conjunction else negation(operand) for operand in chain.operands)
    return conjunction([fault, *map(disjunction, zip(parts, neutral, strict=True))])


def _outside_domain(expr: e.Binary | e.Call, ranges: Ranges, scope: Scope) -> Expr:
    name, operands = operation_name(expr), children(expr)
    if name == "mod":
        return _below(operands[1], 1, ranges)
    if name in ("pow", Operator.POWER) and scope.type_of(expr) is Type.INT:
        return _below(operands[1], 0, ranges)
    if name not in ROUNDINGS:
        return FALSE
    if not names_in(expr):
        return TRUE
    low, high = (literal(end) for end in (MIN_INT + 1, MAX_INT))
    inside = compare(operands[0], Operator.GE, low), compare(operands[0], Operator.LE, high)
    return negation(conjunction(inside))


def _below(expr: Expr, least: int, ranges: Ranges) -> Expr:
    low, high = interval_of(expr, ranges, Arithmetic.DOUBLE)
    if low >= least or high < least:
        return literal(high < least)
    return compare(expr, Operator.LT, literal(least))
