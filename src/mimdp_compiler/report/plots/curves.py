"""One property against a swept constant or a parameter, with a curve per valuation of the rest."""

import math
from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean
from typing import Any

from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from mimdp_compiler.report.numbers import Value
from mimdp_compiler.report.plots import parts
from mimdp_compiler.report.records.table import Axis, Row, TableRecord
from mimdp_compiler.tolerances import SAME_CURVE

Key = tuple[int, ...]
"""An index into the values of each axis that tells curves apart."""
Curves = dict[Key, dict[int, float]]
"""The height of each curve, by the index of the horizontal value."""

_MARKERS = "os^Dv"
_DASHES = ("-", "--", ":", "-.", (0, (6, 1.5, 1, 1.5, 1, 1.5)))
_MOST_NAMED = 15


def draw_curves(panel: Axes, table: TableRecord, number: int, across: Axis) -> None:
    column = table.columns[number]
    is_bounded = column.role == "objective" and len(table.columns) > 1
    others = [axis for axis in table.axes if axis is not across]
    axes, curves = _without_idle_axes(others, _curves(table, number, across, others, is_bounded))
    places = _places(panel, across)
    legend = _draw_named if len(curves) <= _MOST_NAMED else _draw_many
    handles, title = legend(panel, axes, curves, places)
    # A stopped sweep may not have reached a parameter's second value.
    idle = [a.name for a in others if a not in axes and len(a.values) > 1 and not table.stopped]
    if idle:
        handles.append(parts.remark(parts.wrapped(f"the same for every {', '.join(idle)}", 22)))
    if is_bounded and (missed := _missed(table, number, across, places)):
        style: dict[str, Any] = {"s": 5, "color": "0.78", "linewidths": 0, "zorder": 1}
        handles.append(panel.scatter(*parts.coordinates(missed), label="bound missed", **style))
    if column.threshold is not None:
        handles.append(parts.mark_bound(panel, column.threshold, vertical=False))
    if any(
        value in (math.inf, -math.inf)
        for row in table.rows
        for value in (row.solution or row.values)[number : number + 1]
    ):
        handles.append(parts.remark("infinite values\nare left out"))
    parts.choose_scale(panel, "y", (y for curve in curves.values() for y in curve.values()))
    condition = ", with every bound met" if is_bounded else ""
    panel.set_title(parts.wrapped(column.property + condition, 72))
    panel.set(xlabel=across.name, ylabel=parts.quantity_of(column))
    parts.place_legend(panel, handles, title)


def _curves(
    table: TableRecord, number: int, across: Axis, axes: Sequence[Axis], is_bounded: bool
) -> Curves:
    indices = {axis.name: {value: n for n, value in enumerate(axis.values)} for axis in table.axes}

    def index(row: Row, axis: Axis) -> int:
        return indices[axis.name][row.valuation[axis.name]]

    curves: Curves = defaultdict(dict)
    for row in table.rows:
        if row.values:
            values = row.solution if is_bounded else row.values
            height = parts.drawable(values[number]) if values else math.nan
            curves[tuple(index(row, axis) for axis in axes)][index(row, across)] = height
    return dict(curves)


def _missed(
    table: TableRecord, number: int, across: Axis, places: Sequence[float]
) -> list[tuple[float, float]]:
    """Where the objective would be without the bounds, for the rows that cannot meet them."""
    place: dict[Value, float] = dict(zip(across.values, places, strict=True))
    rows = (row for row in table.rows if row.status == "infeasible")
    points = {
        (place[row.valuation[across.name]], parts.drawable(row.values[number])) for row in rows
    }
    return sorted(point for point in points if not math.isnan(point[1]))


def _without_idle_axes(axes: Sequence[Axis], curves: Curves) -> tuple[list[Axis], Curves]:
    """A parameter that does not move this property would only draw each curve again."""
    kept = list(axes)
    for position in reversed(range(len(axes))):
        merged: Curves = {}
        for key, curve in curves.items():
            twin = merged.setdefault(key[:position] + key[position + 1 :], curve)
            if twin.keys() != curve.keys() or not all(_alike(twin[x], curve[x]) for x in curve):
                break
        else:
            curves = merged
            del kept[position]
    return kept, curves


def _alike(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=SAME_CURVE) or (math.isnan(one) and math.isnan(other))


def _places(panel: Axes, across: Axis) -> list[float]:
    """Values with names stand at equal distances, and numbers where they belong."""
    if any(spelling.isidentifier() for spelling in across.spellings):
        panel.set_xticks(range(len(across.values)), across.spellings)
        return list(range(len(across.values)))
    places = [float(value) for value in across.values]
    parts.choose_scale(panel, "x", places)
    if panel.get_xscale() == "linear" and all(isinstance(value, int) for value in across.values):
        panel.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 3, 5, 10]))
    return places


def _plot(panel: Axes, curve: dict[int, float], places: Sequence[float], **style: Any) -> Line2D:
    order = sorted(range(len(places)), key=places.__getitem__)
    heights = [curve.get(index, math.nan) for index in order]
    # A point between two gaps has no line to show it.
    drawn = [False, *(not math.isnan(height) for height in heights), False]
    stride = math.ceil(len(places) / 25) if style.get("marker") else 0
    marked = [
        n
        for n in range(len(heights))
        if not (drawn[n] and drawn[n + 2]) or (stride and n % stride == 0)
    ]
    style = {"marker": ".", "markersize": 2, **style}
    return panel.plot([places[index] for index in order], heights, markevery=marked, **style)[0]


def _colours(count: int) -> list[Any]:
    if count <= len(parts.COLOURS):
        return list(parts.COLOURS[:count])
    return [colormaps["viridis"](0.92 * n / (count - 1)) for n in range(count)]


def _draw_named(
    panel: Axes, axes: Sequence[Axis], curves: Curves, places: Sequence[float]
) -> tuple[list[Artist], str | None]:
    """The first parameter picks the colour and the others the dashes, if those suffice."""
    keys = sorted(curves)
    firsts, rests = sorted({key[:1] for key in keys}), sorted({key[1:] for key in keys})
    is_factored = len(axes) > 1 and len(rests) <= len(_MARKERS)
    colours = _colours(len(firsts if is_factored else keys))
    handles: list[Artist] = []
    for n, key in enumerate(keys):
        shape = rests.index(key[1:]) if is_factored else n % len(_MARKERS)
        line = _plot(
            panel,
            curves[key],
            places,
            color=colours[firsts.index(key[:1]) if is_factored else n],
            linestyle=_DASHES[shape] if is_factored else "-",
            linewidth=1.2,
            marker=_MARKERS[shape],
            # Curves that nearly coincide stay apart by their rings.
            markersize=3 + 0.6 * shape,
            markerfacecolor="none" if shape else None,
            markeredgewidth=0.7,
            label=_label([a.spellings[i] for a, i in zip(axes, key, strict=True)], curves[key]),
        )
        handles += [line] if axes else []
    return handles, parts.wrapped(", ".join(axis.name for axis in axes), 30) or None


def _label(spellings: Sequence[str], curve: dict[int, float]) -> str:
    is_empty = all(map(math.isnan, curve.values()))
    return parts.wrapped(", ".join(spellings), 30) + (" (no point)" if is_empty else "")


def _draw_many(
    panel: Axes, axes: Sequence[Axis], curves: Curves, places: Sequence[float]
) -> tuple[list[Artist], str | None]:
    """Too many to name, so the colour shows the one parameter that matters most."""
    position = max(range(len(axes)), key=lambda position: _influence(curves, position))
    axis = axes[position]
    colours = _colours(len(axis.values))
    for key, curve in curves.items():
        _plot(panel, curve, places, color=colours[key[position]], linewidth=0.6, alpha=0.6)
    last = len(axis.values) - 1
    shown = sorted({round(last * n / min(last, 9)) for n in range(min(last, 9) + 1)})
    handles: list[Artist] = [
        Line2D([], [], color=colours[n], linewidth=1.5, label=axis.spellings[n]) for n in shown
    ]
    if others := [other.name for other in axes if other is not axis]:
        handles.append(parts.remark(parts.wrapped(f"a curve for each {', '.join(others)}", 22)))
    return handles, axis.name


def _influence(curves: Curves, position: int) -> float:
    """The variance of the heights that this parameter explains, at each horizontal value."""
    heights: dict[int, dict[int, list[float]]] = defaultdict(lambda: defaultdict(list))
    for key, curve in curves.items():
        for x, y in curve.items():
            if not math.isnan(y):
                heights[x][key[position]].append(y)
    explained = 0.0
    for groups in heights.values():
        mean = fmean(y for group in groups.values() for y in group)
        offsets = [(len(group), fmean(group) - mean) for group in groups.values()]
        explained += sum(count * offset * offset for count, offset in offsets)
    return explained
