"""Branch and bound below some subfamilies, for a while. This is the task that workers run."""

import heapq
import time
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate
from math import inf, isinf

from mimdp_compiler.semantics.space import Box, Valuation
from mimdp_compiler.syntax.declarations import ModelType
from mimdp_compiler.synthesis.outcome import Candidate
from mimdp_compiler.synthesis.problem import Problem
from mimdp_compiler.synthesis.quotient import Quotient, box_of, first_of
from mimdp_compiler.synthesis.search.engine import Undecided
from mimdp_compiler.synthesis.search.linear import Warmth
from mimdp_compiler.synthesis.search.mixtures import TooClose
from mimdp_compiler.synthesis.search.parts import Judge, Part
from mimdp_compiler.synthesis.search.ranking import Ranking
from mimdp_compiler.synthesis.search.splitting import Advice, Cut, around, first_cut

_NEAR = 1e-9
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
    warmth: Warmth | None = field(default=None, compare=False)
    close: bool = field(default=False, compare=False)


@dataclass
class Report:
    """`waived` is the least bound of the subfamilies that only the accepted gap closed."""

    best: Candidate | None = None
    nodes: list[Node] = field(default_factory=list)
    waived: float = inf
    counts: Counter[str] = field(default_factory=Counter)


class Explorer:
    def __init__(self, problem: Problem, quotient: Quotient, parts: list[Part]) -> None:
        self.problem, self.quotient, self.parts = problem, quotient, parts
        self._space = problem.family.space
        self._current: tuple[int, Judge] | None = None
        self._ranking, self._report = Ranking(problem), Report()
        self._tried: dict[Valuation, tuple[Candidate | None, float]] = {}
        """What each member came to, under which cutoff. It outlasts a task."""
        # Mixing policies takes many rounds, where a bound takes few.
        is_mdp = problem.family.program.type is ModelType.MDP and not problem.settings.adversarial
        self._has_dear_members = is_mdp and bool(problem.specification.bounds)

    def __reduce__(self) -> tuple[object, ...]:
        return Explorer, (self.problem, self.quotient, self.parts)

    @cached_property
    def _slot_start(self) -> list[int]:
        return [0, *accumulate(len(parameter.values) for parameter in self._space.parameters)]

    def judge(self, part: int) -> Judge:
        if self._current is None or self._current[0] != part:
            self._current = part, self.parts[part].judge(self.problem, self.quotient)
            self._tried.clear()
        return self._current[1]

    def explore(self, nodes: list[Node], best: Candidate | None, seconds: float) -> Report:
        """Dive from the most promising subfamily, again and again."""
        self._ranking, self._report = Ranking(self.problem, best), Report()
        if len(self._tried) > _MOST_REMEMBERED:
            self._tried.clear()
        deadline, pending = time.monotonic() + seconds, sorted(nodes)
        while pending:
            for node in self._dive(heapq.heappop(pending), deadline):
                heapq.heappush(pending, node)
            if time.monotonic() >= deadline:
                break
        self._report.best = self._ranking.best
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
            if self._ranking.best is not None or waiting:
                if is_dead_end or overtime >= 0:
                    break
            elif is_dead_end and (overtime > _GRACE_SECONDS or visits > _PATIENCE * len(node.box)):
                break
        return stack + waiting

    def _is_closed(self, node: Node) -> bool:
        ranking, settings = self._ranking, self.problem.settings
        if node.lower == inf or node.lower > ranking.cutoff:
            return True
        if ranking.best is None:
            return False
        if ranking.cost == -inf and not self._may_be_infinite(node):
            return True
        needs_proof = settings.exact and ranking.best.value is not None and not isinf(node.lower)
        if not needs_proof and not ranking.beats(node.lower, first_of(node.box)):
            return True
        if settings.gap and ranking.is_within(node.lower, settings.gap):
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
        assessment = judge.assess(box, node.warmth, self._ranking.cutoff)
        node = replace(node, lower=max(node.lower, assessment.lower), warmth=assessment.warmth)
        if self._is_closed(node) or assessment.scores is None:
            return []
        advice = Advice(box, assessment.scores, self._slot_start)
        if advice.is_indifferent:
            return self._settle_alike(node)
        if advice.is_consistent:
            self._try(node, advice.rounded())
        if self._is_closed(node) or self._is_closed_exactly(node):
            return []
        return self._children(node, self._cut(node, advice))

    def _is_closed_exactly(self, node: Node) -> bool:
        ranking = self._ranking
        if not self.problem.settings.exact or ranking.best is None or ranking.cost == -inf:
            return False
        if ranking.best.value is None or not ranking.is_within(node.lower, _NEAR):
            return False
        return not ranking.beats(self.judge(node.part).exact_lower(node.box), first_of(node.box))

    def _cut(self, node: Node, advice: Advice) -> Cut:
        best, box = self._ranking.best, node.box
        if best is not None and self._ranking.ties(node.lower):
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
                node.warmth,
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
        judge, ranking = self.judge(node.part), self._ranking
        candidate, cutoff = self._tried.get(member, (None, -inf))
        # A task that is run again, after its report was lost, may have a higher cutoff.
        if member not in self._tried or (candidate is None and cutoff < ranking.cutoff):
            self._report.counts["evaluated"] += 1
            candidate = judge.evaluate(member, ranking.cutoff, exactly=exactly)
            if candidate and self.problem.settings.exact and not exactly:
                candidate = judge.evaluate(member, ranking.cutoff, exactly=True)
            self._tried[member] = candidate, ranking.cutoff
        ranking.offer(candidate)
