"""Which queries our own numerics answer on a chain, and the form in which they read them."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from math import inf

from mimdp_compiler.passes.analysis.path_formulas import is_simple_path, temporal_parts
from mimdp_compiler.passes.portability.program import safe_names
from mimdp_compiler.passes.portability.properties import named_rewards
from mimdp_compiler.semantics.expressions.scope import Arithmetic, Scope
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.declarations import Program
from mimdp_compiler.syntax.expressions import Expr, Query
from mimdp_compiler.syntax.traversal import map_children, map_expressions, walk
from mimdp_compiler.synthesis.problem.outcome import Refusal


def is_ours(query: Query) -> bool:
    """Whether it has at most one temporal operator, with at most one limit, on steps or time."""
    path = query.path
    if not any(temporal_parts(path)):
        return query.operator != "R"
    while isinstance(path, e.Unary) and query.operator == "P":
        path = path.operand
    if not (isinstance(path, e.Temporal) and is_simple_path(path)):
        return False
    if path.windows[1:] or any(window.reward for window in path.windows):
        return False
    if query.operator == "R":
        return path.operator in ("C", "I", "S") or (path.operator == "F" and not path.windows)
    return query.operator == "P"


def is_wholly_ours(query: Query) -> bool:
    return all(map(is_ours, (query, *_nested(query))))


def is_timed(query: Query) -> bool:
    """Apart from the queries nested in it."""
    return any(not w.reward for path in temporal_parts(query.path) for w in path.windows)


def check_timing(query: Query) -> None:
    """In a CTMC. Storm would take such a limit for one on steps, or fail."""
    for part in walk(query):
        if isinstance(part, Query) and is_timed(part) and not is_ours(part):
            raise Refusal(
                "in a CTMC, a limit on time must be the only limit, on the only temporal operator "
                "of a probability, or on `C` or `I`"
            )
    if any(map(has_timing, foreign_parts(query))):
        raise Refusal("it nests a timed property in an LTL formula in another property")


def _nested(query: Query) -> Iterator[Query]:
    return (part for part in walk(query.path) if isinstance(part, Query))


def has_timing(query: Query) -> bool:
    return any(map(is_timed, (query, *_nested(query))))


def foreign_parts(query: Query) -> Iterator[Query]:
    """The nested queries that are not ours."""
    return (part for part in _nested(query) if not is_ours(part))


def with_timed_parts_labelled(query: Query) -> tuple[Expr, dict[Query, str]]:
    parts: dict[Query, str] = {}

    def labelled(expr: Expr) -> Expr:
        if isinstance(expr, Query) and has_timing(expr):
            return e.LabelName(parts.setdefault(expr, f"timed{len(parts)}"))
        return map_children(expr, labelled)

    return map_children(query, labelled), parts


def without_limits(expr: Expr) -> Expr:
    """It needs the same labels and rewards."""
    if isinstance(expr, e.Temporal) and expr.operands:
        expr = replace(expr, windows=tuple(window for window in expr.windows if window.reward))
    return map_children(expr, without_limits)


def resolver(program: Program, scope: Scope) -> Callable[[Query], Query]:
    """It puts in numbers for limits and thresholds, and Storm's names for reward structures."""

    def number(expr: Expr) -> Expr:
        return scope.fold(expr, arithmetic=Arithmetic.EXACT)

    def resolved(expr: Expr) -> Expr:
        if isinstance(expr, Query):
            return query(expr)
        if isinstance(expr, e.Temporal):
            windows = tuple(map_expressions(window, number) for window in expr.windows)
            return e.Temporal(expr.operator, tuple(map(resolved, expr.operands)), windows)
        return map_children(expr, resolved)

    def query(old: Query) -> Query:
        name = None
        if isinstance(old.reward, e.RewardIndex):
            name = named_rewards(program).rewards[int(old.reward.value)].name
        return replace(
            old,
            path=resolved(old.path),
            threshold=old.threshold and number(old.threshold),
            reward=safe_names(program).get(name, name) if name else None,
        )

    return query


def horizon_of(resolved: Query) -> float:
    """Infinite if any part looks for ever ahead."""
    total = 0.0
    for part in walk(resolved):
        if isinstance(part, Query) and part.operator == "S":
            return inf
        if isinstance(part, e.Temporal) and part.operator != "X":
            upper = part.windows[0].upper if part.windows else None
            total += float(upper.value) if isinstance(upper, e.Literal) else inf
    return total
