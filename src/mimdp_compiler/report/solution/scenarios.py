"""How the writers of a solution show where each value is worst."""

from collections.abc import Iterator, Sequence

from mimdp_compiler.report.csv_cells import distinct_titles, inert
from mimdp_compiler.report.numbers import valuation_text
from mimdp_compiler.report.records.solution import Scenario, SolutionRecord


def scenario_text(solution: SolutionRecord, scenario: Scenario) -> str:
    return valuation_text(
        {x.name: x.spellings[x.values.index(scenario[x.name])] for x in solution.uncertain}
    )


def worst_case_mark(solution: SolutionRecord) -> str:
    return " (worst case)" if solution.adversarial or solution.uncertain else ""


def with_scenarios(
    solution: SolutionRecord,
    rows: Iterator[list[str]],
    properties: Sequence[str],
    worst: Sequence[Sequence[Scenario | None]],
) -> Iterator[list[str]]:
    """Adds a column for each property to the rows of a CSV file, if anything is uncertain."""
    if not (solution.uncertain and worst):
        yield from rows
        return
    yield distinct_titles([*next(rows), *(f"scenario of {title}" for title in properties)])
    for row, own in zip(rows, worst, strict=True):
        yield [*row, *(inert(scenario_text(solution, x)) for x in own if x is not None)]
