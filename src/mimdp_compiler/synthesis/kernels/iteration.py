"""Gauss-Seidel iteration, for the parts in which elimination fills in.

Both functions stop on a bound of what is still missing, never on a small change between sweeps.
"""

from math import inf

from mimdp_compiler.synthesis.kernels.arrays import (
    Factors,
    Mdp,
    Numbers,
    Uint32s,
    Work,
    doubles,
    uint32s,
)
from mimdp_compiler.tolerances import ITERATION_ACCURACY, NEGLIGIBLE_FLOW


class _Part:
    """A part as a matrix of its own without self-loops; what leaks; and what does not loop."""

    start: Uint32s
    column: Uint32s
    entry: Numbers
    leak: Numbers
    moves: Numbers

    def __init__(self, mdp: Mdp, work: Work, lu: Factors, first: int) -> None:
        graph, size = mdp.graph, lu.part_end[first] - first
        count = 0
        for row in range(size):
            state = lu.order[first + row]
            lu.lower[state] = row
            choice = work.policy[state]
            count += int(graph.branch_start[choice + 1] - graph.branch_start[choice])
        start, column, entry = uint32s(size + 1), uint32s(count), doubles(count)
        leak, moves = doubles(size), doubles(size)
        count = 0
        for row in range(size):
            state = lu.order[first + row]
            choice = work.policy[state]
            for branch in range(graph.branch_start[choice], graph.branch_start[choice + 1]):
                other = graph.target[branch]
                if other != state:
                    moves[row] += mdp.probability[branch]
                if lu.part[other] != first:
                    leak[row] += mdp.probability[branch]
                elif other != state:
                    column[count], entry[count] = lu.lower[other], mdp.probability[branch]
                    count += 1
            start[row + 1] = count
        self.start, self.column, self.entry = start, column, entry
        self.leak, self.moves = leak, moves


def iterate_values(
    mdp: Mdp, work: Work, lu: Factors, first: int, sweeps: int, values: Numbers
) -> bool:
    """A total is `gained`, plus `stayed` times what the rest of the run earns for each exit.

    That lies between the least and the greatest ratio of the last sweep's `gain` to its `leave`.
    The ratios meet as fast as the chain mixes, however rarely it is left.
    """
    part = _Part(mdp, work, lu, first)
    start, column, entry, leak, moves = part.start, part.column, part.entry, part.leak, part.moves
    size = len(leak)
    gained, stayed, gain, leave = doubles(size), doubles(size), doubles(size), doubles(size)
    stayed[:] = 1
    for sweep in range(sweeps):
        least, most = inf, -inf
        for row in range(size):
            earns = values[lu.order[first + row]] if sweep == 0 else 0.0
            leaves, stays = leak[row] if sweep == 0 else 0.0, 0.0
            for index in range(start[row], start[row + 1]):
                earns += entry[index] * gain[column[index]]
                leaves += entry[index] * leave[column[index]]
                stays += entry[index] * stayed[column[index]]
            gain[row], leave[row] = earns / moves[row], leaves / moves[row]
            gained[row], stayed[row] = gained[row] + gain[row], stays / moves[row]
            if leaves > 0:
                least, most = min(least, earns / leaves), max(most, earns / leaves)
            elif earns != 0:
                least, most = -inf, inf
        if 0 <= most - least < inf and _settled(gained, stayed, least, most):
            for row in range(size):
                values[lu.order[first + row]] = gained[row] + stayed[row] * (least + most) / 2
            return True
    return False


def _settled(gained: Numbers, stayed: Numbers, least: float, most: float) -> bool:
    for row in range(len(gained)):
        size = abs(gained[row]) + stayed[row] * max(abs(least), abs(most))
        if stayed[row] * (most - least) > ITERATION_ACCURACY * size:
            return False
    return True


def _sum(numbers: Numbers) -> float:
    total = 0.0
    for index in range(len(numbers)):
        total += numbers[index]
    return total


def iterate_visits(mdp: Mdp, work: Work, lu: Factors, first: int, sweeps: int) -> bool:
    """Push the flow round until it is spent, or only shrinks and no longer changes shape."""
    part = _Part(mdp, work, lu, first)
    start, column, entry, leak, moves = part.start, part.column, part.entry, part.leak, part.moves
    size = len(leak)
    flow, visits, step = doubles(size), doubles(size), doubles(size)
    for row in range(size):
        flow[row] = work.visits[lu.order[first + row]]
    inflow = _sum(flow)
    for _ in range(sweeps):
        least, most, leaked = inf, 0.0, 0.0
        for row in range(size):
            amount = flow[row] / moves[row]
            if amount > 0 or step[row] > 0:
                ratio = amount / step[row] if step[row] > 0 else inf
                least, most = min(least, ratio), max(most, ratio)
            flow[row], step[row] = 0.0, amount
            visits[row] += amount
            leaked += amount * leak[row]
            for index in range(start[row], start[row + 1]):
                flow[column[index]] += amount * entry[index]
        remaining = _sum(flow)
        if remaining <= NEGLIGIBLE_FLOW * inflow or (
            most - least <= ITERATION_ACCURACY and leaked > 0
        ):
            for row in range(size):
                tail = step[row] * remaining / leaked if leaked > 0 else 0.0
                work.visits[lu.order[first + row]] = visits[row] + tail
            return True
    return False
