"""The two places in which a negative reward has no meaning: in a limit, and for ever.

A total over an endless run is infinite if the run keeps gaining, and minus infinity if it keeps
losing. Where it can do both, the total is infinity minus infinity.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mimdp_compiler.semantics.parameters.box_set import cut_by
from mimdp_compiler.semantics.parameters.space import Box, Space
from mimdp_compiler.synthesis.kernels.arrays import Flags, Indices
from mimdp_compiler.synthesis.kernels.graphs import keep_end_components
from mimdp_compiler.synthesis.problem.goals import Goal
from mimdp_compiler.synthesis.quotient.choices import reachable
from mimdp_compiler.synthesis.quotient.relaxation import Relaxation
from mimdp_compiler.synthesis.quotient.tags import Matcher


def _signs(relaxation: Relaxation, structure: int) -> Indices:
    """Of what each choice pays."""
    paid = relaxation.rewards(structure)
    return np.asarray((paid > 0).astype(np.int8) - (paid < 0))


def refunds(relaxation: Relaxation, goals: Sequence[Goal]) -> Flags:
    """The choices that give back some of a limited cost. What is spent must stay spent."""
    found = np.zeros(len(relaxation.choices), bool)
    for structure in {budget.reward for goal in goals for budget in goal.budgets}:
        found |= _signs(relaxation, structure) < 0
    return found


class Clash(NamedTuple):
    """Every member of the box can take either of these choices for ever."""

    box: Box
    gaining: int
    losing: int


def clashes(relaxation: Relaxation, structure: int, space: Space) -> Iterator[Clash]:
    """Disjoint boxes that hold all the members whose total may have no value."""
    signs, tags = _signs(relaxation, structure), relaxation.tags
    if not signs.min() < 0 < signs.max():
        return
    cycles, pending = _Cycles(relaxation), [tags.box]
    while pending:
        if space.decide(box := pending.pop()) is False:
            continue
        cycles.matcher.match(box)
        reached, endless = cycles.under(cycles.matcher.possible)
        if not _clash(box, signs * endless):
            continue
        if clash := _clash(box, signs * cycles.under(cycles.matcher.certain)[1]):
            yield clash
            continue
        open_ = reached & ~cycles.matcher.certain[cycles.tag]
        # What the cycles themselves assume is the likeliest to break them up.
        choice = np.argmax(open_ * (1 + endless + (endless & (signs != 0))))
        pending += cut_by(box, tags.cubes[cycles.tag[choice]])


def _clash(box: Box, signs: Indices) -> Clash | None:
    is_mixed = signs.min() < 0 < signs.max()
    return Clash(box, int(signs.argmax()), int(signs.argmin())) if is_mixed else None


class _Cycles:
    def __init__(self, relaxation: Relaxation) -> None:
        self._relaxation = relaxation
        self._graph = relaxation.choices.graph(relaxation.size)
        self.matcher, self.tag = Matcher(relaxation.tags), relaxation.choices.tag.astype(np.int32)

    def under(self, holds: Flags) -> tuple[Flags, Flags]:
        """The choices that these tags let a run reach, and those that it can repeat for ever."""
        graph = self._graph
        usable = holds[self.tag] & ~self._relaxation.choices["faulty"]
        live = reachable(graph, usable, self._relaxation.root)
        reached = usable & live[graph.owner]
        endless = reached.copy()
        keep_end_components(graph, live, endless)
        return reached, endless
