"""A binary heap in the first `count` entries of an array. The caller keeps the count."""

from mimdp_compiler.synthesis.kernels.arrays import Int64s


def push(heap: Int64s, count: int, key: int) -> None:
    hole = count
    while hole > 0 and heap[(hole - 1) >> 1] > key:
        heap[hole] = heap[(hole - 1) >> 1]
        hole = (hole - 1) >> 1
    heap[hole] = key


def pop(heap: Int64s, count: int) -> int:
    least: int = heap[0]
    last, hole, child = heap[count - 1], 0, 1
    while child < count - 1:
        if child + 1 < count - 1 and heap[child + 1] < heap[child]:
            child += 1
        if heap[child] >= last:
            break
        heap[hole], hole, child = heap[child], child, 2 * child + 1
    heap[hole] = last
    return least
