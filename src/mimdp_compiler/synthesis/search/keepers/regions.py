"""Keeps every design that meets the bounds, and accepts whole boxes where it can."""

from collections.abc import Iterable, Sequence
from copy import copy
from typing import Self

from mimdp_compiler.semantics.parameters.box_set import BoxSet, admissible_parts, box_of
from mimdp_compiler.semantics.parameters.space import Box
from mimdp_compiler.synthesis.mdp.policy_iteration import Scores
from mimdp_compiler.synthesis.problem.outcome import Candidate, Regions, Status
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.synthesis.search.branching import Cut, ValueScores, first_cut
from mimdp_compiler.synthesis.search.keepers.keeper import Keeper
from mimdp_compiler.synthesis.search.node import Node
from mimdp_compiler.synthesis.search.parts import BoxSolver, Part


class RegionsKeeper(Keeper):
    wants_samples = False

    def __init__(self, problem: Problem) -> None:
        self._space = problem.family.space
        self._accepted = BoxSet()

        self._threat: Scores | None = None
        """What kept the last box from being accepted."""

    @property
    def status(self) -> Status:
        return "feasible" if self._accepted else "infeasible"

    def offer(self, candidate: Candidate) -> None:
        self._accepted.add(box_of(candidate.valuation))

    def offer_alike(self, candidate: Candidate, boxes: Iterable[Box]) -> None:
        self._accept(boxes)

    def _accept(self, boxes: Iterable[Box]) -> None:
        for box in boxes:
            for part in admissible_parts(self._space, box):
                self._accepted.add(part)

    def closes(self, node: Node, part: Part) -> bool:
        return False

    def settles(self, node: Node, solver: BoxSolver, well_defined: Iterable[Box]) -> bool:
        holds, self._threat = solver.assurance(node.box)
        if holds:
            self._accept(well_defined)
        return holds

    def cut(self, node: Node) -> Cut | None:
        """Set apart the values by which the opponent broke a limit."""
        if self._threat is None:
            return None
        if self._threat.relevant.any() and not self._threat.loss.any():
            # Nothing tells the values apart, and one order of cuts repeats the fewest of them.
            return first_cut(node.box, set(self._threat.relevant.nonzero()[0].tolist()))
        return ValueScores(node.box, self._threat, self._space.slot_start).costliest_cut()

    def for_task(self) -> Self:
        twin = copy(self)
        twin._accepted = BoxSet()
        return twin

    def merge(self, other: Self) -> None:
        for box in other._accepted:
            self._accepted.add(box)

    def listing(self, unsettled: Sequence[Node]) -> Regions:
        return Regions(tuple(self._accepted), tuple(node.box for node in unsettled))
