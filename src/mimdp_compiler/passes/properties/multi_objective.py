"""Which queries each tool takes inside `multi(...)`."""

from mimdp_compiler.passes.analysis.path_formulas import is_simple_path
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.declarations import Program
from mimdp_compiler.syntax.expressions import Direction, Operator, Query
from mimdp_compiler.syntax.traversal import walk


def multi_obstacle(query: Query, program: Program, dialect: str) -> str | None:
    """Why the tool's `multi` cannot have this query, if it cannot."""
    what = _for_storm(query) if dialect == "storm" else _for_prism(query, program)
    return what and f"{'Storm' if dialect == 'storm' else 'PRISM'}'s `multi` does not take {what}"


def _for_storm(query: Query) -> str | None:
    path = query.path
    if query.operator == "S":
        return None
    if (
        not isinstance(path, e.Temporal)
        or not is_simple_path(path)
        or Query in map(type, walk(path))
    ):
        return "nested operators"
    if path.operator in ("X", "W", "R", "I") or (path.operator == "G" and path.windows):
        return f"`{path.operator}`" + " with a limit" * (path.operator == "G")
    return None


def _for_prism(query: Query, program: Program) -> str | None:
    path = query.path
    if query.relation in (Operator.LT, Operator.GT):
        return "`<` or `>`"
    if query.operator == "S" or not isinstance(path, e.Temporal):
        return "this kind of query"
    if query.operator == "P":
        is_plain_limit = path.operator == "F" and not any(
            w.lower or w.upper_strict for w in path.windows
        )
        return "a limit other than `F<=k`" if path.windows and not is_plain_limit else None
    if path.operator != "C":
        return "a reward other than `[ C ]`"
    assert isinstance(query.reward, e.RewardIndex)
    items = program.rewards[int(query.reward.value)].items
    return "state rewards" if any(item.action is None for item in items) else None


def wants_infinity(query: Query) -> bool:
    """An infinite reward meets a lower bound and wins a maximum."""
    path = query.path
    is_open = isinstance(path, e.Temporal) and path.operator in ("F", "C") and not path.windows
    is_wanted = query.direction is Direction.MAX or query.relation in (Operator.GE, Operator.GT)
    return query.operator == "R" and is_open and is_wanted
