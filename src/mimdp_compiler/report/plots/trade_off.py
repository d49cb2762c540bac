"""A cost against a risk, with a point per valuation: the bound, the Pareto front and the winner."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes

from mimdp_compiler.report.numbers import counted
from mimdp_compiler.report.plots import parts
from mimdp_compiler.report.records.table import Column, Row, TableRecord, spellings_of

Point = tuple[float, float]
_MOST_SETTINGS_NAMED = 10


def draw_trade_off(panel: Axes, table: TableRecord, across: int, up: int) -> None:
    def points(rows: Iterable[Row]) -> list[Point]:
        values = (row.solution or row.values for row in rows)
        pairs = ((parts.drawable(v[across]), parts.drawable(v[up])) for v in values if v)
        return [pair for pair in pairs if not math.isnan(sum(pair))]

    risk, cost = table.columns[across], table.columns[up]
    met = points(row for row in table.rows if row.status != "infeasible")
    missed = points(row for row in table.rows if row.status == "infeasible")
    handles = _scatter(panel, table, met, missed)
    whole = pareto_front(met + missed, risk, cost)
    # With choices, the two values of a row that misses a bound need not share a strategy.
    front = pareto_front(met, risk, cost) if table.has_choices else whole
    label = "Pareto front" + (" (one point)" if len(front) == 1 else "")
    handles += _staircase(panel, front, label=label, marker="o", markersize=3)
    if whole != front:
        handles += _staircase(
            panel, whole, label="front with the\ninfeasible included", linestyle=":"
        )
    if risk.threshold is not None:
        handles.append(parts.mark_bound(panel, risk.threshold, vertical=True))
    winner = next((row for row in table.rows if row.status == "optimal"), None)
    if winner and (place := points([winner])):
        handles += _mark_winner(panel, table, winner, place[0])
    if hidden := len(table.rows) - len(met) - len(missed):
        text = f"not drawn: {counted(hidden, 'valuation')}, ill defined or infinite"
        handles.append(parts.remark(parts.wrapped(text, 26)))
    xs, ys = parts.coordinates(met + missed)
    parts.choose_scale(panel, "x", xs)
    parts.choose_scale(panel, "y", ys)
    panel.set(xlabel=_label(risk, 72), ylabel=_label(cost, 52))
    parts.place_legend(panel, handles)


def pareto_front(points: Iterable[Point], across: Column, up: Column) -> list[Point]:
    """The points that no other beats in both, from the best horizontal value to the worst."""
    x_sign, y_sign = (1 if column.prefers == "min" else -1 for column in (across, up))
    front: list[Point] = []
    for x, y in sorted(points, key=lambda point: (x_sign * _snapped(point[0]), y_sign * point[1])):
        if not front or y_sign * _snapped(y) < y_sign * _snapped(front[-1][1]):
            front.append((x, y))
    return front


def _snapped(value: float) -> float:
    """Values that differ by rounding alone are equal, as are all that sit on a bound."""
    is_availability = 0.999 < value < 1  # It is read by its distance from 1.
    return float(f"{value:.{14 if is_availability else 9}g}")


def _staircase(panel: Axes, front: Sequence[Point], **style: Any) -> Sequence[Artist]:
    if not front:
        return []
    xs, ys = parts.coordinates(front)
    return panel.step(xs, ys, where="post", color=parts.COLOURS[1], linewidth=1.1, **style)


def _scatter(
    panel: Axes, table: TableRecord, met: Sequence[Point], missed: Sequence[Point]
) -> list[Artist]:
    size = 24 if len(table.rows) <= 60 else 12 if len(table.rows) <= 1000 else 4
    # A vector file with a mark for each of so many would be too heavy to open.
    shared: dict[str, Any] = {"s": size, "rasterized": len(table.rows) > 10_000}
    caveat = "\n(the two values need\nnot share a strategy)" if table.has_choices else ""
    is_bounded = any(column.role == "bound" for column in table.columns)
    handles: list[Artist] = []
    if met:
        label = (
            f"feasible ({len(met):,})" if is_bounded else counted(len(met), "valuation") + caveat
        )
        style: dict[str, Any] = {"color": parts.COLOURS[0], "alpha": 0.75, "linewidths": 0}
        xs, ys = parts.coordinates(met)
        handles.append(panel.scatter(xs, ys, label=label, **style, **shared))
    if missed:
        label = f"infeasible ({len(missed):,}){caveat}"
        style = {"facecolors": "none", "edgecolors": "0.6", "linewidths": 0.6, "zorder": 0.9}
        xs, ys = parts.coordinates(missed)
        handles.append(panel.scatter(xs, ys, label=label, **style, **shared))
    return handles


def _mark_winner(panel: Axes, table: TableRecord, winner: Row, place: Point) -> list[Artist]:
    style: dict[str, Any] = {"color": parts.COLOURS[4], "edgecolors": "black", "linewidths": 0.6}
    star = panel.scatter(*place, s=150, marker="*", zorder=4, label="optimum", **style)
    spellings = spellings_of(table.axes)
    settings = [f"{name} = {spellings[name][value]}" for name, value in winner.valuation.items()]
    if len(settings) > _MOST_SETTINGS_NAMED:
        settings[_MOST_SETTINGS_NAMED - 1 :] = ["..."]
    return [star, parts.remark("\n".join(settings))] if settings else [star]


def _label(column: Column, width: int) -> str:
    return f"{parts.quantity_of(column)}\n{parts.wrapped(column.property, width)}"
