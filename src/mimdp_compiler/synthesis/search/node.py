"""A subfamily that is still to be searched."""

from dataclasses import dataclass
from typing import NamedTuple

from mimdp_compiler.semantics.parameters.space import Box
from mimdp_compiler.synthesis.kernels.arrays import Numbers
from mimdp_compiler.synthesis.mdp.constrained import WarmStart


class Reach(NamedTuple):
    """For a front: planes below which a subfamily has no costs, and the weights of the latest."""

    planes: Numbers
    weights: Numbers | None = None


@dataclass(frozen=True, eq=False)
class Node:
    """A subfamily of one part, in which no cost is below `lower`. `share` is its share of the work.

    In one that is `close` all members behave alike, and need rationals. It waits for its turn, as
    a better member may make that needless. Its `home` is the box whose quotient bounds it, and
    is None until one has been built.
    """

    part: int
    lower: float
    share: float
    box: Box
    warm_start: WarmStart | None = None
    close: bool = False
    home: Box | None = None
    reach: Reach | None = None

    def __lt__(self, other: "Node") -> bool:
        """A quotient that has been built is used up before the next, so that few are held."""
        mine = self.part, self.home is None or self.close, self.lower, self.share, self.box
        return mine < (
            other.part,
            other.home is None or other.close,
            other.lower,
            other.share,
            other.box,
        )
