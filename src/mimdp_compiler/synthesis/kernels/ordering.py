"""An elimination order that keeps the factors sparse."""

import heapq

import numpy as np

from mimdp_compiler.synthesis.kernels.arrays import Indices


def elimination_ranks(start: Indices, target: Indices, budget: int) -> Indices:
    """Rank vertices by Markowitz's rule: next goes the one with fewest ways through it.

    The graph has no self-loop and no edge twice. Once `budget` is spent no more fill is tracked.
    """
    size = len(start) - 1
    successors = [target[start[vertex] : start[vertex + 1]].copy() for vertex in range(size)]
    predecessors = _transpose(start, target)
    rank = np.full(size, -1, np.int64)
    mark = np.zeros(size, np.bool_)
    heap = [len(successors[v]) * len(predecessors[v]) * size + v for v in range(size)]
    heapq.heapify(heap)
    ranked = 0
    while ranked < size:
        ways, vertex = divmod(heapq.heappop(heap), size)
        ahead, behind = successors[vertex], predecessors[vertex]
        if rank[vertex] >= 0 or ways != len(ahead) * len(behind):
            continue
        rank[vertex] = ranked
        ranked += 1
        if budget < 0:
            continue
        for other in behind:
            successors[other] = _bypass(successors[other], ahead, vertex, other, mark)
            budget -= len(successors[other])
            heapq.heappush(heap, len(successors[other]) * len(predecessors[other]) * size + other)
        for other in ahead:
            predecessors[other] = _bypass(predecessors[other], behind, vertex, other, mark)
            budget -= len(predecessors[other])
            heapq.heappush(heap, len(successors[other]) * len(predecessors[other]) * size + other)
    return rank


def _transpose(start: Indices, target: Indices) -> list[Indices]:
    count = np.zeros(len(start) - 1, np.int64)
    for other in target:
        count[other] += 1
    predecessors = [np.empty(length, np.int64) for length in count]
    for vertex in range(len(count)):
        for other in target[start[vertex] : start[vertex + 1]]:
            count[other] -= 1
            predecessors[other][count[other]] = vertex
    return predecessors


def _bypass(own: Indices, gained: Indices, gone: int, itself: int, mark: Indices) -> Indices:
    """`own` and `gained` together, without `gone` and `itself`."""
    merged = np.empty(len(own) + len(gained), np.int64)
    mark[gone] = mark[itself] = True
    count = 0
    for neighbours in (own, gained):
        for vertex in neighbours:
            if not mark[vertex]:
                mark[vertex], merged[count] = True, vertex
                count += 1
    mark[gone] = mark[itself] = False
    for index in range(count):
        mark[merged[index]] = False
    return merged[:count]
