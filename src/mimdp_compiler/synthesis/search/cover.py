"""Decides for which boxes a relaxed model is built, and where the others are to be cut first."""

from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np

from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.parameters.box_set import box_of, unfixed, volume
from mimdp_compiler.semantics.parameters.space import Box
from mimdp_compiler.synthesis.exploration.exploration import Exploration
from mimdp_compiler.synthesis.exploration.observation import Observation
from mimdp_compiler.synthesis.problem.outcome import TooManyCases
from mimdp_compiler.synthesis.quotient.quotient import Quotient

# In branches.
SMALL = 160_000
"""It is built without a second thought."""
_LARGE, _HUGE = 2_000_000, 5_000_000
_LIKE_A_BUILD = 5_000
"""As much work as the smallest model takes."""
_MEMBERS_WORTH = 8
"""Up to `_HUGE`, a model may have the size of so many members."""
_FEWER_CASES = 30
_FREE_CUT = 1.4
"""A cut is free if the models of all a parameter's values are together only this much larger."""


class _Lesson(NamedTuple):
    """A box with at least so many values of these parameters is to be cut at the `parameter`."""

    widths: dict[int, int]
    parameter: int


class Cover:
    def __init__(self, family: Family, observation: Observation) -> None:
        self._family, self.observation = family, observation
        self._lessons: list[_Lesson] = []
        self._most_members: float = inf
        """A larger box is taken to have too many cases, as one before it had."""
        self.has_underflow = False
        """Then bounds in doubles would prune by probabilities that are far too large."""

    def root(self) -> Quotient | None:
        """The whole family's, if it is small."""
        quotient = self.small(self._family.space.full, SMALL)
        return None if quotient is None or quotient.has_underflow else quotient

    def small(self, box: Box, branches: int) -> Quotient | None:
        quotient = Quotient(self._family, box, self.observation)
        try:
            return quotient if quotient.exploration.run(branches=branches) else None
        except TooManyCases:
            return None

    def plan(self, box: Box, member_branches: int) -> Quotient | int:
        """The box's quotient, or the parameter at which to cut it. It has several members."""
        found = self._plan(box, member_branches)
        if isinstance(found, Quotient) and found.has_underflow:
            self.has_underflow = True
            return self._learn(box, {})
        return found

    def _plan(self, box: Box, member_branches: int) -> Quotient | int:
        for widths, parameter in self._lessons:
            if all(box[p].bit_count() >= width for p, width in widths.items()):
                return parameter
        if volume(box) > self._most_members:
            return self._learn(box, {})
        quotient = Quotient(self._family, box, self.observation)
        try:
            exploration = quotient.exploration
            if exploration.run(branches=SMALL):
                return quotient
            growth = _growth(exploration)
            if min(growth.values(), default=_FREE_CUT) >= _FREE_CUT:
                member = max(member_branches or self._member_branches, _LIKE_A_BUILD)
                worth = max(min(_MEMBERS_WORTH * member, _HUGE), 2 * member)
                limit = min(max(_LARGE, worth), volume(box) * member)
                if exploration.run(branches=limit):
                    return quotient
                growth = _growth(exploration)
        except TooManyCases:
            growth, self._most_members = {}, volume(box) // _FEWER_CASES
        return self._learn(box, growth)

    @cached_property
    def _member_branches(self) -> int:
        """For a search that has solved no member yet."""
        box = box_of(next(self._family.space.members()))
        exploration = Exploration(self._family, box, self.observation)
        exploration.run(branches=_HUGE)
        return exploration.branches

    def _learn(self, box: Box, growth: dict[int, float]) -> int:
        widths = {parameter: box[parameter].bit_count() for parameter in unfixed(box)}
        if not growth:
            return max(widths, key=widths.__getitem__)
        # The cut that shrinks the model most for each halving of the box.
        parameter = min(growth, key=lambda p: np.log(growth[p]) / np.log(widths[p]))
        self._lessons.append(_Lesson({p: widths[p] for p in growth}, parameter))
        return parameter


def _growth(exploration: Exploration) -> dict[int, float]:
    """By parameter in some tag: the size of all its values' models together, as a multiple."""
    tags, branches = exploration.branches_by_tag()
    total, box, saved = branches.sum(), exploration.box, dict[int, float]()
    cubes = exploration.cubes(tags)
    counts = np.bincount(cubes.entry, np.repeat(branches, np.diff(cubes.start)))
    for (parameter, mask), count in zip(cubes.literals, counts.tolist(), strict=True):
        lost = box[parameter].bit_count() - mask.bit_count()
        saved[parameter] = saved.get(parameter, 0) + lost * count
    return {p: box[p].bit_count() - amount / total for p, amount in saved.items()}
