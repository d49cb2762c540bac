"""Tags: numbers for the sets of valuations under which choices exist."""

from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

import numpy as np

from mimdp_compiler.semantics.parameters.space import Box, indices_in
from mimdp_compiler.synthesis.exploration.cube_table import CubeTable
from mimdp_compiler.synthesis.kernels.arrays import Flags, Indices, Tags
from mimdp_compiler.synthesis.kernels.masking import match_tags


@dataclass(frozen=True, eq=False)
class TagTable:
    """Tag 0 is the whole box."""

    slot_start: list[int]
    box: Box
    cubes: CubeTable

    @cached_property
    def arrays(self) -> Tags:
        literals, entries = self.cubes.literals, (self.cubes.start, self.cubes.entry)
        slots = [[self.slot_start[p] + i for i in indices_in(mask)] for p, mask in literals]
        parameters = np.array([parameter for parameter, _ in literals], np.int32)
        return Tags(*entries, parameters, *_flat(slots), np.array(self.slot_start, np.int32))

    @cached_property
    def matcher(self) -> "Matcher":
        """For those who match their box again before each use."""
        return Matcher(self)


class Matcher:
    """Tells which tags hold for some member of a box (`possible`), and for all (`certain`)."""

    def __init__(self, table: TagTable) -> None:
        self.table, self.slot_start, self.tags = table, table.slot_start, table.arrays
        self.possible: Flags = np.ones(len(table.cubes), bool)
        self.certain: Flags = np.ones(len(table.cubes), bool)
        self._box: Box | None = None

    def match(self, box: Box) -> None:
        if box == self._box:
            return
        self._box = box
        bits = sum(mask << start for mask, start in zip(box, self.slot_start, strict=False))
        data = np.frombuffer(bits.to_bytes(self.slot_start[-1] // 8 + 1, "little"), np.uint8)
        allowed = np.unpackbits(data, bitorder="little").view(bool)
        match_tags(self.tags, allowed, self.possible, self.certain)


def _flat(lists: list[list[int]]) -> tuple[Indices, Indices]:
    starts = np.array([0, *accumulate(map(len, lists))], np.int32)
    return starts, np.array([item for items in lists for item in items], np.int32)
