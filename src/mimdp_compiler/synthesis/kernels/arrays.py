"""The arrays that the kernels work on.

Every kernel is plain Python over these arrays. Numba compiles it for doubles; the interpreter
runs the same code on small models, and on arrays of rationals when an answer must be exact.
Kernels therefore write `0` and `1`, never `0.0`, and take their tolerances as arguments.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

Flags = NDArray[np.bool_]
Indices = NDArray[Any]
Numbers = NDArray[Any]
Number = Any

# The state in which every requirement is decided. It has no choice, and its value is 0.
END = 0

SOLVED = 0
NEGATIVE_CYCLE = 1
NEEDS_ROOM = 2
UNSURE = 3
NEEDS_EFFORT = 4

Function = TypeVar("Function", bound=Callable[..., Any])
BORROWERS: set[Callable[..., Any]] = set()


def borrowing(function: Function) -> Function:
    """Marks a kernel's helper that neither makes nor returns an array.

    It is compiled without counting references, which otherwise takes half of a search's time.
    """
    BORROWERS.add(function)
    return function


class Graph(NamedTuple):
    """State s owns the choices from `choice_start[s]`; choice c, the branches from its start."""

    choice_start: Indices
    branch_start: Indices
    target: Indices
    owner: Indices
    entering_start: Indices
    entering: Indices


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
    tag: Indices
    witness: Indices
    quiet: Flags
    block_start: Indices
    cyclic: Flags
    initial: int
    has_witnesses: bool
    has_end_components: bool


class Tags(NamedTuple):
    """A tag is a conjunction of literals; a literal lists the values that one parameter may have.

    A slot numbers one value of one parameter.
    """

    tag_start: Indices
    tag_literal: Indices
    literal_parameter: Indices
    literal_start: Indices
    literal_slot: Indices
    slot_start: Indices


class Work(NamedTuple):
    """A subfamily's part of the model, and a policy on it.

    The enabled choices of a live state s are `option[choice_start[s]:option_end[s]]`.
    """

    live: Flags
    enabled: Flags
    option: Indices
    option_end: Indices
    cost: Numbers
    policy: Indices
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

    order: Indices
    order_end: Indices
    part: Indices
    part_end: Indices
    iterated: Flags
    too_dense: Indices
    lower: Indices
    upper: Indices
    end: Indices
    pivot: Numbers
    leak: Numbers
    column: Indices
    entry: Numbers


class Effort(NamedTuple):
    """Limits on one strongly connected part, and the gain below which a policy stays as it is."""

    operations_per_branch: int
    sweeps: int
    tolerance: float
    has_slow_cycles: bool
