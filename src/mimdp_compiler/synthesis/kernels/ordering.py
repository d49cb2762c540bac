"""An elimination order that keeps the factors sparse.

With n vertices, list v holds the successors of v, and list n+v its predecessors. All lists lie in
one arena: list i has `length[i]` entries from `first[i]`, and room up to `limit[i]`.
"""

from mimdp_compiler.synthesis.kernels.arrays import (
    Flags,
    Int32s,
    Int64s,
    flags,
    grown,
    int32s,
    int64s,
)
from mimdp_compiler.synthesis.kernels.heap import pop, push
from mimdp_compiler.synthesis.kernels.native import kernel


@kernel
def elimination_ranks(start: Int64s, target: Int64s, budget: int, rank: Int64s) -> bool:
    """Rank vertices by Markowitz's rule: next goes the one with fewest ways through it.

    The graph has no self-loop and no edge twice. False if the fill has used up the `budget`.
    """
    size, used = len(rank), 2 * len(target)
    arena, first, length = int32s(used), int64s(2 * size), int64s(2 * size)
    _fill_lists(start, target, arena, first, length)
    limit, mark, heap = int64s(2 * size), flags(size), int64s(2 * size)
    for own in range(2 * size):
        limit[own] = first[own] + length[own]
    for vertex in range(size):
        push(heap, vertex, length[vertex] * length[size + vertex] * size + vertex)
    waiting = size
    rank[:] = -1
    ranked = 0
    while ranked < size and budget >= 0:
        key = pop(heap, waiting)
        waiting -= 1
        ways, vertex = key // size, key % size
        if rank[vertex] >= 0 or ways != length[vertex] * length[size + vertex]:
            continue
        rank[vertex] = ranked
        ranked += 1
        for side in range(2):
            gained, around = side * size + vertex, (1 - side) * size + vertex
            for place in range(first[around], first[around] + length[around]):
                other = arena[place]
                own = side * size + other
                source, room = first[own], length[own] + length[gained]
                if source + room > limit[own]:
                    first[own], used = used, used + 2 * room
                    limit[own] = used
                    if used > len(arena):
                        arena = grown(arena, 2 * used)
                mark[vertex] = mark[other] = True
                kept = _append(arena, source, length[own], first[own], mark)
                kept = _append(arena, first[gained], length[gained], kept, mark)
                for index in range(first[own], kept):
                    mark[arena[index]] = False
                mark[vertex] = mark[other] = False
                length[own] = kept - first[own]
                budget -= length[own]
                if waiting == len(heap):
                    heap = grown(heap, 2 * waiting)
                push(heap, waiting, length[other] * length[size + other] * size + other)
                waiting += 1
    return ranked == size


def _fill_lists(
    start: Int64s, target: Int64s, arena: Int32s, first: Int64s, length: Int64s
) -> None:
    size = len(start) - 1
    for vertex in range(size):
        first[vertex], length[vertex] = start[vertex], start[vertex + 1] - start[vertex]
    for edge in range(len(target)):
        length[size + target[edge]] += 1
    end = len(target)
    for vertex in range(size):
        end += length[size + vertex]
        first[size + vertex] = end
    for vertex in range(size):
        for edge in range(start[vertex], start[vertex + 1]):
            first[size + target[edge]] -= 1
            arena[edge], arena[first[size + target[edge]]] = target[edge], vertex


def _append(arena: Int32s, source: int, count: int, end: int, mark: Flags) -> int:
    """Copy the unmarked ones of `count` entries to `end` on, and mark them. Returns the new end."""
    for index in range(source, source + count):
        if not mark[arena[index]]:
            mark[arena[index]], arena[end] = True, arena[index]
            end += 1
    return end
