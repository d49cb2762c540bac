"""What C and Python might do differently."""

from math import floor, inf, isnan, sqrt
from typing import NamedTuple

from mimdp_compiler.synthesis.kernels.arrays import (
    END,
    Int32s,
    Int64s,
    Numbers,
    Uint32s,
    doubles,
    grown,
    int64s,
)
from mimdp_compiler.synthesis.kernels.native import kernel

FIRST, SECOND = range(END + 1, END + 3)
GOLDEN = 0x9E3779B97F4A7C15


class Scaled(NamedTuple):
    entry: Numbers
    factor: int


@kernel
def integers(a: int, b: int) -> tuple[int, int, int, int, int, float]:
    c = a
    c //= b
    whole = int(a / b) + int(floor(a / b))  # noqa: RUF046 - in C, floor gives a double
    return a // b, a % b, c, (1 << 40) + abs(a), whole, a / b


@kernel
def reals(x: float, y: float, z: float) -> tuple[float, float, float, float, bool]:
    return x * y + z, min(x, y), max(x, -inf), sqrt(abs(x)), isnan(x / y)


@kernel
def widened(small: Uint32s, large: Int32s) -> tuple[int, int]:
    return small[0] - small[1], large[0] * large[0]


@kernel
def hashed(key: int) -> int:
    return key * GOLDEN


@kernel
def shuffled(values: Int64s, code: int) -> tuple[Int64s, int]:
    values[0], values[1] = values[1], values[0]
    values[1:] = values[: len(values) - 1]
    result = grown(values, len(values) + 2)
    result[len(values) + 1 :] = 7
    return result, FIRST if code in (FIRST, SECOND) else END


@kernel
def add_rows(scaled: Scaled, sums: Numbers) -> None:
    for row in range(len(scaled.entry)):
        if scaled.factor == 0:
            return
        sums[row] = scaled.entry[row, 0] + scaled.entry[row, 1]
        sums[row] /= scaled.factor


@kernel
def allocate(size: int) -> Numbers:
    return doubles(size)


@kernel
class Stack:
    items: Int64s
    count: int

    def __init__(self) -> None:
        self.items, self.count = int64s(1), 0

    def push_squares(self, limit: int) -> None:
        for number in range(limit):
            self._make_room()
            self.items[self.count] = number * number
            self.count += 1

    def _make_room(self) -> None:
        if self.count == len(self.items):
            self.items = grown(self.items, 2 * self.count)
