"""The rates of a chain while its states are eliminated, and in the end its factors."""

from mimdp_compiler.synthesis.kernels.arrays import (
    Int64s,
    Numbers,
    Uint32s,
    doubles,
    grown,
    int64s,
    uint32s,
)


class SparseRates:
    """With n states, list s holds the successors of s, and list n+s its predecessors.

    All lists lie in one arena: list i has `length[i]` entries from `first[i]`, and room up to
    `_limit[i]`. Once s is eliminated it has a `pivot`, and its lists are its row and its column
    of the factors. Until then its predecessors may include eliminated ones, since a hub's would
    take long to search, and `entering` counts the others.
    """

    size: int
    used: int
    first: Int64s
    length: Int64s
    other: Uint32s
    entry: Numbers
    leak: Numbers
    pivot: Numbers
    entering: Int64s
    _limit: Int64s

    def __init__(self, start: Uint32s, target: Uint32s, rate: Numbers, leak: Numbers) -> None:
        size, room = len(leak), 4 * len(target) + 2 * len(leak)
        self.size, self.used, self.other, self.entry = size, 0, uint32s(room), doubles(room)
        self.first, self.length, self._limit = int64s(2 * size), int64s(2 * size), int64s(2 * size)
        self.leak, self.pivot, self.entering = leak.copy(), doubles(size), int64s(size)
        place = uint32s(size)
        for edge in range(len(target)):
            place[target[edge]] += 1
        for state in range(size):
            self.reserve(state, start[state + 1] - start[state] + 1)
            self.reserve(size + state, place[state] + 1)
            place[state] = 0
        for state in range(size):
            for edge in range(start[state], start[state + 1]):
                column = target[edge]
                if place[column] > 0:
                    self.entry[self.first[state] + place[column] - 1] += rate[edge]
                else:
                    self.connect(state, column, rate[edge])
                    place[column] = self.length[state]
            for edge in range(start[state], start[state + 1]):
                place[target[edge]] = 0

    def end(self, own: int) -> int:
        return int(self.first[own] + self.length[own])

    def connect(self, source: int, target: int, rate: float) -> None:
        self.append(source, target, rate)
        self.append(self.size + target, source, 0.0)
        self.entering[target] += 1

    def append(self, own: int, state: int, rate: float) -> None:
        if self.end(own) == self._limit[own]:
            self.reserve(own, 2 * self.length[own] + 4)
        index = self.end(own)
        self.other[index], self.entry[index] = state, rate
        self.length[own] += 1

    def reserve(self, own: int, room: int) -> None:
        if self.first[own] + room <= self._limit[own]:
            return
        if self.used + room > len(self.other):
            self.other = grown(self.other, 2 * (self.used + room))
            self.entry = grown(self.entry, 2 * (self.used + room))
        for offset in range(self.length[own]):
            self.other[self.used + offset] = self.other[self.first[own] + offset]
            self.entry[self.used + offset] = self.entry[self.first[own] + offset]
        self.first[own], self._limit[own] = self.used, self.used + room
        self.used += room

    def forget_eliminated_predecessors(self, state: int) -> None:
        own = self.size + state
        kept = self.first[own]
        for index in range(self.first[own], self.end(own)):
            if self.pivot[self.other[index]] == 0:
                self.other[kept] = self.other[index]
                kept += 1
        self.length[own] = kept - self.first[own]
