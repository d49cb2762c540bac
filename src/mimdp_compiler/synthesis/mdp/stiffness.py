"""Notices where doubles cannot tell two choices apart, and rare events could magnify that.

A choice that opens one slow cycle inside another gains less per step than even a corrected value
shows. It looks like a tie, so in a model with such cycles a tie must be settled in rationals.
"""

import numpy as np

from mimdp_compiler.synthesis.kernels.arrays import Mdp, Work
from mimdp_compiler.synthesis.quotient.ragged import classify, classify_lists, owners
from mimdp_compiler.tolerances import RARE_PROBABILITY, TIED_CHOICES

MOST_BRANCHES = 5_000
"""On a larger model, rationals at every tie would take too long."""


class Stiffness:
    def __init__(self, mdp: Mdp) -> None:
        self._mdp, graph = mdp, mdp.graph
        self._applies = mdp.probability.dtype == float and len(graph.target) <= MOST_BRANCHES
        if not self._applies:
            return
        self._start = graph.branch_start.astype(np.int64)
        choice = owners(self._start)
        self._source = graph.owner[choice]
        block = np.searchsorted(mdp.block_start, np.arange(len(graph.choice_start) - 1), "right")
        in_cycle = np.append(False, mdp.cyclic)[block[self._source]]
        self._applies = bool((mdp.probability[in_cycle] < RARE_PROBABILITY).any())
        if self._applies:
            stays = in_cycle & (block[self._source] == block[graph.target])
            self._may_stay = np.bincount(choice[stays], minlength=len(mdp.tag)) > 0
            _, amount = np.unique(mdp.probability, return_inverse=True)
            branch, _ = classify([graph.target, amount], len(amount))
            self._row, _ = classify_lists(self._start, np.arange(len(mdp.tag)), branch)

    def is_in_doubt(self, work: Work) -> bool:
        """Whether another option ties with the optimal policy's, and is not a copy of it."""
        if not self._applies:
            return False
        graph, value = self._mdp.graph, work.value
        steps = self._mdp.probability * (value[graph.target] - value[self._source])
        excess = work.cost + np.add.reduceat(steps, self._start[:-1])
        size = np.abs(work.cost) + np.add.reduceat(np.abs(steps), self._start[:-1])
        ties = np.abs(excess) < TIED_CHOICES * (size + np.abs(value[graph.owner]))
        chosen = work.policy[graph.owner]
        differs = (self._row != self._row[chosen]) | (work.cost != work.cost[chosen])
        return bool((work.enabled & self._may_stay & ties & differs).any())
