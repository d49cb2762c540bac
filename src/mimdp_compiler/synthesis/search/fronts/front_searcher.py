"""The task that workers run for a front: the proof, and local search for as long as it pays."""

import time
from math import log10

from mimdp_compiler.semantics.parameters.box_set import volume
from mimdp_compiler.synthesis.search.fronts.filling import Filling
from mimdp_compiler.synthesis.search.fronts.tree import FrontTree
from mimdp_compiler.synthesis.search.models import Models
from mimdp_compiler.synthesis.search.task import Searcher

_FEW_MEMBERS = 30
"""In a smaller family, local search would only do the work twice."""
_FIRST_STEPS = 40
_WORTHWHILE = 0.01
"""A gain of this much, as a share of the front's extent, is a success."""
_PAYING = 2
"""Local search goes on for this many times the seconds that it needed for its last success."""
_LEAST_SHARE = 0.05


class FrontSearcher(Searcher):
    def __init__(self, models: Models) -> None:
        super().__init__(models)
        self.tree = self._tree = FrontTree(models)
        self._filling: Filling | None = None
        self._steps = 0
        digits = log10(volume(models.problem.family.space.full))
        self._most_share = min(max(digits - 6, 1), 10)
        """Against the seconds of the proof, which is the less likely the larger the family is."""

    def __reduce__(self) -> tuple[object, ...]:
        return FrontSearcher, (self.models,)

    def _search_locally(self, task: int, deadline: float) -> bool:
        """Returns whether it has used up the task's time."""
        if volume(self.models.problem.family.space.full) <= _FEW_MEMBERS:
            return False
        filling = self._filling = self._filling or Filling(self.models, self._tree, seed=task)
        while self._steps < _FIRST_STEPS or self._local_seconds < self._allowance():
            started = time.monotonic()
            next(filling.steps)
            self._steps += 1
            self._local_seconds += (now := time.monotonic()) - started
            if filling.gain > _WORTHWHILE:
                self._paid_seconds = self._local_seconds
            if now >= deadline:
                return True
        return False

    def _allowance(self) -> float:
        most = self._most_share * (self._tree_seconds + 0.3)
        if not len(self._tree.keeper.archive.keys):
            return most
        idle = max(_LEAST_SHARE, (self._most_share - 1) / 3) * self._tree_seconds
        return min(_PAYING * self._paid_seconds + idle, most)
