"""Reads the comments by which EvoChecker tells objectives from bounds.

//objective, max
P=? [ F done ]             becomes    Pmax=? [ F done ]
//constraint, max, 80                 R<=80 [ C<=100 ]
R=? [ C<=100 ]
"""

import re
from dataclasses import replace
from fractions import Fraction

from mimdp_compiler.diagnostics import Findings, InputError, Span, error
from mimdp_compiler.semantics.expressions.intervals import NEGATED
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.build import literal
from mimdp_compiler.syntax.declarations import ModelType, Properties, Property
from mimdp_compiler.syntax.expressions import Direction, Expr, Operator, Query
from mimdp_compiler.syntax.limits import MAX_INT
from mimdp_compiler.syntax.traversal import walk

_OPENING = re.compile(
    r"\s*(objective|constraint)\s*(,|(min|max)\b)"
    # With other separators it is a slip, not prose. To pass it over would lose a bound.
    r"|\s*constraint\W+(min|max)\s*[,;:]\s*[-+.,\d]+\s*$",
    re.IGNORECASE,
)
_DIRECTIVE = re.compile(
    r"\s*(?:objective\s*,\s*(?P<goal>min|max)"
    r"|constraint\s*,\s*(?P<side>min|max)\s*,\s*"
    r"(?P<limit>[-+]?(?:\d{1,99}\.?\d{0,99}|\.\d{1,99})(?:e[-+]?\d\d?)?))\s*(?://.*)?",
    re.IGNORECASE | re.ASCII,
)
_PROPERTY = re.compile(r'[\s/]*(?:"\w+"\s*:\s*)?(?:filter\b|[PRSAE](?:min|max)?\s*[{=<>\[]).*\]')
_FORMS = "write `//objective, max` or `//constraint, min, 0.95`, with `min` or `max`"


def apply_directives(properties: Properties, kind: ModelType, findings: Findings) -> Properties:
    items = []
    for item in properties.properties:
        try:
            items.append(_directed(item, kind is not ModelType.MDP, findings))
        except InputError as fault:
            findings.add(*fault.diagnostics)
    return replace(properties, properties=tuple(items))


def _directed(item: Property, is_chain: bool, findings: Findings) -> Property:
    """A directive above a property that is commented out says nothing."""
    marks = [line for line in item.comments if _OPENING.match(line) or _PROPERTY.match(line)]
    if not marks or not _OPENING.match(line := marks[-1]):
        return item
    span = _place(line.strip(), item)
    if not (found := _DIRECTIVE.fullmatch(line)):
        raise error("this is not a directive that EvoChecker reads", span, help=_FORMS)
    item = replace(item, comments=tuple(x for x in item.comments if x not in marks))
    if found["goal"]:
        direction = Direction(found["goal"].lower())
        return replace(item, value=_objective(item.value, direction, is_chain, span))
    limit, at_least = Fraction(found["limit"]), found["side"].lower() == "min"
    if not _is_truth(item.value):
        is_int = limit.denominator == 1 and abs(limit) <= MAX_INT
        threshold = replace(literal(int(limit) if is_int else limit), span=span)
        relation = Operator.GE if at_least else Operator.LE
        return replace(item, value=_bound(item.value, relation, threshold, is_chain))
    allowed = [bool(x) for x in (0, 1) if (x >= limit if at_least else x <= limit)]
    if not allowed:
        raise error("this never holds, since a truth value counts as 0 or 1", span)
    if allowed[1:]:
        remedy = "to demand that it is true, write `//constraint, min, 1`"
        findings.warn("this always holds, since a truth value counts as 0 or 1", span, help=remedy)
        return replace(item, is_idle=True)
    return replace(item, value=_demanded(item.value, allowed[0], is_chain))


def _place(text: str, item: Property) -> Span | None:
    if item.span is None or (start := item.span.source.text.rfind(text, 0, item.span.end)) < 0:
        return item.span
    return Span(item.span.source, start, start + len(text))


def _is_truth(expr: Expr) -> bool:
    return isinstance(expr, e.Quantified) or (isinstance(expr, Query) and bool(expr.relation))


def _objective(expr: Expr, direction: Direction, is_chain: bool, span: Span | None) -> Expr:
    if not isinstance(expr, Query) or expr.relation:
        raise error("an objective must be one query, such as `P=? [ F done ]`", span)
    if expr.direction not in (None, direction) and not is_chain:
        raise error(
            "this directive and its query ask for opposite things",
            span,
            help="make them agree; `solve --adversarial` gives the choices to an opponent",
        )
    return replace(expr, direction=direction, is_implied=True)


def _bound(expr: Expr, relation: Operator, threshold: Expr, is_chain: bool) -> Expr:
    if not isinstance(expr, Query):
        return e.Binary(relation, expr, threshold, span=expr.span)
    direction = None if is_chain else expr.direction
    return replace(
        expr, direction=direction, relation=relation, threshold=threshold, is_implied=True
    )


def _demanded(expr: Expr, truth: bool, is_chain: bool) -> Expr:
    """In a chain, what a finite path shows is possible just if its probability is above 0."""
    bound = expr
    match expr:
        case e.Quantified(quantifier, e.Temporal(operator, operands, ()) as path) if is_chain:
            is_simple = not any(isinstance(x, e.Temporal) for y in operands for x in walk(y))
            if is_simple and quantifier == "E" and operator in ("X", "F", "U"):
                bound = Query("P", path, None, Operator.GT, literal(0), span=expr.span)
            elif is_simple and quantifier == "A" and operator in ("X", "G"):
                bound = Query("P", path, None, Operator.GE, literal(1), span=expr.span)
    if isinstance(bound, Query) and bound.relation and (truth or is_chain):
        relation = bound.relation if truth else NEGATED[bound.relation]
        return replace(bound, relation=relation, is_implied=True)
    return expr if truth else e.Unary(Operator.NOT, expr, span=expr.span)
