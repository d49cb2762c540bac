"""A sweep as CSV, in which a spreadsheet finds numbers and text, and never a formula or a date."""

import csv
import io
from collections.abc import Sequence
from fractions import Fraction

from mimdp_compiler.report.numbers import Number, Value, as_float, fraction_text
from mimdp_compiler.report.table import Table, shows_solutions, spellings_of


def table_csv(table: Table) -> str:
    titles = [column.name or " ".join(column.property.split()) for column in table.columns]
    joint = shows_solutions(table)
    if joint:
        titles += [f"{title} in the solution" for title in titles]
    exact = any(isinstance(value, Fraction) for row in table.rows for value in row.values)
    fractions = [f"{title} as a fraction" for title in titles] if exact else []
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    header = [*(axis.name for axis in table.axes), "status", *titles, *fractions, "fault"]
    writer.writerow(map(inert, distinct_titles(header)))
    spellings = spellings_of(table)
    blank = (None,) * len(table.columns)
    for row in table.rows:
        numbers = [*(row.values or blank), *((row.solution or blank) if joint else ())]
        writer.writerow(
            [
                *(_setting(value, spellings[name][value]) for name, value in row.valuation.items()),
                row.status,
                *map(_decimal, numbers),
                *(map(_fraction, numbers) if exact else ()),
                inert(row.fault or ""),
            ]
        )
    return stream.getvalue()


def inert(text: str) -> str:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def distinct_titles(titles: Sequence[str]) -> list[str]:
    """A parameter may be called `status`, and a reader by name would lose one of the two."""
    distinct: list[str] = []
    for title in titles:
        while title in distinct:
            title += "_"
        distinct.append(title)
    return distinct


def _setting(value: Value, spelling: str) -> str:
    """A name stays a name. `1/3` would become a date, and `-LOW` a formula."""
    if isinstance(value, bool) and not spelling.isidentifier():
        return str(value).lower()
    return spelling if spelling.isidentifier() else _decimal(value)


def _decimal(number: Number | None) -> str:
    """Fifteen digits are all that a spreadsheet keeps, and leave out the noise of the last bit."""
    return "" if number is None else f"{as_float(number) + 0.0:.15g}"


def _fraction(number: Number | None) -> str:
    return f"'{fraction_text(number)}" if isinstance(number, Fraction) else ""
