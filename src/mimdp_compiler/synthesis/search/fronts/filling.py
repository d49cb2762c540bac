"""Local search for a front. It only ever offers designs, and never prunes."""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from math import inf
from random import Random

from mimdp_compiler.semantics.parameters.space import Valuation
from mimdp_compiler.synthesis.search.fronts.gradients import Gradients, has_gradients
from mimdp_compiler.synthesis.search.fronts.member_points import points_of
from mimdp_compiler.synthesis.search.fronts.moves import Moves
from mimdp_compiler.synthesis.search.fronts.tree import FrontTree
from mimdp_compiler.synthesis.search.local_search import (
    LARGER,
    NO_CONCERN,
    LocalSearch,
    admissible_near,
)
from mimdp_compiler.synthesis.search.member_solver import Member
from mimdp_compiler.synthesis.search.models import Models

_ROUGH_GAP = 0.02
"""To which a valuation's strategies are matched, until the proof needs more."""
_FEW_PARAMETERS = 24
_REPEAT = 0.1
_MEMORY = 0.97
_LEAST_SHARE = 0.08
_GRADIENT_BRANCHES = 1_000_000
_SECONDS_BEFORE_BUILDING = 0.5


@dataclass
class _Move:
    """Its `gain` and its `seconds` fade with each use."""

    propose: Callable[[], list[int]]
    gain: float = 0
    seconds: float = 0
    spent: float = 0
    """Its seconds, each divided by the share that it was due."""


class Filling:
    def __init__(self, models: Models, tree: FrontTree) -> None:
        self._models, self._tree = models, tree
        self._space = models.problem.family.space
        self.random = Random()
        self._moves, self._seen = Moves(self._space, self.random), set[Valuation]()
        self._most_branches: int | None = None
        self.gain = 0.0
        """How far the latest step has moved the front."""
        self.effort = 0.0
        """In members tried. One that was seen before counts a little."""
        self.steps = self._steps()
        """Each step tries one member."""

    def _steps(self) -> Iterator[None]:
        moves, members = self._moves, self._models.members
        first = LocalSearch(members, lambda _: -inf, lambda x, _: self._offer(x), self.random)
        while not len(self._tree.keeper.archive.keys):
            self.effort += 1
            yield next(first.steps)
        self._most_branches = LARGER * members.largest or None
        moves.look_at(self._tree.keeper.archive)
        for end in (0, -1):
            self._try([range(len(parameter.values))[end] for parameter in self._space.parameters])
            yield
        for wanted in moves.to_the_ends() if len(moves.free) <= _FEW_PARAMETERS else ():
            self._try(wanted)
            yield
            moves.look_at(self._tree.keeper.archive)
        yield from self._by_merit([_Move(moves.stride), _Move(moves.cross), _Move(moves.leap)])

    def _gradients(self) -> Gradients | None:
        models = self._models
        if not has_gradients(models.problem):
            return None
        whole = models.root or models.cover.small(self._space.full, _GRADIENT_BRANCHES)
        return Gradients(models.problem, whole) if whole else None

    def _by_merit(self, moves: list[_Move]) -> Iterator[None]:
        """Each move has a share of the time that follows what it has lately gained in a second."""
        due = time.monotonic() + (0 if self._models.root else _SECONDS_BEFORE_BUILDING)
        while True:
            if time.monotonic() >= due:
                due = inf
                if gradients := self._gradients():
                    descend = partial(self._moves.descend, gradients)
                    moves.insert(0, _Move(descend, spent=min(x.spent for x in moves)))
            move, started = min(moves, key=lambda x: x.spent), time.monotonic()
            self._moves.look_at(self._tree.keeper.archive)
            self._try(move.propose())
            seconds = time.monotonic() - started
            move.gain = _MEMORY * move.gain + self.gain
            move.seconds = _MEMORY * move.seconds + seconds
            rates = [x.gain / x.seconds if x.seconds else 0 for x in moves]
            merit = move.gain / move.seconds / sum(rates) if any(rates) else 1
            move.spent += seconds / max(merit, _LEAST_SHARE)
            yield

    def _try(self, wanted: list[int]) -> None:
        self.gain, self.effort = 0, self.effort + _REPEAT
        valuation, root = admissible_near(self._space, wanted, self.random), self._models.root
        if valuation in self._seen or valuation in self._tree.solved:
            return
        self._seen.add(valuation)
        self.effort += 1
        with suppress(*NO_CONCERN):
            if root and self._models.members.is_searchable:
                member = self._tree.member(valuation, root.box)
            else:
                member = self._models.members.member(valuation, self._most_branches)
            if member and not member.is_ill_defined:
                self._offer(member)

    def _offer(self, member: Member) -> None:
        problem, keeper = self._models.problem, self._tree.keeper
        self._tree.found.counts["evaluated"] += 1
        self._seen.add(member.valuation)
        gap, is_masked = max(problem.settings.gap, _ROUGH_GAP), self._models.root is not None
        points = points_of(problem, member, keeper, gap, screens=is_masked)
        if len(keeper.archive.keys):
            self._moves.look_at(keeper.archive)
            self.gain = max(
                (self._moves.gain(keeper.costs.key(x.values)) for x in points), default=0
            )
        keeper.offer_all(points)
        if problem.settings.gap >= _ROUGH_GAP or not problem.shares_a_strategy:
            self._tree.solved.add(member.valuation)
