"""A face of one valuation's hull, and the pieces into which planes cut it."""

from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product
from math import inf

import numpy as np

from mimdp_compiler.synthesis.kernels.arrays import Numbers
from mimdp_compiler.synthesis.problem.outcome import Candidate, Number
from mimdp_compiler.tolerances import HUGE

Vertex = tuple[Candidate, Numbers, int]
"""A point, its key, and a bit for each plane that it lies on."""


def room(keys: Numbers, planes: Numbers, share: float) -> Numbers:
    """By key and plane, once each cost is worsened by that share of it."""
    keys = keys + share * abs(keys) * (abs(keys) < HUGE)
    return np.asarray(keys @ planes[:, :-1].T - planes[:, -1])


@dataclass(frozen=True)
class Face:
    """The keys are infinite in the same objectives, and finite in so many `axes`."""

    vertices: list[Vertex]
    axes: int

    @property
    def keys(self) -> Numbers:
        return np.array([key for _, key, _ in self.vertices])

    def split(self, room: list[float], nudge: float) -> tuple["Face", "Face"]:
        """The parts below and above a plane, over which each vertex has that room.

        The ends of an edge lie on at least `axes - 1` of the same planes.
        """
        below = [(vertex, x) for vertex, x in zip(self.vertices, room, strict=True) if x < 0]
        above = [(vertex, x) for vertex, x in zip(self.vertices, room, strict=True) if x >= 0]
        bit, crossings = 1 << max(on.bit_length() for _, _, on in self.vertices), []
        for ((low, low_key, low_on), lack), ((high, key, on), spare) in product(below, above):
            if (on & low_on).bit_count() >= self.axes - 1:
                share = min(spare / (spare - lack) + nudge, 1)
                crossing = _mixture(high, low, share), key + share * (low_key - key)
                crossings.append((*crossing, on & low_on | bit))
        lower, upper = ([*(vertex for vertex, _ in side), *crossings] for side in (below, above))
        return Face(lower, self.axes), Face(upper, self.axes)


def _mixture(one: Candidate, other: Candidate, share: float) -> Candidate:
    if share in (0, 1):
        return other if share else one
    is_exact = any(isinstance(value, Fraction) for value in one.values)
    part = Fraction(f"{share:.15g}") if is_exact else share
    values, reached = (
        tuple(_mixed(x, y, part) for x, y in zip(*pair, strict=True))
        for pair in ((one.values, other.values), (one.reached, other.reached))
    )
    return replace(one, values=values, reached=reached, weights=None)


def _mixed(one: Number, other: Number, share: Number) -> Number:
    if inf in (abs(one), abs(other)):
        return one if abs(one) == inf else other
    return one if one == other else (1 - share) * one + share * other
