"""The task that workers run: dives below some subfamilies for a while, and local search beside."""

import heapq
import time
from functools import cached_property
from random import Random

from mimdp_compiler.semantics.parameters.box_set import box_of
from mimdp_compiler.synthesis.problem.outcome import Candidate
from mimdp_compiler.synthesis.search.branch_and_bound import BranchAndBound, Findings
from mimdp_compiler.synthesis.search.keepers.keeper import Keeper
from mimdp_compiler.synthesis.search.local_search import LocalSearch
from mimdp_compiler.synthesis.search.member_solver import Member
from mimdp_compiler.synthesis.search.models import Models
from mimdp_compiler.synthesis.search.neighbourhoods import NeighbourhoodSearch
from mimdp_compiler.synthesis.search.node import Node

_PATIENCE = 10
_GRACE_SECONDS = 1.0
_FEW_MEMBERS = 30
"""In a smaller family, local search would only do the work twice."""
_HEAD_START_SECONDS = 0.15
_DIVE_SECONDS = 0.3
_LEAST_SHARE = 0.03
_TRIAL_SECONDS, _HOPELESS = 2.0, 0.001
"""If the proof has settled less of the family after so long, local search gets half the time."""
_PAYING = 2
"""Local search goes on for this many times the seconds that it needed for its last success."""


class Searcher:
    """It outlasts its tasks. A copy builds its models anew."""

    def __init__(self, models: Models, tree: BranchAndBound | None = None) -> None:
        self.models, self.tree = models, tree or BranchAndBound(models)
        self._members = min(models.problem.family.space.size, 10**100)
        self._random = Random()
        self._local: LocalSearch | None = None

        self._box_seconds = self._settled = 0.0
        self._local_seconds = self._paid_seconds = self._tree_seconds = 0.0

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.models,)

    @cached_property
    def _boxes(self) -> NeighbourhoodSearch:
        return NeighbourhoodSearch(self.models, self._random)

    def run(self, task: int, nodes: list[Node], keeper: Keeper, seconds: float) -> Findings:
        """Dive from the most promising subfamily, again and again."""
        self.tree.found = found = Findings(keeper)
        started, pending = time.monotonic(), sorted(nodes)
        if self._members > _FEW_MEMBERS and self._search_locally(task, started + seconds):
            # The news should not wait for a large model to be built.
            found.nodes, found.homes = pending, self.models.homes
            return found
        deadline = (started := time.monotonic()) + seconds
        while pending:
            for node in self._dive(heapq.heappop(pending), deadline):
                heapq.heappush(pending, node)
            if time.monotonic() >= deadline:
                break
        self._tree_seconds += time.monotonic() - started
        found.nodes = [node for node in pending if not self.tree.is_closed(node)]
        self._settled += sum(x.share for x in nodes) - sum(x.share for x in found.nodes)
        found.homes = self.models.homes
        return found

    def _dive(self, node: Node, deadline: float) -> list[Node]:
        """Returns what is left to do. Without any solution yet, it backs out of dead ends."""
        stack, waiting, visits = [node], [], 0
        while stack:
            children = self.tree.visit(stack.pop())
            waiting += [child for child in children if child.close]
            stack += [child for child in reversed(children) if not child.close]
            visits += 1
            is_dead_end, overtime = not children or children[0].close, time.monotonic() - deadline
            if self.tree.found.keeper.status != "infeasible" or waiting:
                if is_dead_end or overtime >= 0:
                    break
            elif is_dead_end and (overtime > _GRACE_SECONDS or visits > _PATIENCE * len(node.box)):
                break
        return stack + waiting

    def _search_locally(self, task: int, deadline: float) -> bool:
        """Returns whether it has found a better design, or is still on its way to a first."""
        models, keeper = self.models, self.tree.found.keeper
        if not keeper.wants_samples or (self._local and self._local.is_spent):
            return False
        if self._local is None:
            lower = lambda valuation: models.price_under(box_of(valuation))  # noqa: E731
            self._local = LocalSearch(models.members, lower, self._offer, self._random)
        self._random.seed(task)  # Forked workers would otherwise all take the same steps.
        if keeper.best:
            self._local.hear(keeper.best)
        before, cutoff = keeper.best, keeper.cutoff
        while self._local_seconds < self._allowance():
            standing, now = self._local.standing, time.monotonic()
            self._step(self._local)
            self._local_seconds += time.monotonic() - now
            if self._local.standing < standing:
                self._paid_seconds = self._local_seconds
            is_first = before is None and keeper.best is not None
            if is_first or self._local.is_spent or time.monotonic() >= deadline:
                break
        if keeper.best is None:
            return self._local_seconds < self._allowance()
        is_earlier = keeper.is_complete and keeper.best is not before
        return keeper.cutoff < cutoff or before is None or is_earlier

    def _step(self, local: LocalSearch) -> None:
        """Single moves come first, and then keep a quarter of the time."""
        keeper, started = self.tree.found.keeper, time.monotonic()
        is_due = self._box_seconds < 0.75 * (self._local_seconds - _HEAD_START_SECONDS)
        if keeper.is_complete or not (is_due and self._boxes.is_worthwhile):
            next(local.steps)
            return
        if keeper.best:
            self._boxes.hear(keeper.best, local.standing.cost)
        if candidate := self._boxes.step():
            keeper.offer(candidate)
            local.hear(candidate)
        self._box_seconds += time.monotonic() - started

    def _allowance(self) -> float:
        """Where one small model bounds the whole family, a dive is the quicker way to a design."""
        has_design = self.tree.found.keeper.best is not None
        if self._tree_seconds > _TRIAL_SECONDS and self._settled < _HOPELESS:
            return self._tree_seconds
        earned = _PAYING * self._paid_seconds + self._tree_seconds * (
            _LEAST_SHARE if has_design else 0.5
        )
        if self.models.root:
            return min(earned, (self._tree_seconds - _DIVE_SECONDS) / 3)
        return _HEAD_START_SECONDS + (
            min(earned, 0.5 + self._tree_seconds / 4) if has_design else earned
        )

    def _offer(self, member: Member, candidate: Candidate) -> None:
        self.tree.found.counts["evaluated"] += 1
        exact = member.solution(exactly=True) if self.models.problem.settings.exact else candidate
        if exact:
            self.tree.found.keeper.offer(exact)
