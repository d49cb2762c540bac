"""Solving a policy's equations by elimination.

A pivot is the sum of what leaves a state, never one minus what stays (Grassmann, Taksar and
Heyman). Nothing is subtracted, so tiny probabilities and slow cycles keep their relative accuracy.
"""

from mimdp_compiler.synthesis.kernels.arrays import (
    NEEDS_EFFORT,
    NEEDS_ROOM,
    NEGATIVE_CYCLE,
    SOLVED,
    UNSURE,
    Effort,
    Factors,
    Int32s,
    Int64s,
    Mdp,
    Numbers,
    Work,
    int32s,
    int64s,
)
from mimdp_compiler.synthesis.kernels.graphs import components
from mimdp_compiler.synthesis.kernels.heap import pop, push
from mimdp_compiler.synthesis.kernels.iteration import iterate_values, iterate_visits


def factor_block(mdp: Mdp, work: Work, lu: Factors, block: int, effort: Effort, used: int) -> int:
    """Factor the policy on a cyclic block, from `used` on in the arena.

    Returns the new end of the arena, or minus a status. With NEGATIVE_CYCLE the policy never
    leaves the part that starts at `lu.order_end[block]`.
    """
    floor = mdp.block_start[block]
    _order_parts(mdp, work, lu, block)
    size = mdp.block_start[block + 1] - floor
    mark = int32s(size)
    mark[:] = -1
    heap = int64s(size)
    first = floor
    while first < lu.order_end[block]:
        branches, leaks = _measure_part(mdp, work, lu, first)
        if not leaks:
            lu.order_end[block] = first
            return -NEGATIVE_CYCLE
        budget = effort.free_operations + effort.operations_per_branch * branches
        if branches >= 0.9 * lu.too_dense[block]:
            budget = -1
        end = _factor_part(mdp, work, lu, first, used, budget, floor, mark, heap)
        if end < 0:
            return end
        if lu.iterated[first]:
            lu.too_dense[block] = min(lu.too_dense[block], branches)
        used = end
        first = lu.part_end[first]
    return used


def _order_parts(mdp: Mdp, work: Work, lu: Factors, block: int) -> None:
    """Sort the block's live states by part, successors first, and within a part by number."""
    floor, ceiling = mdp.block_start[block], mdp.block_start[block + 1]
    live = work.live[floor:ceiling]
    low = int64s(len(live))
    high = int64s(len(live))
    for vertex in range(len(live)):
        if live[vertex]:
            low[vertex] = mdp.graph.branch_start[work.policy[floor + vertex]]
            high[vertex] = mdp.graph.branch_start[work.policy[floor + vertex] + 1]
    component = int32s(len(live))
    components(live, low, high, mdp.graph.target, floor, component)
    start = int64s(len(live) + 1)
    start[0] = floor
    for vertex in range(len(live)):
        if live[vertex]:
            start[component[vertex] + 1] += 1
    for number in range(len(live)):
        if start[number + 1] > 0:
            lu.part_end[start[number]] = start[number]
        start[number + 1] += start[number]
    for vertex in range(len(live)):
        if live[vertex]:
            first = start[component[vertex]]
            lu.part[floor + vertex] = first
            lu.order[lu.part_end[first]] = floor + vertex
            lu.part_end[first] += 1
    lu.order_end[block] = start[len(live)]


def _measure_part(mdp: Mdp, work: Work, lu: Factors, first: int) -> tuple[int, bool]:
    branches = 0
    leaks: bool = False
    for position in range(first, lu.part_end[first]):
        choice = work.policy[lu.order[position]]
        for branch in range(mdp.graph.branch_start[choice], mdp.graph.branch_start[choice + 1]):
            branches += 1
            leaks = leaks or lu.part[mdp.graph.target[branch]] != first
    return branches, leaks


def _factor_part(
    mdp: Mdp,
    work: Work,
    lu: Factors,
    first: int,
    start: int,
    budget: int,
    floor: int,
    mark: Int32s,
    heap: Int64s,
) -> int:
    """Eliminate row by row. A row's earlier columns wait in `heap`, its later ones at its top."""
    graph, row, column, entry = mdp.graph, work.scratch, lu.column, lu.entry
    size, used = len(heap), start
    lu.iterated[first] = False
    for position in range(first, lu.part_end[first]):
        state = lu.order[position]
        leak = row[state] = 0
        mark[state - floor] = position
        earlier = later = 0
        choice = work.policy[state]
        for branch in range(graph.branch_start[choice], graph.branch_start[choice + 1]):
            other = graph.target[branch]
            if lu.part[other] != first:
                leak += mdp.probability[branch]
            elif other != state:
                mark[other - floor], row[other] = position, mdp.probability[branch]
                earlier, later = _queue(heap, earlier, later, other, state)
        if used + lu.part_end[first] - first > len(column):
            return -NEEDS_ROOM
        lu.lower[state] = used
        while earlier > 0:
            source = pop(heap, earlier)
            earlier -= 1
            share = row[source] / lu.pivot[source]
            column[used], entry[used] = source, share
            used += 1
            leak += share * lu.leak[source]
            budget -= int(lu.end[source] - lu.upper[source])
            for index in range(lu.upper[source], lu.end[source]):
                other = column[index]
                if mark[other - floor] == position:
                    row[other] += share * entry[index]
                else:
                    mark[other - floor], row[other] = position, share * entry[index]
                    earlier, later = _queue(heap, earlier, later, other, state)
        lu.upper[state] = used
        pivot = lu.leak[state] = leak
        for index in range(size - later, size):
            column[used], entry[used] = heap[index], row[heap[index]]
            pivot += entry[used]
            used += 1
        lu.end[state], lu.pivot[state] = used, pivot
        if not pivot > 0:
            return -UNSURE
        if budget < 0:
            lu.iterated[first] = True
            return start
    return used


def _queue(heap: Int64s, earlier: int, later: int, other: int, state: int) -> tuple[int, int]:
    if other > state:
        heap[len(heap) - later - 1] = other
        return earlier, later + 1
    push(heap, earlier, other)
    return earlier + 1, later


def solve_block(
    mdp: Mdp, work: Work, lu: Factors, block: int, effort: Effort, values: Numbers
) -> int:
    """Turn `values` on the block from rewards per step into expected totals."""
    graph, column, entry = mdp.graph, lu.column, lu.entry
    first = mdp.block_start[block]
    while first < lu.order_end[block]:
        last = lu.part_end[first]
        for position in range(first, last):
            state = lu.order[position]
            total, choice = values[state], work.policy[state]
            for branch in range(graph.branch_start[choice], graph.branch_start[choice + 1]):
                if lu.part[graph.target[branch]] != first:
                    total += mdp.probability[branch] * values[graph.target[branch]]
            if not lu.iterated[first]:
                for index in range(lu.lower[state], lu.upper[state]):
                    total += entry[index] * values[column[index]]
            values[state] = total
        if not lu.iterated[first]:
            for position in range(last - 1, first - 1, -1):
                state = lu.order[position]
                total = values[state]
                for index in range(lu.upper[state], lu.end[state]):
                    total += entry[index] * values[column[index]]
                values[state] = total / lu.pivot[state]
        elif not iterate_values(mdp, work, lu, first, effort.sweeps, values):
            return NEEDS_EFFORT
        first = last
    return SOLVED


def visit_block(mdp: Mdp, work: Work, lu: Factors, block: int, effort: Effort) -> int:
    """Turn the flow into the block's states into expected visits, and pass it on."""
    graph, visits, column, entry = mdp.graph, work.visits, lu.column, lu.entry
    last = lu.order_end[block]
    while last > mdp.block_start[block]:
        first = lu.part[lu.order[last - 1]]
        if not lu.iterated[first]:
            for position in range(first, last):
                state = lu.order[position]
                flow = visits[state] = visits[state] / lu.pivot[state]
                for index in range(lu.upper[state], lu.end[state]):
                    visits[column[index]] += flow * entry[index]
        elif not iterate_visits(mdp, work, lu, first, effort.sweeps):
            return NEEDS_EFFORT
        for position in range(last - 1, first - 1, -1):
            state = lu.order[position]
            flow, choice = visits[state], work.policy[state]
            if not lu.iterated[first]:
                for index in range(lu.lower[state], lu.upper[state]):
                    visits[column[index]] += flow * entry[index]
            for branch in range(graph.branch_start[choice], graph.branch_start[choice + 1]):
                if lu.part[graph.target[branch]] != first:
                    visits[graph.target[branch]] += flow * mdp.probability[branch]
        last = first
    return SOLVED
