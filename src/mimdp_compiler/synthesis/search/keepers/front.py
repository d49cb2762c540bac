"""Keeps the Pareto front. A box closes once the front matches all that its planes allow."""

import time
from collections.abc import Sequence
from copy import copy
from math import inf
from typing import Self

import numpy as np

from mimdp_compiler.synthesis.kernels.arrays import Numbers
from mimdp_compiler.synthesis.problem.outcome import Candidate, Front, Number, Status
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.synthesis.search.keepers.keeper import Keeper
from mimdp_compiler.synthesis.search.node import Node
from mimdp_compiler.synthesis.search.pareto_sets.archive import Archive
from mimdp_compiler.synthesis.search.pareto_sets.costs import Costs
from mimdp_compiler.synthesis.search.pareto_sets.mixtures import Mixtures
from mimdp_compiler.synthesis.search.pareto_sets.open_region import open_corners
from mimdp_compiler.synthesis.search.pareto_sets.sheet import Sheet
from mimdp_compiler.synthesis.search.parts import Part

_REST = 10
"""After a listing, the same one is given for so many times the seconds that it took."""


class FrontKeeper(Keeper):
    """A node's `lower` is minus the gap that the front left in it when it was last bounded.

    The archive of an MDP also has some mixtures, which close boxes but are not listed.
    """

    def __init__(self, problem: Problem) -> None:
        self.costs, self._mixes = Costs(problem), problem.shares_a_strategy
        self.archive = Archive(self.costs.floor)
        self.enough = problem.settings.gap + self.costs.slack
        """The gap at which a box closes."""
        self._accepted = problem.settings.gap
        self._waived = self._accepted if self._mixes else 0.0
        """The accepted gap, once anything has been given up by it."""
        self._start()

    def _start(self) -> None:
        self._points: dict[tuple[Number, ...], Candidate] = {}
        self._sheets: list[Sheet] = []
        """Those that are not yet among the mixtures."""
        self._mixtures = Mixtures(self.costs)
        self._listed: tuple[Front, float] | None = None

    @property
    def status(self) -> Status:
        return "optimal" if len(self.archive.keys) else "infeasible"

    def offer(self, candidate: Candidate) -> None:
        self.offer_all([candidate])

    def offer_all(self, candidates: Sequence[Candidate]) -> None:
        if self._mixes and candidates:
            self._add_sheet(Sheet(self.costs, candidates))
        for candidate in () if self._mixes else candidates:
            rank = self.costs.rank(candidate.values)
            if known := self._points.get(rank):
                self._points[rank] = min(known, candidate, key=lambda point: point.valuation)
            elif not self.archive.matches(self.costs.lowest_key(candidate.values)):
                self.archive.add(self.costs.key(candidate.values), candidate.valuation)
                self._points[rank] = candidate

    def _add_sheet(self, sheet: Sheet) -> None:
        self._sheets.append(sheet)
        for key in sheet.samples():
            self.archive.add(key, sheet.points[0].valuation)

    def closes(self, node: Node, part: Part) -> bool:
        return self.is_matched(self._planes(node))

    def is_matched(self, planes: Numbers) -> bool:
        """If so, what the planes allow must be given up."""
        if self.archive.gap(planes, self.enough)[0]:
            return False
        if self._waived < self._accepted and self.archive.gap(planes, self.costs.slack)[0]:
            self._waived = self._accepted
        return True

    def _planes(self, node: Node) -> Numbers:
        return node.reach.planes if node.reach else np.zeros((0, self.archive.axes + 1))

    def for_task(self) -> Self:
        twin = copy(self)
        twin.archive = copy(self.archive)
        twin._start()
        return twin

    def merge(self, other: Self) -> None:
        self._waived = max(self._waived, other._waived)
        self.offer_all(list(other._points.values()))
        for sheet in other._sheets:
            self._add_sheet(sheet)

    def listing(self, unsettled: Sequence[Node]) -> Front:
        """An earlier front, with its gap and its corners, is as true as it was."""
        started = time.monotonic()
        if unsettled and self._listed and started < self._listed[1] and self._listed[0].points:
            return self._listed[0]
        points, gap = self._listed_points(), self._gap(unsettled)
        matched = [
            face.keys.min(axis=0) for x in self._mixtures.sheets.values() for face in x.faces
        ]
        planes = list(map(self._planes, unsettled))
        corners = open_corners(np.vstack([self.archive.keys, *matched]), self._waived, planes)
        values = tuple(map(tuple, (corners * self.costs.signs + 0.0).tolist()))
        front = Front(tuple(points), gap if gap < inf else None, values, self._mixes)
        self._listed = front, time.monotonic() + _REST * (time.monotonic() - started)
        return front

    def _listed_points(self) -> list[Candidate]:
        if not (self._mixes or self.costs.exact):
            ranks = sorted(map(tuple, self.archive.keys.tolist()))
            self._points = {rank: self._points[rank] for rank in ranks}
            return list(self._points.values())
        for sheet in self._sheets:
            self._mixtures.add(sheet)
        self._sheets = []
        return self.costs.undominated([*self._mixtures.points(), *self._points.values()])

    def _gap(self, unsettled: Sequence[Node]) -> float:
        """The front has grown since each node was bounded, so its gap can only have narrowed."""
        widest = self._waived
        for node in sorted(unsettled, key=lambda node: node.lower):
            if -node.lower <= widest:
                break
            gap, _ = self.archive.gap(self._planes(node), widest)
            widest = max(widest, min(gap, -node.lower))
        return widest
