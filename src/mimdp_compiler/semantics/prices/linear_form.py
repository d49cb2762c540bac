"""Multiplies an expression out, so that each query stands once, with a factor.

2*(price - R=? [ S ])/3    becomes    (2*price/3) + (2*(-1)/3) * R=? [ S ]
"""

from collections.abc import Iterator
from dataclasses import replace

from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.build import literal, negation, total
from mimdp_compiler.syntax.expressions import Expr, Operator, Query
from mimdp_compiler.syntax.traversal import walk

LinearForm = dict[Query | None, Expr]
"""The factor of each query, which has no direction. What is left has the key None."""

_ZERO, _ONE = literal(0), literal(1)


class NotLinear(Exception):
    def __init__(self, culprit: Expr) -> None:
        super().__init__(culprit)
        self.culprit = culprit


def queries_in(expr: Expr) -> Iterator[Query]:
    """The outermost ones."""
    return (node for node in walk(expr, opaque=(Query,)) if isinstance(node, Query))


def undirected(query: Query) -> Query:
    return replace(query, direction=None, gap=None)


def linear_form(expr: Expr) -> LinearForm:
    """Raises NotLinear."""
    if not any(queries_in(expr)):
        return {None: expr}
    match expr:
        case Query():
            return {undirected(expr): _ONE}
        case e.Chain((e.Literal(1), Query("S", direction=None) as share), (Operator.MINUS,)):
            # The time down keeps its digits, however near 1 the time up is.
            return {replace(share, path=negation(share.path), span=expr.span): _ONE}
        case e.Unary(Operator.MINUS):
            return _negated(linear_form(expr.operand))
        case e.Chain(operands, (Operator.PLUS | Operator.MINUS, *_) as signs):
            pairs = zip((Operator.PLUS, *signs), map(linear_form, operands), strict=True)
            forms = [_negated(form) if sign is Operator.MINUS else form for sign, form in pairs]
            keys = dict.fromkeys(key for form in forms for key in form)
            return {key: total(form[key] for form in forms if key in form) for key in keys}
        case e.Chain(operands, (Operator.TIMES | Operator.DIVIDE, *_) as signs):
            place, *others = (n for n, operand in enumerate(operands) if any(queries_in(operand)))
            if not others and (Operator.TIMES, *signs)[place] is Operator.TIMES:
                return {
                    key: e.Chain((*operands[:place], factor, *operands[place + 1 :]), signs)
                    for key, factor in linear_form(operands[place]).items()
                }
        case e.Conditional(test) if not any(queries_in(test)):
            then, otherwise = linear_form(expr.then), linear_form(expr.otherwise)
            return {
                key: e.Conditional(test, then.get(key, _ZERO), otherwise.get(key, _ZERO))
                for key in then | otherwise
            }
    raise NotLinear(expr)


def _negated(form: LinearForm) -> LinearForm:
    return {key: e.Unary(Operator.MINUS, factor) for key, factor in form.items()}
