"""The least drift of a function x on states: the cost, plus each rate times the change in x.

No member of the box has a smaller drift in any state. All bounds on a CTMC or a long run follow
from that. Rounding only lowers it, since the rates are widened and the costs are rounded down.
"""

from math import inf

from mimdp_compiler.synthesis.kernels.arrays import (
    Int32s,
    Numbers,
    Uint32s,
    doubles,
    grown,
    uint32s,
)
from mimdp_compiler.synthesis.kernels.native import kernel
from mimdp_compiler.synthesis.kernels.rate_options import Options
from mimdp_compiler.tolerances import TINY


def _worth(options: Options, x: Numbers, option: int, here: float) -> float:
    worth: float = options.cost[option]
    for branch in range(options.branch_start[option], options.branch_start[option + 1]):
        target = options.target[branch]
        if target >= 0:
            change = x[target] - here
            worth += min(options.low[branch] * change, options.high[branch] * change)
        else:
            worth += options.low[branch] * _drift(options, x, -1 - target, here)
    return worth


def _drift(options: Options, x: Numbers, row: int, here: float) -> float:
    least = inf
    for option in range(options.option_start[row], options.option_start[row + 1]):
        least = min(least, _worth(options, x, option, here))
    return least


def _pace(options: Options, row: int) -> float:
    most = 0.0
    for option in range(options.option_start[row], options.option_start[row + 1]):
        total = 0.0
        for branch in range(options.branch_start[option], options.branch_start[option + 1]):
            target = options.target[branch]
            total += options.high[branch] * (1.0 if target >= 0 else _pace(options, -1 - target))
        most = max(most, total)
    return most


@kernel
def paces(options: Options, rows: Int32s) -> Numbers:
    """The greatest rate at which each of the rows can be left, and 0 for all others."""
    found = doubles(len(options.state))
    for place in range(len(rows)):
        found[rows[place]] = _pace(options, rows[place])
    return found


@kernel
def drifts(options: Options, rows: Int32s, x: Numbers) -> Numbers:
    """For each of the rows. It is infinite for one without options."""
    found = doubles(len(rows))
    for place in range(len(rows)):
        found[place] = _drift(options, x, rows[place], x[rows[place]])
    return found


@kernel
def relax_towards(
    options: Options, rows: Int32s, x: Numbers, wanted: Numbers, stride: Numbers, sweeps: int
) -> None:
    """Gauss and Seidel's sweeps, there and back, towards the `wanted` drift of each row."""
    count = len(rows)
    for sweep in range(sweeps):
        for place in range(count):
            row = rows[place if sweep & 1 else count - 1 - place]
            change = (_drift(options, x, row, x[row]) - wanted[row]) * stride[row]
            x[row] = min(options.ending[row], x[row] + change)


@kernel
def uniform_steps(
    options: Options, rows: Int32s, x: Numbers, tick: Numbers, weights: Numbers, sums: Numbers
) -> None:
    """A step for each weight. The values before each step are added to `sums`, so weighted."""
    new = doubles(len(rows))
    for step in range(len(weights)):
        for place in range(len(rows)):
            row = rows[place]
            value = min(options.ending[row], x[row] + tick[row] * _drift(options, x, row, x[row]))
            # Subnormal numbers are a hundred times slower.
            new[place] = value if abs(value) > TINY else 0.0
        weight = weights[step]
        for place in range(len(rows)):
            row = rows[place]
            sums[row] += weight * x[row]
            x[row] = new[place]


@kernel
class Follower:
    """Writes out the chain in which each state takes the option of the least drift."""

    _count: int
    _paid: float
    _target: Uint32s
    _rate: Numbers

    def __init__(self) -> None:
        self._target, self._rate = uint32s(1024), doubles(1024)

    def follow(
        self, options: Options, rows: Int32s, x: Numbers
    ) -> tuple[Uint32s, Uint32s, Numbers, Numbers]:
        """The starts, targets, rates and costs by row. Other rows, and those that end, stay."""
        size, place, self._count = len(x), 0, 0
        start, cost = uint32s(size + 1), doubles(size)
        for row in range(size):
            if place < len(rows) and rows[place] == row:
                place, self._paid = place + 1, 0
                if x[row] < options.ending[row]:
                    self._take(options, x, row, x[row], 1)
                cost[row] = self._paid
            start[row + 1] = self._count
        return start, self._target[0 : self._count], self._rate[0 : self._count], cost

    def _take(self, options: Options, x: Numbers, row: int, here: float, share: float) -> None:
        first, last = options.option_start[row], options.option_start[row + 1]
        best, least = first, inf
        if first == last:
            return
        for option in range(first, last if last > first + 1 else first):
            worth = _worth(options, x, option, here)
            if worth < least:
                best, least = option, worth
        self._paid += share * options.cost[best]
        for branch in range(options.branch_start[best], options.branch_start[best + 1]):
            target = options.target[branch]
            if target < 0:
                self._take(options, x, -1 - target, here, share * options.low[branch])
                continue
            rate = options.low[branch] if x[target] > here else options.high[branch]
            if rate > 0:
                if self._count == len(self._target):
                    self._target = grown(self._target, 2 * self._count)
                    self._rate = grown(self._rate, 2 * self._count)
                self._target[self._count], self._rate[self._count] = target, share * rate
                self._count += 1


@kernel
def push_mass(
    start: Uint32s, target: Uint32s, rate: Numbers, mass: Numbers, sweeps: int
) -> Numbers:
    """Moves the mass on through a chain, state by state. Returns the time that it spends in each.

    A little is left behind each time, so that nothing is periodic.
    """
    size = len(mass)
    time, sojourn = doubles(size), doubles(size)
    for state in range(size):
        leaving = 0.0
        for edge in range(start[state], start[state + 1]):
            leaving += rate[edge]
        sojourn[state] = 0.95 / leaving if leaving > 0 else 0.0
    for sweep in range(sweeps):
        for place in range(size):
            state = size - 1 - place if sweep & 1 else place
            spent = mass[state] * sojourn[state]
            if spent > TINY:
                time[state] += spent
                mass[state] *= 0.05
                for edge in range(start[state], start[state + 1]):
                    mass[target[edge]] += spent * rate[edge]
    return time
