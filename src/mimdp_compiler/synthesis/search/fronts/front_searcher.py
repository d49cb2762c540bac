"""The task that workers run for a front: the proof, and local search for as long as it pays."""

import time
from math import log10

from mimdp_compiler.synthesis.search.branch_and_bound import Findings
from mimdp_compiler.synthesis.search.fronts.filling import Filling
from mimdp_compiler.synthesis.search.fronts.tree import FrontTree
from mimdp_compiler.synthesis.search.keepers.keeper import Keeper
from mimdp_compiler.synthesis.search.models import Models
from mimdp_compiler.synthesis.search.node import Node
from mimdp_compiler.synthesis.search.task import Searcher

_PATIENCE = 30
"""In members."""
_MOST_OF_FAMILY = 0.05
_WORTHWHILE = 0.01
"""A gain of this much, as a share of the front's extent, is a success."""
_PAYING = 1.5
"""Local search goes on for this many times the members that it needed for its last success."""
_LEAST_SHARE, _BARREN_SHARE, _MOST_SHARE = 0.05, 0.3, 4
_ALONE_SECONDS = 3.0
"""After these, the proof gets some time however well local search pays."""


class FrontSearcher(Searcher):
    def __init__(self, models: Models) -> None:
        self._tree = FrontTree(models)
        super().__init__(models, self._tree)
        self._filling: Filling | None = None
        self._paid_effort = self._fruitful_effort = 0.0

        self._share = min(max((log10(self._members) - 7) / 2, _LEAST_SHARE), _MOST_SHARE)
        """Against the seconds of the proof, which is the less likely the larger the family is."""

    def run(self, task: int, nodes: list[Node], keeper: Keeper, seconds: float) -> Findings:
        if self.models.problem.settings.cluster:
            self._tree.solved.clear()  # There, the last task's result may have been lost.
        return super().run(task, nodes, keeper, seconds)

    def _search_locally(self, task: int, deadline: float) -> bool:
        """Returns whether it has used up the task's time."""
        filling = self._filling = self._filling or Filling(self.models, self._tree)
        filling.random.seed(task)  # Forked workers would otherwise all take the same steps.
        while self._is_due(filling):
            started = time.monotonic()
            next(filling.steps)
            self._local_seconds += (now := time.monotonic()) - started
            if filling.gain > _WORTHWHILE:
                self._paid_effort = filling.effort
            if filling.gain:
                self._fruitful_effort = filling.effort
            if now >= deadline:
                return True
        return False

    def _is_due(self, filling: Filling) -> bool:
        seconds, of_proof = self._local_seconds, self._tree_seconds
        # One step of a proof on large models may take seconds, and bring no point.
        is_early = not self.models.root and filling.effort < _MOST_OF_FAMILY * self._members
        if is_early and seconds < _ALONE_SECONDS:
            return True
        if not len(self._tree.keeper.archive.keys):
            return seconds < _ALONE_SECONDS / 10 + max(self._share, 1) * of_proof
        earned = min(_PAYING * self._paid_effort, _MOST_OF_FAMILY * self._members)
        has_time = seconds < _ALONE_SECONDS + _MOST_SHARE * of_proof
        if filling.effort < _PATIENCE + earned * has_time:
            return True
        is_barren = filling.effort > _PATIENCE + _PAYING * self._fruitful_effort
        return seconds < (min(self._share, _BARREN_SHARE) if is_barren else self._share) * of_proof
