"""The choices that an exploration has written so far."""

from mimdp_compiler.synthesis.kernels.arrays import (
    Callback,
    Flags,
    Int32s,
    Int64s,
    Numbers,
    doubles,
    flags,
    grown,
    int32s,
    int64s,
)
from mimdp_compiler.tolerances import FAINT


class ChoiceBuffer:
    """The open choice has the branches from `branch_start[count]`. Stage k is the state `~k`.

    If it `is_exact`, a number is the index of a fraction, and `combine(a, b, is_product)` does the
    arithmetic. The indices of 0 and 1 are 0 and 1.
    """

    count: int
    branches: int
    owner: Int32s
    tag: Int32s
    source: Int32s
    reading: Int32s
    always: Flags
    columns: Numbers
    branch_start: Int64s
    target: Int32s
    probability: Numbers
    _width: int
    _place: Int64s
    _combine: Callback
    _is_exact: bool

    def __init__(self, width: int, combine: Callback, is_exact: bool) -> None:
        self._width, self._combine, self._is_exact = width, combine, is_exact
        self.clear()

    def clear(self) -> None:
        self.count = self.branches = 0
        self.owner, self.tag, self.source = int32s(256), int32s(256), int32s(256)
        self.reading, self.always = int32s(256), flags(256)
        self.columns = doubles(256 * self._width)
        self.branch_start, self._place = int64s(257), int64s(256)
        self.target, self.probability = int32s(1024), doubles(1024)

    def times(self, one: float, other: float) -> float:
        if self._is_exact:
            return float(self._combine(one, other, True))
        product = one * other
        if abs(product) < FAINT and one != 0 and other != 0:
            return FAINT if (one > 0) == (other > 0) else -FAINT
        return product

    def plus(self, one: float, other: float) -> float:
        return float(self._combine(one, other, False)) if self._is_exact else one + other

    def share(self, count: int) -> float:
        """One over the count. No index is negative, so that can ask for it."""
        return self.times(-count, 1) if self._is_exact else 1 / count

    def add_branch(self, target: int, probability: float) -> None:
        if target >= len(self._place):
            self._place = grown(self._place, 2 * target)
        if target >= 0:
            place = self._place[target]
            is_open: bool = self.branch_start[self.count] <= place < self.branches
            if is_open and self.target[place] == target:
                self.probability[place] = self.plus(self.probability[place], probability)
                return
            self._place[target] = self.branches
        if self.branches == len(self.target):
            self.target = grown(self.target, 2 * self.branches)
            self.probability = grown(self.probability, 2 * self.branches)
        self.target[self.branches], self.probability[self.branches] = target, probability
        self.branches += 1

    def add_amount(self, column: int, amount: float) -> None:
        place = self.count * self._width + column
        self.columns[place] = self.plus(self.columns[place], amount)

    def set_column(self, column: int, value: float) -> None:
        self.columns[self.count * self._width + column] = value

    def is_empty(self) -> bool:
        return bool(self.branches == self.branch_start[self.count])

    def discard(self) -> None:
        self.branches = self.branch_start[self.count]
        for column in range(self._width):
            self.set_column(column, 0)

    def close(self, owner: int, tag: int, source: int, reading: int, always: bool) -> None:
        count = self.count
        self.owner[count], self.tag[count], self.source[count] = owner, tag, source
        self.reading[count], self.always[count] = reading, always
        self.branch_start[count + 1], self.count = self.branches, count + 1
        if self.count == len(self.owner):
            size = 2 * self.count
            self.owner, self.tag = grown(self.owner, size), grown(self.tag, size)
            self.source, self.reading = grown(self.source, size), grown(self.reading, size)
            self.always = grown(self.always, size)
            self.columns = grown(self.columns, size * self._width)
            self.branch_start = grown(self.branch_start, size + 1)
