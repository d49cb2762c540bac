"""The two places in which a negative reward has no meaning: in a limit, and for ever.

A total over an endless run is infinite if the run keeps gaining, and minus infinity if it keeps
losing. Where it can do both, the total is infinity minus infinity.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mimdp_compiler.semantics.parameters.space import Box, Space
from mimdp_compiler.synthesis.kernels.arrays import Flags, Indices
from mimdp_compiler.synthesis.kernels.graphs import explore, keep_end_components
from mimdp_compiler.synthesis.problem.goals import Goal
from mimdp_compiler.synthesis.quotient.annotation import Annotated
from mimdp_compiler.synthesis.quotient.tags import Matcher, TagTable


def _signs(annotated: Annotated, structure: int) -> Indices:
    """Of what each choice pays."""
    signs = np.array([(x > 0) - (x < 0) for x in annotated.amounts[structure]], np.int8)
    return np.asarray(signs[annotated.staged.choices[f"reward{structure}"]])


def with_refunds_invalid(annotated: Annotated, goals: Sequence[Goal]) -> Annotated:
    """What is spent of a limit on cost must never come back."""
    choices = annotated.staged.choices
    for structure in {budget.reward for goal in goals for budget in goal.budgets}:
        choices = choices.having(invalid=choices["invalid"] | (_signs(annotated, structure) < 0))
    return replace(annotated, staged=replace(annotated.staged, choices=choices))


class Clash(NamedTuple):
    """Every member of the box can take either of these choices for ever."""

    box: Box
    gaining: int
    losing: int


def clashes(annotated: Annotated, structure: int, tags: TagTable, space: Space) -> Iterator[Clash]:
    """Disjoint boxes that hold all the members whose total may have no value."""
    signs = _signs(annotated, structure)
    if not signs.min() < 0 < signs.max():
        return
    cycles, pending = _Cycles(annotated, tags), [tags.box]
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
        place, mask = next((p, m) for p, m in tags.cubes[cycles.tag[choice]] if box[p] & ~m)
        for part in (box[place] & ~mask, box[place] & mask):
            pending.append((*box[:place], part, *box[place + 1 :]))


def _clash(box: Box, signs: Indices) -> Clash | None:
    is_mixed = signs.min() < 0 < signs.max()
    return Clash(box, int(signs.argmax()), int(signs.argmin())) if is_mixed else None


class _Cycles:
    def __init__(self, annotated: Annotated, tags: TagTable) -> None:
        self._staged = staged = annotated.staged
        self._graph = staged.choices.graph(staged.size)
        self.matcher, self.tag = Matcher(tags), staged.choices.tag.astype(np.int32)

    def under(self, holds: Flags) -> tuple[Flags, Flags]:
        """The choices that these tags let a run reach, and those that it can repeat for ever."""
        graph, size, root = self._graph, self._staged.size, self._staged.root
        usable = holds[self.tag] & ~self._staged.choices["faulty"]
        via, queue = np.full(size, -1, np.int64), np.empty(size, np.int64)
        via[root], queue[0] = 0, root
        explore(graph, usable.astype(np.int32), np.array([False, True]), queue, 1, via)
        reached = usable & (via >= 0)[graph.owner]
        endless = reached.copy()
        keep_end_components(graph, via >= 0, endless)
        return reached, endless
