"""Tabulates the parts of guards that read one variable, so that few commands need be tried.

s=2 & (t<3 | t>7) & x<N    allows s in {2} and t in {0, 1, 2, 8, 9}, and leaves x<N
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from mimdp_compiler.semantics.expressions.operations import conjuncts
from mimdp_compiler.semantics.expressions.scope import Arithmetic, EvaluationError, Scope
from mimdp_compiler.syntax.build import conjunction
from mimdp_compiler.syntax.expressions import Expr
from mimdp_compiler.syntax.traversal import names_in
from mimdp_compiler.synthesis.kernels.arrays import Int64s
from mimdp_compiler.synthesis.kernels.key_table import WORD

_MOST_VALUES = 128


class Sifted(NamedTuple):
    """`allowed` has a bit for each value of a variable, from the low end of its range."""

    allowed: dict[str, int]
    rest: Expr


class Sieve:
    def __init__(self, scope: Scope, ranges: Mapping[str, tuple[int, int]]) -> None:
        self._scope = scope
        self.values = {
            name: range(low, high + 1)
            for name, (low, high) in ranges.items()
            if high - low < _MOST_VALUES
        }
        self._tables: dict[Expr, tuple[str, int] | None] = {}

    def sift(self, guard: Expr) -> Sifted:
        allowed: dict[str, int] = {}
        rest = []
        for part in conjuncts(guard):
            if (table := self._tables.get(part, ())) == ():
                table = self._tables[part] = self._tabulate(part)
            if table:
                allowed[table[0]] = allowed.get(table[0], -1) & table[1]
            else:
                rest.append(part)
        return Sifted(allowed, conjunction(rest))

    def _tabulate(self, part: Expr) -> tuple[str, int] | None:
        names = list(names_in(part))
        if len(names) != 1 or names[0] not in self.values:
            return None
        holds = self._scope.evaluator(part, names, Arithmetic.DOUBLE)
        try:
            return names[0], sum(1 << i for i, x in enumerate(self.values[names[0]]) if holds((x,)))
        except EvaluationError:
            return None

    def rows(self, name: str, guards: Sequence[Sifted]) -> list[int]:
        """For each value of the variable, a bit for each guard that allows it."""
        by_mask: dict[int, int] = {}
        for number, guard in enumerate(guards):
            mask = guard.allowed.get(name, -1)
            by_mask[mask] = by_mask.get(mask, 0) | 1 << number
        return [
            sum(bits for mask, bits in by_mask.items() if mask >> value & 1)
            for value in range(len(self.values[name]))
        ]


def words_of(rows: Sequence[int], width: int) -> Int64s:
    """Each row of bits as so many of the kernels' words."""
    full = (1 << WORD) - 1
    return np.array([row >> WORD * word & full for row in rows for word in range(width)], np.int64)
