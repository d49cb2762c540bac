"""Keeps the best design, or the first that meets the bounds if there is no objective."""

from collections.abc import Iterable
from copy import copy
from math import inf, isinf
from typing import Self

from mimdp_compiler.semantics.parameters.box_set import box_of, first_of, is_within
from mimdp_compiler.semantics.parameters.space import Box
from mimdp_compiler.synthesis.problem.outcome import Candidate, Number, Status
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.synthesis.search.branching import Cut, around
from mimdp_compiler.synthesis.search.incumbent import Incumbent
from mimdp_compiler.synthesis.search.keepers.keeper import Keeper
from mimdp_compiler.synthesis.search.node import Node
from mimdp_compiler.synthesis.search.parts import BoxSolver, Part
from mimdp_compiler.tolerances import WORTH_AN_EXACT_BOUND


class OptimumKeeper(Keeper):
    def __init__(self, problem: Problem) -> None:
        self._settings = problem.settings
        self._has_objective = problem.specification.objective is not None
        self._incumbent = Incumbent(problem)
        """The design that a box must beat."""
        self._waived = inf
        """The least bound of the boxes that only the accepted gap closed."""

    @property
    def best(self) -> Candidate | None:
        return self._incumbent.best

    @property
    def cutoff(self) -> float:
        return self._incumbent.cutoff

    @property
    def status(self) -> Status:
        if self.best is None:
            return "infeasible"
        return "optimal" if self._has_objective else "feasible"

    @property
    def is_complete(self) -> bool:
        return self._incumbent.best is not None and not self._has_objective

    def offer(self, candidate: Candidate) -> None:
        self._incumbent.offer(candidate)

    def closes(self, node: Node, part: Part) -> bool:
        incumbent, settings = self._incumbent, self._settings
        if node.lower > incumbent.cutoff:
            return True
        if incumbent.best is None:
            return False
        if incumbent.cost == -inf and not part.may_be_infinite:
            return True
        needs_proof = settings.exact and self._has_objective and not isinf(node.lower)
        lower = node.lower if self._has_objective else 0  # Even if nothing has bounded the box.
        if not needs_proof and not incumbent.beats(lower, first_of(node.box)):
            return True
        if settings.gap and incumbent.is_within(node.lower, settings.gap):
            self._waived = min(self._waived, node.lower)
            return True
        return False

    def settles(self, node: Node, solver: BoxSolver, well_defined: Iterable[Box]) -> bool:
        incumbent = self._incumbent
        if not (self._settings.exact and self._has_objective) or incumbent.cost in (inf, -inf):
            return False
        if not incumbent.is_within(node.lower, WORTH_AN_EXACT_BOUND):
            return False
        return not incumbent.beats(solver.exact_lower(node.box), first_of(node.box))

    def cut(self, node: Node) -> Cut | None:
        """Of the members that tie with the incumbent, only the earlier ones can beat it."""
        best = self._incumbent.best
        if best is None or not self._incumbent.ties(node.lower):
            return None
        is_inside = is_within(box_of(best.valuation), node.box)
        return around(node.box, best.valuation) if is_inside else None

    def for_task(self) -> Self:
        twin = copy(self)
        twin._incumbent = copy(self._incumbent)
        return twin

    def merge(self, other: Self) -> None:
        self._waived = min(self._waived, other._waived)
        self._incumbent.offer(other.best)

    def bound(self, lowest: float) -> Number | None:
        return self._bound_beside(self._incumbent, lowest)

    def _bound_beside(self, incumbent: Incumbent, lowest: float) -> Number | None:
        cost = min(incumbent.cost, self._waived, lowest)
        is_known = cost != inf and (cost != -inf or incumbent.cost == -inf)
        return incumbent.value_of(cost) if self._has_objective and is_known else None
