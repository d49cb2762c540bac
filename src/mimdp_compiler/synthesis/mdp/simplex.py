"""The simplex method in rationals, for programs of a few rows. HiGHS works in doubles only."""

from collections.abc import Sequence
from dataclasses import dataclass

from gmpy2 import mpq

from mimdp_compiler.synthesis.kernels.arrays import Number


class Unbounded(Exception):
    pass


@dataclass(frozen=True)
class Vertex:
    value: Number
    point: list[Number]
    duals: list[Number]


def minimise(
    cost: Sequence[Number], rows: Sequence[Sequence[Number]], right: Sequence[Number]
) -> Vertex | None:
    """The least `cost . x` with `rows x = right` and `x >= 0`, or None if there is no such x."""
    width, height = len(cost), len(rows)
    signs = [-1 if limit < 0 else 1 for limit in right]
    table = [
        [mpq(sign * x) for x in (*row, *(sign * (i == j) for j in range(height)), limit)]
        for i, (row, limit, sign) in enumerate(zip(rows, right, signs, strict=True))
    ]
    violation = [-sum(column) for column in zip(*table, strict=True)]
    table += [[*map(mpq, cost), *[mpq(0)] * (height + 1)], violation]
    basis = list(range(width, width + height))
    _descend(table, basis, width)
    if table.pop()[-1] < 0:
        return None
    for row, variable in enumerate(basis):
        entering = next((j for j in range(width) if table[row][j]), None)
        if variable >= width and entering is not None:
            _pivot(table, basis, row, entering)
    _descend(table, basis, width)
    values = {variable: row[-1] for variable, row in zip(basis, table, strict=False)}
    duals = [-sign * table[-1][width + i] for i, sign in enumerate(signs)]
    return Vertex(-table[-1][-1], [values.get(j, mpq(0)) for j in range(width)], duals)


def _descend(table: list[list[Number]], basis: list[int], width: int) -> None:
    """Bland's rule, on the last row's costs. It cannot cycle."""
    while (entering := next((j for j in range(width) if table[-1][j] < 0), None)) is not None:
        ratios = [
            (row[-1] / row[entering], variable, i)
            for i, (variable, row) in enumerate(zip(basis, table, strict=False))
            if row[entering] > 0
        ]
        if not ratios:
            raise Unbounded
        _pivot(table, basis, min(ratios)[2], entering)


def _pivot(table: list[list[Number]], basis: list[int], leaving: int, entering: int) -> None:
    pivot = table[leaving][entering]
    scaled = table[leaving] = [x / pivot for x in table[leaving]]
    for i, row in enumerate(table):
        if i != leaving and (factor := row[entering]):
            table[i] = [x - factor * y if y else x for x, y in zip(row, scaled, strict=True)]
    basis[leaving] = entering
