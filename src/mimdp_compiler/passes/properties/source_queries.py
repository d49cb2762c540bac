"""Reads a properties file as questions that still make sense once the model has been changed."""

from collections.abc import Iterator
from dataclasses import replace

from mimdp_compiler.passes.analysis.moves import deadlock
from mimdp_compiler.passes.rewriting.instance import without_property_constants
from mimdp_compiler.passes.transformations.initial_states import initial_condition
from mimdp_compiler.semantics.expressions.operations import CONNECTIVES
from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.prices.reading import as_query
from mimdp_compiler.semantics.specification import resolve_property
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.declarations import Property
from mimdp_compiler.syntax.expressions import Expr, Operator
from mimdp_compiler.syntax.traversal import map_children

_AT_THE_START = ("state", "first", "forall", "exists")


def plain_properties(family: Family) -> list[Property]:
    """Each property, needing nothing else of its file but the undefined constants."""
    labels = {id(label.value): label.name for label in family.program.labels}
    resolved = ((x, resolve_property(family, x.value)) for x in family.properties.properties)
    return [
        replace(item, value=without_property_constants(family, _labelled(value, labels)))
        for item, value in resolved
    ]


def _labelled(expr: Expr, labels: dict[int, str]) -> Expr:
    """Puts the model's labels back, in the places where both tools take a label."""
    if id(expr) in labels:
        return e.LabelName(labels[id(expr)])
    operators = expr.operators if isinstance(expr, e.Chain) else [getattr(expr, "operator", None)]
    is_multi = isinstance(expr, e.Call) and expr.function == "multi"
    is_logic = operators[0] in (*CONNECTIVES, Operator.NOT)
    if is_logic or is_multi or isinstance(expr, e.Query | e.Temporal | e.Filter | e.Quantified):
        return map_children(expr, lambda child: _labelled(child, labels))
    return expr


def family_properties(family: Family) -> list[Property]:
    """One property for each part of a `multi` or a conjunction, and none twice."""
    found: dict[Expr, Property] = {}
    for item in (item for item in plain_properties(family) if not item.is_idle):
        parts = list(_parts(item.value))
        for part in parts:
            value = spelled_out(family, as_query(family, part))
            found.setdefault(
                value, replace(item, value=value, name=None if parts[1:] else item.name)
            )
    return list(found.values())


def _parts(expr: Expr) -> Iterator[Expr]:
    match expr:
        case e.Call("multi", parts) | e.Chain(parts, (Operator.AND, *_)):
            for part in parts:
                yield from _parts(part)
        case e.Filter(operation, operand, e.LabelName("init")) if operation in _AT_THE_START:
            yield from _parts(operand)
        case _:
            yield expr


def spelled_out(family: Family, expr: Expr) -> Expr:
    """A compiled model has other initial states and other deadlocks than its instances have."""
    match expr:
        case e.LabelName("init"):
            return initial_condition(family.program)
        case e.LabelName("deadlock"):
            return deadlock(family.program)
    return map_children(expr, lambda child: spelled_out(family, child))
