"""Checks the thresholds and the limits of properties, under every valuation."""

from collections.abc import Iterator
from typing import NamedTuple

from mimdp_compiler.diagnostics import Diagnostic, Span
from mimdp_compiler.semantics.expressions.scope import Arithmetic, EvaluationError, Scope
from mimdp_compiler.semantics.parameters.space import Space
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.build import literal
from mimdp_compiler.syntax.expressions import Binary, Expr, Operator
from mimdp_compiler.syntax.printer import print_value
from mimdp_compiler.syntax.traversal import walk

_NO_PARAMETERS = Space(())


class _Rule(NamedTuple):
    """It is broken if `low` is above `high`. The message may show the value of `shown`."""

    low: Expr
    high: Expr
    message: str
    span: Span | None
    shown: Expr = literal(0)


def impossible_thresholds(
    expr: Expr, scope: Scope, space: Space = _NO_PARAMETERS
) -> Iterator[Diagnostic]:
    """Those that need a parameter which `space` lacks are passed over."""
    message = "a probability is between 0 and 1, but this bound is {}"
    for query in (node for node in walk(expr) if isinstance(node, e.Query)):
        if (bound := query.threshold) and query.operator in ("P", "S"):
            pairs = (literal(0), bound), (bound, literal(1))
            rules = [_Rule(low, high, message, bound.span, bound) for low, high in pairs]
            yield from _first_broken(rules, scope, space)


def impossible_windows(expr: Expr, scope: Scope, space: Space) -> Iterator[Diagnostic]:
    """PRISM reads a file with these, and fails only on the property that has one."""
    for window in (w for node in walk(expr) if isinstance(node, e.Temporal) for w in node.windows):
        lower, upper, span = window.lower, window.upper, window.span
        message = "a limit on steps, time or cost cannot be negative"
        rules = [_Rule(literal(0), limit, message, span) for limit in (lower, upper) if limit]
        if lower and upper:
            rules.append(_Rule(lower, upper, "this interval ends before it begins", span))
        yield from _first_broken(rules, scope, space)


def _first_broken(rules: list[_Rule], scope: Scope, space: Space) -> list[Diagnostic]:
    return next(([found] for rule in rules if (found := _broken(rule, scope, space))), [])


def _broken(rule: _Rule, scope: Scope, space: Space) -> Diagnostic | None:
    ends = [scope.fold(end, arithmetic=Arithmetic.EXACT) for end in (rule.low, rule.high)]
    names = scope.free_names(violation := Binary(Operator.GT, *ends))
    if not names <= space.index.keys():
        return None
    values, settings = {}, []
    if names:
        # As one more constraint, it is searched for without a walk over all valuations.
        breaking = Space(space.parameters, (*space.constraints, violation))
        if breaking.decide(breaking.full) is False or not breaking.quick_count():
            return None
        valuation = next(breaking.members())
        values, chosen = space.assignment(valuation), zip(space.parameters, valuation, strict=True)
        settings = [f"{p.name}={p.spellings[index]}" for p, index in chosen if p.name in names]
    try:
        low, high, shown = (scope.evaluate(x, values) for x in (*ends, rule.shown))
    except EvaluationError:
        return None  # Whatever needs the value reports that it has none.
    if low <= high:
        return None
    message = rule.message.format(print_value(shown))
    if not settings:
        return Diagnostic(message, rule.span)
    remedy = "change the parameter's values, or rule this out with a `constraint`"
    return Diagnostic(message, rule.span, (f"with {', '.join(settings)}",), remedy)
