"""What `solve` returns."""

import os
from dataclasses import dataclass
from pathlib import Path

from mimdp_compiler.diagnostics import error
from mimdp_compiler.files import write_files
from mimdp_compiler.report.csv_cells import csv_text
from mimdp_compiler.report.html_table import html_page
from mimdp_compiler.report.plots.plan import image_format, plan_front
from mimdp_compiler.report.records.solution import (
    Confirmation,
    Design,
    IllDefined,
    NearestMiss,
    Point,
    PropertyValue,
    SolutionRecord,
)
from mimdp_compiler.report.solution.json_object import solution_json
from mimdp_compiler.report.solution.listing import listing_of
from mimdp_compiler.report.solution.ranking import RankingWriter
from mimdp_compiler.report.solution.text import solution_text

# Pickles of the first release look for its classes here.
__all__ = [
    "Confirmation",
    "Design",
    "IllDefined",
    "NearestMiss",
    "Point",
    "PropertyValue",
    "Solution",
]


@dataclass(frozen=True)
class Solution(SolutionRecord):
    """The result of `solve`. `str` gives the report for a person."""

    def to_json(self) -> str:
        """What `mimdp solve --json` prints."""
        return solution_json(self)

    def to_csv(self) -> str:
        """What `mimdp solve -o` writes: a row for each listed design, point or region."""
        writer = listing_of(self) or RankingWriter(self)
        return csv_text(writer.csv_rows())

    def plot(self, path: str | os.PathLike[str]) -> None:
        """Write the front as `mimdp solve --plot` does: PNG, SVG or PDF by the path's extension."""
        suffix = image_format(Path(path))  # It names matplotlib if that is missing.
        if not self.front and (self.columns or self.status == "stopped"):
            raise error("there is no front to draw, as no design was found")
        plan_front(len(self.objectives))
        from mimdp_compiler.report.plots.figure import draw_solution

        write_files({Path(path): draw_solution(self, suffix)}, ())

    def _repr_html_(self) -> str:
        report, writer = str(self), listing_of(self) or RankingWriter(self)
        return html_page(report.partition("\n\n")[0], writer.table(), "", report)

    def __str__(self) -> str:
        return solution_text(self)
