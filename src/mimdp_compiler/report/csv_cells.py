"""Cells in which a spreadsheet finds numbers and text, and never a formula or a date."""

import csv
import io
from collections.abc import Iterable, Sequence
from fractions import Fraction

from mimdp_compiler.report.numbers import Number, Value, as_float, fraction_text


def csv_text(rows: Iterable[Iterable[str]]) -> str:
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows(rows)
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


def setting_cell(value: Value, spelling: str) -> str:
    """A name stays a name. `1/3` would become a date, and `-LOW` a formula."""
    if isinstance(value, bool) and not spelling.isidentifier():
        return str(value).lower()
    return spelling if spelling.isidentifier() else decimal_cell(value)


def decimal_cell(number: Number | None) -> str:
    """Fifteen digits are all that a spreadsheet keeps, and leave out the noise of the last bit."""
    if isinstance(number, bool):
        return str(number).lower()
    return "" if number is None or number != number else f"{as_float(number) + 0.0:.15g}"


def fraction_cell(number: Number | None) -> str:
    return f"'{fraction_text(number)}" if isinstance(number, Fraction) else ""
