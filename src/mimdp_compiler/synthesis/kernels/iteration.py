"""Gauss-Seidel iteration, for the parts in which elimination fills in.

Both functions stop on a bound of what is still missing, never on a small change between sweeps.
"""

import numpy as np

from mimdp_compiler.synthesis.kernels.arrays import Factors, Indices, Mdp, Numbers, Work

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
    """Sound value iteration: a total is `gained`, plus `stayed` times some state's total.

    Every total lies between the least and the greatest ratio of `gained` to `left`.
    """
    start, column, entry, leak, moves = _local_chain(mdp, work, lu, first)
    size = len(leak)
    gained, left, stayed = np.zeros(size), np.zeros(size), np.ones(size)
    for _ in range(sweeps):
        least, most = np.inf, -np.inf
        for row in range(size):
            gain, leave, stay = values[lu.order[first + row]], leak[row], 0.0
            for index in range(start[row], start[row + 1]):
                gain += entry[index] * gained[column[index]]
                leave += entry[index] * left[column[index]]
                stay += entry[index] * stayed[column[index]]
            gained[row], left[row] = gain / moves[row], leave / moves[row]
            stayed[row] = stay / moves[row]
            least = min(least, gain / leave if leave > 0 else -np.inf)
            most = max(most, gain / leave if leave > 0 else np.inf)
        if most - least < np.inf and _settled(gained, stayed, least, most):
            for row in range(size):
                values[lu.order[first + row]] = gained[row] + stayed[row] * (least + most) / 2
            return True
    return False


def _settled(gained: Numbers, stayed: Numbers, least: float, most: float) -> bool:
    for row in range(len(gained)):
        size = abs(gained[row]) + stayed[row] * max(abs(least), abs(most))
        if stayed[row] > NEGLIGIBLE and stayed[row] * (most - least) > ACCURACY * size:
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
