"""An elimination order that keeps the factors sparse.

With n vertices, list v holds the successors of v, and list n+v its predecessors. All lists lie in
one arena: list i has `length[i]` entries from `first[i]`, and room up to `limit[i]`.
"""

import heapq

import numpy as np

from mimdp_compiler.synthesis.kernels.arrays import Flags, Indices, borrowing


def elimination_ranks(start: Indices, target: Indices, budget: int, rank: Indices) -> None:
    """Rank vertices by Markowitz's rule: next goes the one with fewest ways through it.

    The graph has no self-loop and no edge twice. Once `budget` is spent no more fill is tracked.
    """
    size, used = len(rank), 2 * len(target)
    arena, first, length = _lists(start, target)
    limit, mark = first + length, np.zeros(size, np.bool_)
    heap = [length[v] * length[size + v] * size + v for v in range(size)]
    heapq.heapify(heap)
    rank[:] = -1
    ranked = 0
    while ranked < size:
        ways, vertex = divmod(heapq.heappop(heap), size)
        if rank[vertex] >= 0 or ways != length[vertex] * length[size + vertex]:
            continue
        rank[vertex] = ranked
        ranked += 1
        for side in range(2 if budget >= 0 else 0):
            gained, around = side * size + vertex, (1 - side) * size + vertex
            for place in range(first[around], first[around] + length[around]):
                other = arena[place]
                own = side * size + other
                source, room = first[own], length[own] + length[gained]
                if source + room > limit[own]:
                    first[own], used = used, used + 2 * room
                    limit[own], arena = used, _with_room(arena, used)
                mark[vertex] = mark[other] = True
                kept = _append(arena, source, length[own], first[own], mark)
                kept = _append(arena, first[gained], length[gained], kept, mark)
                for index in range(first[own], kept):
                    mark[arena[index]] = False
                mark[vertex] = mark[other] = False
                length[own] = kept - first[own]
                budget -= length[own]
                heapq.heappush(heap, length[other] * length[size + other] * size + other)


def _lists(start: Indices, target: Indices) -> tuple[Indices, Indices, Indices]:
    size = len(start) - 1
    arena = np.empty(2 * len(target), np.int32)
    first, length = np.zeros(2 * size, np.int64), np.zeros(2 * size, np.int64)
    for vertex in range(size):
        first[vertex], length[vertex] = start[vertex], start[vertex + 1] - start[vertex]
    for other in target:
        length[size + other] += 1
    end = len(target)
    for vertex in range(size):
        end += length[size + vertex]
        first[size + vertex] = end
    for vertex in range(size):
        for edge in range(start[vertex], start[vertex + 1]):
            first[size + target[edge]] -= 1
            arena[edge], arena[first[size + target[edge]]] = target[edge], vertex
    return arena, first, length


def _with_room(arena: Indices, used: int) -> Indices:
    if used <= len(arena):
        return arena
    larger = np.empty(2 * used, np.int32)
    for index in range(len(arena)):
        larger[index] = arena[index]
    return larger


@borrowing
def _append(arena: Indices, source: int, count: int, end: int, mark: Flags) -> int:
    """Copy the unmarked ones of `count` entries to `end` on, and mark them. Returns the new end."""
    for index in range(source, source + count):
        if not mark[arena[index]]:
            mark[arena[index]], arena[end] = True, arena[index]
            end += 1
    return end
