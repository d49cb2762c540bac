"""The points that an MDP's front lists, where a mixture of one valuation's points counts too.

Every step keeps the union of what the valuations' mixtures match. A point that another
valuation's point dominates cannot be listed, yet mixtures with it may be on the front. So it gives
way to those mixtures that are just clear of the point that dominates it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from math import inf

import numpy as np

from mimdp_compiler.semantics.parameters.space import Valuation
from mimdp_compiler.synthesis.kernels.arrays import Flags, Numbers
from mimdp_compiler.synthesis.mdp.hull import Hull
from mimdp_compiler.synthesis.problem.outcome import Candidate, Number
from mimdp_compiler.synthesis.search.fronts.costs import Costs
from mimdp_compiler.tolerances import HUGE

_SAMPLES = 200
_CLEARANCE = 100
"""In ties."""


class Sheet:
    """The points of one valuation that are no mixtures of others, nor matched by such."""

    def __init__(self, costs: Costs, points: Sequence[Candidate]) -> None:
        self._costs, points = costs, undominated(costs, points)
        finite = [point for point in points if _is_finite(point)]
        self._hull = Hull(costs.signed(x.values) for x in finite) if finite else None
        near = self._hull.neighbours() if self._hull else {}
        place = {old: new for new, old in enumerate(near)}
        self.points = [*(finite[old] for old in near), *(x for x in points if not _is_finite(x))]
        self.keys = np.array([costs.key(point.values) for point in self.points])
        self.is_finite = len(near) == len(self.points)
        pairs = [(place[p], place[q]) for p, others in near.items() for q in others if p < q]
        self.edges = np.array(pairs, int).reshape(-1, 2)

    @cached_property
    def _planes(self) -> Numbers | None:
        return self._hull.planes() if self._hull else None

    def matches(self, keys: Numbers) -> Flags:
        """By mixtures of its finite points. In rationals, only beyond doubt."""
        if (planes := self._planes) is None:
            return np.zeros(len(keys), bool)
        weights, slack = planes[:, :-1].T, self._costs.slack / 2 or -self._costs.tie
        return np.asarray(
            (keys @ weights + slack * abs(keys) @ weights >= planes[:, -1]).all(axis=1)
        )

    def beside(self, other: "Sheet") -> "Sheet | None":
        """Without the points that the other matches together with all their neighbours."""
        spare = other.matches(self.keys)
        if spare.all():
            return None
        spare[self.edges[~spare[self.edges].all(axis=1)]] = False
        if not (self.is_finite and spare.any()):
            return self
        return Sheet(
            self._costs, [x for x, gone in zip(self.points, spare, strict=True) if not gone]
        )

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

    def clear_of(self, rival: Candidate) -> "Sheet | None":
        """Along each axis, what is better than the rival is spanned by points and by crossings."""
        costs, limits = self._costs, self._costs.signed(rival.values)
        ranks, theirs = [costs.rank(x.values) for x in self.points], costs.rank(rival.values)
        is_beaten = [all(map(_is_at_most, theirs, rank)) for rank in ranks]
        points = [x for x, gone in zip(self.points, is_beaten, strict=True) if not gone]
        every = [(p, q) for p in range(len(ranks)) for q in range(p)]
        for pair in self.edges.tolist() if self.is_finite else every:
            for inner, outer in (pair, pair[::-1]):
                for axis in range(len(limits)) if is_beaten[inner] else ():
                    if ranks[outer][axis] < theirs[axis]:
                        ends = self.points[inner], self.points[outer]
                        points += self._crossing(*ends, axis, limits[axis])
        return Sheet(costs, points) if points else None

    def _crossing(
        self, inner: Candidate, outer: Candidate, axis: int, limit: Number
    ) -> list[Candidate]:
        start, end = (self._costs.signed(point.values)[axis] for point in (inner, outer))
        if start == inf:
            return []
        margin: Number = Fraction(f"{_CLEARANCE * self._costs.tie:.0e}")
        if end == -inf:
            share = margin
        else:
            share = (start - limit + margin * (max(limit, -limit) or -end)) / (start - end)
        if share >= 1:
            return []
        values, reached = (
            tuple(_mixed(x, y, share) for x, y in zip(*pair, strict=True))
            for pair in ((inner.values, outer.values), (inner.reached, outer.reached))
        )
        return [replace(inner, values=values, reached=reached)]


class Mixtures:
    def __init__(self, costs: Costs) -> None:
        self._costs = costs
        self.sheets: dict[Valuation, Sheet] = {}

    def add(self, sheet: Sheet) -> None:
        valuation = sheet.points[0].valuation
        if known := self.sheets.pop(valuation, None):
            sheet = Sheet(self._costs, [*known.points, *sheet.points])
        for other in self.sheets.values():
            if (rest := sheet.beside(other)) is None:
                return
            sheet = rest
        rests = {key: other.beside(sheet) for key, other in self.sheets.items()}
        self.sheets = {key: rest for key, rest in rests.items() if rest} | {valuation: sheet}

    def points(self) -> list[Candidate]:
        """None of them dominates another."""
        sheets = dict(sorted(self.sheets.items()))
        while True:
            points = [point for sheet in sheets.values() for point in sheet.points]
            beaten = list(_dominated(self._costs, points))
            if not beaten:
                return points
            touched = set()
            for place, by in beaten:
                own, rival = points[place].valuation, points[by]
                # The rival stands in for what is cut off, so it must still be there.
                if own not in sheets or rival.valuation not in sheets:
                    continue
                if rival.valuation in touched and rival not in sheets[rival.valuation].points:
                    continue
                touched.add(own)
                if (rest := sheets[own].clear_of(rival)) is None:
                    del sheets[own]
                else:
                    sheets[own] = rest


def undominated(costs: Costs, points: Sequence[Candidate]) -> list[Candidate]:
    """Of those that tie, the first is kept."""
    beaten = {place for place, _ in _dominated(costs, points)}
    return [point for place, point in enumerate(points) if place not in beaten]


def _dominated(costs: Costs, points: Sequence[Candidate]) -> Iterator[tuple[int, int]]:
    """The place of each point that is dominated, with that of an undominated one that does it."""
    ranks = [costs.rank(point.values) for point in points]
    # Each rank's place in its column's order compares alike, and fits an array.
    orders = [{x: i for i, x in enumerate(sorted(set(c)))} for c in zip(*ranks, strict=True)]
    table = np.array([[order[x] for order, x in zip(orders, r, strict=True)] for r in ranks])
    kept, places = np.empty_like(table), list[int]()
    for place in sorted(range(len(points)), key=ranks.__getitem__):
        rivals = np.flatnonzero((kept[: len(places)] <= table[place]).all(axis=1))
        if len(rivals):
            yield place, places[rivals[-1]]
        else:
            kept[len(places)] = table[place]
            places.append(place)


def _is_at_most(one: Number, other: Number) -> bool:
    return one <= other


def _is_finite(point: Candidate) -> bool:
    return all(-HUGE < value < HUGE for value in point.values)


def _mixed(one: Number, other: Number, share: Number) -> Number:
    if inf in (abs(one), abs(other)):
        return one if abs(one) == inf else other
    return (1 - share) * one + share * other
