"""Whole-array operations on lists of lists, and on classes of equal items."""

from collections.abc import Iterable

import numpy as np

from mimdp_compiler.synthesis.kernels.arrays import Indices

_DENSE = 1 << 16


def starts_of(lengths: Indices) -> Indices:
    starts = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=starts[1:])
    return starts


def owners(start: Indices) -> Indices:
    """The row to which each position belongs."""
    return np.repeat(np.arange(len(start) - 1), np.diff(start).astype(np.int64))


def members_of(start: Indices, lists: Indices) -> tuple[Indices, Indices]:
    """The positions in the given lists, one list after another, and each list's length."""
    first = start[lists].astype(np.int64)
    lengths = start[lists + 1] - first
    shift = np.repeat(first - (np.cumsum(lengths) - lengths), lengths)
    shift += np.arange(len(shift))
    return shift, lengths


def classify(columns: Iterable[Indices], length: int) -> tuple[Indices, Indices]:
    """Number the distinct rows in lexicographic order. Also gives one row of each class."""
    key, width = np.zeros(length, np.int64), 1
    if length == 0:
        return key, key
    for column in columns:
        least = int(column.min())
        span = int(column.max()) - least + 1
        if width * span > 1 << 62:
            key, examples = _compact(key, width)
            width = len(examples)
        if span > 1:
            key, width = key * span + (column.astype(np.int64) - least), width * span
    return _compact(key, width)


def _compact(key: Indices, width: int) -> tuple[Indices, Indices]:
    if width > max(_DENSE, 4 * len(key)):
        _, examples, number = np.unique(key, return_index=True, return_inverse=True)
        return number, examples
    example = np.full(width, -1, np.int64)
    example[key[::-1]] = np.arange(len(key) - 1, -1, -1)
    return (np.cumsum(example >= 0) - 1)[key], example[example >= 0]


def classify_lists(start: Indices, lists: Indices, item: Indices) -> tuple[Indices, Indices]:
    """Like `classify`, for the given lists of items."""
    first = start[lists]
    lengths = start[lists + 1] - first
    number, longer = np.zeros(len(lists), np.int64), np.arange(len(lists))
    for position in range(int(lengths.max(initial=0))):
        longer = longer[lengths[longer] > position]
        number[longer], _ = classify([number[longer], item[first[longer] + position]], len(longer))
    return classify([lengths, number], len(lists))
