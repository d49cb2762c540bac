"""The report of `solve` for a person: the answer first, and then how it came about."""

import math

from mimdp_compiler.report.numbers import Number, counted, one_line, percent, valuation_text
from mimdp_compiler.report.records.solution import Scenario, SolutionRecord, worst_case_mark
from mimdp_compiler.report.solution.layout import assignments, number_text, scenario_text, section
from mimdp_compiler.report.solution.listing import ListingWriter, listing_of

_COUNTS = {
    "states": ("state", "states"),
    "subfamilies": ("subfamily", "subfamilies"),
    "evaluated": ("valuation evaluated", "valuations evaluated"),
}


def solution_text(solution: SolutionRecord) -> str:
    listing = listing_of(solution)
    sections = [
        _headline(solution, listing.headline() if listing else None),
        *(listing.sections() if listing else _winner(solution)),
        section("Nearest, for each bound alone", _nearest(solution)),
        [_sentence(note) for note in solution.notes],
        _ill_defined(solution),
        _search(solution, listing),
    ]
    return "\n\n".join("\n".join(lines) for lines in sections if lines)


def _winner(solution: SolutionRecord) -> list[list[str]]:
    worst = worst_case_mark(solution)
    return [
        section("Valuation", assignments(solution.spelled or {})),
        section(f"Objective{worst}", _objective(solution)),
        section(f"Bounds{worst}", _bounds(solution)),
        section("Strategy", solution.strategy),
    ]


def _sentence(text: str) -> str:
    return text[:1].upper() + text[1:] + ("" if text.endswith((".", "?", "!")) else ".")


def _headline(solution: SolutionRecord, listed: str | None) -> list[str]:
    if solution.status == "stopped":
        found = "No solution was found so far, but one may exist."
        if solution.valuation is not None:
            found = "This is the best solution so far."
            found += "" if solution.confirmations else " Storm has not checked it afresh."
        return [f"Stopped: {solution.stopped}.", listed or found]
    if listed:
        return [listed]
    if solution.status == "infeasible":
        return ["Infeasible: no valuation meets the specification."]
    if solution.status == "feasible":
        return ["Feasible: this solution meets every bound."]
    if _used_gap(solution):
        return [f"Optimal within the accepted gap of {percent(solution.accepted_gap)}."]
    return ["Optimal solution found."]


def _used_gap(solution: SolutionRecord) -> bool:
    return solution.accepted_gap > 0 and solution.gap != 0


def _aligned(
    text: str, number: Number, solution: SolutionRecord, scenario: Scenario | None = None
) -> str:
    texts = [solution.objective or ""]
    texts += [c.property for c in solution.constraints] + [m.property for m in solution.nearest]
    width = max(len(one_line(each)) for each in texts)
    where = f" at {scenario_text(solution, scenario)}" if scenario else ""
    return f"{one_line(text):{width}}   {number_text(number, solution.precision)}{where}"


def _objective(solution: SolutionRecord) -> list[str]:
    if solution.objective is None:
        return []
    lines = []
    if solution.value is not None:
        lines.append(_aligned(solution.objective, solution.value, solution, solution.scenario))
    is_open = solution.status == "stopped" or _used_gap(solution)
    if is_open and solution.bound is not None and abs(solution.bound) != math.inf:
        side = "at most" if solution.maximises else "at least"
        gap = "" if solution.gap is None else f", a gap of {percent(solution.gap)}"
        lines.append(
            f"The optimum is {side} {number_text(solution.bound, solution.precision)}{gap}."
        )
    elif is_open and lines:
        lines.append("No limit on the optimum has been proved.")
    return lines


def _bounds(solution: SolutionRecord) -> list[str]:
    return [_aligned(c.property, c.value, solution, c.scenario) for c in solution.constraints]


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


def _search(solution: SolutionRecord, listing: ListingWriter | None) -> list[str]:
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
    if solution.status in ("optimal", "feasible") or (listing and solution.confirmations):
        lines += [f"Checked afresh: {listing.checked()}."] if listing else []
        if not listing or not all(check.confirmed_by for check in solution.confirmations):
            lines += _confirmation(solution)
    elif solution.status == "stopped" and solution.confirmations:
        lines += _confirmation(solution)
    return lines


def _confirmation(solution: SolutionRecord) -> list[str]:
    checks = solution.confirmations
    # A result of the first release names no checks, and Storm made them all.
    if all(check.confirmed_by == "Storm" for check in checks):
        return ["Storm has checked the solution afresh."]
    texts = (one_line(check.property) for check in checks)
    return [
        f"Confirmed: {check.computed_by} and {check.confirmed_by} agree on `{text}`."
        if check.confirmed_by
        else f"Not confirmed: `{text}` rests on {check.computed_by} alone."
        for check, text in zip(checks, texts, strict=True)
    ]
