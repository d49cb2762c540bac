"""Branch and bound below some subfamilies, for a while. This is the task that workers run."""

import heapq
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate
from math import inf

from mimdp_compiler.semantics.parameters.space import Box, Valuation
from mimdp_compiler.syntax.declarations import ModelType
from mimdp_compiler.synthesis.mdp.column_generation import TooClose
from mimdp_compiler.synthesis.mdp.policy_iteration import Undecided
from mimdp_compiler.synthesis.problem.outcome import Candidate, NoOptimum
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.synthesis.quotient.quotient import Quotient, box_of
from mimdp_compiler.synthesis.search.branching import Cut, ValueScores, first_cut
from mimdp_compiler.synthesis.search.keepers.keeper import Keeper
from mimdp_compiler.synthesis.search.node import Node
from mimdp_compiler.synthesis.search.parts import BoxSolver, Part

_PATIENCE = 10
_GRACE_SECONDS = 1.0
_MOST_REMEMBERED = 10_000


@dataclass
class TaskResult:
    """`nodes` are what is left to do."""

    keeper: Keeper
    nodes: list[Node] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)


class BranchAndBound:
    def __init__(self, problem: Problem, quotient: Quotient, parts: list[Part]) -> None:
        self.problem, self.quotient, self.parts = problem, quotient, parts
        self._space = problem.family.space
        self._current: tuple[int, BoxSolver] | None = None
        self._keeper: Keeper
        self._counts: Counter[str] = Counter()
        self._tried: dict[Valuation, tuple[Candidate | None, float]] = {}
        """What each member came to, under which cutoff. It outlasts a task."""
        # Mixing policies takes many rounds, where a bound takes few.
        is_mdp = problem.family.program.type is ModelType.MDP and not problem.settings.adversarial
        self._has_dear_members = is_mdp and bool(problem.specification.bounds)

    def __reduce__(self) -> tuple[object, ...]:
        return BranchAndBound, (self.problem, self.quotient, self.parts)

    @cached_property
    def _slot_start(self) -> list[int]:
        return [0, *accumulate(len(parameter.values) for parameter in self._space.parameters)]

    def solver(self, part: int) -> BoxSolver:
        if self._current is None or self._current[0] != part:
            self._current = part, self.parts[part].solver(self.problem, self.quotient)
            self._tried.clear()
        return self._current[1]

    def explore(self, nodes: list[Node], keeper: Keeper, seconds: float) -> TaskResult:
        """Dive from the most promising subfamily, again and again."""
        self._keeper, self._counts = keeper, Counter()
        if len(self._tried) > _MOST_REMEMBERED:
            self._tried.clear()
        deadline, pending = time.monotonic() + seconds, sorted(nodes)
        while pending:
            for node in self._dive(heapq.heappop(pending), deadline):
                heapq.heappush(pending, node)
            if time.monotonic() >= deadline:
                break
        return TaskResult(keeper, [x for x in pending if not self._is_closed(x)], self._counts)

    def _dive(self, node: Node, deadline: float) -> list[Node]:
        """Returns what is left to do. Without any solution yet, it backs out of dead ends."""
        stack, waiting, visits = [node], [], 0
        while stack:
            children = self._visit(stack.pop())
            waiting += [child for child in children if child.close]
            stack += [child for child in reversed(children) if not child.close]
            visits += 1
            is_dead_end, overtime = not children or children[0].close, time.monotonic() - deadline
            if self._keeper.status != "infeasible" or waiting:
                if is_dead_end or overtime >= 0:
                    break
            elif is_dead_end and (overtime > _GRACE_SECONDS or visits > _PATIENCE * len(node.box)):
                break
        return stack + waiting

    def _is_closed(self, node: Node) -> bool:
        return node.lower == inf or self._keeper.closes(node, self.parts[node.part])

    def _visit(self, node: Node) -> list[Node]:
        """The children that are left to do."""
        box, solver, keeper = node.box, self.solver(node.part), self._keeper
        if self._is_closed(node) or self._space.decide(box) is False or self._is_ill_defined(box):
            return []
        is_single = not any(mask & (mask - 1) for mask in box)
        if node.close or (is_single and not self._has_dear_members):
            return self._settle_alike(node)
        self._counts["subfamilies"] += 1
        found = solver.assess(box, node.warm_start, keeper.cutoff)
        node = replace(node, lower=max(node.lower, found.lower), warm_start=found.warm_start)
        if self._is_closed(node) or found.scores is None:
            return []
        scores = ValueScores(box, found.scores, self._slot_start)
        if scores.is_indifferent:
            return self._settle_alike(node)
        if scores.is_consistent and keeper.wants_samples:
            self._try(node, scores.rounded())
        if self._is_closed(node) or keeper.settles(node, solver, self._well_defined(box)):
            return []
        return self._children(node, keeper.cut(node) or self._cut(box, scores))

    def _is_ill_defined(self, box: Box) -> bool:
        return self.quotient.faults.certain(box) is not None

    def _well_defined(self, box: Box) -> Iterator[Box]:
        regions = self.quotient.faults.regions(self._space, box)
        yield from (region for region, fault in regions if fault is None)

    def _cut(self, box: Box, scores: ValueScores) -> Cut:
        if scores.is_consistent and not self._space.admits(scores.rounded()):
            undecided = self._space.undecided(box)
            return scores.cut(undecided) or first_cut(box, undecided)
        return scores.cut() or first_cut(box, set())

    def _children(self, node: Node, cut: Cut) -> list[Node]:
        parameter, masks = cut
        box, unit = node.box, node.share / node.box[parameter].bit_count()
        return [
            Node(
                node.part,
                node.lower,
                unit * mask.bit_count(),
                (*box[:parameter], mask, *box[parameter + 1 :]),
                node.warm_start,
            )
            for mask in masks
        ]

    def _settle_alike(self, node: Node) -> list[Node]:
        """All members behave alike, so the first that counts stands for the rest."""
        member = next(self._space.members(node.box), None)
        if member is None:
            return []
        if box_of(member) != node.box and self._is_ill_defined(box_of(member)):
            return self._children(node, first_cut(node.box, set()))
        try:
            candidate = self._evaluate(node, member, exactly=node.close)
        except Undecided as doubt:
            is_finite = not self.parts[node.part].is_infinite
            lower = doubt.lower if isinstance(doubt, TooClose) and is_finite else -inf
            return [replace(node, lower=max(node.lower, lower), close=True)]
        except NoOptimum:
            # It is no matter if another part has given this member an infinite value.
            if not self._is_closed(replace(node, box=box_of(member))):
                raise
            is_single = box_of(member) == node.box
            return [] if is_single else self._children(node, first_cut(node.box, set()))
        if candidate:
            self._keeper.offer_alike(candidate, self._well_defined(node.box))
        return []

    def _try(self, node: Node, member: Valuation) -> None:
        if self._space.admits(member) and not self._is_ill_defined(box_of(member)):
            with suppress(Undecided, NoOptimum):
                if candidate := self._evaluate(node, member, exactly=False):
                    self._keeper.offer(candidate)

    def _evaluate(self, node: Node, member: Valuation, *, exactly: bool) -> Candidate | None:
        solver, cutoff = self.solver(node.part), self._keeper.cutoff
        candidate, tried_under = self._tried.get(member, (None, -inf))
        # A task that is run again, after its result was lost, may have a higher cutoff.
        if member not in self._tried or (candidate is None and tried_under < cutoff):
            self._counts["evaluated"] += 1
            candidate = solver.evaluate(member, cutoff, exactly=exactly)
            if candidate and self.problem.settings.exact and not exactly:
                candidate = solver.evaluate(member, cutoff, exactly=True)
            self._tried[member] = candidate, cutoff
        return candidate
