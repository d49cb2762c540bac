"""Rearranging sparse rows in linear time."""

import numpy as np

from mimdp_compiler.synthesis.kernels.arrays import Indices, Numbers


def transpose(branch_start: Indices, target: Indices, start: Indices, entering: Indices) -> None:
    """For each state, the choices that may lead to it. `start` is 0 for each, and two more."""
    for state in target:
        start[state + 2] += 1
    for state in range(len(start) - 2):
        start[state + 2] += start[state + 1]
    for choice in range(len(branch_start) - 1):
        for branch in range(branch_start[choice], branch_start[choice + 1]):
            entering[start[target[branch] + 1]] = choice
            start[target[branch] + 1] += 1


def merge_targets(branch_start: Indices, target: Indices, probability: Numbers, size: int) -> int:
    """Add up, in place, the branches of a choice that share a target. Returns how many are left."""
    place = np.full(size, -1, np.int64)
    count = first = 0
    for choice in range(len(branch_start) - 1):
        last = int(branch_start[choice + 1])
        for branch in range(first, last):
            state = target[branch]
            if place[state] >= branch_start[choice]:
                probability[place[state]] += probability[branch]
            else:
                place[state], target[count], probability[count] = count, state, probability[branch]
                count += 1
        branch_start[choice + 1], first = count, last
    return count
