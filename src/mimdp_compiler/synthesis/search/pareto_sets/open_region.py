"""A few corners, in costs, below which there is no design that a front fails to match."""

from collections.abc import Sequence
from math import inf

import numpy as np

from mimdp_compiler.synthesis.kernels.arrays import Numbers
from mimdp_compiler.synthesis.search.pareto_sets.costs import bettered
from mimdp_compiler.tolerances import HUGE, TINY

_STEPS = 150
_MOST_CORNERS = 400


def open_corners(keys: Numbers, gap: float, boxes: Sequence[Numbers]) -> Numbers:
    """The keys match the closed boxes to within the gap. Each open one is given by its planes."""
    axes = keys.shape[1]
    keys = np.where(abs(keys) < HUGE, keys, np.copysign(inf, keys))
    corners = [bettered(keys, gap) if gap else keys[:0]]
    if boxes:
        starts = np.cumsum([0, *(len(planes) + 1 for planes in boxes[:-1])])
        trivial = np.array([[0.0] * axes + [-inf]])
        planes = np.vstack([rows for own in boxes for rows in (trivial, own)])
        ideals = _ideal_points(planes, starts)
        corners.append(_staircase(planes, starts, ideals, keys) if axes == 2 else ideals)
    return _thinned(np.vstack(corners))


def _ideal_points(planes: Numbers, starts: Numbers) -> Numbers:
    weights = np.where(planes[:, :-1] > TINY, planes[:, :-1], 0)
    is_alone = (weights > 0) & (np.count_nonzero(planes[:, :-1], axis=1) == 1)[:, None]
    with np.errstate(all="ignore"):
        least = np.where(is_alone, planes[:, -1:] / weights, -inf)
    return np.maximum.reduceat(least, starts)


def _staircase(planes: Numbers, starts: Numbers, ideals: Numbers, keys: Numbers) -> Numbers:
    """Each step is as low as any box can be before the next step begins."""
    across = np.concatenate([ideals[:, 0], keys[:, 0]])
    if not len(across := across[np.isfinite(across)]):
        return ideals
    ends = np.append(np.linspace(across.min(), across.max(), _STEPS), inf)
    first, second, least = planes.T
    slanted, heights = np.flatnonzero((first > TINY) & (second > TINY) & (least < inf)), []
    owner = np.searchsorted(starts, slanted, side="right") - 1
    slope, base = first[slanted] / second[slanted], least[slanted] / second[slanted]
    for end in ends.tolist():
        lowest = ideals[:, 1].copy()
        np.maximum.at(lowest, owner, base - slope * end)
        heights.append(lowest[ideals[:, 0] <= end].min(initial=inf))
    begins = np.append(ideals[:, 0].min(), ends[:-1])
    steps = np.column_stack([np.maximum(begins, ideals[:, 0].min()), heights])
    return np.asarray(steps[[(ideals[:, 0] <= end).any() for end in ends]])


def _thinned(corners: Numbers) -> Numbers:
    """Corners that lie close together give way to one that is below them all."""
    groups = [corners] if len(corners) else []
    while 0 < len(groups) < _MOST_CORNERS // 2 and len(groups) < len(corners):
        axis = len(groups).bit_length() % corners.shape[1]
        halves = (np.array_split(x[np.argsort(x[:, axis])], 2) for x in groups)
        groups = [half for pair in halves for half in pair if len(half)]
    corners = np.unique(
        np.array([x.min(axis=0) for x in groups]).reshape(-1, corners.shape[1]), axis=0
    )
    below = (corners[:, None] <= corners[None]).all(axis=2).sum(axis=0)
    return np.asarray(corners[below == 1])
