"""Keeps the K best designs. Once there are K, a box must beat the last of them."""

import heapq
from bisect import insort
from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import replace
from math import inf
from typing import Self

from mimdp_compiler.semantics.parameters.box_set import first_of, volume
from mimdp_compiler.semantics.parameters.space import Box, Valuation
from mimdp_compiler.synthesis.problem.outcome import Candidate, Number, Ranking
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.synthesis.search.incumbent import Incumbent
from mimdp_compiler.synthesis.search.keepers.optimum import OptimumKeeper
from mimdp_compiler.synthesis.search.node import Node
from mimdp_compiler.synthesis.search.parts import Part


class RankingKeeper(OptimumKeeper):
    def __init__(self, problem: Problem, length: int) -> None:
        super().__init__(problem)
        self._space, self._length = problem.family.space, length
        self._order = Incumbent(problem)
        self._ranked: list[Candidate] = []
        self._by_valuation: dict[Valuation, Candidate] = {}

    @property
    def best(self) -> Candidate | None:
        return self._ranked[0] if self._ranked else None

    def offer(self, candidate: Candidate) -> None:
        if known := self._by_valuation.get(candidate.valuation):
            # In an MDP, each case of the specification gives the valuation a strategy.
            if known is candidate or not self._holding(known).improves(candidate):
                return
            self._ranked.remove(known)
        elif not self._incumbent.improves(candidate):
            return
        self._by_valuation[candidate.valuation] = candidate
        insort(self._ranked, candidate, key=self._order.place_of)
        if len(self._ranked) > self._length:
            del self._by_valuation[self._ranked.pop().valuation]
        if len(self._ranked) == self._length:
            self._incumbent = self._holding(self._ranked[-1])

    def _holding(self, candidate: Candidate) -> Incumbent:
        incumbent = copy(self._order)
        incumbent.offer(candidate)
        return incumbent

    def offer_alike(self, candidate: Candidate, boxes: Iterable[Box]) -> None:
        for member in heapq.merge(*map(self._space.members, boxes)):
            if not self._incumbent.improves(twin := replace(candidate, valuation=member)):
                break
            self.offer(twin)

    def closes(self, node: Node, part: Part) -> bool:
        known = self._by_valuation.get(first_of(node.box)) if volume(node.box) == 1 else None
        return bool(known and self._order.cost_of(known) == -inf) or super().closes(node, part)

    def for_task(self) -> Self:
        twin = super().for_task()
        twin._ranked, twin._by_valuation = self._ranked.copy(), self._by_valuation.copy()
        return twin

    def merge(self, other: Self) -> None:
        self._waived = min(self._waived, other._waived)
        for candidate in other._ranked:
            self.offer(candidate)

    def bound(self, lowest: float) -> Number | None:
        return self._bound_beside(self._holding(self.best) if self.best else self._order, lowest)

    def listing(self, unsettled: Sequence[Node]) -> Ranking:
        lowest = min((node.lower for node in unsettled), default=inf)
        return Ranking(tuple(self._ranked), self._bound_beside(self._incumbent, lowest))
