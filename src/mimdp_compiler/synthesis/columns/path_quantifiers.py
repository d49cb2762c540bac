"""`E [ ... ]` and `A [ ... ]`, which the graph alone decides."""

from collections.abc import Callable

import numpy as np

from mimdp_compiler.diagnostics import error
from mimdp_compiler.passes.analysis.path_formulas import is_simple_path, temporal_parts
from mimdp_compiler.storm.building import Array
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.expressions import Expr, Operator

Edges = tuple[Array, Array]


def quantified(expr: e.Quantified, edges: Edges, holds: Callable[[Expr], Array]) -> Array:
    """By state. `holds` says the same of a formula without a path."""

    def visit(path: Expr, every: bool) -> Array:
        if not any(temporal_parts(path)):
            return holds(path)
        if isinstance(path, e.Unary) and path.operator is Operator.NOT:
            return ~visit(path.operand, not every)
        if not isinstance(path, e.Temporal) or not is_simple_path(path) or path.windows:
            message = "`A` and `E` take one `X`, `F`, `G`, `U`, `W` or `R`, without a limit"
            raise error(message, expr.span)
        return _path(path.operator, list(map(holds, path.operands)), edges, every)

    return visit(expr.path, expr.quantifier == "A")


def _path(operator: str, operands: list[Array], edges: Edges, every: bool) -> Array:
    left, right = operands[0], operands[-1]
    match operator:
        case "X":
            source, target = edges
            decisive = np.zeros(len(right), bool)
            decisive[source[right[target] != every]] = True
            return ~decisive if every else decisive
        case "F":
            return _until(np.ones_like(right), right, edges, every)
        case "G":
            return ~_until(np.ones_like(right), ~right, edges, not every)
        case "R":
            return ~_until(~left, ~right, edges, not every)
        case "W":
            return ~_until(~right, ~left & ~right, edges, not every)
    return _until(left, right, edges, every)


def _until(stay: Array, goal: Array, edges: Edges, every: bool) -> Array:
    """Backwards from the goal. A state joins when one of its edges has, or `every` one."""
    source, target = edges
    order = np.argsort(target, kind="stable")
    start = np.searchsorted(target[order], np.arange(len(goal) + 1)).tolist()
    before = source[order].tolist()
    needed = np.bincount(source, minlength=len(goal)) if every else np.ones(len(goal), int)
    missing = np.where(stay & ~goal, needed, -1).tolist()
    found = np.flatnonzero(goal).tolist()
    for state in found:
        for earlier in before[start[state] : start[state + 1]]:
            missing[earlier] -= 1
            if missing[earlier] == 0:
                found.append(earlier)
    result = np.zeros(len(goal), bool)
    result[found] = True
    return result
