"""Gives each routine that reads few bits of a packed state a table, which those bits index."""

from collections.abc import Sequence
from functools import cache
from itertools import accumulate

import numpy as np

from mimdp_compiler.semantics.parameters.space import indices_in
from mimdp_compiler.synthesis.kernels.bytecode import NONE, Tables

Field = tuple[int, int, int]
"""A word of the state, a shift and a mask."""

_MOST_BITS = 12
"""A larger table would seldom be asked twice for one entry."""
_MOST_ENTRIES = 1 << 18


def memo_tables(reads: Sequence[int], fields: Sequence[Field]) -> Tables:
    """`reads` has, for each routine, a bit for each variable. `fields` says where those lie."""
    runs_of = cache(lambda variables: _runs([fields[place] for place in indices_in(variables)]))
    runs = list(map(runs_of, reads))
    bits = [sum(mask.bit_length() for _, _, mask in own) for own in runs]
    start, size = [NONE] * len(reads), 1
    for routine in sorted(range(len(reads)), key=bits.__getitem__):
        if bits[routine] > _MOST_BITS or size + (1 << bits[routine]) > _MOST_ENTRIES:
            runs[routine] = []
        else:
            start[routine], size = size, size + (1 << bits[routine])
    rows = [
        (*run, 1 << used)
        for own in runs
        for run, used in zip(
            own, accumulate((mask.bit_length() for _, _, mask in own), initial=0), strict=False
        )
    ]
    run_start = np.array([0, *accumulate(map(len, runs))], np.int32)
    columns = np.ascontiguousarray(np.array(rows, np.int64).reshape(-1, 4).T)
    return Tables(size, np.array(start, np.int32), run_start, *columns)


def _runs(fields: Sequence[Field]) -> list[Field]:
    """Neighbours are read as one."""
    runs: list[Field] = []
    for word, shift, mask in fields:
        if runs and runs[-1][0] == word and runs[-1][1] + runs[-1][2].bit_length() == shift:
            _, first, before = runs[-1]
            runs[-1] = word, first, before | mask << (shift - first)
        elif mask:
            runs.append((word, shift, mask))
    return runs
