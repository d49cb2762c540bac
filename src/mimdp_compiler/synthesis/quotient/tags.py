"""Tags: numbers for the sets of valuations under which choices exist."""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from math import prod

import numpy as np

from mimdp_compiler.passes.tagged.cases import MOST_CASES, Cube, TooManyCases, conjoin, merge
from mimdp_compiler.semantics.parameters.space import Box, Space, indices_in
from mimdp_compiler.synthesis.kernels.arrays import Flags, Indices, Tags
from mimdp_compiler.synthesis.kernels.masking import match_tags
from mimdp_compiler.synthesis.quotient.ragged import classify

ALWAYS = 0
NEVER = -1


class TagTable:
    def __init__(self, space: Space, box: Box) -> None:
        self.box = box
        self.cubes: list[Cube] = [()]
        self.slot_start = [0, *accumulate(len(p.values) for p in space.parameters)]
        self._numbers: dict[Cube | None, int] = {(): ALWAYS, None: NEVER}
        self._unions: dict[tuple[int, ...], tuple[Cube, ...]] = {}

    def number(self, cube: Cube | None) -> int:
        if cube is not None and cube not in self._numbers:
            self._numbers[cube] = len(self.cubes)
            self.cubes.append(cube)
        return self._numbers[cube]

    def conjoin(self, one: Indices, other: Indices) -> Indices:
        pair, examples = classify([one, other], len(one))
        pairs = zip(one[examples].tolist(), other[examples].tolist(), strict=True)
        tags = [self.number(conjoin(self.cubes[a], self.cubes[b])) for a, b in pairs]
        return np.array(tags, np.int32)[pair]

    def volumes(self) -> Indices:
        """How many valuations each tag holds for."""
        whole = prod(mask.bit_count() for mask in self.box)
        volumes = [
            whole
            * prod(m.bit_count() for _, m in cube)
            // prod(self.box[p].bit_count() for p, _ in cube)
            for cube in self.cubes
        ]
        return np.array(volumes, np.int64 if whole < 1 << 62 else object)

    def union(self, tags: tuple[int, ...]) -> tuple[Cube, ...]:
        """Few cubes for the valuations of these tags. Parameters that only updates use drop out."""
        if tags not in self._unions:
            joined = merge([(self.cubes[tag], None) for tag in tags], self.box)
            self._unions[tags] = tuple(cube for cube, _ in joined)
        return self._unions[tags]

    def partition(self, groups: Sequence[Sequence[Cube]]) -> list[tuple[Cube, tuple[int, ...]]]:
        """Disjoint cubes that cover the box, each with the groups that hold there."""
        pieces = []
        for piece in self._partition((), dict(enumerate(map(set, groups))), ()):
            pieces.append(piece)
            if len(pieces) > MOST_CASES:
                raise TooManyCases
        return merge(pieces, self.box)

    def _partition(
        self, cube: Cube, groups: dict[int, set[Cube]], holding: tuple[int, ...]
    ) -> Iterator[tuple[Cube, tuple[int, ...]]]:
        holding += tuple(number for number, cubes in groups.items() if () in cubes)
        groups = {number: cubes for number, cubes in groups.items() if cubes and () not in cubes}
        if not groups:
            yield cube, tuple(sorted(holding))
            return
        parameter = min(c[0][0] for cubes in groups.values() for c in cubes)
        classes = [self.box[parameter]]
        for mask in sorted({c[0][1] for cs in groups.values() for c in cs if c[0][0] == parameter}):
            classes = [part for old in classes for part in (old & mask, old & ~mask) if part]
        for mask in classes:
            rest = {
                number: {
                    c[1:] if c[0][0] == parameter else c
                    for c in cubes
                    if c[0][0] != parameter or c[0][1] & mask
                }
                for number, cubes in groups.items()
            }
            entry = () if len(classes) == 1 else ((parameter, mask),)
            yield from self._partition(cube + entry, rest, holding)


class Matcher:
    """Tells which tags hold for some member of a box (`possible`), and for all (`certain`)."""

    def __init__(self, table: TagTable) -> None:
        literals: dict[tuple[int, int], int] = {}
        entries = [[literals.setdefault(e, len(literals)) for e in cube] for cube in table.cubes]
        slots = [[table.slot_start[p] + i for i in indices_in(mask)] for p, mask in literals]
        parameters = np.array([parameter for parameter, _ in literals], np.int32)
        self.table, self.slot_start = table, table.slot_start
        self.tags = Tags(
            *_flat(entries), parameters, *_flat(slots), np.array(table.slot_start, np.int32)
        )
        self.possible: Flags = np.ones(len(entries), bool)
        self.certain: Flags = np.ones(len(entries), bool)

    def match(self, box: Box) -> None:
        bits = sum(mask << start for mask, start in zip(box, self.slot_start, strict=False))
        data = np.frombuffer(bits.to_bytes(self.slot_start[-1] // 8 + 1, "little"), np.uint8)
        allowed = np.unpackbits(data, bitorder="little").view(bool)
        match_tags(self.tags, allowed, self.possible, self.certain)


def _flat(lists: list[list[int]]) -> tuple[Indices, Indices]:
    starts = np.array([0, *accumulate(map(len, lists))], np.int32)
    return starts, np.array([item for items in lists for item in items], np.int32)
