"""A table of choices, which the steps that build a model cut, extend and reorder."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from gmpy2 import mpq

from mimdp_compiler.synthesis.kernels.arrays import Flags, Graph, Indices, Number, Numbers
from mimdp_compiler.synthesis.kernels.graphs import explore
from mimdp_compiler.synthesis.kernels.rows import merge_targets, transpose
from mimdp_compiler.synthesis.quotient.ragged import members_of, starts_of


def rational(number: Number) -> mpq:
    return mpq(*number.as_integer_ratio())


def number_of(value: Fraction | float, exact: bool) -> Number:
    return rational(value) if exact else float(value)


def numbers_of(values: Sequence[Fraction | float], exact: bool) -> Numbers:
    return np.array([number_of(value, exact) for value in values], object if exact else float)


def ones(count: int, exact: bool) -> Numbers:
    return np.repeat(numbers_of([1], exact), count)


@dataclass(frozen=True, eq=False)
class Choices:
    """`columns` holds whatever else a step knows about each choice."""

    owner: Indices
    tag: Indices
    branch_start: Indices
    target: Indices
    probability: Numbers
    columns: dict[str, Numbers]

    def __len__(self) -> int:
        return len(self.owner)

    def __getitem__(self, name: str) -> Numbers:
        return self.columns[name]

    @property
    def exact(self) -> bool:
        return bool(self.probability.dtype == object)

    @property
    def lengths(self) -> Indices:
        return np.diff(self.branch_start)

    @property
    def sources(self) -> Indices:
        """By branch, the state that it leaves."""
        return np.repeat(self.owner, self.lengths)

    def having(self, **columns: Numbers) -> Choices:
        return replace(self, columns=self.columns | columns)

    def take(self, chosen: Indices) -> Choices:
        branches, lengths = members_of(self.branch_start, chosen)
        return Choices(
            self.owner[chosen],
            self.tag[chosen],
            starts_of(lengths),
            self.target[branches],
            self.probability[branches],
            {name: column[chosen] for name, column in self.columns.items()},
        )

    def keep(self, kept: Flags) -> Choices:
        return self if kept.all() else self.take(np.flatnonzero(kept))

    def jumps(self, owner: Indices, tag: Indices, target: Indices, **columns: Numbers) -> Choices:
        """New choices with one branch each, and zeros in our columns unless they are given."""
        zeros = {n: np.zeros((len(owner), *c.shape[1:]), c.dtype) for n, c in self.columns.items()}
        certain = ones(len(owner), self.exact)
        return Choices(owner, tag, np.arange(len(owner) + 1), target, certain, zeros | columns)

    def renumbered(self, number: Indices) -> Choices:
        return replace(self, owner=number[self.owner], target=number[self.target])

    def by_owner(self) -> Choices:
        if (self.owner[1:] >= self.owner[:-1]).all():
            return self
        return self.take(np.argsort(self.owner, kind="stable"))

    def with_distinct_targets(self, size: int) -> Choices:
        start, target = self.branch_start.astype(np.int64), self.target.astype(np.int32)
        probability = self.probability.copy()
        count = merge_targets(start, target, probability, size)
        kept = slice(count)
        return replace(self, branch_start=start, target=target[kept], probability=probability[kept])

    def state_starts(self, size: int) -> Indices:
        return starts_of(np.bincount(self.owner, minlength=size))

    def graph(self, size: int, *, backwards: bool = True) -> Graph:
        """The choices must be ordered by owner."""
        start, target = self.branch_start.astype(np.uint32), self.target.astype(np.uint32)
        entering_start = entering = np.zeros(0, np.uint32)
        if backwards:
            entering_start, entering = np.zeros(size + 2, np.uint32), np.empty_like(target)
            transpose(start, target, entering_start, entering)
        first = self.state_starts(size).astype(np.uint32)
        return Graph(first, start, target, self.owner.astype(np.uint32), entering_start, entering)


def reachable(graph: Graph, usable: Flags, start: int) -> Flags:
    """The states to which the usable choices may lead from the start, and that itself."""
    size = len(graph.choice_start) - 1
    via, queue = np.full(size, -1, np.int64), np.empty(size, np.int64)
    via[start], queue[0] = 0, start
    explore(graph, usable.astype(np.int32), np.array([False, True]), queue, 1, via)
    return via >= 0


def concatenate(parts: Sequence[Choices]) -> Choices:
    filled = [part for part in parts if len(part)] or parts[:1]
    if len(filled) == 1:
        return filled[0]
    return Choices(
        np.concatenate([part.owner for part in filled], dtype=np.int32),
        np.concatenate([part.tag for part in filled], dtype=np.int32),
        starts_of(np.concatenate([part.lengths for part in filled])),
        np.concatenate([part.target for part in filled], dtype=np.int32),
        np.concatenate([part.probability for part in filled]),
        {name: np.concatenate([part[name] for part in filled]) for name in filled[0].columns},
    )
