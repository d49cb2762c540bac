"""How a property or a parameter is headed in a table and labelled in a plot."""

from collections.abc import Container
from typing import Literal

from mimdp_compiler.report.numbers import as_float, plain_value
from mimdp_compiler.report.records.table import Axis, Column
from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.parameters.space import Space
from mimdp_compiler.semantics.specification import Requirement
from mimdp_compiler.syntax.expressions import EXPRESSION, Query, RewardIndex


def axes_of(space: Space, exact: bool, swept: Container[str] = ()) -> tuple[Axis, ...]:
    return tuple(
        Axis(p.name, tuple(plain_value(x, exact) for x in p.values), p.spellings, p.name in swept)
        for p in space.parameters
    )


def column_of(family: Family, requirement: Requirement, *, is_specified: bool) -> Column:
    query = requirement.query
    role: Literal["objective", "bound", "question"] = "question"
    if is_specified:
        role = "bound" if query.relation else "objective"
    threshold = None
    if query.threshold and not family.scope.parameters_in(query.threshold):
        threshold = as_float(family.scope.evaluate(query.threshold))
    quantity = _quantity(family, query)
    return Column(requirement.text, requirement.name, role, _prefers(query), threshold, quantity)


def _quantity(family: Family, query: Query) -> str:
    if query.operator == EXPRESSION:
        return "value"
    if not isinstance(query.reward, RewardIndex):
        return "long-run probability" if query.operator == "S" else "probability"
    return f"expected {family.program.rewards[int(query.reward.value)].name or 'reward'}"


def _prefers(query: Query) -> Literal["min", "max"] | None:
    if not query.relation and not query.direction:
        return None
    return "max" if query.wants_more else "min"
