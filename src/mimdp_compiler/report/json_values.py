"""Numbers and valuations as JSON, which has neither fractions nor infinity."""

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction

from mimdp_compiler.report.numbers import Number, Value, as_float, fraction_text
from mimdp_compiler.report.records.solution import PropertyValue, Scenario


def json_value(number: Number | None) -> dict[str, float | str | None]:
    if number is None:
        return {"value": None}
    value = as_float(number)
    exact = {"fraction": fraction_text(number)} if isinstance(number, Fraction) else {}
    return {"value": str(value) if math.isinf(value) else value, **exact}


def json_limit(limit: Number | None) -> float | None:
    return as_float(limit) if limit is not None and math.isfinite(as_float(limit)) else None


def json_setting(value: Value) -> Value:
    return float(value) if isinstance(value, Fraction) else value


def json_valuation(valuation: Mapping[str, Value] | None) -> dict[str, Value] | None:
    return None if valuation is None else {name: json_setting(x) for name, x in valuation.items()}


def json_constraints(constraints: Iterable[PropertyValue]) -> list[dict[str, object]]:
    return [
        {"property": bound.property, **json_value(bound.value), **json_scenario(bound.scenario)}
        for bound in constraints
    ]


def json_scenario(scenario: Scenario | None) -> dict[str, object]:
    return {} if scenario is None else {"scenario": json_valuation(scenario)}
