"""All the valuations that can meet the bounds, as text, JSON and CSV."""

from collections.abc import Iterator, Sequence
from math import prod

from mimdp_compiler.report.csv_cells import distinct_titles, inert, setting_cell
from mimdp_compiler.report.json_values import json_setting
from mimdp_compiler.report.numbers import Value, counted
from mimdp_compiler.report.records.solution import Region, SolutionRecord
from mimdp_compiler.report.records.table import spellings_of
from mimdp_compiler.report.solution.layout import columns, section

_MOST_SHOWN = 10
_LEAST_RUN = 4


def _size(region: Region) -> int:
    return prod(map(len, region.values()))


class RegionsWriter:
    def __init__(self, solution: SolutionRecord) -> None:
        self._solution, self._regions = solution, solution.regions
        self._spellings = spellings_of(solution.axes)

    def headline(self) -> str | None:
        solution, count = self._solution, self._solution.count or 0
        found = f"{counted(count, 'valuation')} can meet the bounds"
        if solution.status != "stopped":
            return f"Feasible: {found}." if count else None
        rest = (
            "the rest are"
            if solution.undecided is None
            else counted(solution.undecided, "is", "are")
        )
        return f"So far {found}, and {rest} undecided."

    def sections(self) -> list[list[str]]:
        shown, count = self._regions[:_MOST_SHOWN], len(self._regions)
        if not shown or not self._spellings:
            return []
        sizes = [f"{_size(region):,}" for region in shown]
        lines = columns(
            [
                [size.rjust(len(sizes[0])), self._conditions(x)]
                for size, x in zip(sizes, shown, strict=True)
            ]
        )
        if count > len(shown):
            lines.append(f"and {count - len(shown):,} more, which `-o FILE.csv` and `--json` give.")
        title = "The largest regions" if count > len(shown) else "Regions"
        unused = [] if self._solution.status == "stopped" else list(self._unused())
        return [
            section(f"{title}, by size. A parameter that is not named may have any value", lines),
            section("Values that no feasible design has", unused),
        ]

    def _conditions(self, region: Region) -> str:
        limited = (n for n, values in region.items() if len(values) < len(self._spellings[n]))
        return ", ".join(self._condition(name, region[name]) for name in limited) or "all"

    def _condition(self, name: str, values: Sequence[Value]) -> str:
        texts = [self._spellings[name][value] for value in values]
        if len(texts) == 1:
            return f"{name}={texts[0]}"
        is_run = all(type(x) is int and x - i == values[0] for i, x in enumerate(values))
        if is_run and len(texts) >= _LEAST_RUN:
            return f"{name} in {{{texts[0]}..{texts[-1]}}}"
        return f"{name} in {{{', '.join(texts)}}}"

    def _unused(self) -> Iterator[str]:
        for name, spellings in self._spellings.items():
            used = {value for region in self._regions for value in region[name]}
            if unused := [value for value in spellings if value not in used]:
                yield self._condition(name, unused)

    def checked(self) -> str:
        return "a valuation of the largest region"

    def table(self) -> list[list[str]]:
        rows = [[f"{_size(x):,}", self._conditions(x)] for x in self._regions[:_MOST_SHOWN]]
        return [["valuations", "region"], *rows] if rows else []

    def json_fields(self) -> dict[str, object]:
        regions = [{n: list(map(json_setting, xs)) for n, xs in r.items()} for r in self._regions]
        solution = self._solution
        return {"count": solution.count, "undecided": solution.undecided, "regions": regions}

    def csv_rows(self) -> Iterator[Sequence[str]]:
        yield distinct_titles([*self._spellings, "count"])
        for region in self._regions:
            yield [
                *(self._cell(name, values) for name, values in region.items()),
                str(_size(region)),
            ]

    def _cell(self, name: str, values: Sequence[Value]) -> str:
        cells = [setting_cell(value, self._spellings[name][value]) for value in values]
        return cells[0] if len(cells) == 1 else inert("; ".join(cells))
