"""A result as a picture. Figures are made without pyplot, so no window or global state is used."""

import io
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure

from mimdp_compiler.report.numbers import valuation_text
from mimdp_compiler.report.plots.curves import draw_curves
from mimdp_compiler.report.plots.front import draw_front, front_inches
from mimdp_compiler.report.plots.parts import wrapped
from mimdp_compiler.report.plots.plan import plan_plot, trade_offs
from mimdp_compiler.report.plots.trade_off import draw_trade_off
from mimdp_compiler.report.records.solution import SolutionRecord
from mimdp_compiler.report.records.table import TableRecord

_PANEL_INCHES = (6.8, 3.3)
_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 7),
    "grid.color": "0.92",
    "legend.fontsize": 8,
    "legend.title_fontsize": 8,
    "legend.frameon": False,
    "savefig.dpi": 200,
    # Users' names are no formulas, and publishers refuse Type 3 fonts.
    "text.parse_math": False,
    "text.usetex": False,
    "pdf.fonttype": 42,
    # With these and no date, the same table gives the same file.
    "svg.hashsalt": "mimdp",
}
_UNDATED: dict[str, dict[str, None]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


def draw(table: TableRecord, image_format: str, against: str | None) -> bytes:
    axis = plan_plot(table, against)
    count = len(table.columns if axis else trade_offs(table))
    width, height = _PANEL_INCHES

    def fill(figure: Figure) -> None:
        for number, panel in enumerate(figure.subplots(count, squeeze=False)[:, 0]):
            if axis:
                draw_curves(panel, table, number, axis)
            else:
                draw_trade_off(panel, table, *trade_offs(table)[number])
        if table.stopped:
            figure.suptitle(f"Incomplete: {len(table.rows):,} of {table.size:,} rows", fontsize=9)
        if table.constants:
            fixed = wrapped(f"With {valuation_text(table.constants)}", 110)
            figure.supxlabel(fixed, x=0.01, ha="left", fontsize=8, color="0.35")

    return _image((width, height * (count if axis else 1.2 * count)), fill, image_format)


def draw_solution(solution: SolutionRecord, image_format: str) -> bytes:
    return _image(front_inches(solution), partial(draw_front, solution=solution), image_format)


def _image(inches: tuple[float, float], fill: Callable[[Figure], None], suffix: str) -> bytes:
    stream = io.BytesIO()
    with rc_context(_STYLE), warnings.catch_warnings(action="ignore"):
        figure = Figure(inches, layout="constrained")
        fill(figure)
        figure.savefig(stream, format=suffix, bbox_inches="tight", metadata=_UNDATED.get(suffix))
    return stream.getvalue()
