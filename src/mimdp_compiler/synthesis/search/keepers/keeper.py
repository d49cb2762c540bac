"""What a search keeps, and what closes a box. The search knows nothing else of the question."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from math import inf
from typing import Self

from mimdp_compiler.semantics.parameters.space import Box
from mimdp_compiler.synthesis.problem.outcome import Candidate, Listing, Number, Status
from mimdp_compiler.synthesis.search.branching import Cut
from mimdp_compiler.synthesis.search.node import Node
from mimdp_compiler.synthesis.search.parts import BoxSolver, Part


class Keeper(ABC):
    """A cost is the objective with its sign set for minimising.

    Each task works on a `for_task` copy, which is pickled both ways and then given to `merge`.
    A valuation may be offered more than once, and the order of offers must not matter.
    """

    wants_samples = True
    """Whether a promising member is worth solving before its box is cut down to it."""

    @property
    def best(self) -> Candidate | None:
        """The design to show first, if there is one."""
        return None

    @property
    def cutoff(self) -> float:
        """A cost above this, computed in doubles, is of no use. It never rises."""
        return inf

    @property
    @abstractmethod
    def status(self) -> Status:
        """What it would be, were no node left."""

    @property
    def is_complete(self) -> bool:
        """Whether valuations later than all those offered can add nothing."""
        return False

    @abstractmethod
    def offer(self, candidate: Candidate) -> None:
        """Hear of a design that meets the bounds."""

    def offer_all(self, candidates: Sequence[Candidate]) -> None:
        """Hear of designs that have one valuation, and differ in their strategies."""
        for candidate in candidates:
            self.offer(candidate)

    def offer_alike(self, candidate: Candidate, boxes: Iterable[Box]) -> None:
        """Every admissible member of the boxes has the values of the candidate, their first."""
        self.offer(candidate)

    @abstractmethod
    def closes(self, node: Node, part: Part) -> bool:
        """Whether the node's bound shows that it can add nothing. This is asked often."""

    def settles(self, node: Node, solver: BoxSolver, well_defined: Iterable[Box]) -> bool:
        """The last try before a node is cut, which may solve more. True if nothing is left of it.

        `well_defined` are boxes that hold just its well-defined members, found on demand.
        """
        return False

    def cut(self, node: Node) -> Cut | None:
        """Where to cut the node, if the question cares."""
        return None

    @abstractmethod
    def for_task(self) -> Self:
        """A copy with all that a task needs for closing boxes."""

    @abstractmethod
    def merge(self, other: Self) -> None:
        """Take in what a task has kept."""

    def bound(self, lowest: float) -> Number | None:
        """The proved limit on the objective, if no open node has a cost below `lowest`."""
        return None

    def listing(self, unsettled: Sequence[Node]) -> Listing | None:
        """What is kept besides `best`, while these nodes are left. It is asked at each progress."""
        return None
