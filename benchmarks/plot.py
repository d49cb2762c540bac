"""Draws our time beside the peers'.

    python -m benchmarks.plot RESULTS.json > PLOT.svg

It runs as a process of its own, because a child's peak memory starts from that of its parent.
"""

import sys
from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from benchmarks.results import Record, Results, Section, fastest, load

_SECTIONS = ("sketches", "dpm", "herman", "route", "shipyard")
_SERIES = {
    "mimdp": (("mimdp auto", "mimdp sweep"), "#0072b2"),
    "PAYNT, best method": (("PAYNT",), "#d55e00"),
    "the paper's route": (("Storm, controlled",), "#cc79a7"),
    "stormpy loop": (("stormpy loop",), "#009e73"),
}
_MARKERS = {"finished": "o", "stopped unfinished": ">", "wrong answer": "X"}


def draw(results: Results) -> Figure:
    sections = [results[name] for name in _SECTIONS if name in results]
    rows = [(section, name) for section in sections for name in section.problems()]
    figure = Figure(figsize=(8.5, 1.6 + 0.36 * len(rows)), layout="constrained")
    axes = figure.subplots()
    for height, (section, name) in enumerate(rows):
        _draw_row(axes, height, section, name)
    axes.set_yticks(range(len(rows)), [name for _, name in rows])
    axes.set(xscale="log", xlabel="seconds, whole process", ylim=(max(len(rows), 1) - 0.5, -0.5))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter("")
    axes.grid(color="0.9")
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    keys = [_key(label, "s", colour) for label, (_, colour) in _SERIES.items()]
    keys += [_key(label, marker, "0.4") for label, marker in _MARKERS.items()]
    figure.legend(handles=keys, loc="outside upper center", ncols=4, frameon=False)
    return figure


def _draw_row(axes: Axes, height: int, section: Section, name: str) -> None:
    for prefixes, colour in _SERIES.values():
        records = [record for prefix in prefixes for record in section.of(name, prefix)]
        for record, kind in _shown(records):
            axes.plot(record.seconds, height, marker=_MARKERS[kind], color=colour, markersize=8)


def _shown(records: list[Record]) -> list[tuple[Record, str]]:
    """The best right run, or else the longest unfinished one; and the fastest wrong one."""
    by_time = sorted(records, key=lambda record: record.seconds)
    wrong = [(r, "wrong answer") for r in by_time if r.verdict == "wrong"]
    stopped = [(r, "stopped unfinished") for r in by_time if r.verdict == "time-out"]
    best = fastest(records)
    return wrong[:1] + ([(best, "finished")] if best else stopped[-1:])


def _key(label: str, marker: str, colour: str) -> Line2D:
    return Line2D([], [], marker=marker, color=colour, linestyle="", label=label)


if __name__ == "__main__":
    matplotlib.rcParams["svg.hashsalt"] = "benchmarks"  # The same results give the same file.
    draw(load(Path(sys.argv[1]))).savefig(sys.stdout, format="svg", metadata={"Date": None})
