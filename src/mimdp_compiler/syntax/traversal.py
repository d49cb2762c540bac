"""Visiting and rebuilding trees. A node in which nothing changes is kept, not copied."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from operator import is_
from typing import Any, TypeVar

from mimdp_compiler.syntax import declarations as d
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.expressions import Expr, Node

N = TypeVar("N", bound=Node)

# The fields through which each kind of node leads to expressions, in reading order.
_FIELDS: dict[type[Node], tuple[str, ...]] = {
    e.Unary: ("operand",),
    e.Binary: ("left", "right"),
    e.Chain: ("operands",),
    e.Conditional: ("condition", "then", "otherwise"),
    e.Call: ("arguments",),
    e.Window: ("lower", "upper"),
    e.Temporal: ("windows", "operands"),
    e.Query: ("reward", "threshold", "path"),
    e.Quantified: ("path",),
    e.Filter: ("operand", "states"),
    d.Constant: ("value",),
    d.ValueRange: ("low", "high", "step"),
    d.ParameterDeclaration: ("values",),
    d.Interval: ("ends",),
    d.Distribution: ("limits",),
    d.Constraint: ("condition",),
    d.Formula: ("value",),
    d.Label: ("value",),
    d.Variable: ("low", "high", "initial"),
    d.Assignment: ("value",),
    d.Update: ("probability", "assignments"),
    d.Command: ("guard", "updates"),
    d.Module: ("variables", "commands"),
    d.RewardItem: ("guard", "value"),
    d.Rewards: ("items",),
    d.Program: (
        *("constants", "parameters", "constraints", "formulas", "globals"),
        *("modules", "initial", "labels", "rewards", "intervals", "distributions"),
    ),
    d.Property: ("value",),
    d.Properties: ("constants", "labels", "properties"),
}


def children(expr: Expr) -> tuple[Expr, ...]:
    if isinstance(expr, e.Chain):
        return expr.operands
    if isinstance(expr, e.Binary):
        return expr.left, expr.right
    return expressions_of(expr) if type(expr) in _FIELDS else ()


def walk(expr: Expr, opaque: tuple[type[Expr], ...] = ()) -> Iterator[Expr]:
    """The expression and all in it, each before its children. It enters no `opaque` node."""
    pending = [expr]
    while pending:
        expr = pending.pop()
        yield expr
        if type(expr) in _FIELDS and type(expr) not in opaque:
            pending += reversed(children(expr))


def depth_of(expr: Expr) -> int:
    depth, level = 0, [expr]
    while level:
        depth, level = depth + 1, [child for parent in level for child in children(parent)]
    return depth


def names_in(expr: Expr) -> set[str]:
    return {node.name for node in walk(expr) if isinstance(node, e.Name)}


def expressions_of(node: Node) -> tuple[Expr, ...]:
    """The outermost expressions inside a node of any kind."""
    found: list[Expr] = []
    for field in _FIELDS.get(type(node), ()):
        content = getattr(node, field)
        for part in content if isinstance(content, tuple) else (content,):
            if _is_expression(part):
                found.append(part)
            elif isinstance(part, Node):
                found += expressions_of(part)
    return tuple(found)


def map_expressions(node: N, function: Callable[[Expr], Expr]) -> N:
    """The node with `function` applied to each of its `expressions_of`."""
    changes: dict[str, Any] = {}
    for field in _FIELDS.get(type(node), ()):
        old = getattr(node, field)
        if isinstance(old, tuple):
            parts = [_map_part(part, function) for part in old]
            if not all(map(is_, parts, old)):
                changes[field] = tuple(parts)
        elif (new := _map_part(old, function)) is not old:
            changes[field] = new
    return replace(node, **changes) if changes else node


def map_children(expr: Expr, function: Callable[[Expr], Expr]) -> Expr:
    return map_expressions(expr, function)


def substitute(expr: Expr, replacements: Mapping[str, Expr]) -> Expr:
    """Replace names all at once: what is put in is not searched again."""

    def visit(node: Expr) -> Expr:
        if isinstance(node, e.Name):
            return replacements.get(node.name, node)
        return map_expressions(node, visit)

    return visit(expr)


def _map_part(part: Any, function: Callable[[Expr], Expr]) -> Any:
    if _is_expression(part):
        return function(part)
    return map_expressions(part, function) if isinstance(part, Node) else part


def _is_expression(part: object) -> bool:
    return isinstance(part, Expr) and type(part) is not e.RewardIndex
