"""What `solve` returns."""

from dataclasses import dataclass

from mimdp_compiler.report.records.solution import (
    Confirmation,
    IllDefined,
    NearestMiss,
    PropertyValue,
    SolutionRecord,
)
from mimdp_compiler.report.solution.json_object import solution_json
from mimdp_compiler.report.solution.text import solution_text

# Pickles of the first release look for all of these here.
__all__ = ["Confirmation", "IllDefined", "NearestMiss", "PropertyValue", "Solution"]


@dataclass(frozen=True)
class Solution(SolutionRecord):
    """The result of `solve`. `str` gives the report for a person."""

    def to_json(self) -> str:
        """What `mimdp solve --json` prints."""
        return solution_json(self)

    def __str__(self) -> str:
        return solution_text(self)
