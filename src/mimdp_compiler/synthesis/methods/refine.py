"""The `refine` method: branch and bound on the relaxed model."""

import heapq
from collections import Counter
from dataclasses import replace
from math import inf

from mimdp_compiler.semantics.parameters.space import Box
from mimdp_compiler.synthesis.problem.outcome import Monitor, Outcome, Progress
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.synthesis.problem.refusals import check_one_start
from mimdp_compiler.synthesis.search.branch_and_bound import Findings
from mimdp_compiler.synthesis.search.fronts.front_searcher import FrontSearcher
from mimdp_compiler.synthesis.search.keepers.choice import keeper_for
from mimdp_compiler.synthesis.search.keepers.keeper import Keeper
from mimdp_compiler.synthesis.search.member_solver import beyond_refinement
from mimdp_compiler.synthesis.search.models import Models
from mimdp_compiler.synthesis.search.node import Node
from mimdp_compiler.synthesis.search.scenarios.models import RobustModels
from mimdp_compiler.synthesis.search.task import Searcher
from mimdp_compiler.synthesis.workers.pool import Workers, open_workers

_SECONDS = 0.1
_CLUSTER_SECONDS = 1.0
_MOST_NODES_PER_TASK = 32
_MOST_FIRST_TASKS = 20
_POLICY_BYTES = 1 << 28


def search(problem: Problem, monitor: Monitor) -> Outcome:
    for case in problem.cases or [problem]:
        check_one_start(case.family)
        if obstacle := beyond_refinement(case):
            raise obstacle
    monitor.phase("building")
    return _Search((RobustModels if problem.scenarios else Models)(problem), monitor).run()


def _explore(
    searcher: Searcher, task: int, nodes: list[Node], keeper: Keeper, seconds: float
) -> tuple[int, Findings]:
    found = searcher.run(task, nodes, keeper, seconds)
    found.ill_defined += searcher.models.take_faulty()
    return task, found


class _Search:
    def __init__(self, models: Models, monitor: Monitor) -> None:
        self._models, self._problem, self._monitor = models, models.problem, monitor
        self._keeper = keeper_for(models.problem)
        self._open: list[Node] = []
        self._assigned: dict[int, list[Node]] = {}
        self._unsettled, self._tasks = 0.0, 0
        self._infinite_parts = sum(part.is_infinite for part in models.parts)
        self._counts: Counter[str] = Counter(subfamilies=0, evaluated=0)
        self._largest: dict[str, int] = {}
        self._ill_defined: list[Box] = []
        self._examined = 0
        self._homes = frozenset[Box]()

    def run(self) -> Outcome:
        models = self._models
        searcher = (FrontSearcher if self._problem.specification.several else Searcher)(models)
        if models.root:
            searcher.tree.found = Findings(self._keeper)
            searcher.tree.move_in(models.root)
            self._note(searcher.tree.found)
        home = models.root.box if models.root else None
        self._enqueue(
            [Node(n, -inf, part.share, part.box, home=home) for n, part in enumerate(models.parts)]
        )
        self._monitor.phase("searching")
        # Forked workers inherit what the first tasks have built.
        while self._open and (not self._tasks or self._is_starting()):
            self._collect(*_explore(searcher, *self._assign(1), _SECONDS))
        if self._open:
            with open_workers(self._problem.settings, searcher, self._monitor) as workers:
                self._share_out(workers)
        keeper = self._keeper
        left_out = models.left_out(self._ill_defined, self._examined)
        found = Outcome(keeper.status, "refine", keeper.best, keeper.bound(inf), left_out)
        return replace(found, statistics=self._statistics, listing=keeper.listing(()))

    def _is_starting(self) -> bool:
        return self._tasks < _MOST_FIRST_TASKS and not self._counts["subfamilies"]

    @property
    def _statistics(self) -> dict[str, int]:
        return dict(self._counts) | self._largest

    def _note(self, found: Findings) -> None:
        self._counts.update(found.counts)
        self._ill_defined += found.ill_defined
        self._examined += found.examined
        self._largest = max(self._largest, found.largest, key=lambda x: x.get("transitions", 0))

    def _share_out(self, workers: Workers) -> None:
        seconds = _CLUSTER_SECONDS if self._problem.settings.cluster else _SECONDS
        while self._open or workers.pending:
            width = max(workers.width, 1)
            while self._open and workers.pending < width and not self._must_wait():
                workers.submit(_explore, *self._assign(width - workers.pending), seconds)
            self._collect(*workers.next_result())

    def _must_wait(self) -> bool:
        """A finite part may have no maximum, which matters only if no infinite one is feasible."""
        assigned = (node for nodes in self._assigned.values() for node in nodes)
        return (
            self._open[0].part
            >= self._infinite_parts
            > min((n.part for n in assigned), default=inf)
        )

    def _assign(self, takers: int) -> tuple[int, list[Node], Keeper]:
        count = min(_MOST_NODES_PER_TASK, -(-len(self._open) // takers))
        if self._open[0].part < self._infinite_parts:
            count = min(count, sum(node.part < self._infinite_parts for node in self._open))
        self._tasks += 1
        nodes = self._assigned[self._tasks] = self._take(count)
        return self._tasks, nodes, self._keeper.for_task()

    def _take(self, count: int) -> list[Node]:
        """The idle worker is the one that answered last. It is spared another's quotient."""
        nodes, skipped, part = list[Node](), list[Node](), self._open[0].part
        is_shared = bool(self._assigned) and not self._models.root
        while self._open and len(nodes) < count:
            if skipped and self._open[0].part != part:
                break
            node = heapq.heappop(self._open)
            is_foreign = is_shared and node.home is not None and node.home not in self._homes
            (skipped if is_foreign else nodes).append(node)
        if not nodes:
            nodes, skipped = skipped[:count], skipped[count:]
        for node in skipped:
            heapq.heappush(self._open, node)
        return nodes

    def _enqueue(self, nodes: list[Node]) -> None:
        for node in nodes:
            warm_start = node.warm_start
            if (
                warm_start
                and warm_start.policy is not None
                and warm_start.policy.nbytes * len(self._open) > _POLICY_BYTES
            ):
                node = replace(node, warm_start=replace(warm_start, policy=None))
            self._unsettled += node.share
            heapq.heappush(self._open, node)

    def _collect(self, task: int, result: Findings) -> None:
        self._unsettled -= sum(node.share for node in self._assigned.pop(task))
        self._note(result)
        self._homes = result.homes
        self._enqueue(result.nodes)
        cutoff = self._keeper.cutoff
        self._keeper.merge(result.keeper)
        if self._keeper.cutoff < cutoff:
            kept = [node for node in self._open if node.lower <= self._keeper.cutoff]
            self._unsettled -= sum(n.share for n in self._open) - sum(n.share for n in kept)
            self._open = sorted(kept)
        settled = min(max(1 - self._unsettled, 0.0), 1.0)
        nodes = [*self._open, *(node for task in self._assigned.values() for node in task)]
        keeper, counts = self._keeper, self._statistics
        bound = keeper.bound(min((node.lower for node in nodes), default=inf))
        self._monitor.progress(
            Progress("refine", settled, keeper.best, bound, counts, keeper.listing(nodes))
        )
