"""Branch and bound for a front. A box is bounded by planes, where one objective has a number."""

from dataclasses import replace
from math import inf

from mimdp_compiler.semantics.parameters.box_set import box_of, volume
from mimdp_compiler.semantics.parameters.space import Box, Valuation
from mimdp_compiler.synthesis.search.branch_and_bound import BranchAndBound
from mimdp_compiler.synthesis.search.branching import ValueScores, first_cut
from mimdp_compiler.synthesis.search.fronts.box_bounds import BoxBounds, Unrolling
from mimdp_compiler.synthesis.search.fronts.member_points import points_of
from mimdp_compiler.synthesis.search.keepers.front import FrontKeeper
from mimdp_compiler.synthesis.search.member_solver import Member
from mimdp_compiler.synthesis.search.member_values import MaskedValues
from mimdp_compiler.synthesis.search.models import Models
from mimdp_compiler.synthesis.search.node import Node
from mimdp_compiler.synthesis.search.scenarios.models import RobustModels

_MOST_REMEMBERED = 500_000


class FrontTree(BranchAndBound):
    def __init__(self, models: Models) -> None:
        super().__init__(models)
        self._bounds: dict[Box, tuple[int, BoxBounds]] = {}
        self._masked: dict[Box, MaskedValues] = {}
        self._unrolling = Unrolling()
        self.solved: set[Valuation] = set()
        """Members whose points have been offered in this process."""

    @property
    def keeper(self) -> FrontKeeper:
        assert isinstance(self.found.keeper, FrontKeeper)
        return self.found.keeper

    def _bounds_in(self, home: Box, part: int) -> BoxBounds:
        """What is built on a quotient is held for as long as that is."""
        models, quotient = self._models, self._models.quotient(home)
        if home not in self._bounds or self._bounds[home][0] != part:
            self._bounds = {box: x for box, x in self._bounds.items() if box in models.homes}
            self._masked = {box: x for box, x in self._masked.items() if box in models.homes}
            bounds = BoxBounds(self._problem, models.parts[part], quotient, self._unrolling)
            self._bounds[home] = part, bounds
        return self._bounds[home][1]

    def _visit(self, node: Node, home: Box) -> list[Node]:
        box, keeper, models = node.box, self.keeper, self._models
        if self._is_ill_defined(home, box):
            return []
        if volume(box) == 1 and not self._problem.shares_a_strategy:
            return self._settle_alike(node)
        self.found.counts["subfamilies"] += 1
        of_bounds = None
        if len(models.roles.observed) > len(models.roles.weighed) or models.roles.expressions:
            found = models.solver(home, node.part).assess(box, node.warm_start, inf)
            if (of_bounds := found.scores) is None:
                return []
            node = replace(node, warm_start=found.warm_start)
        bounds = self._bounds_in(home, node.part)
        if (reach := bounds.reach(box, node.reach, keeper)) is None:
            return []
        gap, corner = keeper.archive.gap(reach.planes, keeper.enough)
        if not gap and keeper.is_matched(reach.planes):
            return []
        node = replace(node, lower=max(node.lower, -gap), reach=reach)
        found_scores = bounds.scores(reach, keeper.archive.corners[corner], of_bounds)
        scores = ValueScores(box, found_scores, self._slot_start)
        if scores.is_indifferent and isinstance(models, RobustModels) and volume(box) > 1:
            return self._children(node, first_cut(box))  # Other scenarios may differ.
        if scores.is_indifferent:
            return self._settle_alike(node)
        if scores.is_consistent:
            self._try(node, home, scores.rounded())
        return self._children(node, self._cut(box, scores))

    def _evaluate(self, node: Node, member: Valuation, *, exactly: bool) -> None:
        """Offers the member's points itself, as there may be many."""
        if member in self.solved:
            return
        if (solver := self.member(member, node.home)) is None or solver.is_ill_defined:
            self.found.ill_defined += [box_of(member)] * (node.home is None)
            return
        self.found.counts["evaluated"] += 1
        keeper, gap = self.keeper, self._problem.settings.gap
        keeper.offer_all(points_of(self._problem, solver, keeper, gap))
        if len(self.solved) > _MOST_REMEMBERED:
            self.solved.clear()
        self.solved.add(member)

    def member(self, valuation: Valuation, home: Box | None) -> Member | None:
        members = self._models.members
        if home is None or not members.is_searchable:
            return members.member(valuation)
        if home not in self._masked:
            self._masked[home] = members.masked(self._models.quotient(home))
        return Member(members, valuation, self._masked[home])
