"""What a total in doubles is worth, where gains and losses cancel.

Its error is relative to its turnover, which is the gains plus the losses, and not to the total.
That error is its blur. A total of one sign has none: margins relative to the total cover it.
"""

from mimdp_compiler.synthesis.kernels.arrays import Number


def is_sharp(total: Number, blur: Number, tolerance: float) -> bool:
    """Whether the total is right to a relative tolerance."""
    return not blur or bool(blur <= tolerance * abs(total))


def lowered(cost: Number, blur: Number, tie: float) -> Number:
    """A bound from below. A blur within a tie is left out, so that equal values still tie."""
    return cost if is_sharp(cost, blur, tie) else cost - blur
