"""The `refine` method: branch and bound on the relaxed model."""

import heapq
from collections import Counter
from dataclasses import replace
from math import inf

from mimdp_compiler.passes.tagged.cases import TooManyCases
from mimdp_compiler.synthesis.problem.goals import is_searchable
from mimdp_compiler.synthesis.problem.outcome import (
    Monitor,
    Outcome,
    Progress,
    Refusal,
)
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.synthesis.quotient.quotient import quotient_for
from mimdp_compiler.synthesis.quotient.size_limit import sharing_pays
from mimdp_compiler.synthesis.search.branch_and_bound import BranchAndBound, TaskResult
from mimdp_compiler.synthesis.search.keepers.choice import keeper_for
from mimdp_compiler.synthesis.search.keepers.keeper import Keeper
from mimdp_compiler.synthesis.search.node import Node
from mimdp_compiler.synthesis.search.parts import parts_of
from mimdp_compiler.synthesis.workers.pool import Workers, open_workers

_SECONDS = 0.1
_CLUSTER_SECONDS = 1.0
_MOST_NODES_PER_TASK = 32
_POLICY_BYTES = 1 << 30


def search(problem: Problem, monitor: Monitor) -> Outcome:
    for requirement in problem.requirements:
        if not is_searchable(problem.family, requirement):
            reason = (
                "it handles `P` over `F`, `U` and `G`, and `R` over `F` and `C`, in discrete time"
            )
            raise Refusal(reason, requirement)
    try:
        return _Search(problem, monitor).run()
    except TooManyCases:
        raise Refusal("the relaxed model would be too large") from None


def _explore(
    tree: BranchAndBound, task: int, nodes: list[Node], keeper: Keeper, seconds: float
) -> tuple[int, TaskResult]:
    return task, tree.explore(nodes, keeper, seconds)


class _Search:
    def __init__(self, problem: Problem, monitor: Monitor) -> None:
        self._problem, self._monitor = problem, monitor
        self._keeper = keeper_for(problem)
        self._open: list[Node] = []
        self._assigned: dict[int, list[Node]] = {}
        self._unsettled, self._tasks = 0.0, 0
        self._infinite_parts = 0
        self._counts: Counter[str] = Counter(subfamilies=0, evaluated=0)

    def run(self) -> Outcome:
        problem = self._problem
        self._monitor.phase("building")
        quotient = quotient_for(problem.family, problem.requirements)
        if problem.settings.method == "auto" and not sharing_pays(quotient):
            raise Refusal("the relaxed model is larger than those of all valuations together")
        if quotient.has_underflow:
            from mimdp_compiler.synthesis.methods import enumeration

            # Bounds in doubles would prune by probabilities that are far too large.
            self._monitor.notice("a probability is too small for a double, so all is enumerated")
            return enumeration.search(problem, self._monitor)
        choices = quotient.relaxation.choices
        sizes = {
            "states": quotient.relaxation.root,
            "choices": len(choices),
            "transitions": len(choices.target),
        }
        entries = len(quotient.tagged.starts)
        self._counts.update(
            {name: size - entries * (name != "states") for name, size in sizes.items()}
        )
        ill_defined = quotient.count_ill_defined()
        # An infinite objective settles the matter, even if some finite one has no maximum.
        parts = sorted(parts_of(problem, quotient.box), key=lambda part: not part.is_infinite)
        self._infinite_parts = sum(part.is_infinite for part in parts)
        tree = BranchAndBound(problem, quotient, parts)
        self._enqueue(
            [Node(number, -inf, part.share, part.box) for number, part in enumerate(parts)]
        )
        if parts:
            tree.solver(0)
            self._monitor.phase("searching")
            # Forked workers inherit what this first task has built and compiled.
            self._collect(*_explore(tree, *self._assign(1), _SECONDS))
        if self._open:
            with open_workers(problem.settings, tree, self._monitor) as workers:
                self._share_out(workers)
        keeper, counts = self._keeper, dict(self._counts)
        found = Outcome(keeper.status, "refine", keeper.best, keeper.bound(inf), ill_defined)
        return replace(found, statistics=counts, listing=keeper.listing(()))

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
        nodes = self._assigned[self._tasks] = [heapq.heappop(self._open) for _ in range(count)]
        return self._tasks, nodes, self._keeper.for_task()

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

    def _collect(self, task: int, result: TaskResult) -> None:
        self._unsettled -= sum(node.share for node in self._assigned.pop(task))
        self._counts.update(result.counts)
        self._enqueue(result.nodes)
        cutoff = self._keeper.cutoff
        self._keeper.merge(result.keeper)
        if self._keeper.cutoff < cutoff:
            kept = [node for node in self._open if node.lower <= self._keeper.cutoff]
            self._unsettled -= sum(n.share for n in self._open) - sum(n.share for n in kept)
            self._open = sorted(kept)
        settled = min(max(1 - self._unsettled, 0.0), 1.0)
        nodes = [*self._open, *(node for task in self._assigned.values() for node in task)]
        keeper, counts = self._keeper, dict(self._counts)
        bound = keeper.bound(min((node.lower for node in nodes), default=inf))
        self._monitor.progress(
            Progress("refine", settled, keeper.best, bound, counts, keeper.listing(nodes))
        )
