"""Eliminates the states of a Markov chain, cheapest first (Markowitz), and uses the factors."""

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
from mimdp_compiler.synthesis.kernels.sparse_rates import SparseRates
from mimdp_compiler.synthesis.kernels.supernode import Supernode
from mimdp_compiler.tolerances import LEAST_PIVOT

MOST_ENTRIES = 100_000_000
FREE_WAYS = 2
"""With no more ways through a state, its elimination removes more entries than it adds."""
NOT_WANTED, NOT_QUEUED = -1, 1 << 62


@kernel
class Elimination:
    """The first of `order` are `eliminated`. A state that nothing leaves is a root, and stays."""

    eliminated: int
    order: Uint32s
    _rates: SparseRates
    _supernode: Supernode
    _heap: Int64s
    _waiting: int
    _queued: Int64s
    """By state, its key in the heap, which is at most its true one."""
    _free: Uint32s
    """A stack of the states that cause no fill, which spares them the heap."""
    _freed: int

    def __init__(self, start: Uint32s, target: Uint32s, rate: Numbers, leak: Numbers) -> None:
        size, self._rates = len(leak), SparseRates(start, target, rate, leak)
        self._supernode = Supernode(self._rates)
        self.order, self._free = uint32s(size), uint32s(size)
        self._heap, self._queued = int64s(2 * size + 2), int64s(size)
        self.eliminated = self._waiting = self._freed = 0
        for state in range(size):
            self._requeue(state)

    def proceed(self, budget: int) -> bool:
        """Whether it has finished, within about so many operations since it began."""
        rates, supernode = self._rates, self._supernode
        while True:
            state = self._next()
            if state < 0:
                return True
            supernode.gather(state)
            if supernode.work + supernode.cost() > budget or rates.used > MOST_ENTRIES:
                self._requeue(state)
                return False
            self._queued[state] = NOT_WANTED
            for member in range(supernode.eliminate()):
                self.order[self.eliminated] = supernode.column[member]
                self._queued[supernode.column[member]] = NOT_WANTED
                self.eliminated += 1
            for index in range(supernode.width):
                self._enqueue(supernode.column[index])
            for index in range(supernode.height):
                self._enqueue(supernode.source[index])

    def solve(self, gain: Numbers) -> Numbers:
        """What each state collects, at the rates `gain`, before it leaks. There is no root."""
        rates, x = self._rates, gain.copy()
        for position in range(self.eliminated):
            state = self.order[position]
            x[state] /= rates.pivot[state]
            self._spread(rates.size + state, x, x[state])
        for position in range(self.eliminated - 1, -1, -1):
            state = self.order[position]
            x[state] = self._collect(state, x, x[state])
        return x

    def time_spent(self, mass: Numbers) -> Numbers:
        """In each state, by the mass until it leaks. It is the transpose of `solve`."""
        rates, x = self._rates, mass.copy()
        for position in range(self.eliminated):
            state = self.order[position]
            self._spread(state, x, x[state])
        for position in range(self.eliminated - 1, -1, -1):
            state = self.order[position]
            x[state] = self._collect(rates.size + state, x, x[state]) / rates.pivot[state]
        return x

    def stationary(self) -> tuple[Numbers, Numbers]:
        """A state is `weight * exp(scale)` times as likely as its root: more than doubles hold."""
        rates = self._rates
        weight, scale = doubles(rates.size), doubles(rates.size)
        weight[:] = 1.0
        for position in range(self.eliminated - 1, -1, -1):
            state = self.order[position]
            begin, end = rates.first[rates.size + state], rates.end(rates.size + state)
            top, total = 0.0, 0.0
            for index in range(begin, end):
                if index == begin or scale[rates.other[index]] > top:
                    top = scale[rates.other[index]]
            for index in range(begin, end):
                flow = rates.entry[index] * weight[rates.other[index]]
                gap = scale[rates.other[index]] - top
                total += flow if gap == 0 else flow * exp(gap)
            total /= rates.pivot[state]
            shift = 32.0 * floor(log(total) / 32 + 0.5) if total > LEAST_PIVOT else 0.0
            weight[state], scale[state] = total * exp(-shift), top + shift
        return weight, scale

    def _spread(self, own: int, x: Numbers, amount: float) -> None:
        rates = self._rates
        for index in range(rates.first[own], rates.end(own)):
            x[rates.other[index]] += rates.entry[index] * amount

    def _collect(self, own: int, x: Numbers, total: float) -> float:
        rates = self._rates
        for index in range(rates.first[own], rates.end(own)):
            total += rates.entry[index] * x[rates.other[index]]
        return total

    def _next(self) -> int:
        """The cheapest state, or -1."""
        while self._freed > 0 or self._waiting > 0:
            if self._freed > 0:
                self._freed -= 1
                state = int(self._free[self._freed])
                if self._rates.pivot[state] > 0:
                    continue
                if self._ways(state) <= FREE_WAYS:
                    return state
            else:
                key = pop(self._heap, self._waiting)
                state, self._waiting = key % self._rates.size, self._waiting - 1
                if key != self._queued[state]:
                    continue
                if key == self._key(state):
                    return state
            self._requeue(state)
        return -1

    def _ways(self, state: int) -> int:
        return int(self._rates.length[state] * self._rates.entering[state])

    def _key(self, state: int) -> int:
        return min(self._ways(state), 1 << 30) * self._rates.size + state

    def _requeue(self, state: int) -> None:
        self._queued[state] = NOT_QUEUED
        self._enqueue(state)

    def _enqueue(self, state: int) -> None:
        key = self._key(state)
        if self._ways(state) <= FREE_WAYS and self._queued[state] != NOT_WANTED:
            self._free[self._freed], self._queued[state] = state, NOT_WANTED
            self._freed += 1
        elif key < self._queued[state]:
            self._queued[state] = key
            if self._waiting == len(self._heap):
                self._heap = grown(self._heap, 2 * self._waiting)
            push(self._heap, self._waiting, key)
            self._waiting += 1
