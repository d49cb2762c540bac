"""The costs that mixtures of some points match: a polyhedron that is open upwards.

Its facets are kept by the double description method. That works in rationals, where no
degenerate position needs a tolerance.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from operator import mul

import numpy as np
from gmpy2 import mpq

from mimdp_compiler.semantics.parameters.space import indices_in
from mimdp_compiler.synthesis.kernels.arrays import Number, Numbers
from mimdp_compiler.synthesis.quotient.choices import rational


@dataclass(eq=False)
class Facet:
    """No point is below `least` under the `weights`, which sum to 1.

    `touches` has a bit for each axis without a weight, and after those for each point on it.
    """

    weights: tuple[mpq, ...]
    least: mpq
    touches: int


class Hull:
    """The points are finite, and there is at least one.

    A point is passed over if the hull has it once its costs are worsened by the share `slack`.
    """

    def __init__(self, points: Iterable[Sequence[Number]], slack: float = 0) -> None:
        (first, *others), self._slack = points, mpq(slack)
        self._axes, self._count = len(first), 1
        axes, every = range(self._axes), (1 << self._axes) - 1
        self._far = Facet((mpq(0),) * self._axes, mpq(-1), every)
        """The facet at infinity."""
        self.facets = [
            Facet(tuple(mpq(i == j) for j in axes), rational(cost), (2 * every + 1) ^ 1 << i)
            for i, cost in enumerate(first)
        ]
        for point in others:
            self.add(point)

    def add(self, point: Sequence[Number]) -> None:
        costs, bit = list(map(rational, point)), 1 << (self._axes + self._count)
        self._count += 1
        worse = [cost + self._slack * abs(cost) for cost in costs]
        if self._slack and all(sum(map(mul, f.weights, worse)) >= f.least for f in self.facets):
            return
        facets = [*self.facets, self._far]
        room = [(f, sum(map(mul, f.weights, costs)) - f.least) for f in facets]
        new = []
        for broken, lack in (pair for pair in room if pair[1] < 0):
            near = [
                x for x in room if (x[0].touches & broken.touches).bit_count() >= self._axes - 1
            ]
            for kept, spare in near:
                shared = kept.touches & broken.touches
                if spare > 0 and sum(f.touches & shared == shared for f, _ in near) == 2:
                    new.append(_between(broken, spare, kept, -lack, shared | bit))
        for facet, spare in room:
            if spare == 0:
                facet.touches |= bit
        self.facets = [facet for facet, spare in room[:-1] if spare >= 0] + new

    def planes(self) -> Numbers:
        rows = [[*map(float, facet.weights), float(facet.least)] for facet in self.facets]
        return np.array(rows).reshape(-1, self._axes + 1)

    def vertices(self) -> dict[int, int]:
        """The numbers of the points that the others cannot replace, with a bit for each facet."""
        holders = [indices_in(facet.touches >> self._axes) for facet in self.facets]
        on = {} if self.facets else {0: 0}
        for number, points in enumerate(holders):
            on |= {point: on.get(point, 0) | 1 << number for point in points}

        def is_between(point: int, own: int) -> bool:
            near = holders[own.bit_length() - 1] if own else ()
            return any(on[x] & own == own and (on[x] != own or x < point) for x in near)

        return {point: own for point, own in sorted(on.items()) if not is_between(point, own)}

    def faces(self) -> list[list[int]]:
        """The vertices of each facet, unless another has them all."""
        vertices = self.vertices()
        found = {
            sum(1 << x for x in indices_in(f.touches >> self._axes) if x in vertices)
            for f in self.facets
        }
        whole = (x for x in sorted(found) if not any(x & y == x != y for y in found))
        return [indices_in(face)[::-1] for face in whole] or [[0]]


def _between(one: Facet, share: mpq, other: Facet, rest: mpq, touches: int) -> Facet:
    weights = [share * x + rest * y for x, y in zip(one.weights, other.weights, strict=True)]
    total, least = sum(weights), share * one.least + rest * other.least
    return Facet(tuple(weight / total for weight in weights), least / total, touches)
