"""Branch and bound below some subfamilies, for a while. This is the task that workers run."""

import heapq
import time
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate
from math import inf, isinf

from mimdp_compiler.semantics.parameters.space import Box, Valuation
from mimdp_compiler.syntax.declarations import ModelType
from mimdp_compiler.synthesis.mdp.column_generation import TooClose
from mimdp_compiler.synthesis.mdp.constrained import WarmStart
from mimdp_compiler.synthesis.mdp.policy_iteration import Undecided
from mimdp_compiler.synthesis.problem.outcome import Candidate
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.synthesis.quotient.quotient import Quotient, box_of, first_of
from mimdp_compiler.synthesis.search.branching import Cut, ValueScores, around, first_cut
from mimdp_compiler.synthesis.search.incumbent import Incumbent
from mimdp_compiler.synthesis.search.parts import BoxSolver, Part
from mimdp_compiler.tolerances import WORTH_AN_EXACT_BOUND

_PATIENCE = 10
_GRACE_SECONDS = 1.0
_MOST_REMEMBERED = 10_000


@dataclass(frozen=True, order=True)
class Node:
    """A subfamily of one part, in which no cost is below `lower`. `share` is its share of the work.

    One that is `close` is a single member that needs rationals. It waits for its turn, as a better
    member may make that needless.
    """

    part: int
    lower: float
    share: float
    box: Box
    warm_start: WarmStart | None = field(default=None, compare=False)
    close: bool = field(default=False, compare=False)


@dataclass
class Report:
    """`waived` is the least bound of the subfamilies that only the accepted gap closed."""

    best: Candidate | None = None
    nodes: list[Node] = field(default_factory=list)
    waived: float = inf
    counts: Counter[str] = field(default_factory=Counter)


class BranchAndBound:
    def __init__(self, problem: Problem, quotient: Quotient, parts: list[Part]) -> None:
        self.problem, self.quotient, self.parts = problem, quotient, parts
        self._space = problem.family.space
        self._current: tuple[int, BoxSolver] | None = None
        self._incumbent, self._report = Incumbent(problem), Report()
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

    def judge(self, part: int) -> BoxSolver:
        if self._current is None or self._current[0] != part:
            self._current = part, self.parts[part].judge(self.problem, self.quotient)
            self._tried.clear()
        return self._current[1]

    def explore(self, nodes: list[Node], best: Candidate | None, seconds: float) -> Report:
        """Dive from the most promising subfamily, again and again."""
        self._incumbent, self._report = Incumbent(self.problem, best), Report()
        if len(self._tried) > _MOST_REMEMBERED:
            self._tried.clear()
        deadline, pending = time.monotonic() + seconds, sorted(nodes)
        while pending:
            for node in self._dive(heapq.heappop(pending), deadline):
                heapq.heappush(pending, node)
            if time.monotonic() >= deadline:
                break
        self._report.best = self._incumbent.best
        self._report.nodes = [node for node in pending if not self._is_closed(node)]
        return self._report

    def _dive(self, node: Node, deadline: float) -> list[Node]:
        """Returns what is left to do. Without any solution yet, it backs out of dead ends."""
        stack, waiting, visits = [node], [], 0
        while stack:
            children = self._visit(stack.pop())
            waiting += [child for child in children if child.close]
            stack += [child for child in reversed(children) if not child.close]
            visits += 1
            is_dead_end, overtime = not children or children[0].close, time.monotonic() - deadline
            if self._incumbent.best is not None or waiting:
                if is_dead_end or overtime >= 0:
                    break
            elif is_dead_end and (overtime > _GRACE_SECONDS or visits > _PATIENCE * len(node.box)):
                break
        return stack + waiting

    def _is_closed(self, node: Node) -> bool:
        incumbent, settings = self._incumbent, self.problem.settings
        if node.lower == inf or node.lower > incumbent.cutoff:
            return True
        if incumbent.best is None:
            return False
        if incumbent.cost == -inf and not self._may_be_infinite(node):
            return True
        needs_proof = settings.exact and incumbent.best.value is not None and not isinf(node.lower)
        if not needs_proof and not incumbent.beats(node.lower, first_of(node.box)):
            return True
        if settings.gap and incumbent.is_within(node.lower, settings.gap):
            self._report.waived = min(self._report.waived, node.lower)
            return True
        return False

    def _may_be_infinite(self, node: Node) -> bool:
        return self.parts[node.part].demand is None or self.parts[node.part].is_infinite

    def _visit(self, node: Node) -> list[Node]:
        """The children that are left to do."""
        box, judge = node.box, self.judge(node.part)
        if self._is_closed(node) or self._space.decide(box) is False:
            return []
        if self.quotient.faults.certain(box) is not None:
            return []
        is_single = not any(mask & (mask - 1) for mask in box)
        if is_single and (node.close or not self._has_dear_members):
            return self._settle(node, first_of(box))
        self._report.counts["subfamilies"] += 1
        assessment = judge.assess(box, node.warm_start, self._incumbent.cutoff)
        node = replace(
            node, lower=max(node.lower, assessment.lower), warm_start=assessment.warm_start
        )
        if self._is_closed(node) or assessment.scores is None:
            return []
        advice = ValueScores(box, assessment.scores, self._slot_start)
        if advice.is_indifferent:
            return self._settle_alike(node)
        if advice.is_consistent:
            self._try(node, advice.rounded())
        if self._is_closed(node) or self._is_closed_exactly(node):
            return []
        return self._children(node, self._cut(node, advice))

    def _is_closed_exactly(self, node: Node) -> bool:
        incumbent = self._incumbent
        if not self.problem.settings.exact or incumbent.best is None or incumbent.cost == -inf:
            return False
        if incumbent.best.value is None or not incumbent.is_within(
            node.lower, WORTH_AN_EXACT_BOUND
        ):
            return False
        return not incumbent.beats(self.judge(node.part).exact_lower(node.box), first_of(node.box))

    def _cut(self, node: Node, advice: ValueScores) -> Cut:
        best, box = self._incumbent.best, node.box
        if best is not None and self._incumbent.ties(node.lower):
            is_inside = all(mask >> i & 1 for mask, i in zip(box, best.valuation, strict=True))
            if is_inside and (cut := around(box, best.valuation)):
                return cut
        if advice.is_consistent and not self._space.admits(advice.rounded()):
            undecided = self._space.undecided(box)
            return advice.cut(undecided) or first_cut(box, undecided)
        return advice.cut() or first_cut(box, set())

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
        if self.quotient.faults.certain(box_of(member)) is not None:
            return self._children(node, first_cut(node.box, set()))
        return self._settle(node, member)

    def _settle(self, node: Node, member: Valuation) -> list[Node]:
        try:
            self._evaluate(node, member, exactly=node.close)
        except Undecided as doubt:
            is_finite = not self.parts[node.part].is_infinite
            lower = doubt.lower if isinstance(doubt, TooClose) and is_finite else -inf
            return [replace(node, lower=max(node.lower, lower), box=box_of(member), close=True)]
        return []

    def _try(self, node: Node, member: Valuation) -> None:
        if not self._space.admits(member):
            return
        try:
            if self.quotient.faults.certain(box_of(member)) is None:
                self._evaluate(node, member, exactly=False)
        except Undecided:
            return

    def _evaluate(self, node: Node, member: Valuation, *, exactly: bool) -> None:
        judge, incumbent = self.judge(node.part), self._incumbent
        candidate, cutoff = self._tried.get(member, (None, -inf))
        # A task that is run again, after its report was lost, may have a higher cutoff.
        if member not in self._tried or (candidate is None and cutoff < incumbent.cutoff):
            self._report.counts["evaluated"] += 1
            candidate = judge.evaluate(member, incumbent.cutoff, exactly=exactly)
            if candidate and self.problem.settings.exact and not exactly:
                candidate = judge.evaluate(member, incumbent.cutoff, exactly=True)
            self._tried[member] = candidate, incumbent.cutoff
        incumbent.offer(candidate)
