"""Gauss-Seidel iteration, for the parts in which elimination fills in.

Both functions stop on a bound of what is still missing, never on a small change between sweeps.
"""

import numpy as np

from mimdp_compiler.synthesis.kernels.arrays import Factors, Indices, Mdp, Numbers, Work, borrowing

ACCURACY = 1e-13
NEGLIGIBLE = 1e-30


def _local_chain(
    mdp: Mdp, work: Work, lu: Factors, first: int
) -> tuple[Indices, Indices, Numbers, Numbers, Numbers]:
    """The part as a matrix of its own without self-loops; what leaks; and what does not loop."""
    graph, size = mdp.graph, lu.part_end[first] - first
    count = 0
    for row in range(size):
        state = lu.order[first + row]
        lu.lower[state] = row
        choice = work.policy[state]
        count += int(graph.branch_start[choice + 1] - graph.branch_start[choice])
    start, column, entry = (
        np.zeros(size + 1, np.uint32),
        np.empty(count, np.uint32),
        np.empty(count),
    )
    leak, moves = np.zeros(size), np.zeros(size)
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
    return start, column, entry, leak, moves


def iterate_values(
    mdp: Mdp, work: Work, lu: Factors, first: int, sweeps: int, values: Numbers
) -> bool:
    """A total is `gained`, plus `stayed` times what the rest of the run earns for each exit.

    That lies between the least and the greatest ratio of the last sweep's `gain` to its `leave`.
    The ratios meet as fast as the chain mixes, however rarely it is left.
    """
    start, column, entry, leak, moves = _local_chain(mdp, work, lu, first)
    size = len(leak)
    gained, stayed, gain, leave = np.zeros(size), np.ones(size), np.zeros(size), np.zeros(size)
    for sweep in range(sweeps):
        least, most = np.inf, -np.inf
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
                least, most = -np.inf, np.inf
        if 0 <= most - least < np.inf and _settled(gained, stayed, least, most):
            for row in range(size):
                values[lu.order[first + row]] = gained[row] + stayed[row] * (least + most) / 2
            return True
    return False


@borrowing
def _settled(gained: Numbers, stayed: Numbers, least: float, most: float) -> bool:
    for row in range(len(gained)):
        size = abs(gained[row]) + stayed[row] * max(abs(least), abs(most))
        if stayed[row] * (most - least) > ACCURACY * size:
            return False
    return True


def iterate_visits(mdp: Mdp, work: Work, lu: Factors, first: int, sweeps: int) -> bool:
    """Push the flow round until it is spent, or only shrinks and no longer changes shape."""
    start, column, entry, leak, moves = _local_chain(mdp, work, lu, first)
    size = len(leak)
    flow, visits, step = np.empty(size), np.zeros(size), np.zeros(size)
    for row in range(size):
        flow[row] = work.visits[lu.order[first + row]]
    inflow = flow.sum()
    for _ in range(sweeps):
        least, most, leaked = np.inf, 0.0, 0.0
        for row in range(size):
            amount = flow[row] / moves[row]
            if amount > 0 or step[row] > 0:
                ratio = amount / step[row] if step[row] > 0 else np.inf
                least, most = min(least, ratio), max(most, ratio)
            flow[row], step[row] = 0.0, amount
            visits[row] += amount
            leaked += amount * leak[row]
            for index in range(start[row], start[row + 1]):
                flow[column[index]] += amount * entry[index]
        remaining = flow.sum()
        if remaining <= NEGLIGIBLE * inflow or (most - least <= ACCURACY and leaked > 0):
            for row in range(size):
                tail = step[row] * remaining / leaked if leaked > 0 else 0.0
                work.visits[lu.order[first + row]] = visits[row] + tail
            return True
    return False
