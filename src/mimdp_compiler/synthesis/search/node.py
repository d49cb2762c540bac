"""A subfamily that is still to be searched."""

from dataclasses import dataclass, field

from mimdp_compiler.semantics.parameters.space import Box
from mimdp_compiler.synthesis.mdp.constrained import WarmStart


@dataclass(frozen=True, order=True)
class Node:
    """A subfamily of one part, in which no cost is below `lower`. `share` is its share of the work.

    In one that is `close` all members behave alike, and need rationals. It waits for its turn, as
    a better member may make that needless.
    """

    part: int
    lower: float
    share: float
    box: Box
    warm_start: WarmStart | None = field(default=None, compare=False)
    close: bool = field(default=False, compare=False)
