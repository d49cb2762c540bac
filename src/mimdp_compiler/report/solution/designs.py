"""What a ranking and a front share: a row for each design, and a column for each property."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

from mimdp_compiler.report.csv_cells import (
    decimal_cell,
    distinct_titles,
    fraction_cell,
    inert,
    setting_cell,
)
from mimdp_compiler.report.numbers import Number, one_line
from mimdp_compiler.report.records.solution import Point, SolutionRecord
from mimdp_compiler.report.solution.layout import number_text, scenario_text


def _numbers(point: Point) -> list[Number]:
    return [*point.values, *(bound.value for bound in point.constraints)]


class DesignRows:
    """A design of a ranking is a point with one objective, or with none."""

    def __init__(self, solution: SolutionRecord, points: Sequence[Point]) -> None:
        self._solution, self._points = solution, points
        bounds = [bound.property for bound in points[0].constraints] if points else []
        self.properties = list(map(one_line, [*solution.objectives, *bounds]))

    def texts(self, place: int) -> list[str]:
        return [number_text(x, self._solution.precision) for x in _numbers(self._points[place])]

    def row(self, place: int, names: Iterable[str]) -> list[str]:
        """Its number, its values, and its settings of these parameters."""
        spelled = self._points[place].spelled
        return [str(place + 1), *self.texts(place), *(spelled[name] for name in names)]

    def table(self, numbering: str, places: Iterable[int]) -> list[list[str]]:
        if not self._points:
            return []
        names = self._points[0].spelled
        return [[numbering, *self.properties, *names], *(self.row(x, names) for x in places)]

    def csv_rows(self, numbering: str) -> Iterator[list[str]]:
        """If anything is uncertain, each property has a column for its worst scenario."""
        solution, points, properties = self._solution, self._points, self.properties
        if not points:
            return
        exact = any(isinstance(number, Fraction) for x in points for number in _numbers(x))
        fractions = [f"{title} as a fraction" for title in properties] if exact else []
        scenarios = [f"scenario of {title}" for title in properties] if solution.uncertain else []
        titles = [*points[0].valuation, numbering, *properties, *fractions, *scenarios]
        yield list(map(inert, distinct_titles(titles)))
        for place, point in enumerate(points, 1):
            worst = [*point.scenarios, *(bound.scenario for bound in point.constraints)]
            yield [
                *(setting_cell(x, point.spelled[name]) for name, x in point.valuation.items()),
                str(place),
                *map(decimal_cell, _numbers(point)),
                *map(fraction_cell, _numbers(point) if exact else ()),
                *(inert(scenario_text(solution, x)) for x in worst if x is not None),
            ]
