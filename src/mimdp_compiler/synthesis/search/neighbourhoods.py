"""Large neighbourhood search: frees some parameters of a design, and searches that box briefly.

It finds designs that need several parameters to change at once, as a controller's do. It has a
keeper and a tree of its own, so all that reaches the proof is the designs.
"""

from contextlib import suppress
from math import inf
from random import Random

from mimdp_compiler.semantics.parameters.box_set import box_of, is_within, unfixed
from mimdp_compiler.semantics.parameters.space import Box, Valuation
from mimdp_compiler.synthesis.problem.outcome import Candidate
from mimdp_compiler.synthesis.search.branch_and_bound import BranchAndBound, Findings
from mimdp_compiler.synthesis.search.keepers.optimum import OptimumKeeper
from mimdp_compiler.synthesis.search.local_search import NO_CONCERN, admissible_near
from mimdp_compiler.synthesis.search.models import Models
from mimdp_compiler.synthesis.search.node import Node

_MOST_BRANCHES = 60_000
_MOST_VISITS = 60
_PATIENCE = 6
"""After so many boxes without a much better design, it starts again elsewhere."""
_MUCH_BETTER = 0.02


class NeighbourhoodSearch:
    def __init__(self, models: Models, random: Random) -> None:
        problem = models.problem
        self._models, self._random, self._space = models, random, problem.family.space
        self._problem = problem.under(gap=0.0)
        self._free = unfixed(self._space.full)
        self._keeper, self._heard = OptimumKeeper(self._problem), inf
        self._best: Valuation | None = None
        self._width, self._failures, self._credit = len(self._free) / 3, 0, _PATIENCE

    @property
    def is_worthwhile(self) -> bool:
        """With few parameters or large members, a box costs more than its members one by one."""
        return self._credit > 0 and len(self._free) >= 8 and bool(self._models.roles.observed)

    def hear(self, candidate: Candidate, cost: float) -> None:
        """Each new best design is a start, once."""
        if cost < self._heard:
            self._heard, self._best, self._failures = cost, candidate.valuation, 0
            self._keeper.offer(candidate)

    def step(self) -> Candidate | None:
        """Searches one box. Returns the design that the search has now come to."""
        if self._failures >= _PATIENCE:
            self._keeper, self._failures = OptimumKeeper(self._problem), 0
        before, best = self._keeper.cutoff, self._keeper.best
        centre = best.valuation if best else self._anywhere()
        with suppress(*NO_CONCERN):
            is_finished = self._search(self._around(centre), centre)
            width = self._width * (1.1 if is_finished else 0.85)
            self._width = min(max(width, 2), len(self._free))
        cutoff = self._keeper.cutoff
        is_success = cutoff < inf and before - cutoff > _MUCH_BETTER * abs(cutoff)
        self._failures = 0 if is_success else self._failures + 1
        return self._keeper.best

    def _anywhere(self) -> Valuation:
        """As often as not, it keeps a part of the best design."""
        wanted = [self._random.randrange(len(p.values)) for p in self._space.parameters]
        if self._best and self._random.random() < 0.5:
            kept = self._some(len(self._free) // 2 + self._random.randrange(len(self._free) // 3))
            wanted = [self._best[p] if p in kept else index for p, index in enumerate(wanted)]
        return admissible_near(self._space, wanted)

    def _some(self, count: int) -> set[int]:
        """Parameters that belong together are mostly declared together."""
        if self._random.random() < 0.5:
            first = self._random.randrange(len(self._free))
            return {*(self._free * 2)[first : first + count]}
        return {*self._random.sample(self._free, count)}

    def _around(self, centre: Valuation) -> Box:
        freed = self._some(round(self._width))
        pairs = enumerate(zip(self._space.full, box_of(centre), strict=True))
        return tuple(full if p in freed else own for p, (full, own) in pairs)

    def _search(self, box: Box, centre: Valuation) -> bool:
        """Depth first. Returns whether the box was small enough to finish."""
        models, tree = self._models, BranchAndBound(self._models)
        quotient = models.root or models.cover.small(box, _MOST_BRANCHES)
        if quotient is None or quotient.has_underflow:
            self._credit -= 1
            return False
        self._credit += 3
        stack = [
            Node(n, -inf, 0, tuple(map(int.__and__, box, part.box)), home=quotient.box)
            for n, part in enumerate(models.parts)
            if is_within(box_of(centre), part.box)
        ][::-1]
        tree.found = Findings(self._keeper)
        with models.visiting(quotient):
            for _ in range(_MOST_VISITS):
                if stack:
                    stack += [child for child in tree.visit(stack.pop()) if not child.close][::-1]
        return not stack
