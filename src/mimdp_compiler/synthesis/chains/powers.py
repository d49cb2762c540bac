"""Many steps of x = gain + P x: one by one on a sparse P, or by squaring a dense one."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mimdp_compiler.synthesis.chains.chain import Part
from mimdp_compiler.synthesis.kernels.arrays import Numbers
from mimdp_compiler.synthesis.kernels.chain_steps import advance
from mimdp_compiler.tolerances import TINY

# Every state may stay, so no cycle is periodic, and staying is no small difference.
SLACK = 1.125
_FEW_STATES, MOST_DENSE = 150, 4000
_MOST_SQUARINGS = 200


class Step(NamedTuple):
    """A part as a DTMC, in which state s takes `clock[s]` steps in a unit of time."""

    part: Part
    move: Numbers
    stay: Numbers
    clock: Numbers | float

    def advance(self, gain: Numbers, values: Numbers, steps: int) -> Numbers:
        return advance(self.part.start, self.part.target, self.move, self.stay, gain, values, steps)

    @property
    def cost(self) -> int:
        """In operations of about a nanosecond."""
        return len(self.move) + 3 * len(self.stay)

    def dense(self) -> Numbers:
        """With one more state, for all that has leaked."""
        size = len(self.stay)
        matrix = np.diag(np.append(self.stay, 1.0))
        np.add.at(matrix, (self.part.source, self.part.target), self.move)
        matrix[:size, size] = self.part.leak / self.clock
        return matrix


def uniformised(part: Part, clock: float) -> Step:
    return Step(part, part.rate / clock, 1 - part.leaving / clock, clock)


def embedded(part: Part) -> Step:
    """Each state has its own clock, so stiff rates cost nothing."""
    clock = np.where(part.leaving > 0, SLACK * part.leaving, 1.0)
    return Step(part, part.rate / clock[part.source], 1 - part.leaving / clock, clock)


def squared(matrix: Numbers, gains: Numbers) -> tuple[Numbers, Numbers]:
    """Twice the steps. Rows are scaled to add up to 1, or each squaring would double the error."""
    square = matrix @ matrix
    square /= square.sum(axis=1, keepdims=True)
    square[square < TINY] = 0
    return square, gains + matrix @ gains


def iterates(
    step: Step, starts: Sequence[Numbers], gains: Sequence[Numbers]
) -> Iterator[tuple[int, list[Numbers]]]:
    """Ever later iterates from each start with its gain, and the operations spent so far."""
    size, spent = len(step.stay), 0
    values, steps = list(starts), 32
    while size > _FEW_STATES and (size > MOST_DENSE or spent < size**3):
        values = [step.advance(gain, x, steps) for gain, x in zip(gains, values, strict=True)]
        spent += steps * step.cost * len(values)
        steps += steps // 8
        yield spent, values
    first, sums = (np.vstack([np.transpose(x), np.zeros(len(x))]) for x in (values, gains))
    matrix = step.dense()
    for _ in range(_MOST_SQUARINGS):
        matrix, sums = squared(matrix, sums)
        spent += size**3 // 10
        yield spent, list((matrix @ first + sums)[:size].T)
