"""The points of one valuation of an MDP, and what mixtures of them match."""

from collections.abc import Iterator, Sequence
from itertools import combinations, compress

import numpy as np

from mimdp_compiler.synthesis.kernels.arrays import Flags, Numbers
from mimdp_compiler.synthesis.mdp.hull import Hull
from mimdp_compiler.synthesis.problem.outcome import Candidate
from mimdp_compiler.synthesis.search.pareto_sets.costs import Costs
from mimdp_compiler.synthesis.search.pareto_sets.faces import Face, room
from mimdp_compiler.tolerances import HUGE

_SAMPLES = 200

_Pattern = tuple[int, ...]
"""For each cost, its sign if it is infinite, or else 0."""


class Sheet:
    """The points of one valuation that no mixture of the others matches.

    Mixtures with the same infinite costs have a hull of their own, over the other objectives.
    `hulls` has the planes of each.
    """

    def __init__(self, costs: Costs, points: Sequence[Candidate]) -> None:
        self._costs, points = costs, costs.undominated(points)
        self.hulls: list[Numbers] = []
        self.faces: list[Face] = []
        keys = np.array([costs.key(point.values) for point in points])
        patterns = np.sign(keys).astype(int) * (abs(keys) >= HUGE)
        # What lies between others is left out if it comes after them.
        finite = np.where(patterns == 0, keys, 0)
        offsets = (finite - finite.mean(axis=0)) / np.maximum(np.ptp(finite, axis=0), 1 / HUGE)
        order = np.lexsort((-(offsets**2).sum(axis=1), (patterns > 0).sum(axis=1)))
        needed, pairs = set[int](), set[tuple[int, int]]()
        for pattern in map(np.array, _of_mixtures(set(map(tuple, patterns.tolist())))):
            fits = (patterns == pattern) | ((pattern > 0) & (patterns == 0))
            places = order[fits.all(axis=1)[order]].tolist()
            own_keys = np.where(pattern == 0, keys, pattern * HUGE)
            vertices, edges = self._add_hull(points, own_keys, places, pattern)
            needed, pairs = needed | vertices, pairs | edges
        number = {old: new for new, old in enumerate(sorted(needed))}
        self.points, self.keys = [points[old] for old in number], keys[list(number)]
        alike = [
            (number[p], number[q]) for p, q in sorted(pairs) if (patterns[p] == patterns[q]).all()
        ]
        self._edges = np.array(alike, int).reshape(-1, 2)

    def _add_hull(
        self, points: Sequence[Candidate], keys: Numbers, places: list[int], pattern: Numbers
    ) -> tuple[set[int], set[tuple[int, int]]]:
        """Returns the places of its vertices, and the pairs of them that may be edges."""
        axes, costs = np.flatnonzero(pattern == 0).tolist(), self._costs
        rows = (costs.signed(points[place].values) for place in places)
        hull = Hull(([row[axis] for axis in axes] for row in rows), costs.slack / 2)
        planes = np.zeros((len(hull.facets), len(pattern) + 1))
        planes[:, [*axes, -1]] = hull.planes()
        endless = np.c_[np.eye(len(pattern)), np.full(len(pattern), HUGE)]
        self.hulls.append(np.vstack([planes, endless[pattern > 0]]))
        vertices, faces = hull.vertices(), hull.faces()
        for face in faces:
            own = [(points[places[x]], keys[places[x]], vertices[x]) for x in face]
            self.faces.append(Face(own, len(axes)))
        edges = {
            (places[p], places[q])
            for face in faces
            for p, q in combinations(face, 2)
            if (vertices[p] & vertices[q]).bit_count() >= len(axes) - 1
        }
        return {places[vertex] for vertex in vertices}, edges

    def inside(self, planes: Numbers, share: float) -> Flags:
        return np.asarray((room(self.keys, planes, share) >= 0).all(axis=1))

    def beside(self, other: "Sheet") -> "Sheet | None":
        """Without the points that the other matches together with all their neighbours."""
        sheet, costs = self, self._costs
        for planes in other.hulls:
            # In rationals, it must match them beyond doubt.
            if (spare := sheet.inside(planes, costs.slack / 2 or -costs.tie)).all():
                return None
            if len(sheet.hulls) == 1 and spare.any():
                spare[sheet._edges[~spare[sheet._edges].all(axis=1)]] = False
                sheet = Sheet(costs, list(compress(sheet.points, ~spare))) if spare.any() else sheet
        return sheet

    def samples(self) -> Iterator[Numbers]:
        """The keys of its points, and of some mixtures along its edges."""
        yield from self.keys
        if len(self._edges):
            starts, ends = self.keys[self._edges.T]
            spans = np.ptp(np.vstack([starts, ends]), axis=0)
            lengths = (abs(ends - starts) / np.where(spans > 0, spans, 1)).max(axis=1)
            counts = (_SAMPLES * lengths / (lengths.sum() or 1)).astype(int)
            for start, end, count in zip(starts, ends, counts.tolist(), strict=True):
                shares = np.arange(1, count + 1)[:, None] / (count + 1)
                blur = self._costs.tie * np.maximum(abs(start), abs(end)) * self._costs.exact
                yield from start + shares * (end - start) + blur


def _of_mixtures(patterns: set[_Pattern]) -> list[_Pattern]:
    """A mixture has the infinite costs of all its parts. Infinite gains have been mixed already."""
    while True:
        joined = {
            tuple(map(max, one, other))
            for one, other in combinations(patterns, 2)
            if all((x < 0) == (y < 0) for x, y in zip(one, other, strict=True))
        }
        if joined <= patterns:
            return sorted(patterns)
        patterns |= joined
