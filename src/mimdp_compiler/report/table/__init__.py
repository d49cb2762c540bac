"""What `sweep` returns."""

import os
from dataclasses import dataclass
from pathlib import Path

from mimdp_compiler.files import write_files
from mimdp_compiler.report.csv_cells import csv_text
from mimdp_compiler.report.plots.plan import image_format
from mimdp_compiler.report.records.table import Axis, Column, Row, TableRecord
from mimdp_compiler.report.table.csv_rows import csv_rows
from mimdp_compiler.report.table.text import table_html, table_text

# Pickles of the first release look for all of these here.
__all__ = ["Axis", "Column", "Row", "Table"]


@dataclass(frozen=True)
class Table(TableRecord):
    """The result of `sweep`, with one row per valuation. `str` gives it aligned for a person."""

    def to_csv(self) -> str:
        """What `mimdp sweep -o` writes."""
        return csv_text(csv_rows(self))

    def plot(self, path: str | os.PathLike[str], against: str | None = None) -> None:
        """Write what `mimdp sweep --plot` draws, as PNG, SVG or PDF by the path's extension."""
        suffix = image_format(Path(path))  # It names matplotlib if that is missing.
        from mimdp_compiler.report.plots.figure import draw

        write_files({Path(path): draw(self, suffix, against)}, ())

    def _repr_html_(self) -> str:
        return table_html(self)

    def __str__(self) -> str:
        return table_text(self, 100)
