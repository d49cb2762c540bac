"""A strategy in the user's terms, together with the chain that it induces."""

from collections.abc import Mapping
from dataclasses import dataclass

from mimdp_compiler.synthesis.kernels.arrays import Indices, Numbers

Origin = tuple[tuple[int, int], ...]
"""The commands that move together, as (module, command) in `family.program`. None in a deadlock."""


@dataclass(frozen=True, eq=False)
class Strategy:
    """A node is a state and a memory. Node 0 is the initial one, and every node is reachable.

    Node n has the values `states[n]`, in the order of `family.program.variables` and with bools as
    0 and 1, and remembers `memories[memory[n]]`, which is empty if the strategy needs no memory.
    It takes each move m from `move_start[n]` on with probability `weight[m]`, which executes
    `origins[origin[m]]` and leads to the nodes `target[branch_start[m]:branch_start[m + 1]]`.
    Weights and probabilities are doubles, or gmpy2 rationals in arrays of objects.
    """

    states: Indices
    memory: Indices
    memories: tuple[Mapping[str, int | bool | str], ...]
    move_start: Indices
    weight: Numbers
    origin: Indices
    origins: tuple[Origin, ...]
    branch_start: Indices
    target: Indices
    probability: Numbers
