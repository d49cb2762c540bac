"""The points of one valuation of an MDP, and what mixtures of them match."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, compress
from math import inf

import numpy as np

from mimdp_compiler.synthesis.kernels.arrays import Flags, Numbers
from mimdp_compiler.synthesis.mdp.hull import Hull
from mimdp_compiler.synthesis.problem.outcome import Candidate, Number
from mimdp_compiler.synthesis.search.fronts.costs import Costs
from mimdp_compiler.tolerances import HUGE

_SAMPLES = 200

Pattern = tuple[int, ...]
"""For each cost, its sign if it is infinite, or else 0."""


class Sheet:
    """The points of one valuation that no mixture of the others matches.

    Those with the same infinite costs have a hull of their own, over the other objectives.
    """

    def __init__(self, costs: Costs, points: Sequence[Candidate]) -> None:
        self._costs, self.points, pairs = costs, list[Candidate](), list[tuple[int, int]]()
        self.planes: dict[Pattern, Numbers] = {}
        groups: dict[Pattern, list[Candidate]] = {}
        for point in costs.undominated(points):
            groups.setdefault(_pattern(costs, point), []).append(point)
        for pattern, group in groups.items():
            axes = [axis for axis, sign in enumerate(pattern) if sign == 0]
            hull = Hull([x[a] for a in axes] for x in (costs.signed(p.values) for p in group))
            near = hull.neighbours() if axes else {0: []}
            place = {old: new for new, old in enumerate(near, len(self.points))}
            self.points += [group[old] for old in near]
            pairs += [(place[p], place[q]) for p, others in near.items() for q in others if p < q]
            planes = np.zeros((len(hull.facets), len(pattern) + 1))
            planes[:, [*axes, -1]] = hull.planes()
            endless = np.c_[np.eye(len(pattern)), np.full(len(pattern), HUGE)]
            self.planes[pattern] = np.vstack([planes, endless[np.array(pattern) > 0]])
        self.keys = np.array([costs.key(point.values) for point in self.points])
        self.edges = np.array(pairs, int).reshape(-1, 2)

    def room(self, planes: Numbers, share: float) -> Numbers:
        """By point and plane, once each cost is worsened by that share of it."""
        keys = self.keys + share * abs(self.keys) * (abs(self.keys) < HUGE)
        return np.asarray(keys @ planes[:, :-1].T - planes[:, -1])

    def inside(self, planes: Numbers, share: float) -> Flags:
        return np.asarray((self.room(planes, share) >= 0).all(axis=1))

    def beside(self, other: "Sheet") -> "Sheet | None":
        """Without the points that the other matches together with all their neighbours."""
        sheet, costs = self, self._costs
        for planes in other.planes.values():
            # In rationals, it must match them beyond doubt.
            if (spare := sheet.inside(planes, costs.slack / 2 or -costs.tie)).all():
                return None
            if len(sheet.planes) == 1 and spare.any():
                spare[sheet.edges[~spare[sheet.edges].all(axis=1)]] = False
                sheet = Sheet(costs, list(compress(sheet.points, ~spare))) if spare.any() else sheet
        return sheet

    def samples(self) -> Iterator[Numbers]:
        """The keys of its points, and of some mixtures along its edges."""
        yield from self.keys
        if len(self.edges):
            starts, ends = self.keys[self.edges.T]
            spans = np.ptp(np.vstack([starts, ends]), axis=0)
            lengths = (abs(ends - starts) / np.where(spans > 0, spans, 1)).max(axis=1)
            counts = (_SAMPLES * lengths / (lengths.sum() or 1)).astype(int)
            for start, end, count in zip(starts, ends, counts.tolist(), strict=True):
                shares = np.arange(1, count + 1)[:, None] / (count + 1)
                blur = self._costs.tie * np.maximum(abs(start), abs(end)) * self._costs.exact
                yield from start + shares * (end - start) + blur

    def split(self, plane: Numbers, margin: float) -> tuple[list[Candidate], list[Candidate]]:
        """Points that span what is below the plane by more than the margin, and the rest."""
        room = self.room(plane[None], margin)[:, 0].tolist()
        below = [point for point, x in zip(self.points, room, strict=True) if x < 0]
        above = [point for point, x in zip(self.points, room, strict=True) if x >= 0]
        every = combinations(range(len(room)), 2)
        for pair in self.edges.tolist() if len(self.planes) == 1 else every:
            low, high = sorted(pair, key=room.__getitem__)
            if not room[low] < 0 <= room[high]:
                continue
            # A sliver of an infinite gain is enough, and no relative margin gets clear of 0.
            is_sliver, share = room[low] < -HUGE / 1e50, room[high] / (room[high] - room[low])
            share = margin if is_sliver else min(share + margin * bool(plane[-1] == 0), 1)
            crossing = self._mixture(high, low, share)
            below += [crossing] * (share < 1)
            above += [crossing] * (not is_sliver)
        return below, above

    def _mixture(self, first: int, second: int, share: float) -> Candidate:
        one, other = self.points[first], self.points[second]
        part = Fraction(share).limit_denominator(10**15) if self._costs.exact else share
        values, reached = (
            tuple(_mixed(x, y, part) for x, y in zip(*pair, strict=True))
            for pair in ((one.values, other.values), (one.reached, other.reached))
        )
        return replace(one, values=values, reached=reached, weights=None)


def _pattern(costs: Costs, point: Candidate) -> Pattern:
    return tuple((cost >= HUGE) - (cost <= -HUGE) for cost in costs.signed(point.values))


def _mixed(one: Number, other: Number, share: Number) -> Number:
    if inf in (abs(one), abs(other)):
        return one if abs(one) == inf else other
    return (1 - share) * one + share * other
