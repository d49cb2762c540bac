"""Rearranging sparse rows in linear time."""

from mimdp_compiler.synthesis.kernels.arrays import Int32s, Int64s, Numbers, Uint32s, int64s
from mimdp_compiler.synthesis.kernels.native import kernel


@kernel
def transpose(branch_start: Uint32s, target: Uint32s, start: Uint32s, entering: Uint32s) -> None:
    """For each state, the choices that may lead to it. `start` is 0 for each, and two more."""
    for branch in range(len(target)):
        start[target[branch] + 2] += 1
    for state in range(len(start) - 2):
        start[state + 2] += start[state + 1]
    for choice in range(len(branch_start) - 1):
        for branch in range(branch_start[choice], branch_start[choice + 1]):
            entering[start[target[branch] + 1]] = choice
            start[target[branch] + 1] += 1


@kernel
def merge_targets(branch_start: Int64s, target: Int32s, probability: Numbers, size: int) -> int:
    """Add up, in place, the branches of a choice that share a target. Returns how many are left."""
    place = int64s(size)
    place[:] = -1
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
