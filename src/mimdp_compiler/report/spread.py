"""A few points of a front that show its whole shape."""

import math
from collections.abc import Sequence

from mimdp_compiler.report.numbers import Number, as_float
from mimdp_compiler.report.records.solution import Design, Point, SolutionRecord

_SHOWN = 15
_MOST_SHOWN_WHOLE = 20


def shown_places(solution: SolutionRecord) -> list[int]:
    """Each objective's best point, and then again and again the farthest from those chosen."""
    front = solution.front
    if len(front) <= _MOST_SHOWN_WHOLE:
        return list(range(len(front)))
    axes = [_positions(values) for values in zip(*(x.values for x in front), strict=True)]
    ends = {
        axis.index(max(axis) if column.prefers == "max" else min(axis))
        for axis, column in zip(axes, solution.columns, strict=True)
    }
    spots, distances = list(zip(*axes, strict=True)), [math.inf] * len(front)
    waiting, chosen = sorted(ends | {0, len(front) - 1}), set[int]()
    for _ in range(_SHOWN):
        place = waiting.pop(0) if waiting else distances.index(max(distances))
        chosen.add(place)
        here = spots[place]
        distances = [min(old, math.dist(x, here)) for old, x in zip(distances, spots, strict=True)]
    return sorted(chosen)


def varying_names(designs: Sequence[Design | Point]) -> list[str]:
    """The parameters in which they differ. There is at least one design."""
    first = designs[0].spelled
    return [name for name in first if any(x.spelled[name] != first[name] for x in designs)]


def _positions(numbers: Sequence[Number]) -> list[float]:
    """By value alone, one far outlier would hide the rest. By rank alone, a dense stretch would."""
    values = list(map(as_float, numbers))
    ranks = {value: rank for rank, value in enumerate(sorted(set(values)))}
    finite = [value for value in ranks if math.isfinite(value)] or [0.0]
    low, high = finite[0], finite[-1]
    span = high / 2 - low / 2 or 1.0
    return [(min(max(x, low), high) / 2 - low / 2) / span + ranks[x] / len(ranks) for x in values]
