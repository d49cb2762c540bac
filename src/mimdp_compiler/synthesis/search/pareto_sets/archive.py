"""Keys of which none dominates another, and the corners of the region that they leave open."""

from math import inf

import numpy as np

from mimdp_compiler.semantics.parameters.space import Valuation
from mimdp_compiler.synthesis.kernels.arrays import Numbers
from mimdp_compiler.synthesis.kernels.dominance import mark_above, split_corners, widest_gap


class Archive:
    """Its arrays are replaced and never changed, so a shallow copy is a copy."""

    def __init__(self, floor: Numbers) -> None:
        self._floor, self.axes = floor, len(floor)
        self.keys = np.zeros((0, self.axes))
        self.designs = np.zeros(0, object)
        """For each key, a valuation that has it."""
        self.corners = np.full((1, self.axes), inf)
        """A key is new just if it is below one of these in every objective."""

    def corners_above(self, key: Numbers) -> Numbers:
        above = np.empty(len(self.corners), bool)
        return self.corners[above if mark_above(self.corners, key, True, above) else slice(0)]

    def matches(self, key: Numbers) -> bool:
        return not len(self.corners_above(key))

    def add(self, key: Numbers, design: Valuation) -> bool:
        """False if it is matched already."""
        above = np.empty(len(self.corners), bool)
        if not (count := mark_above(self.corners, key, True, above)):
            return False
        corners = np.empty((len(above) + count * self.axes, self.axes))
        self.corners = corners[: split_corners(self.corners, above, key, self._floor, corners)]
        beaten, keys, designs = np.empty(len(self.keys), bool), self.keys, self.designs
        if mark_above(keys, key, False, beaten):
            keys, designs = keys.compress(~beaten, axis=0), designs[~beaten]
        self.keys, self.designs = (
            np.concatenate([keys, key[None]]),
            np.resize(designs, len(keys) + 1),
        )
        self.designs[-1] = design
        return True

    def gap(self, planes: Numbers, enough: float) -> tuple[float, int]:
        """As the kernel `widest_gap`."""
        return widest_gap(self.corners, planes, self.axes, enough)
