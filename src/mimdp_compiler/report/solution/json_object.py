"""The object that `solve --json` prints. Its keys are a contract: add, but never change."""

import json
from dataclasses import asdict

from mimdp_compiler.report.json_values import (
    json_constraints,
    json_limit,
    json_valuation,
    json_value,
)
from mimdp_compiler.report.records.solution import SolutionRecord
from mimdp_compiler.report.solution.listing import listing_of


def solution_json(solution: SolutionRecord) -> str:
    ill_defined, listing = solution.ill_defined, listing_of(solution)
    document = {
        "status": solution.status,
        **json_value(solution.value),
        "bound": json_limit(solution.bound),
        "gap": solution.gap,
        "valuation": json_valuation(solution.valuation),
        "spelled": solution.spelled,
        "objective": solution.objective,
        **({"scenario": json_valuation(solution.scenario)} if solution.uncertain else {}),
        "constraints": json_constraints(solution.constraints),
        "confirmations": [asdict(each) for each in solution.confirmations],
        **(listing.json_fields() if listing else {}),
        "nearest": [
            {
                "property": miss.property,
                **json_value(miss.value),
                "valuation": json_valuation(miss.valuation),
                "met": miss.met,
            }
            for miss in solution.nearest
        ],
        "ill_defined": {
            "count": ill_defined.count,
            "complete": ill_defined.complete,
            "example": json_valuation(ill_defined.example),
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
