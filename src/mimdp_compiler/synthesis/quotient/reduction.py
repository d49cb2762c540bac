"""Makes a model smaller once, so that no subfamily pays for what it does not need."""

from dataclasses import replace

import numpy as np

from mimdp_compiler.synthesis.kernels.arrays import END, Flags, Indices
from mimdp_compiler.synthesis.kernels.cubes import ALWAYS
from mimdp_compiler.synthesis.quotient.choices import Choices
from mimdp_compiler.synthesis.quotient.ragged import members_of, owners, starts_of
from mimdp_compiler.synthesis.quotient.twins import merge_twins
from mimdp_compiler.tolerances import LEAST_BYPASSED

_MOST_ROUNDS = 8
_WORTHWHILE = 0.03


def shrink(choices: Choices, kind: Indices, initial: int) -> Choices:
    """Merges twins of one `kind`, and bypasses the states in which nothing is chosen.

    States keep their numbers. The choices must be ordered by owner.
    """
    size = len(kind)
    for _ in range(_MOST_ROUNDS):
        before = np.count_nonzero(np.diff(choices.owner))
        gain = abs(choices["gain"])
        if min(choices.probability.min(initial=1), gain[gain > 0].min(initial=1)) < LEAST_BYPASSED:
            break
        if not choices.exact:
            choices = merge_twins(choices, kind, initial)
        if (bypassed := _independent(choices, _candidates(choices, size, initial))).any():
            choices = _bypass(choices, bypassed).with_distinct_targets(size)
        if np.count_nonzero(np.diff(choices.owner)) >= (1 - _WORTHWHILE) * before:
            break
    return choices


def _candidates(choices: Choices, size: int, initial: int) -> Flags:
    """States with one unconditional choice, no loop, and few ways through them."""
    source = choices.sources
    entering = np.bincount(choices.target, minlength=size)
    leaving = np.bincount(source, minlength=size)
    free: Flags = np.bincount(choices.owner, minlength=size) == 1
    free &= entering * leaving <= entering + leaving + 2
    free[choices.owner[choices.tag != ALWAYS]] = False
    free[source[source == choices.target]] = False
    free[[END, initial]] = False
    return free


def _independent(choices: Choices, free: Flags) -> Flags:
    """Of two neighbours, one waits for a later round. Scrambled ranks thin out long chains."""
    source = choices.sources
    clash = free[source] & free[choices.target]
    one, other = source[clash], choices.target[clash]
    rank = np.arange(len(free), dtype=np.uint32) * np.uint32(2654435761)
    chosen = free.copy()
    chosen[np.where(rank[one] < rank[other], one, other)] = False
    return chosen


def _bypass(choices: Choices, bypassed: Flags) -> Choices:
    kept, only = choices.keep(~bypassed[choices.owner]), choices.state_starts(len(bypassed))
    through = bypassed[kept.target]
    inner, weight = only[kept.target[through]], kept.probability[through]
    gain = kept["gain"].copy()
    outer = owners(kept.branch_start)[through]
    np.add.at(gain, outer, weight[:, None] * choices["gain"][inner])
    onward, lengths = members_of(choices.branch_start, inner)
    copies = np.ones(len(through), np.int64)
    copies[through] = lengths
    target, probability, new = (
        np.repeat(x, copies) for x in (kept.target, kept.probability, through)
    )
    target[new] = choices.target[onward]
    probability[new] *= choices.probability[onward]
    start = starts_of(copies)[kept.branch_start]
    return replace(
        kept.having(gain=gain), branch_start=start, target=target, probability=probability
    )
