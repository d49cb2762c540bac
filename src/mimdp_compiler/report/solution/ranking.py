"""The best valuations in order, as text, JSON and CSV."""

from collections.abc import Iterator, Sequence
from math import inf

from mimdp_compiler.report.json_values import (
    json_constraints,
    json_limit,
    json_scenario,
    json_valuation,
    json_value,
)
from mimdp_compiler.report.numbers import counted, one_line, percent, valuation_text
from mimdp_compiler.report.records.solution import Design, Point, SolutionRecord, worst_case_mark
from mimdp_compiler.report.solution.designs import DesignRows
from mimdp_compiler.report.solution.layout import assignments, columns, number_text, section
from mimdp_compiler.report.spread import varying_names

_MOST_SHOWN = 50
_MOST_COLUMNS = 12


def _as_point(design: Design) -> Point:
    values = () if design.value is None else (design.value,)
    scenarios = () if design.scenario is None else (design.scenario,)
    return Point(design.valuation, design.spelled, values, design.constraints, scenarios)


class RankingWriter:
    """Without `top`, the solution itself is a ranking of one."""

    def __init__(self, solution: SolutionRecord) -> None:
        self._solution, self._designs = solution, solution.ranking
        if solution.top is None and solution.valuation is not None and solution.spelled is not None:
            only = Design(
                solution.valuation,
                solution.spelled,
                solution.value,
                solution.constraints,
                solution.scenario,
            )
            self._designs = (only,)
        self._listed = DesignRows(solution, list(map(_as_point, self._designs)))

    def headline(self) -> str | None:
        solution, count = self._solution, len(self._designs)
        best = "best valuation" if count == 1 else f"{count:,} best valuations"
        if not count:
            return None
        if solution.status == "stopped":
            return f"The {best} so far, not yet checked afresh."
        if solution.top is not None and count < solution.top:
            return f"Only {counted(count, 'valuation meets', 'valuations meet')} the specification."
        if self._is_open():
            return f"The {best}, within the accepted gap of {percent(solution.accepted_gap)}."
        return f"The {best}."

    def _is_open(self) -> bool:
        solution, last = self._solution, self._designs[-1]
        is_waived = solution.accepted_gap > 0 and solution.unlisted not in (None, last.value)
        return solution.status == "stopped" or is_waived

    def sections(self) -> list[list[str]]:
        solution, shown = self._solution, self._designs[:_MOST_SHOWN]
        if not shown:
            return []
        first, varying = shown[0].spelled, varying_names(shown)
        common = {name: spelling for name, spelling in first.items() if name not in varying}
        bounds = [bound.property for bound in shown[0].constraints]
        names = [f"bound {number}" for number in range(1, len(bounds) + 1)]
        is_wide = len(varying) > _MOST_COLUMNS
        rows = [["#", "objective", *names, *(["changes from the first"] if is_wide else varying)]]
        for place, design in enumerate(shown):
            changes = {n: design.spelled[n] for n in varying if design.spelled[n] != first[n]}
            row = self._listed.row(place, () if is_wide else varying)
            rows.append([*row, valuation_text(changes)] if is_wide else row)
        legend = zip(["objective", *names], [solution.objective or "", *bounds], strict=True)
        worst = worst_case_mark(solution)
        fixed = ("The first", first) if is_wide else ("All of these have", common)
        return [
            section(f"Ranking{worst}", [*columns(rows), *self._remarks()]),
            section("Columns", columns([[name, one_line(text)] for name, text in legend])),
            section(fixed[0], assignments(fixed[1])),
            section("Strategy of the first", solution.strategy),
        ]

    def _remarks(self) -> Iterator[str]:
        solution = self._solution
        if (hidden := len(self._designs) - _MOST_SHOWN) > 0:
            yield f"and {hidden:,} more, which `-o FILE.csv` and `--json` give."
        if self._is_open() and solution.unlisted is not None and abs(solution.unlisted) != inf:
            side = "at most" if solution.maximises else "at least"
            limit = number_text(solution.unlisted, solution.precision)
            yield f"Any valuation that is not listed has {side} {limit}."
        elif self._is_open():
            yield "No limit on the valuations that are not listed has been proved."

    def checked(self) -> str:
        count = self._solution.statistics.get("confirmed", 0)
        return "each of them" if count == len(self._designs) else f"the first {count}"

    def json_fields(self) -> dict[str, object]:
        ranking = [
            {
                "valuation": json_valuation(design.valuation),
                "spelled": design.spelled,
                **json_value(design.value),
                **json_scenario(design.scenario),
                "constraints": json_constraints(design.constraints),
            }
            for design in self._designs
        ]
        return {"ranking": ranking, "unlisted": json_limit(self._solution.unlisted)}

    def table(self) -> list[list[str]]:
        return self._listed.table("#", range(min(len(self._designs), _MOST_SHOWN)))

    def csv_rows(self) -> Iterator[Sequence[str]]:
        return self._listed.csv_rows("rank")
