"""Makes a sum of goals and a price into one column of gains, which the solvers take like any other.

The product is that of the summands: the first in the sum's place, the others after all goals. The
price is paid before the start, in one state for each item, with a tagged choice for each amount.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mimdp_compiler.semantics.parameters.space import Box
from mimdp_compiler.semantics.prices.price_list import Amount, Item
from mimdp_compiler.syntax.build import TRUE
from mimdp_compiler.synthesis.exploration.cube_table import Cube, table_of
from mimdp_compiler.synthesis.problem.goals import Goal
from mimdp_compiler.synthesis.problem.outcome import TooManyCases
from mimdp_compiler.synthesis.quotient.choices import Choices, concatenate, number_of, numbers_of
from mimdp_compiler.synthesis.quotient.tags import TagTable

_NOTHING = Goal(TRUE, None)
_MOST_AMOUNTS = 100_000


def summands_of(goals: Sequence[Goal]) -> tuple[Goal, ...]:
    """The goals of the product."""
    firsts = ((x.summands[0][1] if x.summands else _NOTHING) if x.price else x for x in goals)
    return *firsts, *(summand for goal in goals for _, summand in goal.summands[1:])


class Sums:
    """`finite` numbers goals of the product. `tags` and `turnover` hold once the sums are added."""

    def __init__(self, goals: Sequence[Goal], tags: TagTable) -> None:
        self._sums = {number: goal for number, goal in enumerate(goals) if goal.price}
        self.tags, self.turnover, flat = tags, dict[int, int](), summands_of(goals)
        later = iter(range(len(goals), len(flat)))
        self._places = {
            number: [number, *(next(later) for _ in goal.summands[1:])]
            for number, goal in self._sums.items()
        }
        summands = (place for places in self._places.values() for place in places)
        self.finite = [place for place in summands if flat[place].may_be_infinite]

    def __bool__(self) -> bool:
        return bool(self._sums)

    def added(self, choices: Choices, size: int, initial: int) -> tuple[Choices, int, int]:
        """The same, with the sums' columns and the states that pay."""
        gain, exact, tags = choices["gain"], choices.exact, self.tags
        turnover = {2 * number: place for place, number in enumerate(self._sums, gain.shape[1])}
        gain = np.hstack([gain, np.zeros((len(gain), len(turnover)), gain.dtype)])
        payments: list[tuple[int, list[tuple[Cube, Amount]]]] = []
        for number, goal in self._sums.items():
            assert goal.price
            pairs = zip(goal.summands, self._places[number], strict=False)
            parts = [number_of(x, exact) * gain[:, 2 * n + own.negated] for (x, own), n in pairs]
            gain[:, 2 * number] = sum(parts)
            gain[:, turnover[2 * number]] = sum(map(abs, parts))
            for item in goal.price.items:
                amounts = _amounts(item, tags.box)
                if len(amounts) == 1 and not amounts[0][0]:
                    # A member's model then keeps its states, which its strategy is read from.
                    paid, first = number_of(amounts[0][1], exact), choices.owner == initial
                    gain[first, 2 * number] += paid
                    gain[first, turnover[2 * number]] += abs(paid)
                else:
                    payments.append((2 * number, amounts))
        stages, cubes = [choices.having(gain=gain)], list(tags.cubes)
        for column, amounts in payments:
            count = len(amounts)
            paying = np.zeros((count, gain.shape[1]), gain.dtype)
            paying[:, column] = numbers_of([amount for _, amount in amounts], exact)
            paying[:, turnover[column]] = abs(paying[:, column])
            ends = np.full(count, size), len(cubes) + np.arange(count), np.full(count, initial)
            witness = choices["witness"].max(initial=0) + 1 + ends[1]
            stages.append(stages[0].jumps(*ends, gain=paying, witness=witness))
            cubes += [cube for cube, _ in amounts]
            initial, size = size, size + 1
        self.tags, self.turnover = replace(tags, cubes=table_of(cubes)), turnover
        return concatenate(stages), size, initial


def _amounts(item: Item, box: Box) -> list[tuple[Cube, Amount]]:
    """A valuation under which the item has no value has no choice, and so no strategy."""
    if (cases := item.cases(box, _MOST_AMOUNTS)) is None:
        raise TooManyCases
    return [
        (
            tuple(
                (p, 1 << i) for p, i in zip(item.positions, key, strict=True) if box[p] != 1 << i
            ),
            amount,
        )
        for key, amount in cases.items()
    ]
