"""Eliminates the states of a Markov chain, cheapest first (Markowitz), and the last ones densely.

A pivot is the sum of what leaves a state, never one minus what stays (Grassmann, Taksar and
Heyman). Nothing is subtracted, so every result keeps its relative accuracy.
"""

from math import exp, floor, log

from mimdp_compiler.synthesis.kernels.arrays import (
    Int64s,
    Numbers,
    Uint32s,
    doubles,
    grown,
    int64s,
    uint32s,
)
from mimdp_compiler.synthesis.kernels.heap import pop, push
from mimdp_compiler.synthesis.kernels.native import kernel
from mimdp_compiler.tolerances import LEAST_PIVOT

# An operation on a dense row is about so many times quicker than one on a sparse row.
DENSE_SPEED = 8
LEAST_DENSE, MOST_DENSE = 16, 5000
MOST_ENTRIES = 100_000_000
FREE_WAYS = 2
"""With no more ways through a state, its elimination removes more entries than it adds."""


@kernel
class Elimination:
    """With n states, list s holds the successors of s, and list n+s its predecessors.

    All lists lie in one arena: list i has `length[i]` entries from `first[i]`, and room up to
    `limit[i]`. Once s is eliminated, its lists are its row and its column of the factors.
    A state that nothing leaves is a root, and stays. Until then its predecessors may include
    eliminated ones, since a hub's would take long to search, and `entering` counts the others.
    """

    size: int
    used: int
    work: int
    eliminated: int
    first: Int64s
    length: Int64s
    limit: Int64s
    other: Uint32s
    entry: Numbers
    leak: Numbers
    pivot: Numbers
    order: Uint32s
    place: Int64s
    entering: Int64s
    heap: Int64s
    waiting: int
    queued: Int64s
    """By state, its key in the heap, which is at most its true one. It is -1 if `ready`."""
    ready: Uint32s
    """A stack of the states that cause no fill, which spares them the heap."""
    readied: int

    def __init__(self, start: Uint32s, target: Uint32s, rate: Numbers, leak: Numbers) -> None:
        size = len(leak)
        self.size, self.used, self.work, self.eliminated, self.waiting = size, 0, 0, 0, 0
        self.first, self.length, self.limit = int64s(2 * size), int64s(2 * size), int64s(2 * size)
        room = 4 * len(target) + 2 * size
        self.other, self.entry = uint32s(room), doubles(room)
        self.leak, self.pivot = leak.copy(), doubles(size)
        self.order = uint32s(size)
        self.place, self.heap = int64s(size), int64s(2 * size + 2)
        self.entering, self.queued = int64s(size), int64s(size)
        self.ready, self.readied = uint32s(size), 0
        self.queued[:] = 1 << 62
        for edge in range(len(target)):
            self.limit[size + target[edge]] += 1
        for state in range(size):
            self._make_room(state, start[state + 1] - start[state] + 1)
            self._make_room(size + state, self.limit[size + state] + 1)
        for state in range(size):
            for edge in range(start[state], start[state + 1]):
                column = target[edge]
                if self.place[column] > 0:
                    self.entry[self.first[state] + self.place[column] - 1] += rate[edge]
                else:
                    self._connect(state, column, rate[edge])
                    self.place[column] = self.length[state]
            for edge in range(start[state], start[state + 1]):
                self.place[target[edge]] = 0
        for state in range(size):
            self._enqueue(state)

    def proceed(self, budget: int) -> bool:
        """Whether it has finished, within about so many operations since it began."""
        while self.waiting > 0 or self.readied > 0:
            if self.readied > 0:
                self.readied -= 1
                state = self.ready[self.readied]
                if self._is_free(state):
                    self._eliminate(state)
                else:
                    self._requeue(state)
                continue
            key = self.heap[0]
            state, left = key % self.size, self.size - self.eliminated
            if key != self.queued[state] or key != self._key(state):
                self._pop()
                if key == self.queued[state]:
                    self._requeue(state)
                continue
            if (
                LEAST_DENSE <= left <= MOST_DENSE
                and key // self.size * 12 * DENSE_SPEED > left * left
            ):
                if self.work + left * left * left // (3 * DENSE_SPEED) > budget:
                    return False
                self._finish_densely(left)
                break
            if self.work > budget or self.used > MOST_ENTRIES:
                return False
            self._pop()
            self._eliminate(state)
        return True

    def solve(self, gain: Numbers) -> Numbers:
        """What each state collects, at the rates `gain`, before it leaks. There is no root."""
        x = gain.copy()
        for position in range(self.eliminated):
            state = self.order[position]
            share = x[state] / self.pivot[state]
            x[state] = share
            begin = self.first[self.size + state]
            for index in range(begin, begin + self.length[self.size + state]):
                x[self.other[index]] += self.entry[index] * share
        for position in range(self.eliminated - 1, -1, -1):
            state = self.order[position]
            total = x[state]
            for index in range(self.first[state], self.first[state] + self.length[state]):
                total += self.entry[index] * x[self.other[index]]
            x[state] = total
        return x

    def stationary(self) -> tuple[Numbers, Numbers]:
        """A state is `weight * exp(scale)` times as likely as its root: more than doubles hold."""
        weight, scale = doubles(self.size), doubles(self.size)
        weight[:] = 1.0
        for position in range(self.eliminated - 1, -1, -1):
            state = self.order[position]
            begin = self.first[self.size + state]
            end = begin + self.length[self.size + state]
            top, total = 0.0, 0.0
            for index in range(begin, end):
                if index == begin or scale[self.other[index]] > top:
                    top = scale[self.other[index]]
            for index in range(begin, end):
                flow = self.entry[index] * weight[self.other[index]]
                gap = scale[self.other[index]] - top
                total += flow if gap == 0 else flow * exp(gap)
            total /= self.pivot[state]
            shift = 32.0 * floor(log(total) / 32 + 0.5) if total > LEAST_PIVOT else 0.0
            weight[state], scale[state] = total * exp(-shift), top + shift
        return weight, scale

    def _eliminate(self, state: int) -> None:
        size, count, pivot = self.size, self.length[state], self.leak[state]
        self.queued[state] = -1
        for index in range(self.first[state], self.first[state] + count):
            pivot += self.entry[index]
        if not pivot > LEAST_PIVOT:
            return
        self._record(state, pivot)
        for index in range(self.first[state], self.first[state] + count):
            self.entry[index] /= pivot
            self.entering[self.other[index]] -= 1
        self._drop_eliminated(size + state)
        for offset in range(self.length[size + state]):
            source = self.other[self.first[size + state] + offset]
            rate = self._remove(source, state)
            self.entry[self.first[size + state] + offset] = rate
            self.leak[source] += rate * (self.leak[state] / pivot)
            self._add_row(source, state, rate)
        for index in range(self.first[state], self.first[state] + count):
            self._enqueue(self.other[index])
        for offset in range(self.length[size + state]):
            self._enqueue(self.other[self.first[size + state] + offset])

    def _drop_eliminated(self, own: int) -> None:
        kept = self.first[own]
        for index in range(self.first[own], self.first[own] + self.length[own]):
            if self.pivot[self.other[index]] == 0:
                self.other[kept] = self.other[index]
                kept += 1
        self.length[own] = kept - self.first[own]

    def _connect(self, source: int, target: int, rate: float) -> None:
        self._append(source, target, rate)
        self._append(self.size + target, source, 0.0)
        self.entering[target] += 1

    def _add_row(self, source: int, state: int, rate: float) -> None:
        for offset in range(self.length[source]):
            self.place[self.other[self.first[source] + offset]] = offset + 1
        for index in range(self.first[state], self.first[state] + self.length[state]):
            column = self.other[index]
            if self.place[column] > 0:
                self.entry[self.first[source] + self.place[column] - 1] += rate * self.entry[index]
            elif column != source:
                self._connect(source, column, rate * self.entry[index])
        for offset in range(self.length[source]):
            self.place[self.other[self.first[source] + offset]] = 0
        self.work += 2 * self.length[source] + self.length[state] + 20

    def _finish_densely(self, left: int) -> None:
        """Row by row, so that each is read from memory once. The last column is the leak."""
        size, width, count = self.size, left + 1, 0
        states, matrix = int64s(left), doubles(left * width)
        for state in range(size):
            if self.pivot[state] == 0:
                states[count], self.place[state] = state, count
                count += 1
        for row in range(left):
            state = states[row]
            for index in range(self.first[state], self.first[state] + self.length[state]):
                matrix[row * width + self.place[self.other[index]]] = self.entry[index]
            matrix[row * width + left] = self.leak[state]
        roots, found = int64s(left), 0
        for row in range(left):
            self._reduce(matrix, states, roots, found, row, 0, row)
            pivot = 0.0
            for column in range(row + 1, width):
                pivot += matrix[row * width + column]
            for index in range(found):
                pivot += matrix[row * width + roots[index]]
            if pivot > LEAST_PIVOT:
                self._record(states[row], pivot)
                for column in range(row + 1, width):
                    matrix[row * width + column] /= pivot
                for index in range(found):
                    matrix[row * width + roots[index]] /= pivot
            else:
                roots[found] = row
                found += 1
        for index in range(found):
            self._reduce(matrix, states, roots, found, roots[index], roots[index] + 1, left)
        self._keep_factors(matrix, states)
        self.waiting = 0

    def _reduce(
        self, matrix: Numbers, states: Int64s, roots: Int64s, found: int, row: int, low: int,
        high: int,
    ) -> None:  # fmt: skip
        """Redirect what the row sends to the eliminated states from `low` to below `high`."""
        width = len(states) + 1
        for earlier in range(low, high):
            rate = matrix[row * width + earlier]
            if rate > 0 and self.pivot[states[earlier]] > 0:
                mine, theirs = row * width, earlier * width
                for column in range(earlier + 1, width):
                    matrix[mine + column] += rate * matrix[theirs + column]
                for index in range(found):
                    if roots[index] < earlier:
                        matrix[mine + roots[index]] += rate * matrix[theirs + roots[index]]

    def _keep_factors(self, matrix: Numbers, states: Int64s) -> None:
        left = len(states)
        for row in range(left):
            for side in range(2 if self.pivot[states[row]] > 0 else 0):
                own = side * self.size + states[row]
                self.length[own] = 0
                self._make_room(own, left - row)
                for column in range(left):
                    if column > row or self.pivot[states[column]] == 0:
                        cell = column * (left + 1) + row if side else row * (left + 1) + column
                        if matrix[cell] > 0:
                            self._append(own, states[column], matrix[cell])

    def _record(self, state: int, pivot: float) -> None:
        self.pivot[state], self.order[self.eliminated] = pivot, state
        self.eliminated += 1

    def _append(self, own: int, state: int, rate: float) -> None:
        if self.first[own] + self.length[own] == self.limit[own]:
            self._make_room(own, 2 * self.length[own] + 4)
        index = self.first[own] + self.length[own]
        self.other[index], self.entry[index] = state, rate
        self.length[own] += 1

    def _make_room(self, own: int, room: int) -> None:
        if self.used + room > len(self.other):
            self.other = grown(self.other, 2 * (self.used + room))
            self.entry = grown(self.entry, 2 * (self.used + room))
        for offset in range(self.length[own]):
            self.other[self.used + offset] = self.other[self.first[own] + offset]
            self.entry[self.used + offset] = self.entry[self.first[own] + offset]
        self.first[own], self.limit[own] = self.used, self.used + room
        self.used += room

    def _remove(self, own: int, state: int) -> float:
        index, last = self.first[own], self.first[own] + self.length[own] - 1
        while self.other[index] != state:
            index += 1
        self.work += index - self.first[own]
        rate: float = self.entry[index]
        self.other[index], self.entry[index] = self.other[last], self.entry[last]
        self.length[own] -= 1
        return rate

    def _key(self, state: int) -> int:
        ways = min(self.length[state] * self.entering[state], 1 << 30)
        return ways * self.size + state

    def _is_free(self, state: int) -> bool:
        return bool(self.length[state] * self.entering[state] <= FREE_WAYS)

    def _requeue(self, state: int) -> None:
        self.queued[state] = 1 << 62
        self._enqueue(state)

    def _enqueue(self, state: int) -> None:
        key = self._key(state)
        if self._is_free(state) and self.queued[state] >= 0:
            self.ready[self.readied], self.queued[state] = state, -1
            self.readied += 1
        elif key < self.queued[state]:
            self.queued[state] = key
            if self.waiting == len(self.heap):
                self.heap = grown(self.heap, 2 * self.waiting)
            push(self.heap, self.waiting, key)
            self.waiting += 1

    def _pop(self) -> None:
        pop(self.heap, self.waiting)
        self.waiting -= 1
