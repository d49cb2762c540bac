"""Cells in which a spreadsheet finds numbers and text, and never a formula or a date."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from mimdp_compiler.report.numbers import Number, Value, as_float, fraction_text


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


def design_rows(
    numbering: str,
    properties: Sequence[str],
    designs: Sequence[tuple[Mapping[str, Value], Mapping[str, str], Sequence[Number]]],
) -> Iterator[list[str]]:
    """The titles and then each design, from its valuation, its spellings and its values."""
    if not designs:
        return
    exact = any(isinstance(value, Fraction) for *_, values in designs for value in values)
    fractions = [f"{title} as a fraction" for title in properties] if exact else []
    yield list(map(inert, distinct_titles([*designs[0][0], numbering, *properties, *fractions])))
    for place, (valuation, spelled, values) in enumerate(designs, 1):
        settings = (setting_cell(value, spelled[name]) for name, value in valuation.items())
        exactly = map(fraction_cell, values if exact else ())
        yield [*settings, str(place), *map(decimal_cell, values), *exactly]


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
