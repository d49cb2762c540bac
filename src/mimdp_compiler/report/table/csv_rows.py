"""A sweep as CSV."""

from collections.abc import Iterable, Iterator
from fractions import Fraction

from mimdp_compiler.report.csv_cells import (
    decimal_cell,
    distinct_titles,
    fraction_cell,
    inert,
    setting_cell,
)
from mimdp_compiler.report.numbers import one_line
from mimdp_compiler.report.records.table import TableRecord, shows_solutions, spellings_of


def csv_rows(table: TableRecord) -> Iterator[Iterable[str]]:
    titles = [column.name or one_line(column.property) for column in table.columns]
    joint = shows_solutions(table)
    if joint:
        titles += [f"{title} in the solution" for title in titles]
    exact = any(isinstance(value, Fraction) for row in table.rows for value in row.values)
    fractions = [f"{title} as a fraction" for title in titles] if exact else []
    header = [*(axis.name for axis in table.axes), "status", *titles, *fractions, "fault"]
    yield map(inert, distinct_titles(header))
    spellings = spellings_of(table.axes)
    blank = (None,) * len(table.columns)
    for row in table.rows:
        numbers = [*(row.values or blank), *((row.solution or blank) if joint else ())]
        yield [
            *(setting_cell(value, spellings[name][value]) for name, value in row.valuation.items()),
            row.status,
            *map(decimal_cell, numbers),
            *(map(fraction_cell, numbers) if exact else ()),
            inert(row.fault or ""),
        ]
