"""What the writers of a solution ask of the designs that it lists."""

from collections.abc import Iterable, Sequence
from typing import Protocol

from mimdp_compiler.report.records.solution import SolutionRecord
from mimdp_compiler.report.solution.front import FrontWriter
from mimdp_compiler.report.solution.ranking import RankingWriter
from mimdp_compiler.report.solution.regions import RegionsWriter


class ListingWriter(Protocol):
    def headline(self) -> str | None:
        """What was found, unless it is nothing."""

    def sections(self) -> list[list[str]]:
        """The lines of each section of the report."""

    def checked(self) -> str:
        """What was checked afresh, if the run was not stopped."""

    def table(self) -> list[list[str]]:
        """For a notebook: the titles and the rows that the report shows, or nothing."""

    def json_fields(self) -> dict[str, object]: ...

    def csv_rows(self) -> Iterable[Sequence[str]]:
        """The titles, and then all that is listed."""


def listing_of(solution: SolutionRecord) -> ListingWriter | None:
    if solution.count is not None:
        return RegionsWriter(solution)
    if solution.columns:
        return FrontWriter(solution)
    return None if solution.top is None else RankingWriter(solution)
