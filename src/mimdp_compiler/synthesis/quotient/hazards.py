"""Which valuations can reach a choice that must not exist, such as an ill-defined command."""

from collections.abc import Iterator

import numpy as np

from mimdp_compiler.semantics.parameters.box_set import cut_by
from mimdp_compiler.semantics.parameters.space import Box, Space
from mimdp_compiler.synthesis.exploration.cube_table import Cube
from mimdp_compiler.synthesis.kernels.arrays import Flags
from mimdp_compiler.synthesis.kernels.graphs import explore, mark_ancestors
from mimdp_compiler.synthesis.quotient.relaxation import Relaxation
from mimdp_compiler.synthesis.quotient.tags import Matcher


class Hazards:
    def __init__(self, relaxation: Relaxation, marked: Flags) -> None:
        choices, size, tags = relaxation.choices, relaxation.size, relaxation.tags
        self.exist = bool(marked.any())
        if not self.exist:
            return
        # Only the choices on the way to a hazard matter.
        graph, threatened = choices.graph(size), np.zeros(size, bool)
        threatened[choices.owner[marked]] = True
        mark_ancestors(graph, ~marked, threatened)
        self._numbers = np.flatnonzero(threatened[choices.owner])
        kept = choices.take(self._numbers)
        self._graph, self._tag = kept.graph(size, backwards=False), kept.tag.astype(np.int32)
        self._marked = np.flatnonzero(marked[self._numbers])
        self._root, self._cubes, self._matcher = relaxation.root, tags.cubes, Matcher(tags)
        self._via, self._queue = np.empty(size, np.int64), np.empty(size, np.int64)
        self.work = 0

    def certain(self, box: Box) -> int | None:
        """A hazard that every member of the box reaches by the same path."""
        if not self.exist:
            return None
        self._matcher.match(box)
        found = self._reach(self._matcher.certain)
        return None if found is None else int(self._numbers[found])

    def _reach(self, passable: Flags) -> int | None:
        self._via[:] = -1
        self._via[self._root], self._queue[0] = 0, self._root
        size = len(self._graph.target)
        self.work += size + 2_000
        explore(self._graph, self._tag, passable, self._queue, 1, self._via)
        reached = (self._via[self._graph.owner[self._marked]] >= 0) & passable[
            self._tag[self._marked]
        ]
        return int(self._marked[reached.argmax()]) if reached.any() else None

    def regions(self, space: Space, box: Box) -> Iterator[tuple[Box, int | None]]:
        """Disjoint boxes with all the admissible members, each with the hazard that they reach."""
        pending = [box]
        while pending:
            if space.decide(box := pending.pop()) is False:
                continue
            hazard = self.certain(box)
            if not self.exist or hazard is not None:
                yield box, hazard
            elif (possible := self._reach(self._matcher.possible)) is None:
                yield box, None
            else:
                pending += cut_by(box, self._assumption(possible))

    def _assumption(self, choice: int) -> Cube:
        """What the path to the choice assumes last, of all that only some members do."""
        while self._matcher.certain[self._tag[choice]]:
            choice = int(self._via[self._graph.owner[choice]])
        return self._cubes[self._tag[choice]]
