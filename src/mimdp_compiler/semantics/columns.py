"""Reads a properties file as the columns that `sweep` tabulates."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from mimdp_compiler.diagnostics import Findings, InputError
from mimdp_compiler.semantics.checks.limits import impossible_windows
from mimdp_compiler.semantics.checks.properties import quoted_definitions
from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.specification import (
    Requirement,
    check_direction,
    check_preconditions,
    parts_of,
    read_requirements,
    read_specification,
    resolve_property,
    text_of,
    unpacked,
)
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.expressions import Expr, Query, Type
from mimdp_compiler.syntax.limits import deep_recursion
from mimdp_compiler.syntax.traversal import children, walk

INITIAL = e.LabelName("init")
TRANSPARENT_FILTERS = ("print", "printall", "store")
"""These give back their operand."""
_FILTERS_BY_STATE = (*TRANSPARENT_FILTERS, "argmin", "argmax")


@dataclass(frozen=True)
class Composite:
    """A property that is more than one query at one initial state. It means what it does in PRISM.

    `formula` is resolved. If the model has several initial states, it has one value in all states.
    """

    text: str
    name: str | None
    formula: Expr


Column = Requirement | Composite


@deep_recursion()
def read_columns(family: Family) -> tuple[Column, ...]:
    findings = Findings()
    check_preconditions(family, findings)
    has_idle = any(item.is_idle for item in family.properties.properties)
    if family.has_several_starts and not has_idle and (worst := _as_specification(family)):
        return worst
    parts = list(parts_of(family))
    if _has_prices(family, [resolve_property(family, part) for _, part in parts]):
        return read_requirements(family)
    if has_idle or not all(_is_requirement(family, resolve_property(family, x)) for _, x in parts):
        parts = list(_every_property(family))
    columns: list[Column] = []
    for name, part in parts:
        formula = resolve_property(family, part)
        findings.add(*impossible_windows(formula, family.scope, family.space))
        for node in walk(formula):
            if isinstance(node, Query):
                check_direction(node, family, findings)
        columns += _columns(family, Composite(text_of(part), name, formula))
    findings.raise_errors()
    return tuple(columns)


def _has_prices(family: Family, formulas: list[Expr]) -> bool:
    """Only beside an objective is a comparison a bound. Elsewhere it is true or false."""
    if any(isinstance(x, Query) and x.operator == e.EXPRESSION for x in formulas):
        return True
    if all(isinstance(formula, Query) for formula in formulas):
        return False
    try:
        specification = read_specification(family, allow_several=True)
    except InputError:
        return False
    return bool(specification.objectives) and any(isinstance(x, e.Binary) for x in formulas)


def _as_specification(family: Family) -> tuple[Requirement, ...]:
    """Only in a specification does an objective mean its worst initial state."""
    try:
        read_specification(family)
    except InputError:
        return ()
    requirements = read_requirements(family)
    return requirements if all(has_plain_operands(x.query) for x in requirements) else ()


def _every_property(family: Family) -> Iterator[tuple[str | None, Expr]]:
    """As PRISM lists them, except that each query of a conjunction or a `multi` has its column."""
    definitions = quoted_definitions(family.program, family.properties)
    seen: dict[int, Expr] = {}
    for item in family.properties.properties:
        parts = list(unpacked(family, item.name, item.value, definitions))
        if not all(_is_requirement(family, resolve_property(family, part)) for _, part in parts):
            parts = [(item.name, item.value)]
        for name, part in parts:
            if id(part) not in seen:
                seen[id(part)] = part
                yield name, part


def _is_requirement(family: Family, formula: Expr) -> bool:
    """From several initial states a bound has its worst value, but a question has a range."""
    if not isinstance(formula, Query) or not has_plain_operands(formula):
        return False
    return formula.relation is not None or not family.has_several_starts


def has_plain_operands(query: Query) -> bool:
    """Whether all that is nested in it is a bound, so that a model checker takes it whole."""
    return all(map(is_plain, walk(query.path)))


def is_plain(node: Expr) -> bool:
    is_question = isinstance(node, Query) and node.relation is None
    return not (is_question or isinstance(node, e.Filter | e.Quantified))


def _columns(family: Family, whole: Composite) -> list[Column]:
    formula = whole.formula
    if isinstance(formula, Query) and _is_requirement(family, formula):
        return [Requirement(whole.text, whole.name, formula)]
    if family.has_several_starts and _depends_on_the_state(family, formula):
        is_truth = family.scope.type_of(formula) is Type.BOOL
        formula = e.Filter("forall" if is_truth else "range", formula, INITIAL, span=formula.span)
    if not isinstance(formula, e.Filter) or formula.operation != "range":
        return [replace(whole, formula=formula)]
    return [
        Composite(
            f"{whole.text} ({end})",
            whole.name and f"{whole.name}_{end}",
            replace(formula, operation=end),
        )
        for end in ("min", "max")
    ]


def _depends_on_the_state(family: Family, expr: Expr) -> bool:
    match expr:
        case e.Filter():
            return expr.operation in _FILTERS_BY_STATE
        case e.Name():
            return bool(family.scope.variables_in(expr))
        case Query() | e.Quantified() | e.LabelName():
            return True
    return any(_depends_on_the_state(family, child) for child in children(expr))
