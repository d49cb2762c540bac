"""Reads `minimize EXPR` and comparisons as queries of the operator EXPRESSION, and checks them."""

from dataclasses import replace

from mimdp_compiler.diagnostics import error
from mimdp_compiler.semantics.expressions.intervals import MIRRORED
from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.prices.expression import Expression, Nonlinear, Sum
from mimdp_compiler.semantics.prices.linear_form import (
    NotLinear,
    linear_form,
    queries_in,
    undirected,
)
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.build import literal
from mimdp_compiler.syntax.declarations import ModelType
from mimdp_compiler.syntax.expressions import EXPRESSION, Direction, Expr, Operator, Query
from mimdp_compiler.syntax.traversal import children, walk

_ONE_STRATEGY = "all queries of an expression speak of the one strategy that is chosen"


def as_query(family: Family, expr: Expr) -> Expr:
    """Of a resolved property. With a lone query it becomes a plain bound or objective.

    A comparison whose sides both vary is a bound of 0 on their difference.
    """
    match expr:
        case Query(e.EXPRESSION, Query(relation=None) as lone) if _agrees(family, lone, expr):
            return replace(lone, direction=expr.direction, span=expr.span)
        case e.Binary(relation, left, right) if relation in MIRRORED:
            if _is_constant(family, left) and not _is_constant(family, right):
                relation, left, right = MIRRORED[relation], right, left
            elif not _is_constant(family, right):
                left, right = e.Chain((left, right), (Operator.MINUS,), span=expr.span), literal(0)
            bound = Query(EXPRESSION, left, None, relation, right, span=expr.span)
            if isinstance(left, Query) and _is_plain(family, left, bound):
                return replace(undirected(left), relation=relation, threshold=right, span=expr.span)
            return bound
    return expr


def _is_plain(family: Family, lone: Query, bound: Query) -> bool:
    assert bound.threshold
    is_possible = lone.operator == "R" or 0 <= family.scope.evaluate(bound.threshold) <= 1
    return is_possible and _agrees(family, lone, bound)


def _is_constant(family: Family, expr: Expr) -> bool:
    return not (any(queries_in(expr)) or _foreign(expr) or family.scope.free_names(expr))


def _agrees(family: Family, query: Query, whole: Query) -> bool:
    is_free = family.program.type is not ModelType.MDP or query.direction is None
    return is_free or query.wants_more == whole.wants_more


def _foreign(expr: Expr) -> Expr | None:
    """A part that is neither arithmetic nor a numeric query."""
    if isinstance(expr, Query):
        return expr if expr.relation else None
    if isinstance(expr, e.Filter | e.Quantified | e.LabelName):
        return expr
    if isinstance(expr, e.Call) and expr.function == "multi":
        return expr
    return next(filter(None, map(_foreign, children(expr))), None)


def expression_of(family: Family, whole: Query) -> tuple[Expression, list[Query]]:
    """Each of its queries has the direction that is good for the whole, if there is just one."""
    _check_parts(family, whole.path)
    is_mdp = family.program.type is ModelType.MDP
    try:
        found = Sum(family, linear_form(whole.path))
    except NotLinear as fault:
        if is_mdp:
            raise error(
                "in an MDP an expression must be linear in its queries, and this is not",
                fault.culprit.span or whole.span,
                notes=("the search mixes strategies, and only sums mix as their queries do",),
                help="multiply each query by parameters and constants only, or bound it on its own",
            ) from None
        general = Nonlinear(family, whole.path)
        return general, list(general.queries)
    directed = []
    for query, factor in zip(found.queries, found.factors, strict=True):
        low, high, _ = factor.extent(family.space.full)
        if low < 0 < high and is_mdp:
            message = "in an MDP the factor of a query must have one sign for all valuations"
            raise error(message, query.span, help="solve for each sign, with `--param`")
        direction = Direction.MAX if whole.wants_more == (low >= 0) else Direction.MIN
        directed.append(query if low < 0 < high else replace(query, direction=direction))
    for query in queries_in(whole.path) if is_mdp else ():
        if query.direction and directed != [replace(query, gap=None)]:
            word = query.direction.value
            message = f"with `{word}`, this query would have a strategy of its own"
            raise error(message, query.span, notes=(_ONE_STRATEGY,), help=f"drop `{word}`")
    return found, directed


def _check_parts(family: Family, expr: Expr) -> None:
    remedy = "an expression takes parameters, constants, formulas over them, and `=?` queries"
    if part := _foreign(expr):
        raise error("this cannot stand in an objective or a bound", part.span, help=remedy)
    for node in walk(expr, opaque=(Query,)):
        if isinstance(node, e.Name) and (variables := family.scope.variables_in(node)):
            name = min(variables)
            what = "is a variable" if name == node.name else f"depends on the variable `{name}`"
            remedy = "make it a reward, and ask for that, as in `R=? [ S ]` or `R=? [ F done ]`"
            raise error(f"`{node.name}` {what}, and so has no one value", node.span, help=remedy)
