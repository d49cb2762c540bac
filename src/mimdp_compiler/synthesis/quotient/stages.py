"""Instant states, which split one step of the model into stages without adding a step."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from mimdp_compiler.passes.tagged.cases import Cube
from mimdp_compiler.synthesis.kernels.arrays import Flags, Indices
from mimdp_compiler.synthesis.quotient.choices import Choices, concatenate, numbers_of
from mimdp_compiler.synthesis.quotient.ragged import classify, classify_lists, grouped, starts_of
from mimdp_compiler.synthesis.quotient.relaxation import (
    NO_COMMAND,
    Relaxation,
    group_cubes,
    group_starts,
)
from mimdp_compiler.synthesis.quotient.tags import TagTable

_Pieces = list[tuple[Cube, tuple[int, ...]]]


@dataclass(frozen=True, eq=False)
class Staged:
    """States from `root` on are instant. State s has the variables' values of state `base[s]`."""

    choices: Choices
    base: Indices
    root: int

    @property
    def size(self) -> int:
        return len(self.base)


def unstaged(relaxation: Relaxation) -> Staged:
    return Staged(relaxation.choices, np.arange(relaxation.size, dtype=np.int32), relaxation.root)


def pick_uniformly(relaxation: Relaxation) -> Staged:
    """Where a DTMC has several commands enabled, a first stage draws one of them.

    The second stage has that command's copies. So only the parameters in guards are combined.
    """
    choices, size = relaxation.choices, relaxation.size
    real = choices.keep(choices["source"] != NO_COMMAND)
    first = group_starts(real)
    group_start = starts_of(np.bincount(real.owner[first], minlength=size))
    drawn = np.zeros(size, bool)
    draws = []
    for states, pieces in _overlaps(real, first, np.diff(group_start), relaxation.tags):
        drawn[states] = True
        draws += [(states, piece) for piece in pieces if piece[1]]
    if not draws:
        return unstaged(relaxation)
    staged: Flags = drawn[real.owner[first]]
    stage = (size + np.cumsum(staged) - 1).astype(np.int32)
    owner = np.where(drawn[real.owner], stage[np.cumsum(first) - 1], real.owner)
    parts = [replace(real, owner=owner), choices.keep(choices["source"] == NO_COMMAND)]
    for states, (cube, groups) in draws:
        tag = np.full(len(states), relaxation.tags.number(cube), np.int32)
        target = stage[np.add.outer(group_start[states], groups).ravel()]
        share = np.repeat(numbers_of([1], real.exact) / len(groups), len(target))
        start = np.arange(len(states) + 1) * len(groups)
        draw = real.jumps(states, tag, states)
        parts.append(replace(draw, branch_start=start, target=target, probability=share))
    base = np.concatenate([np.arange(size), real.owner[first][staged]], dtype=np.int32)
    return Staged(concatenate(parts).by_owner(), base, relaxation.root)


def _overlaps(
    real: Choices, first: Flags, groups: Indices, tags: TagTable
) -> Iterator[tuple[Indices, _Pieces]]:
    """Sets of states in which some valuation enables two commands, and which each one enables."""
    varies = np.bincount(real.owner[~real["always"]], minlength=len(groups)) > 0
    plain = np.flatnonzero((groups > 1) & ~varies)
    count, examples = classify([groups[plain]], len(plain))
    for places in grouped(count, len(examples)):
        yield plain[places], [((), tuple(range(groups[plain[places[0]]])))]
    varying, start = np.flatnonzero((groups > 1) & varies), real.state_starts(len(groups))
    signature, examples = classify_lists(start, varying, real.tag.astype(np.int64) * 2 + first)
    for state, places in zip(varying[examples], grouped(signature, len(examples)), strict=True):
        pieces = tags.partition(group_cubes(real, start[state], start[state + 1], tags))
        if any(len(enabled) > 1 for _, enabled in pieces):
            yield varying[places], pieces
