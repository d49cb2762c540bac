"""Merges states whose choices are the same, such as those that differ in a dead variable."""

from dataclasses import replace

import numpy as np

from mimdp_compiler.synthesis.kernels.arrays import Flags, Indices, Numbers
from mimdp_compiler.synthesis.quotient.choices import Choices
from mimdp_compiler.synthesis.quotient.ragged import members_of, owners


def merge_twins(choices: Choices, kind: Indices, initial: int) -> Choices:
    """Hashes propose the pairs, and a comparison confirms them."""
    size = len(kind)
    start = choices.state_starts(size)
    states = np.flatnonzero((np.diff(start) > 0) & (np.arange(size) != initial))
    if not len(states):
        return choices
    branches = _mixed(_mixed(choices.target) ^ choices.probability.view(np.uint64))
    digest = _mixed(_sums(branches, choices.branch_start) ^ _mixed(choices.tag + 1))
    for column in choices["gain"].T:
        digest = _mixed(digest ^ np.ascontiguousarray(column).view(np.uint64))
    digest = _sums(digest, start)[states] ^ _mixed(kind[states])
    _, first, number = np.unique(digest, return_index=True, return_inverse=True)
    model = states[first[number]]
    states, model = states[states != model], model[states != model]
    same = (kind[states] == kind[model]) & (np.diff(start)[states] == np.diff(start)[model])
    same[same] = _have_equal_choices(choices, start, states[same], model[same])
    if not same.any():
        return choices
    stands_for = np.arange(size, dtype=np.int32)
    stands_for[states[same]] = model[same]
    kept = choices.keep(stands_for[choices.owner] == choices.owner)
    return replace(kept, target=stands_for[kept.target]).with_distinct_targets(size)


def _mixed(numbers: Numbers) -> Numbers:
    bits = numbers.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    bits ^= bits >> np.uint64(29)
    bits *= np.uint64(0xBF58476D1CE4E5B9)
    return np.asarray(bits ^ (bits >> np.uint64(32)))


def _sums(digests: Numbers, start: Indices) -> Numbers:
    running = np.concatenate([np.zeros(1, np.uint64), np.cumsum(digests, dtype=np.uint64)])
    return np.diff(running[start])


def _have_equal_choices(
    choices: Choices, start: Indices, states: Indices, models: Indices
) -> Flags:
    (ours, counts), (theirs, _) = members_of(start, states), members_of(start, models)
    equal = choices.lengths[ours] == choices.lengths[theirs]
    equal &= choices.tag[ours] == choices.tag[theirs]
    equal &= (choices["gain"][ours] == choices["gain"][theirs]).all(axis=1)
    one, other = (_sorted_rows(choices, chosen[equal]) for chosen in (ours, theirs))
    differs = (one.target != other.target) | (one.probability != other.probability)
    equal[np.repeat(np.flatnonzero(equal), one.lengths)[differs]] = False
    pair = np.repeat(np.arange(len(states)), counts)
    return np.asarray(np.bincount(pair[~equal], minlength=len(states)) == 0)


def _sorted_rows(choices: Choices, chosen: Indices) -> Choices:
    rows = replace(choices, columns={}).take(chosen)
    row = owners(rows.branch_start)
    order = np.argsort(row << 32 | rows.target, kind="stable")
    return replace(rows, target=rows.target[order], probability=rows.probability[order])
