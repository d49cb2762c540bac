"""Reads each tool's answer from what it prints, and compares answers."""

import csv
import json
import math
import re
from dataclasses import dataclass, field
from typing import Any

# Ten times the default precision of mimdp and of Storm, since both sides may err.
TOLERANCE = 1e-5


@dataclass(frozen=True)
class Answer:
    """`status` is "solved" or "infeasible" for a full answer, and None without one."""

    status: str | None
    values: tuple[float, ...] = ()
    facts: dict[str, Any] = field(default_factory=dict)


def agree(one: Answer, other: Answer) -> bool:
    if one.status is None or one.status != other.status or len(one.values) != len(other.values):
        return False
    pairs = zip(one.values, other.values, strict=True)
    return all(math.isclose(a, b, rel_tol=TOLERANCE) for a, b in pairs)


def read_report(report: dict[str, Any]) -> Answer:
    """From the JSON of `solve`, or a case's expected.json."""
    statuses = {"optimal": "solved", "feasible": "solved", "infeasible": "infeasible"}
    values = () if report["value"] is None else (float(report["value"]),)
    facts = {**report.get("stats", {}), "valuation": report.get("valuation")}
    return Answer(statuses.get(report["status"]), values, facts)


def read_solve(output: str) -> Answer:
    try:
        return read_report(json.loads(output))
    except json.JSONDecodeError:
        return Answer(None)


def read_sweep(output: str) -> Answer:
    """The columns between `status` and `fault`, row after row."""
    header, *rows = list(csv.reader(output.splitlines())) or [[]]
    if not rows or any(len(row) != len(header) for row in rows):
        return Answer(None)
    columns = slice(header.index("status") + 1, header.index("fault"))
    return Answer("solved", tuple(float(cell or "nan") for row in rows for cell in row[columns]))


def read_paynt(output: str) -> Answer:
    progress = re.findall(r"progress ([\d.]+)%", output)
    facts: dict[str, Any] = {"loaded": "synthesis initiated" in output}
    if progress:
        facts["settled"] = float(progress[-1]) / 100
    if verdict := re.search(r"^feasible: (yes|no)$", output, re.MULTILINE):
        return Answer("solved" if verdict[1] == "yes" else "infeasible", (), facts)
    if optimum := re.search(r"^optimum: (\S+)$", output, re.MULTILINE):
        # The summary rounds to six decimals. The check of the winner has every digit.
        checked = re.search(r"double-checking specification .* : (\S+)$", output, re.MULTILINE)
        return Answer("solved", (float((checked or optimum)[1]),), facts)
    return Answer(None, (), facts)


def read_storm(output: str) -> Answer:
    """storm_peer.py prints a JSON line after each stage, among Storm's own warnings."""
    lines = [line for line in output.splitlines() if line.startswith("{")]
    facts = {key: value for line in lines for key, value in json.loads(line).items()}
    values = facts.pop("values", None)
    return Answer(None, (), facts) if values is None else Answer("solved", tuple(values), facts)
