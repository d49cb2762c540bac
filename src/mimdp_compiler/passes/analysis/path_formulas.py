"""The shapes of the formulas inside a query."""

from collections.abc import Iterator

from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.expressions import Expr
from mimdp_compiler.syntax.traversal import walk

_PROPERTY_NODES = (e.Query, e.Filter, e.LabelName, e.Quantified, e.Temporal)


def is_propositional(expr: Expr) -> bool:
    """Whether it could stand in a model."""
    return not any(isinstance(node, _PROPERTY_NODES) for node in walk(expr))


def temporal_parts(path: Expr) -> Iterator[e.Temporal]:
    """The temporal operators of this path, without those of the queries nested in it."""
    return (x for x in walk(path, opaque=(e.Query, e.Quantified)) if isinstance(x, e.Temporal))


def is_simple_path(path: Expr) -> bool:
    """One temporal operator over conditions on states, as opposed to LTL."""
    return isinstance(path, e.Temporal) and len(list(temporal_parts(path))) == 1
