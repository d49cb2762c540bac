"""What the two kinds of plot share."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from typing import Literal

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.lines import Line2D
from matplotlib.ticker import NullFormatter

from mimdp_compiler.report.numbers import Number, as_float, one_line, rounded
from mimdp_compiler.report.records.table import Column

# Okabe and Ito's colours, which colour-blind readers can tell apart, without the faint yellow.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_DECADES_FOR_A_LOG_SCALE = 3


def drawable(number: Number) -> float:
    """matplotlib leaves a gap for NaN. An infinite value has no place on an axis either."""
    value = as_float(number)
    return value if math.isfinite(value) else math.nan


def coordinates(points: Sequence[tuple[float, float]]) -> tuple[list[float], list[float]]:
    return [x for x, _ in points], [y for _, y in points]


def wrapped(text: str, width: int) -> str:
    return textwrap.fill(one_line(text), width, max_lines=3, placeholder=" ...")


def quantity_of(column: Column) -> str:
    text = column.name or column.quantity
    return text[:1].upper() + text[1:]


def choose_scale(panel: Axes, side: Literal["x", "y"], values: Iterable[float]) -> None:
    finite = sorted(value for value in values if not math.isnan(value))
    axis = panel.xaxis if side == "x" else panel.yaxis
    is_near_one = bool(finite) and finite[0] > 0 and wants_log_scale([1 - x for x in finite[::-1]])
    if wants_log_scale(finite) or is_near_one:
        panel.set(**{f"{side}scale": "logit" if is_near_one else "log"})
        label_powers(axis)
    elif finite and 1e4 <= finite[-1] < 1e9:
        axis.set_major_formatter("{x:,.12g}")


def label_powers(axis: Axis) -> None:
    """matplotlib's own labels are formulas, which our figures show as their source."""

    def label(value: float, _: object) -> str:
        return f"1 - {1 - value:.0e}" if 0 < 1 - value < 5e-6 else f"{value:g}"

    axis.set_major_formatter(label)
    axis.set_minor_formatter(NullFormatter())


def wants_log_scale(finite: Sequence[float]) -> bool:
    """Only if most points would otherwise lie on the axis."""
    if len(finite) < 2 or finite[0] <= 0:
        return False
    spread = finite[-1] / finite[0]
    return spread > 10**_DECADES_FOR_A_LOG_SCALE and finite[len(finite) // 2] < finite[-1] / 20


def mark_bound(panel: Axes, threshold: float, *, vertical: bool) -> Line2D:
    line = panel.axvline if vertical else panel.axhline
    label = f"bound: {rounded(threshold)}"
    return line(threshold, color="0.25", linewidth=0.9, linestyle=(0, (5, 3)), label=label)


def remark(text: str) -> Line2D:
    """A line of the legend without a sample."""
    return Line2D([], [], linestyle="none", label=text)


def place_legend(panel: Axes, handles: Sequence[Artist], title: str | None = None) -> None:
    if handles:
        # Passing the labels keeps those that begin with an underscore.
        labels = [str(handle.get_label()) for handle in handles]
        panel.legend(
            handles,
            labels,
            title=title,
            alignment="left",
            loc="upper left",
            bbox_to_anchor=(1.01, 1),
            borderaxespad=0,
            handlelength=2.6,
            labelspacing=0.4,
        )
