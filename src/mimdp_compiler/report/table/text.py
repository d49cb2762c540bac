"""A sweep as aligned columns. Rich would take seconds over thousands of rows."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from mimdp_compiler.report.html_table import MOST_ROWS, html_page
from mimdp_compiler.report.numbers import Number, counted, fraction_text, one_line, rounded
from mimdp_compiler.report.records.table import TableRecord, shows_solutions, spellings_of

_GAP = "  "


def table_text(table: TableRecord, width: int) -> str:
    texts = [one_line(column.property) for column in table.columns]
    titles = [column.name or text for column, text in zip(table.columns, texts, strict=True)]
    cells = _cells(table)
    lines = _grid(_header(table, titles), cells)
    if len(lines[1]) > width:
        titles = [column.name or f"#{n}" for n, column in enumerate(table.columns, 1)]
        lines = _grid(_header(table, titles), cells)
    key = [f"{title}: {text}" for title, text in zip(titles, texts, strict=True) if title != text]
    if _objective(table) is not None:
        key.append("solution: the objective under one strategy that meets every bound")
    return "\n".join([*lines, "", *key, *_tally(table)])


def table_html(table: TableRecord) -> str:
    titles = [column.name or column.property for column in table.columns]
    cells = _cells(replace(table, rows=table.rows[:MOST_ROWS]))
    opening = f"Stopped: {table.stopped}." if table.stopped else ""
    cut = [f"The first {MOST_ROWS} are shown."] if len(table.rows) > MOST_ROWS else []
    return html_page(opening, [_header(table, titles), *cells], "\n".join([*_tally(table), *cut]))


def _objective(table: TableRecord) -> int | None:
    """The column that gets a second one, for its value under the bounds."""
    roles = [column.role for column in table.columns]
    return roles.index("objective") if "objective" in roles and shows_solutions(table) else None


def _header(table: TableRecord, titles: Sequence[str]) -> list[str]:
    joint = [] if _objective(table) is None else ["solution"]
    return [*(axis.name for axis in table.axes), *titles, *joint, "status"]


def _cells(table: TableRecord) -> list[list[str]]:
    spellings = spellings_of(table.axes)
    objective = _objective(table)
    cells = []
    for row in table.rows:
        numbers: list[Number | None] = [*row.values] or [None] * len(table.columns)
        if objective is not None:
            numbers.append(row.solution[objective] if row.solution else None)
        settings = [spellings[name][value] for name, value in row.valuation.items()]
        cells.append([*settings, *(_number(n, table.precision) for n in numbers), row.status])
    return cells


def _number(number: Number | None, precision: float) -> str:
    if number is None or number != number:
        return "-"
    if isinstance(number, bool):
        return str(number).lower()
    return fraction_text(number) if isinstance(number, Fraction) else rounded(number, precision)


def _grid(header: list[str], cells: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(header, *cells, strict=True)]
    rule = ["-" * width for width in widths]
    return [
        _GAP.join([*map(str.rjust, line[:-1], widths), line[-1]]) for line in (header, rule, *cells)
    ]


def _tally(table: TableRecord) -> list[str]:
    statuses = Counter(row.status for row in table.rows)
    parts = ", ".join(f"{n:,} {status}" for status, n in sorted(statuses.items()) if status != "ok")
    lines = [counted(len(table.rows), "row") + (f": {parts}." if parts else ".")]
    if fault := next((row.fault for row in table.rows if row.fault), None):
        lines.append(f"First fault: {fault}")
    return lines
