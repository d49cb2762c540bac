"""Eliminates a state together with the neighbours that have nearly the same neighbours.

A pivot is the sum of what leaves a state, never one minus what stays (Grassmann, Taksar and
Heyman). Nothing is subtracted, so every result keeps its relative accuracy.
"""

from mimdp_compiler.synthesis.kernels.arrays import Flags, Numbers, Uint32s, doubles, flags, uint32s
from mimdp_compiler.synthesis.kernels.sparse_rates import SparseRates
from mimdp_compiler.tolerances import LEAST_PIVOT

DENSE_SPEED = 4
"""An operation on a dense row is about so many times quicker than one on a list."""
FEW_NEIGHBOURS = 3
"""A state with no more on one side goes alone."""
GROWTH = 4
"""Those that join a state may add one neighbour to so many of its own."""


class Supernode:
    """`column` has its `members` first, and then their other successors, `width` in all.

    `source` has their `height` predecessors. `_dense` has a row for each member that is gone, and
    one to work in. The last column there is the leak.
    """

    column: Uint32s
    source: Uint32s
    members: int
    width: int
    height: int
    work: int
    _rates: SparseRates
    _place: Uint32s
    """By state, its column plus one, or 0."""
    _is_source: Flags
    _dense: Numbers

    def __init__(self, rates: SparseRates) -> None:
        size, self._rates, self._dense = rates.size, rates, doubles(64)
        self.column, self.source = uint32s(size), uint32s(size)
        self._place, self._is_source = uint32s(size), flags(size)
        self.members = self.width = self.height = self.work = 0

    def gather(self, state: int) -> None:
        for index in range(self.width):
            self._place[self.column[index]] = 0
        for index in range(self.height):
            self._is_source[self.source[index]] = False
        self.members, self.width, self.height = 0, 1, 0
        self.column[0], self._place[state] = state, 1
        self._join(state)
        if min(self.width - 1, self.height) <= FEW_NEIGHBOURS:
            return
        most, index = (self.width + self.height) * (GROWTH + 1) // GROWTH, 1
        while index < self.width:
            if self._fits(self.column[index], most):
                self._join(self.column[index])
            index += 1

    def cost(self) -> int:
        """About the work that it will take."""
        members = self.members
        spared = members * (3 * (self.height + self.width) - 2 * members) // 6
        return members * (self.height * self.width - spared) // DENSE_SPEED

    def eliminate(self) -> int:
        """Returns how many members are gone. The next, if any, is one that nothing leaves."""
        if (self.members + 1) * (self.width + 1) > len(self._dense):
            self._dense = doubles(2 * (self.members + 1) * (self.width + 1))
        gone = 0
        for member in range(self.members):
            self._reduce(self.column[member], gone)
            if gone == member and self._pivot(member):
                gone += 1
            else:
                self._store(self.column[member], gone)
        for index in range(self.height if gone > 0 else 0):
            if not 0 < self._place[self.source[index]] <= self.members:
                self._reduce(self.source[index], gone)
                self._store(self.source[index], gone)
        return gone

    def _fits(self, state: int, most: int) -> bool:
        """Whether `width` and `height` would add up to at most so much with the state."""
        rates, room = self._rates, most - self.width - self.height
        if rates.length[state] == 0 or rates.length[state] + rates.entering[state] > most:
            return False
        for index in range(rates.first[state], rates.end(state)):
            room -= int(self._place[rates.other[index]] == 0)
            if room < 0:
                return False
        rates.forget_eliminated_predecessors(state)
        for index in range(rates.first[rates.size + state], rates.end(rates.size + state)):
            room -= 1 - self._is_source[rates.other[index]]
        return room >= 0

    def _join(self, state: int) -> None:
        rates, displaced, place = self._rates, self.column[self.members], self._place[state]
        self.column[place - 1], self._place[displaced] = displaced, place
        self.column[self.members], self._place[state] = state, self.members + 1
        self.members += 1
        for index in range(rates.first[state], rates.end(state)):
            other = rates.other[index]
            if self._place[other] == 0:
                self.column[self.width], self._place[other] = other, self.width + 1
                self.width += 1
        for index in range(rates.first[rates.size + state], rates.end(rates.size + state)):
            other = rates.other[index]
            if rates.pivot[other] == 0 and not self._is_source[other]:
                self.source[self.height], self._is_source[other] = other, True
                self.height += 1

    def _reduce(self, state: int, gone: int) -> None:
        """Makes its dense row, and passes on what it sends to the members that are gone."""
        rates, dense, stride = self._rates, self._dense, self.width + 1
        row, operations = gone * stride, 0
        for column in range(self.width):
            dense[row + column] = 0
        dense[row + self.width] = rates.leak[state]
        for index in range(rates.first[state], rates.end(state)):
            if self._place[rates.other[index]] > 0:
                dense[row + self._place[rates.other[index]] - 1] = rates.entry[index]
        for member in range(gone):
            rate, theirs = dense[row + member], member * stride
            if rate > 0:
                rates.append(rates.size + self.column[member], state, rate)
                for column in range(member + 1, stride):
                    dense[row + column] += rate * dense[theirs + column]
                operations += stride - member
        self.work += 2 * rates.length[state] + stride + operations // DENSE_SPEED + 10

    def _pivot(self, member: int) -> bool:
        """Makes the member's reduced row one of the factors, unless nothing leaves it."""
        rates, dense, state = self._rates, self._dense, self.column[member]
        row, pivot = member * (self.width + 1), 0.0
        for column in range(member + 1, self.width + 1):
            pivot += dense[row + column]
        if not pivot > LEAST_PIVOT:
            return False
        for index in range(rates.first[state], rates.end(state)):
            rates.entering[rates.other[index]] -= 1
        rates.pivot[state], rates.length[state], rates.length[rates.size + state] = pivot, 0, 0
        rates.reserve(state, self.width - member - 1)
        rates.reserve(rates.size + state, self.height - member)
        for column in range(member + 1, self.width + 1):
            dense[row + column] /= pivot
            if column < self.width and dense[row + column] > 0:
                rates.append(state, self.column[column], dense[row + column])
        return True

    def _store(self, state: int, gone: int) -> None:
        """Writes the reduced row back to the state's list, without its loop."""
        rates, dense, row = self._rates, self._dense, gone * (self.width + 1)
        kept = rates.first[state]
        for index in range(rates.first[state], rates.end(state)):
            place = self._place[rates.other[index]]
            if place == 0 or place > gone:
                rates.other[kept], rates.entry[kept] = rates.other[index], rates.entry[index]
                if place > 0:
                    rates.entry[kept], dense[row + place - 1] = dense[row + place - 1], 0
                kept += 1
        rates.length[state], rates.leak[state] = kept - rates.first[state], dense[row + self.width]
        for column in range(gone, self.width):
            if dense[row + column] > 0 and self.column[column] != state:
                rates.connect(state, self.column[column], dense[row + column])
