"""A Pareto front, as text, JSON and CSV."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from textwrap import wrap

from mimdp_compiler.report.json_values import json_constraints, json_valuation, json_value
from mimdp_compiler.report.numbers import Number, counted, fraction_text, percent
from mimdp_compiler.report.records.solution import SolutionRecord, worst_case_mark
from mimdp_compiler.report.solution.designs import DesignRows
from mimdp_compiler.report.solution.layout import assignments, columns, section
from mimdp_compiler.report.spread import shown_places, varying_names

_WIDEST = 120
_MOST_COMMON = 12


class FrontWriter:
    def __init__(self, solution: SolutionRecord) -> None:
        self._solution, self._points = solution, solution.front
        self._listed = DesignRows(solution, solution.front)

    def headline(self) -> str | None:
        solution, points = self._solution, counted(len(self._points), "point")
        gap = solution.gap
        if not self._points:
            return None
        if solution.status != "stopped":
            within = f" to within a gap of {percent(gap)}" if gap else ""
            return f"Pareto front of {points}, proved{within}."
        proof = "No gap has been proved" if gap is None else f"The proved gap is {percent(gap)}"
        checked = "" if solution.statistics.get("confirmed") else ", not yet checked afresh"
        return f"The front so far has {points}{checked}. {proof}."

    def sections(self) -> list[list[str]]:
        solution, points = self._solution, self._points
        if not points:
            return []
        first, varying = points[0].spelled, varying_names(points)
        common = {name: spelling for name, spelling in first.items() if name not in varying}
        names = [x.name or f"objective {n}" for n, x in enumerate(solution.columns, 1)]
        names += [f"bound {n}" for n in range(1, len(points[0].constraints) + 1)]
        places = shown_places(solution)
        legend = [[name, text] for name, text in zip(names, self._listed.properties, strict=True)]
        rows, remarks = self._rows(names, places, varying), list(self._remarks(len(places)))
        if varying and len(columns(rows)[0]) > _WIDEST:
            # It is the names that take the room, and a legend can hold those.
            width, bare = len(rows[0]) - len(varying), self._rows(names, places, [])
            settings = ["parameters", *columns([row[width:] for row in rows[1:]], " ")]
            rows = [[*row, cell] for row, cell in zip(bare, settings, strict=True)]
            if len(columns(rows)[0]) <= _WIDEST:
                first_line, *rest = wrap(", ".join(varying), _WIDEST - 20)
                legend += [["parameters", first_line], *(["", line] for line in rest)]
            else:
                differ = counted(len(varying), "parameter")
                rows = bare
                remarks.append(f"The points differ in {differ}, which `-o` lists.")
        worst = worst_case_mark(solution)
        return [
            section(f"Front{worst}", [*columns(rows), *remarks]),
            section("Columns", columns(legend)),
            section("All points have", assignments(common) if len(common) <= _MOST_COMMON else []),
            *self._chosen(),
        ]

    def _rows(self, titles: list[str], places: list[int], names: list[str]) -> list[list[str]]:
        return [["row", *titles, *names], *(self._listed.row(place, names) for place in places)]

    def _remarks(self, shown: int) -> Iterator[str]:
        points = self._points
        if shown < len(points):
            yield f"These are {shown} of {len(points):,}. `-o FILE.csv` and `--json` give all."
        if self._solution.mixes and len({tuple(x.spelled.values()) for x in points}) < len(points):
            yield "A random choice among the strategies of one valuation reaches what lies between."

    def _chosen(self) -> list[list[str]]:
        row = self._solution.point
        if row is None or row > len(self._points):
            return []
        point = self._points[row - 1]
        values = columns(
            list(zip(self._listed.properties, self._listed.texts(row - 1), strict=True))
        )
        return [
            section(f"Row {row}", [*assignments(point.spelled), *values]),
            section(f"Strategy of row {row}", self._solution.strategy),
        ]

    def checked(self) -> str:
        count, size = self._solution.statistics.get("confirmed", 0), len(self._points)
        return "each point" if count == size else f"{count or 'none'} of the {size:,} points"

    def table(self) -> list[list[str]]:
        return self._listed.table("row", shown_places(self._solution))

    def json_fields(self) -> dict[str, object]:
        front = [
            {
                "valuation": json_valuation(point.valuation),
                "spelled": point.spelled,
                "values": [json_value(number)["value"] for number in point.values],
                **_fractions(point.values),
                **(
                    {"scenarios": [*map(json_valuation, point.scenarios)]}
                    if point.scenarios
                    else {}
                ),
                "constraints": json_constraints(point.constraints),
            }
            for point in self._points
        ]
        return {"objectives": self._solution.objectives, "front": front}

    def csv_rows(self) -> Iterator[Sequence[str]]:
        return self._listed.csv_rows("row")


def _fractions(values: Sequence[Number]) -> dict[str, list[str | None]]:
    texts = [fraction_text(x) if isinstance(x, Fraction) else None for x in values]
    return {"fractions": texts} if any(texts) else {}
