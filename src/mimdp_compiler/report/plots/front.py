"""A Pareto front. Two objectives are one panel, and more are a panel for each pair."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import combinations, pairwise
from typing import Any

from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from mimdp_compiler.report.numbers import as_float, counted, percent, valuation_text
from mimdp_compiler.report.plots import parts
from mimdp_compiler.report.plots.trade_off import Point, pareto_front
from mimdp_compiler.report.records.solution import SolutionRecord, worst_case_mark
from mimdp_compiler.report.records.table import Column
from mimdp_compiler.report.spread import shown_places, varying_names

_OPEN, _MATCHED = "#FBD9B5", "#EEF1F4"
_MARGIN, _MARGIN_IF_OPEN = 0.06, 0.25
"""Shares of the front's extent. A loose bound lies far off, and must not shrink the front."""
_STEPS = 24
"""A mixture is a straight line, which a logarithmic axis bends."""
_MOST_NAMED = 4
_LABEL_DISTANCE = 0.05


def front_inches(solution: SolutionRecord) -> tuple[float, float]:
    side = len(solution.columns) - 1
    return (7.6, 4.4) if side == 1 else (4.3 * side, 3.4 * side)


def draw_front(figure: Figure, solution: SolutionRecord) -> None:
    figure.suptitle(_title(solution) + worst_case_mark(solution), x=0.01, ha="left", fontsize=10)
    if len(solution.columns) == 2:
        panel = _Panel(figure.subplots(), solution, 0, 1)
        handles = [*panel.regions(), *panel.outline(), *panel.left_out()]
        parts.place_legend(panel.axes, handles)
    else:
        _draw_pairs(figure, solution)


def _title(solution: SolutionRecord) -> str:
    points, gap = counted(len(solution.front), "point"), solution.gap
    if solution.status != "stopped":
        return f"Pareto front of {points}, proved" + (f" to within {percent(gap)}" if gap else "")
    proof = "no gap proved" if gap is None else f"proved to within {percent(gap)}"
    return f"The front so far: {points}, {proof}"


def _draw_pairs(figure: Figure, solution: SolutionRecord) -> None:
    count = len(solution.columns)
    grid = figure.add_gridspec(count - 1, count - 1)
    handles: dict[object, Artist] = {}
    for across, up in combinations(range(count), 2):
        panel = _Panel(figure.add_subplot(grid[up - 1, across]), solution, across, up)
        panel.coloured(min({*range(count)} - {across, up}))
        handles |= {x.get_label(): x for x in (*panel.regions(), *panel.left_out())}
    key = figure.add_subplot(grid[0, -1])
    key.axis("off")
    note = "Each panel has all points. One that seems\nbeaten is better in another objective."
    key.legend(handles=[*handles.values(), parts.remark(note)], loc="center")


class _Panel:
    def __init__(self, axes: Axes, solution: SolutionRecord, across: int, up: int) -> None:
        self.axes, self._solution = axes, solution
        self._columns = solution.columns[across], solution.columns[up]
        self._values = [
            (as_float(x.values[across]), as_float(x.values[up])) for x in solution.front
        ]
        self._drawn = {n: x for n, x in enumerate(self._values) if all(map(math.isfinite, x))}
        self._is_alone = len(solution.columns) == 2
        self._corners = self._pareto((x[across], x[up]) for x in solution.corners)
        self._varying = varying_names(solution.front)
        self._can_name = 0 < len(self._varying) <= _MOST_NAMED
        self._size = 22 if len(self._drawn) <= 60 else 9 if len(self._drawn) <= 600 else 3
        xs, ys = parts.coordinates(list(self._drawn.values()))
        parts.choose_scale(axes, "x", xs)
        parts.choose_scale(axes, "y", ys)
        open_xs, open_ys = parts.coordinates(self._corners)
        self._limits = _limits(axes.xaxis, xs, open_xs), _limits(axes.yaxis, ys, open_ys)
        width = 72 if self._is_alone else 44
        axes.set(xlim=self._limits[0], xlabel=_label(self._columns[0], width))
        axes.set(ylim=self._limits[1], ylabel=_label(self._columns[1], min(width, 56)))
        axes.grid(color="black", alpha=0.07)

    def _pareto(self, points: Iterable[Point]) -> list[Point]:
        return pareto_front(points, *self._columns)

    def _mixtures(self) -> dict[tuple[str, ...], list[int]]:
        """The places of each valuation's points, if a strategy can mix them."""
        groups = defaultdict(list)
        for place in self._drawn if self._solution.mixes else ():
            groups[tuple(self._solution.front[place].spelled.values())].append(place)
        return groups

    def _hull(self, places: Sequence[int]) -> list[Point]:
        """What mixtures of these points reach at best, in short steps."""
        sign = 1 if self._columns[0].prefers == self._columns[1].prefers else -1
        hull: list[Point] = []
        for x, y in self._pareto(self._drawn[place] for place in places):
            while len(hull) > 1:
                (ax, ay), (bx, by) = hull[-2:]
                if sign * ((bx - ax) * (y - ay) - (by - ay) * (x - ax)) > 0:
                    break
                hull.pop()
            hull.append((x, y))
        shares = [n / _STEPS for n in range(_STEPS)]
        between = [
            (ax + t * (bx - ax), ay + t * (by - ay))
            for (ax, ay), (bx, by) in pairwise(hull)
            for t in shares
        ]
        return between + hull[-1:]

    def _shade(self, points: Sequence[Point], colour: str, order: float, *, steps: bool) -> None:
        """All that is no better than one of the points, which run from the best `x` on."""
        if not points:
            return
        (left, right), (low, high) = self._limits
        worst_x = right if self._columns[0].prefers == "min" else left
        worst_y = high if self._columns[1].prefers == "min" else low
        xs = [min(max(x, left), right) for x, _ in points]
        ys = [min(max(y, low), high) for _, y in points]
        style: dict[str, Any] = {"color": colour, "linewidth": 0, "zorder": order}
        step: Any = "post" if steps else None
        self.axes.fill_between([*xs, worst_x], [*ys, ys[-1]], worst_y, step=step, **style)

    def regions(self) -> list[Artist]:
        self._shade(self._corners, _OPEN, 0.1, steps=True)
        self._shade(self._pareto(self._values), _MATCHED, 0.2, steps=True)
        for places in self._mixtures().values():
            if len(places) > 1:
                self._shade(self._hull(places), _MATCHED, 0.2, steps=False)
        scope = "" if self._is_alone else " in this pair"
        handles: list[Artist] = [Patch(color=_MATCHED, label=f"no better than the front{scope}")]
        if self._corners:
            handles.append(Patch(color=_OPEN, label="not yet ruled out"))
        if not any(all(map(math.isinf, corner)) for corner in self._corners):
            handles.append(Patch(facecolor="white", edgecolor="0.7", label="ruled out"))
        return handles

    def outline(self) -> list[Artist]:
        """A line joins neighbours of one valuation. Other mixtures lie behind the front."""
        groups, blue = list(self._mixtures().values()), parts.COLOURS[0]
        owners = {place: number for number, places in enumerate(groups) for place in places}
        mixed = {(a, b) for a, b in pairwise(sorted(owners)) if owners[a] == owners[b]}
        is_named = mixed and len(groups) <= len(parts.COLOURS) and self._can_name
        line: list[Point] = []
        for a, b in pairwise(self._drawn):
            if (a, b) in mixed:
                colour = parts.COLOURS[owners[a]] if is_named else blue
                steps = parts.coordinates(self._hull([a, b]))
                self.axes.plot(*steps, color=colour, linewidth=1.6)
            else:
                here, there = self._drawn[a], self._drawn[b]
                line += [here, (there[0], here[1]), there, (math.nan, math.nan)]
        self.axes.plot(*parts.coordinates(line), color="0.6" if mixed else blue, linewidth=0.7)
        if is_named:
            coloured = zip(groups, parts.COLOURS, strict=False)
            handles = [self._dots(x, colour, self._name(x[0])) for x, colour in coloured]
        else:
            handles = [self._dots(list(self._drawn), blue, "design on the front")]
        sample = Line2D([], [], color="0.3" if is_named else blue, label="mixed strategies")
        return [*handles, *([sample] if mixed else []), *self._row_numbers(named=not is_named)]

    def _name(self, place: int) -> str:
        spelled = self._solution.front[place].spelled
        return parts.wrapped(valuation_text({name: spelled[name] for name in self._varying}), 40)

    def _dots(self, places: Sequence[int], colour: str, label: str) -> Artist:
        xs, ys = parts.coordinates([self._drawn[place] for place in places])
        style: dict[str, Any] = {"s": self._size, "linewidths": 0, "zorder": 3}
        return self.axes.scatter(xs, ys, color=colour, label=label, **style)

    def coloured(self, third: int) -> None:
        """By an objective that the panel lacks, darker where it is better."""
        column, front = self._solution.columns[third], self._solution.front
        xs, ys = parts.coordinates(list(self._drawn.values()))
        shades = [parts.drawable(front[place].values[third]) for place in self._drawn]
        style: dict[str, Any] = {"s": self._size, "linewidths": 0, "zorder": 3}
        colours = colormaps["viridis_r" if column.prefers == "max" else "viridis"]
        colours = colours.with_extremes(bad="0.5")
        is_log = parts.wants_log_scale(sorted(filter(math.isfinite, shades)))
        style["norm"] = "log" if is_log else "linear"
        dots = self.axes.scatter(xs, ys, c=shades, cmap=colours, plotnonfinite=True, **style)
        bar = self.axes.figure.colorbar(dots, ax=self.axes, aspect=30)
        if is_log:
            parts.label_powers(bar.ax.yaxis)
        bar.set_label(parts.wrapped(column.name or column.property, 44), fontsize=8)

    def _row_numbers(self, *, named: bool) -> list[Artist]:
        """The rows of the report, on the side of each point that the front leaves empty."""
        is_right, is_up = (column.prefers == "max" for column in self._columns)
        to_shares = self.axes.transData + self.axes.transAxes.inverted()
        taken: dict[int, Any] = {}
        for place in shown_places(self._solution):
            if place in self._drawn:
                spot = to_shares.transform(self._drawn[place])
                if all(math.dist(spot, other) > _LABEL_DISTANCE for other in taken.values()):
                    taken[place] = spot
                    self.axes.annotate(
                        str(place + 1),
                        self._drawn[place],
                        (3 if is_right else -3, 2 if is_up else -2),
                        textcoords="offset points",
                        ha="left" if is_right else "right",
                        va="bottom" if is_up else "top",
                        fontsize=7,
                        color="0.3",
                    )
        if not (named and self._can_name):
            return [parts.remark("numbers are rows")] if taken else []
        return [parts.remark(f"row {place + 1}: {self._name(place)}") for place in taken]

    def left_out(self) -> list[Artist]:
        is_whole = len(self._drawn) == len(self._values)
        return [] if is_whole else [parts.remark("infinite values are left out")]


def _limits(axis: Any, values: Sequence[float], corners: Sequence[float]) -> tuple[float, float]:
    forth, back = axis.get_transform(), axis.get_transform().inverted()
    low, high = forth.transform([min(values, default=0.0), max(values, default=1.0)]).tolist()
    span = high - low or abs(high) or 1.0
    reach = list(map(float, forth.transform(list(filter(math.isfinite, corners)))))
    low = max(min([low, *reach]), low - _MARGIN_IF_OPEN * span) - _MARGIN * span
    high = min(max([high, *reach]), high + _MARGIN_IF_OPEN * span) + _MARGIN * span
    first, last = back.transform([low, high]).tolist()
    return first, last


def _label(column: Column, width: int) -> str:
    side = "more" if column.prefers == "max" else "less"
    return (
        f"{parts.quantity_of(column)} ({side} is better)\n{parts.wrapped(column.property, width)}"
    )
