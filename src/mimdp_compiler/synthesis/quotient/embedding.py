"""A CTMC's relaxed model in discrete time, for the properties that do not limit the time.

Each state gets a clock that is as fast as its fastest case, and loops on the ticks that a slower
case leaves unused. For every member that is its embedded chain, with some loops added. A tick costs
the reward per unit of time over the clock, so that totals are kept too.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from mimdp_compiler.synthesis.quotient.quotient import Quotient
from mimdp_compiler.synthesis.quotient.ragged import owners, starts_of
from mimdp_compiler.synthesis.quotient.relaxation import Relaxation
from mimdp_compiler.tolerances import EXPLORED_ACCURACY


class Embedded(Quotient):
    """It is in doubles only."""

    def __init__(self, quotient: Quotient) -> None:
        super().__init__(quotient.family, quotient.box, quotient.observation)
        self._rates = quotient

    @cached_property
    def relaxation(self) -> Relaxation:
        return embed(self._rates.relaxation)


def embed(relaxation: Relaxation) -> Relaxation:
    choices, size = relaxation.choices, relaxation.size
    choice = owners(choices.branch_start)
    is_staged, clock = choices.target > relaxation.root, np.ones(size)
    while True:  # Stages lead only to later ones, so each pass settles one more level.
        rate = choices.probability * np.where(is_staged, clock[choices.target], 1)
        total, fastest = np.bincount(choice, rate, len(choices)), np.zeros(size)
        np.maximum.at(fastest, choices.owner, total)
        fastest[fastest == 0] = 1
        if np.array_equal(fastest, clock):
            break
        clock = fastest
    own = clock[choices.owner]
    unused = (own - total) / own
    loops, moves = np.flatnonzero(unused > EXPLORED_ACCURACY), rate > 0
    number = np.concatenate([choice[moves], loops])
    order = np.argsort(number, kind="stable")
    target = np.concatenate([choices.target[moves], relaxation.base[choices.owner[loops]]])
    probability = np.concatenate([(rate / own[choice])[moves], unused[loops]])
    embedded = replace(
        choices.having(rewards=choices["rewards"] / own[:, None]),
        branch_start=starts_of(np.bincount(number, minlength=len(choices))),
        target=target[order],
        probability=probability[order],
    ).with_distinct_targets(size)
    return replace(relaxation, choices=embedded)
