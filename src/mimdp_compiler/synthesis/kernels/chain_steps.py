"""Walks and products over a Markov chain, whose row s runs from `start[s]` to `start[s + 1]`."""

from math import inf

from mimdp_compiler.synthesis.kernels.arrays import (
    Flags,
    Numbers,
    Uint32s,
    doubles,
    flags,
    int64s,
    uint32s,
)
from mimdp_compiler.synthesis.kernels.native import kernel
from mimdp_compiler.synthesis.kernels.rows import transpose
from mimdp_compiler.tolerances import TINY


@kernel
def reaching(start: Uint32s, target: Uint32s, through: Flags, goal: Flags) -> Flags:
    """The goals, and the states that can get to one by states of `through` alone."""
    size = len(goal)
    first, source = uint32s(size + 2), uint32s(len(target))
    transpose(start, target, first, source)
    found, stack, height = flags(size), uint32s(size), 0
    for state in range(size):
        if goal[state]:
            found[state], stack[height] = True, state
            height += 1
    while height > 0:
        height -= 1
        reached = stack[height]
        for edge in range(first[reached], first[reached + 1]):
            other = source[edge]
            if through[other] and not found[other]:
                found[other], stack[height] = True, other
                height += 1
    return found


@kernel
def cut_out(
    start: Uint32s, target: Uint32s, rate: Numbers, kept: Flags
) -> tuple[Uint32s, Uint32s, Numbers, Numbers, Numbers]:
    """The rows among the kept states, without loops; their rates to others; and their totals."""
    number, size = int64s(len(kept)), 0
    for state in range(len(kept)):
        number[state] = size
        if kept[state]:
            size += 1
    first, column, entry = uint32s(size + 1), uint32s(len(target)), doubles(len(target))
    leak, leaving, used = doubles(size), doubles(size), 0
    for state in range(len(kept)):
        if kept[state]:
            row = number[state]
            for edge in range(start[state], start[state + 1]):
                other = target[edge]
                if other != state:
                    leaving[row] += rate[edge]
                    if kept[other]:
                        column[used], entry[used] = number[other], rate[edge]
                        used += 1
                    else:
                        leak[row] += rate[edge]
            first[row + 1] = used
    return first, column[0:used], entry[0:used], leak, leaving


@kernel
def product(start: Uint32s, target: Uint32s, rate: Numbers, values: Numbers) -> Numbers:
    sums = doubles(len(values))
    for state in range(len(values)):
        total = 0.0
        for edge in range(start[state], start[state + 1]):
            total += rate[edge] * values[target[edge]]
        sums[state] = total
    return sums


def _step(
    start: Uint32s, target: Uint32s, move: Numbers, stay: Numbers, gain: Numbers, x: Numbers,
    old: int, new: int,
) -> bool:  # fmt: skip
    """From the half of `x` at `old` to that at `new`. Returns whether anything has changed."""
    changed = False
    for state in range(len(stay)):
        total = gain[state] + stay[state] * x[old + state]
        for edge in range(start[state], start[state + 1]):
            total += move[edge] * x[old + target[edge]]
        # Subnormal numbers are a hundred times slower.
        if total < TINY:
            total = 0.0
        if total != x[old + state]:
            changed = True
        x[new + state] = total
    return changed


@kernel
def advance(
    start: Uint32s, target: Uint32s, move: Numbers, stay: Numbers, gain: Numbers, values: Numbers,
    steps: int,
) -> Numbers:  # fmt: skip
    """So many times, values = gain + stay * values + move @ values. None of them is negative."""
    size, old = len(values), 0
    x = doubles(2 * size)
    x[0:size] = values[0:size]
    for _ in range(steps):
        if not _step(start, target, move, stay, gain, x, old, size - old):
            break
        old = size - old
    return x[old : old + size].copy()


@kernel
def poisson_mixture(
    start: Uint32s, target: Uint32s, move: Numbers, stay: Numbers, gain: Numbers, values: Numbers,
    mean: float, first: int, last: int, wanted: Flags, accuracy: float,
) -> Numbers:  # fmt: skip
    """The iterates of `advance`, of which `values` is number `first`, with Poisson's weights.

    It stops when all later terms together are below `accuracy` times each wanted sum.
    """
    size, count, old = len(values), last - first + 1, 0
    weight = _poisson_weights(mean, first, count)
    x, sums, rest = doubles(2 * size), doubles(size), doubles(count)
    x[0:size] = values[0:size]
    greatest, growth = 0.0, 0.0
    for state in range(size):
        greatest, growth = max(greatest, values[state]), max(growth, gain[state])
    for k in range(count - 1, 0, -1):
        rest[k - 1] = rest[k] + weight[k] * (greatest + k * growth)
    for k in range(count):
        least = inf
        for state in range(size):
            sums[state] += weight[k] * x[old + state]
            if wanted[state] and sums[state] < least:
                least = sums[state]
        if rest[k] <= accuracy * least:
            break
        _step(start, target, move, stay, gain, x, old, size - old)
        old = size - old
    return sums


def _poisson_weights(mean: float, first: int, count: int) -> Numbers:
    """Outwards from the mode, so that nothing overflows (Fox and Glynn)."""
    weight, mode = doubles(count), int(mean) - first
    weight[mode] = 1.0
    total = 1.0
    for k in range(mode + 1, count):
        weight[k] = weight[k - 1] * mean / (first + k)
        total += weight[k]
        if weight[k] < TINY:
            break
    for k in range(mode, 0, -1):
        weight[k - 1] = weight[k] * (first + k) / mean
        total += weight[k - 1]
        if weight[k - 1] < TINY:
            break
    for k in range(count):
        weight[k] /= total
    return weight
