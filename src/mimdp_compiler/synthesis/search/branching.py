"""Where to cut a subfamily, and which of its members to try. Only speed depends on either."""

from collections.abc import Callable, Collection, Iterable, Sequence
from math import inf

import numpy as np

from mimdp_compiler.semantics.parameters.box_set import unfixed
from mimdp_compiler.semantics.parameters.space import Box, Valuation, indices_in
from mimdp_compiler.synthesis.mdp.policy_iteration import Scores, blank_scores
from mimdp_compiler.tolerances import HUGE, TINY

Cut = tuple[int, list[int]]
"""A parameter, and masks that partition its values, the most promising first."""

Opinion = tuple[Callable[[], Scores], float]
"""A bound's scores, and how far that bound must rise to close the box."""
DECISIVE = 10.0
_MOST_CHILDREN = 4


def combined(
    opinions: Iterable[Opinion],
    slot_start: Sequence[int],
    *,
    is_blind: bool,
    most: float = DECISIVE,
) -> Scores:
    """A loss counts by its share of the way to closing. If it `is_blind`, a bound is missing."""
    total = blank_scores(slot_start)
    total.relevant[:] = is_blind
    for scores, room in ((get(), room) for get, room in opinions):
        with np.errstate(all="ignore"):
            total.add(scores, np.nan_to_num(np.minimum(scores.loss / max(room, TINY), most)))
    return total


class ValueScores:
    """What the policy that bounds a box thinks of each value left in it."""

    def __init__(self, box: Box, scores: Scores, slot_start: Sequence[int]) -> None:
        self._box = box
        loss, dissent = scores.loss.tolist(), scores.dissent.tolist()
        relevant = scores.relevant.tolist()
        self._values = {
            parameter: sorted((loss[start + i], dissent[start + i], i) for i in indices_in(mask))
            for parameter, (mask, start) in enumerate(zip(box, slot_start, strict=False))
            if mask & (mask - 1) and relevant[parameter]
        }

    @property
    def is_indifferent(self) -> bool:
        """Whether all members have the same choices wherever they can go."""
        return not self._values

    @property
    def is_consistent(self) -> bool:
        return all(values[0][1] == 0 for values in self._values.values())

    def rounded(self) -> Valuation:
        return tuple(
            self._values[p][0][2] if p in self._values else (mask & -mask).bit_length() - 1
            for p, mask in enumerate(self._box)
        )

    def cut(self, among: set[int] | None = None) -> Cut | None:
        parameters = [p for p in self._values if among is None or p in among]
        if not parameters:
            return None
        parameter = max(parameters, key=self._urgency)
        order = [index for _, _, index in self._values[parameter]]
        if len(order) <= _MOST_CHILDREN:
            return parameter, [1 << index for index in order]
        return parameter, halves(self._box[parameter], order[0])

    def trimming_cut(self, room: float) -> Cut | None:
        """Sets apart some parameter's values that lose more than there is room for."""
        for parameter, values in self._values.items():
            beyond = sum(1 << index for loss, _, index in values if loss > room)
            if beyond and beyond != self._box[parameter]:
                return parameter, [self._box[parameter] ^ beyond, beyond]
        return None

    def costliest_cut(self) -> Cut | None:
        """At the parameter whose values cost the policy most on average."""

        def mean_loss(parameter: int) -> tuple[float, float]:
            losses, dissents, _ = zip(*self._values[parameter], strict=True)
            return sum(min(loss, HUGE) for loss in losses) / len(losses), sum(dissents)

        return self.cut({max(self._values, key=mean_loss)}) if self._values else None

    def _urgency(self, parameter: int) -> tuple[float, ...]:
        """The least loss is what every child gains; the mean keeps lopsided cuts in the race."""
        values = self._values[parameter]
        least, dissent, _ = values[0]
        finite = [loss for loss, _, _ in values if loss < inf]
        mean = sum(finite) / len(finite) if finite else inf
        return dissent > 0, mean + 3 * least, dissent, values[-1][1]


def halves(mask: int, first: int) -> list[int]:
    """The lower and the upper half of the values, starting with the one that has `first`."""
    indices = indices_in(mask)
    lower = mask & ((1 << indices[len(indices) // 2]) - 1)
    return [lower, mask ^ lower] if lower >> first & 1 else [mask ^ lower, lower]


def around(box: Box, valuation: Valuation) -> Cut | None:
    """Sets apart the members that come before one of them. None if it is the first."""
    for parameter, (mask, index) in enumerate(zip(box, valuation, strict=True)):
        if earlier := mask & ((1 << index) - 1):
            return parameter, [earlier, mask ^ earlier]
    return None


def first_cut(box: Box, among: Collection[int] = ()) -> Cut:
    return cut_at(box, min(unfixed(box), key=lambda parameter: parameter not in among))


def cut_at(box: Box, parameter: int) -> Cut:
    return parameter, halves(box[parameter], indices_in(box[parameter])[0])
