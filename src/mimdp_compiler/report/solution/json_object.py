"""The object that `solve --json` prints. Its keys are a contract: add, but never change."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict
from fractions import Fraction

from mimdp_compiler.report.numbers import Number, Value, as_float, fraction_text
from mimdp_compiler.report.records.solution import SolutionRecord


def solution_json(solution: SolutionRecord) -> str:
    bound = None if solution.bound is None else as_float(solution.bound)
    ill_defined = solution.ill_defined
    document = {
        "status": solution.status,
        **_value(solution.value),
        "bound": bound if bound is not None and math.isfinite(bound) else None,
        "gap": solution.gap,
        "valuation": _valuation(solution.valuation),
        "spelled": solution.spelled,
        "objective": solution.objective,
        "constraints": [{"property": c.property, **_value(c.value)} for c in solution.constraints],
        "confirmations": [asdict(each) for each in solution.confirmations],
        "nearest": [
            {
                "property": miss.property,
                **_value(miss.value),
                "valuation": _valuation(miss.valuation),
                "met": miss.met,
            }
            for miss in solution.nearest
        ],
        "ill_defined": {
            "count": ill_defined.count,
            "complete": ill_defined.complete,
            "example": _valuation(ill_defined.example),
            "cause": ill_defined.cause,
        },
        "stopped": solution.stopped,
        "notes": solution.notes,
        "stats": {
            "method": solution.method,
            "seconds": round(solution.seconds, 3),
            "settled": solution.settled,
            **solution.statistics,
        },
    }
    return json.dumps(document, indent=2, allow_nan=False) + "\n"


def _value(number: Number | None) -> dict[str, float | str | None]:
    if number is None:
        return {"value": None}
    value = as_float(number)
    exact = {"fraction": fraction_text(number)} if isinstance(number, Fraction) else {}
    return {"value": str(value) if math.isinf(value) else value, **exact}


def _valuation(valuation: Mapping[str, Value] | None) -> dict[str, Value] | None:
    if valuation is None:
        return None
    return {name: float(v) if isinstance(v, Fraction) else v for name, v in valuation.items()}
