"""What `solve` returns."""

import csv
import io
from dataclasses import dataclass

from mimdp_compiler.report.records.solution import (
    Confirmation,
    Design,
    IllDefined,
    NearestMiss,
    PropertyValue,
    SolutionRecord,
)
from mimdp_compiler.report.solution.json_object import solution_json
from mimdp_compiler.report.solution.listing import listing_of
from mimdp_compiler.report.solution.ranking import RankingWriter
from mimdp_compiler.report.solution.text import solution_text

# Pickles of the first release look for its classes here.
__all__ = ["Confirmation", "Design", "IllDefined", "NearestMiss", "PropertyValue", "Solution"]


@dataclass(frozen=True)
class Solution(SolutionRecord):
    """The result of `solve`. `str` gives the report for a person."""

    def to_json(self) -> str:
        """What `mimdp solve --json` prints."""
        return solution_json(self)

    def to_csv(self) -> str:
        """What `mimdp solve -o` writes: a row for each listed design or region."""
        stream, writer = io.StringIO(), listing_of(self) or RankingWriter(self)
        csv.writer(stream, lineterminator="\n").writerows(writer.csv_rows())
        return stream.getvalue()

    def __str__(self) -> str:
        return solution_text(self)
