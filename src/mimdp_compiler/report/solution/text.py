"""The report of `solve` for a person: the answer first, and then how it came about."""

import math
from collections.abc import Iterable
from fractions import Fraction

from mimdp_compiler.report.numbers import (
    Number,
    counted,
    fraction_text,
    percent,
    rounded,
    valuation_text,
)
from mimdp_compiler.report.records.solution import SolutionRecord

_COUNTS = {
    "states": ("state", "states"),
    "subfamilies": ("subfamily", "subfamilies"),
    "evaluated": ("valuation evaluated", "valuations evaluated"),
}


def solution_text(solution: SolutionRecord) -> str:
    worst = " (worst case)" if solution.adversarial else ""
    sections = [
        _headline(solution),
        _section("Valuation", _valuation(solution)),
        _section(f"Objective{worst}", _objective(solution)),
        _section(f"Bounds{worst}", _bounds(solution)),
        _section("Strategy", solution.strategy),
        _section("Nearest, for each bound alone", _nearest(solution)),
        [_sentence(note) for note in solution.notes],
        _ill_defined(solution),
        _search(solution),
    ]
    return "\n\n".join("\n".join(lines) for lines in sections if lines)


def _section(title: str, lines: Iterable[str]) -> list[str]:
    body = [f"  {line}".rstrip() for line in lines]
    return [title, *body] if body else []


def _sentence(text: str) -> str:
    return text[:1].upper() + text[1:] + ("" if text.endswith((".", "?", "!")) else ".")


def _headline(solution: SolutionRecord) -> list[str]:
    if solution.status == "stopped":
        found = "No solution was found so far, but one may exist."
        if solution.valuation is not None:
            found = "This is the best solution so far. Storm has not checked it afresh."
        return [f"Stopped: {solution.stopped}.", found]
    if solution.status == "infeasible":
        return ["Infeasible: no valuation meets the specification."]
    if solution.status == "feasible":
        return ["Feasible: this solution meets every bound."]
    if _used_gap(solution):
        return [f"Optimal within the accepted gap of {percent(solution.accepted_gap)}."]
    return ["Optimal solution found."]


def _used_gap(solution: SolutionRecord) -> bool:
    return solution.accepted_gap > 0 and solution.gap != 0


def _valuation(solution: SolutionRecord) -> list[str]:
    spelled = solution.spelled or {}
    width = max(map(len, spelled), default=0)
    return [f"{name:{width}} = {spelling}" for name, spelling in spelled.items()]


def _number(number: Number, solution: SolutionRecord) -> str:
    decimal = rounded(number, solution.precision)
    if not isinstance(number, Fraction):
        return {math.inf: "infinite", -math.inf: "minus infinity"}.get(number, decimal)
    fraction = fraction_text(number)
    return fraction if number.denominator == 1 else f"{fraction} ({decimal})"


def _aligned(text: str, number: Number, solution: SolutionRecord) -> str:
    texts = [solution.objective or ""]
    texts += [c.property for c in solution.constraints] + [m.property for m in solution.nearest]
    width = max(len(" ".join(each.split())) for each in texts)
    return f"{' '.join(text.split()):{width}}   {_number(number, solution)}"


def _objective(solution: SolutionRecord) -> list[str]:
    if solution.objective is None:
        return []
    lines = []
    if solution.value is not None:
        lines.append(_aligned(solution.objective, solution.value, solution))
    is_open = solution.status == "stopped" or _used_gap(solution)
    if is_open and solution.bound is not None and abs(solution.bound) != math.inf:
        side = "at most" if solution.maximises else "at least"
        gap = "" if solution.gap is None else f", a gap of {percent(solution.gap)}"
        lines.append(f"The optimum is {side} {_number(solution.bound, solution)}{gap}.")
    elif is_open and lines:
        lines.append("No limit on the optimum has been proved.")
    return lines


def _bounds(solution: SolutionRecord) -> list[str]:
    return [_aligned(c.property, c.value, solution) for c in solution.constraints]


def _nearest(solution: SolutionRecord) -> list[str]:
    lines = []
    for miss in solution.nearest:
        verdict = "met" if miss.met else "missed"
        lines.append(f"{_aligned(miss.property, miss.value, solution)}, {verdict}")
        if miss.spelled:
            lines.append(f"  with {valuation_text(miss.spelled)}")
    return lines


def _ill_defined(solution: SolutionRecord) -> list[str]:
    found = solution.ill_defined
    if not found.count:
        return []
    amount = ("" if found.complete else "at least ") + counted(found.count, "valuation")
    cause = found.cause.splitlines() if found.cause else []
    ending = ". For example:" if cause and found.count > 1 else "."
    return [f"Left out as ill defined: {amount}{ending}", *(f"  {line}" for line in cause)]


def _search(solution: SolutionRecord) -> list[str]:
    counts = solution.statistics
    if "valuations" not in counts:
        return []
    family = f"a family of {counted(counts['valuations'], 'valuation')}"
    if solution.status == "stopped":
        family = f"{percent(solution.settled)} of {family}"
    method = "" if solution.method == "auto" else f" with `{solution.method}`"
    done = [counted(counts[key], *words) for key, words in _COUNTS.items() if counts.get(key)]
    lines = [f"Searched {family}{method} in {solution.seconds:.1f} s."]
    if done:
        lines.append(f"Work: {', '.join(done)}.")
    if solution.status in ("optimal", "feasible"):
        lines += _confirmation(solution)
    return lines


def _confirmation(solution: SolutionRecord) -> list[str]:
    checks = solution.confirmations
    if checks and all(check.confirmed_by == "Storm" for check in checks):
        return ["Storm has checked the solution afresh."]
    texts = (" ".join(check.property.split()) for check in checks)
    return [
        f"Confirmed: {check.computed_by} and {check.confirmed_by} agree on `{text}`."
        if check.confirmed_by
        else f"Not confirmed: `{text}` rests on {check.computed_by} alone."
        for check, text in zip(checks, texts, strict=True)
    ]
