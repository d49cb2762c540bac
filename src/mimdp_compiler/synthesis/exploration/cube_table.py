"""The cubes of some tags. A large model has many cubes, but few different literals."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from mimdp_compiler.synthesis.kernels.arrays import Indices
from mimdp_compiler.synthesis.kernels.key_table import WORD

Cube = tuple[tuple[int, int], ...]
"""Parameters in order, each with a mask of the values allowed. Those left out are unrestricted."""


@dataclass(frozen=True, eq=False)
class CubeTable:
    """Cube c has the `literals` with the numbers `entry[start[c]:start[c + 1]]`."""

    literals: list[tuple[int, int]]
    start: Indices
    entry: Indices

    def __len__(self) -> int:
        return len(self.start) - 1

    def __getitem__(self, cube: int) -> Cube:
        numbers = self.entry[self.start[cube] : self.start[cube + 1]].tolist()
        return tuple([self.literals[number] for number in numbers])

    def __iter__(self) -> Iterator[Cube]:
        return map(self.__getitem__, range(len(self)))


def table_of(cubes: Sequence[Cube]) -> CubeTable:
    numbers: dict[tuple[int, int], int] = {}
    entry = [numbers.setdefault(literal, len(numbers)) for cube in cubes for literal in cube]
    start = np.array([0, *accumulate(map(len, cubes))], np.int32)
    return CubeTable(list(numbers), start, np.array(entry, np.int32))


def unpacked(words: Indices, whole: Indices, widths: Mapping[int, int]) -> CubeTable:
    """A row of `words` is a cube, in which each parameter has so many. `whole` is the box."""
    literals, first = list[tuple[int, int]](), 0
    number = np.full((len(words), len(widths)), -1, np.int32)
    for column, (parameter, width) in enumerate(widths.items()):
        own, first = words[:, first : first + width], first + width
        rows = np.flatnonzero((own != whole[first - width : first]).any(axis=1))
        keys, axis = (own[rows, 0], None) if width == 1 else (own[rows], 0)
        distinct, inverse = np.unique(keys, return_inverse=True, axis=axis)
        number[rows, column] = len(literals) + inverse.ravel()
        for parts in distinct.reshape(-1, width).tolist():
            literals.append((parameter, sum(x << WORD * n for n, x in enumerate(parts))))
    start = np.append(0, np.cumsum((number >= 0).sum(axis=1))).astype(np.int32)
    return CubeTable(literals, start, number[number >= 0])
