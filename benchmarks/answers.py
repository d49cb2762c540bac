"""Reads each tool's answer from what it prints, and judges it."""

import json
import math
import re
from dataclasses import dataclass

from benchmarks.processes import Run

Value = float | int | str
"""An optimum, a number of valuations, "feasible" or "infeasible"."""

PEER_TOLERANCE = 1e-4  # PAYNT's default precision
OWN_TOLERANCE = 1e-5  # ten times ours, since the known figure errs too


@dataclass(frozen=True)
class Answer:
    """Unless it is `finished`, the optimum lies between `value` and `bound`."""

    finished: bool
    value: Value | None = None
    bound: float | None = None
    confirmed: bool = False


def read_solve(output: str) -> Answer:
    try:
        report = json.loads(output)
    except json.JSONDecodeError:
        return Answer(False)
    finished = report["status"] != "stopped"
    if report.get("count") is not None:
        return Answer(finished, report["count"] if finished else None)
    if report["value"] is None:
        return Answer(finished, report["status"] if finished else None)
    checks = report["confirmations"]
    confirmed = bool(checks) and all(check["confirmed_by"] for check in checks)
    return Answer(finished, float(report["value"]), report["bound"], confirmed)


def read_paynt(output: str) -> Answer:
    if count := re.search(r"^satisfied (\d+)/", output, re.MULTILINE):
        return Answer(True, int(count[1]))
    if verdict := re.search(r"^feasible: (yes|no)$", output, re.MULTILINE):
        return Answer(True, "feasible" if verdict[1] == "yes" else "infeasible")
    if optimum := re.search(r"^optimum: (\S+)$", output, re.MULTILINE):
        return Answer(True, float(optimum[1]))
    return Answer(False)


def designs(run: Run) -> list[tuple[float, float]]:
    """When each better design was logged by `solve -v`, and its value."""
    pattern = re.compile(r"settled  best (\S+)")
    return [(at, float(value)) for at, text in run.log for value in pattern.findall(text)]


def difference(value: Value, reference: Answer) -> float:
    """The relative distance to the nearest value that the reference allows."""
    known = reference.value
    if known is None:
        return 0.0
    if known == "feasible" and isinstance(value, int):
        return 0.0 if value else math.inf
    if not isinstance(known, float) or not isinstance(value, float):
        return 0.0 if value == known else math.inf
    if not reference.finished:
        if reference.bound is None:
            return 0.0
        known = sorted([known, value, reference.bound])[1]
    if math.isinf(value) or math.isinf(known) or value == known:
        return 0.0 if value == known else math.inf
    return abs(value - known) / max(abs(value), abs(known))


def judge(run: Run, answer: Answer, reference: Answer, tolerance: float) -> str:
    """Gives "right", "wrong", "stopped", "out of memory" or "failed"."""
    if run.cut or run.exit_code == 4:
        excluded = reference.finished and difference(reference.value or 0.0, answer) > tolerance
        return "wrong" if excluded else run.cut or "stopped"
    if answer.value is None or not answer.finished or run.exit_code not in (0, 3):
        return "failed"
    return "right" if difference(answer.value, reference) <= tolerance else "wrong"
