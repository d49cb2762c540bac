"""Branch and bound: bounds a subfamily, and closes it, settles it or cuts it."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from math import inf

from mimdp_compiler.semantics.parameters.box_set import box_of, volume, with_mask
from mimdp_compiler.semantics.parameters.space import Box, Valuation
from mimdp_compiler.synthesis.mdp.column_generation import TooClose
from mimdp_compiler.synthesis.mdp.policy_iteration import Undecided
from mimdp_compiler.synthesis.problem.outcome import Candidate, NoOptimum
from mimdp_compiler.synthesis.quotient.quotient import Quotient
from mimdp_compiler.synthesis.search.branching import Cut, ValueScores, cut_at, first_cut
from mimdp_compiler.synthesis.search.cover import SMALL
from mimdp_compiler.synthesis.search.keepers.keeper import Keeper
from mimdp_compiler.synthesis.search.models import Models
from mimdp_compiler.synthesis.search.node import Node

_MOST_REMEMBERED = 10_000
_FEW_MEMBERS = 4
"""So few small chains are built one by one sooner than their quotient."""


@dataclass
class Findings:
    """What a task has learned. `examined` counts valuations of which `ill_defined` is all known."""

    keeper: Keeper
    nodes: list[Node] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)
    ill_defined: list[Box] = field(default_factory=list)
    examined: int = 0
    largest: dict[str, int] = field(default_factory=dict)
    """The size of the largest quotient."""
    homes: frozenset[Box] = frozenset()
    """The boxes whose quotients the worker now holds."""


class BranchAndBound:
    def __init__(self, models: Models) -> None:
        self._models, problem = models, models.problem
        self._problem, self._space = problem, problem.family.space
        self._slot_start = self._space.slot_start
        self._tried: dict[tuple[int | None, Valuation], tuple[Candidate | None, float]] = {}
        """What each member of a part came to, under which cutoff. It outlasts a task."""
        # Mixing policies takes many rounds, where a bound takes few.
        self._has_dear_members = problem.chooses and bool(problem.specification.bounds)
        self.found: Findings

    def is_closed(self, node: Node) -> bool:
        return node.lower == inf or self.found.keeper.closes(node, self._models.parts[node.part])

    def visit(self, node: Node) -> list[Node]:
        """The children that are left to do, the most promising first."""
        if self.is_closed(node):
            return []
        if self._space.decide(node.box) is False:
            self.found.examined += volume(node.box) if node.home is None else 0
            return []
        return self._visit_homeless(node) if node.home is None else self._visit(node, node.home)

    def _visit_homeless(self, node: Node) -> list[Node]:
        """Only the price bounds it, until it is worth a quotient."""
        models, box, cutoff = self._models, node.box, self.found.keeper.cutoff
        if self.is_closed(node := replace(node, lower=max(node.lower, models.price_under(box)))):
            return []
        if volume(box) == 1:
            return self._settle_alike(node)
        self.found.counts["subfamilies"] += 1
        scores = models.price and ValueScores(box, models.price.scores(), self._slot_start)
        if scores and (cut := scores.trimming_cut(cutoff - node.lower)):
            return self._children(node, cut)
        is_small = models.members.is_native and models.members.largest <= SMALL
        is_few = is_small and volume(box) <= _FEW_MEMBERS
        if is_few or not models.roles.observed or models.cover.has_underflow:
            return self._children(node, (scores and scores.cut()) or first_cut(box))
        plan = models.plan(box)
        if not isinstance(plan, Quotient):
            return self._children(node, (scores and scores.cut({plan})) or cut_at(box, plan))
        self.move_in(plan)
        return self._visit(replace(node, home=box), box)

    def move_in(self, quotient: Quotient) -> None:
        """Takes note of a new quotient."""
        self._models.hold(quotient)
        boxes, is_complete = quotient.ill_defined_boxes()
        self.found.ill_defined += boxes
        self.found.examined += volume(quotient.box) * is_complete
        sizes = self.found.largest, quotient.relaxation.statistics
        self.found.largest = max(sizes, key=lambda size: size.get("transitions", 0))

    def _visit(self, node: Node, home: Box) -> list[Node]:
        box, keeper = node.box, self.found.keeper
        solver = self._models.solver(home, node.part)
        if self._is_ill_defined(home, box):
            return []
        if node.close or (not self._has_dear_members and volume(box) == 1):
            return self._settle_alike(node)
        if cut := self._unaffordable(node):
            return self._children(node, cut)
        self.found.counts["subfamilies"] += 1
        found = solver.assess(box, node.warm_start, keeper.cutoff)
        node = replace(node, lower=max(node.lower, found.lower), warm_start=found.warm_start)
        if found.scores is None or self.is_closed(node):
            return []
        scores = ValueScores(box, found.scores, self._slot_start)
        if scores.is_indifferent:
            return self._settle_alike(node)
        if scores.is_consistent and keeper.wants_samples:
            self._try(node, home, scores.rounded())
            if self.is_closed(node):
                return []
        if keeper.settles(node, solver, self._well_defined(node)):
            return []
        return self._children(node, keeper.cut(node) or self._cut(box, scores))

    def _unaffordable(self, node: Node) -> Cut | None:
        """Without the values that the price alone rules out, the other bounds are tighter."""
        models, cutoff = self._models, self.found.keeper.cutoff
        is_priced = (
            models.roles.priced or self._problem.specification.objective in models.roles.expressions
        )
        if not (is_priced and models.price and cutoff < inf):
            return None
        if (room := cutoff - models.price.lower(node.box)) < 0:
            return None
        return ValueScores(node.box, models.price.scores(), self._slot_start).trimming_cut(room)

    def _is_ill_defined(self, home: Box, box: Box) -> bool:
        return self._models.quotient(home).faults.certain(box) is not None

    def _well_defined(self, node: Node) -> Iterator[Box]:
        if node.home is None:
            yield node.box
            return
        regions = self._models.quotient(node.home).faults.regions(self._space, node.box)
        yield from (region for region, fault in regions if fault is None)

    def _cut(self, box: Box, scores: ValueScores) -> Cut:
        if scores.is_consistent and not self._space.admits(scores.rounded()):
            undecided = self._space.undecided(box)
            return scores.cut(undecided) or first_cut(box, undecided)
        return scores.cut() or first_cut(box)

    def _children(self, node: Node, cut: Cut) -> list[Node]:
        parameter, masks = cut
        unit = node.share / node.box[parameter].bit_count()
        return [
            Node(
                node.part,
                node.lower,
                unit * mask.bit_count(),
                with_mask(node.box, parameter, mask),
                node.warm_start,
                home=node.home,
                reach=node.reach,
            )
            for mask in masks
        ]

    def _settle_alike(self, node: Node) -> list[Node]:
        """All members behave alike, so the first that counts stands for the rest."""
        member = next(self._space.members(node.box), None)
        if member is None:
            return []
        is_single = box_of(member) == node.box
        if not is_single and node.home and self._is_ill_defined(node.home, box_of(member)):
            return self._children(node, first_cut(node.box))
        self.found.examined += node.home is None and not node.close
        try:
            candidate = self._evaluate(node, member, exactly=node.close)
        except Undecided as doubt:
            is_finite = not self._models.parts[node.part].is_infinite
            lower = doubt.lower if isinstance(doubt, TooClose) and is_finite else -inf
            return [replace(node, lower=max(node.lower, lower), close=True)]
        except NoOptimum:
            # It is no matter if another part has given this member an infinite value.
            if not self.is_closed(replace(node, box=box_of(member))):
                raise
            return [] if is_single else self._children(node, first_cut(node.box))
        if candidate:
            self.found.keeper.offer_alike(candidate, self._well_defined(node))
        return []

    def _try(self, node: Node, home: Box, member: Valuation) -> None:
        if self._space.admits(member) and not self._is_ill_defined(home, box_of(member)):
            with suppress(Undecided, NoOptimum):
                if candidate := self._evaluate(node, member, exactly=False):
                    self.found.keeper.offer(candidate)

    def _evaluate(self, node: Node, member: Valuation, *, exactly: bool) -> Candidate | None:
        # On its own, a member is solved for all parts at once.
        cutoff, key = self.found.keeper.cutoff, (None if node.home is None else node.part, member)
        if len(self._tried) > _MOST_REMEMBERED:
            self._tried.clear()
        candidate, tried_under = self._tried.get(key, (None, -inf))
        # A task that is run again, after its result was lost, may have a higher cutoff.
        if key not in self._tried or (candidate is None and tried_under < cutoff):
            self.found.counts["evaluated"] += 1
            if node.home is not None:
                solve = partial(self._models.solver(node.home, node.part).evaluate, member)
            elif (alone := self._models.members.member(member)) and not alone.is_ill_defined:
                solve = partial(alone.solution)
            else:
                self.found.ill_defined.append(box_of(member))
                return None
            candidate = solve(cutoff, exactly=exactly)
            if candidate and self._problem.settings.exact and not exactly:
                candidate = solve(cutoff, exactly=True)
            self._tried[key] = candidate, cutoff
        return candidate
