"""The arrays that the kernels work on.

`Numbers` are doubles, or rationals when an answer must be exact. A kernel that serves both writes
`0` and `1`, never `0.0`, and takes its tolerances as arguments.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Flags = NDArray[np.bool_]
Indices = NDArray[Any]
# A kernel takes exactly the type that it names. The build reads these names; mypy need not.
Int32s = NDArray[Any]
Uint32s = NDArray[Any]
Int64s = NDArray[Any]
Numbers = NDArray[Any]
Number = Any
Callback = Callable[..., float]
"""A Python function that a kernel calls."""

# The state in which every requirement is decided. It has no choice, and its value is 0.
END = 0

SOLVED = 0
NEGATIVE_CYCLE = 1
NEEDS_ROOM = 2
UNSURE = 3
NEEDS_EFFORT = 4


def flags(size: int) -> Flags:
    return np.zeros(size, np.bool_)


def int32s(size: int) -> Int32s:
    return np.zeros(size, np.int32)


def uint32s(size: int) -> Uint32s:
    return np.zeros(size, np.uint32)


def int64s(size: int) -> Int64s:
    return np.zeros(size, np.int64)


def doubles(size: int) -> Numbers:
    return np.zeros(size)


def grown(array: NDArray[Any], size: int) -> NDArray[Any]:
    """The array itself if it has `size` entries, or else a copy that is padded with zeros."""
    return array if size <= len(array) else np.pad(array, (0, size - len(array)))


class Graph(NamedTuple):
    """State s owns the choices from `choice_start[s]`; choice c, the branches from its start."""

    choice_start: Uint32s
    branch_start: Uint32s
    target: Uint32s
    owner: Uint32s
    entering_start: Uint32s
    entering: Uint32s


class Mdp(NamedTuple):
    """A model whose runs should reach END, with one reward column per quantity of interest.

    States are grouped in blocks, and no branch leads to a later block. A cyclic block is a
    strongly connected component, in elimination order; any other is in topological order.
    A choice with a `witness` stands for staying for ever: it is available only while its
    witness lies in an end component of `quiet` choices.
    """

    graph: Graph
    probability: Numbers
    reward: Numbers
    tag: Int32s
    witness: Int32s
    quiet: Flags
    block_start: Int64s
    cyclic: Flags
    initial: int
    has_witnesses: bool
    has_end_components: bool


class Tags(NamedTuple):
    """A tag is a conjunction of literals; a literal lists the values that one parameter may have.

    A slot numbers one value of one parameter.
    """

    tag_start: Int32s
    tag_literal: Int32s
    literal_parameter: Int32s
    literal_start: Int32s
    literal_slot: Int32s
    slot_start: Int32s


class Work(NamedTuple):
    """A subfamily's part of the model, and a policy on it.

    The enabled choices of a live state s are `option[choice_start[s]:option_end[s]]`.
    """

    live: Flags
    enabled: Flags
    option: Uint32s
    option_end: Uint32s
    cost: Numbers
    policy: Uint32s
    value: Numbers
    correction: Numbers
    visits: Numbers
    scratch: Numbers


class Factors(NamedTuple):
    """The triangular factors of a policy's equations, one strongly connected part at a time.

    A part is `order[first:part_end[first]]`, and `part[s]` is its `first`. The row of state s is
    in `column` and `entry`: its lower half from `lower[s]`, its upper from `upper[s]` to `end[s]`.
    A part that is `iterated` filled in too much and has no factors. For each block, `too_dense`
    is the fewest branches that such a part had, so that its like is not tried again.
    """

    order: Uint32s
    order_end: Int64s
    part: Int32s
    part_end: Int64s
    iterated: Flags
    too_dense: Int64s
    lower: Uint32s
    upper: Uint32s
    end: Uint32s
    pivot: Numbers
    leak: Numbers
    column: Uint32s
    entry: Numbers


class Effort(NamedTuple):
    """Limits on one strongly connected part, and the gain below which a policy stays as it is."""

    operations_per_branch: int
    sweeps: int
    tolerance: float
    has_slow_cycles: bool
    free_operations: int = 20_000_000
    """A part that takes fewer than this is always eliminated."""
