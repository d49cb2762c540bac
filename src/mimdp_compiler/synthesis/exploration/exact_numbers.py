"""Probabilities and rewards in fractions, for when doubles leave a doubt or will not do."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from math import nan
from typing import Any

import numpy as np
from gmpy2 import mpq

from mimdp_compiler.semantics.expressions.scope import Arithmetic, EvaluationError
from mimdp_compiler.semantics.family import Family
from mimdp_compiler.synthesis.exploration.assembler import Routine
from mimdp_compiler.synthesis.kernels.arrays import Int32s, Numbers
from mimdp_compiler.synthesis.kernels.bytecode import DISTRIBUTION, REAL
from mimdp_compiler.synthesis.problem.double_range import LARGEST
from mimdp_compiler.synthesis.problem.fault_messages import sums_to_one
from mimdp_compiler.tolerances import FAINT

Results = tuple[Fraction, ...] | None
"""None if one has no value, or they are not the probabilities or rates that they should be."""

_MOST_REMEMBERED = 100_000


class ExactEvaluator:
    def __init__(
        self, family: Family, variables: Mapping[str, int], routines: Sequence[Routine]
    ) -> None:
        self._family, self._variables, self._routines = family, variables, routines
        self._prepared = cache(self._prepare)
        self._computed = lru_cache(_MOST_REMEMBERED)(self._compute)

    def results(self, routine: int, variables: Numbers, chosen: Int32s) -> Results:
        places, parameters, _ = self._prepared(routine)
        state = tuple([int(variables[place]) for place in places])
        return self._computed(routine, state, tuple([int(chosen[p]) for p in parameters]))

    def _prepare(self, routine: int) -> tuple[list[int], list[int], list[Callable[..., Any]]]:
        scope, exprs = self._family.scope, self._routines[routine].exprs
        variables = sorted(frozenset().union(*map(scope.variables_in, exprs)))
        parameters = sorted(frozenset().union(*map(scope.parameters_in, exprs)))
        return (
            [self._variables[name] for name in variables],
            [self._family.space.index[name] for name in parameters],
            [scope.evaluator(expr, variables + parameters, Arithmetic.EXACT) for expr in exprs],
        )

    def _compute(self, routine: int, state: tuple[int, ...], indices: tuple[int, ...]) -> Results:
        (_, parameters, functions), kind = self._prepared(routine), self._routines[routine].kind
        values = [*state, *self._family.space.values_of(parameters, indices).values()]
        try:
            numbers = tuple(Fraction(function(values)) for function in functions)
        except EvaluationError:
            return None
        if max(map(abs, numbers)) > LARGEST or (kind != REAL and min(numbers) < 0):
            return None
        if kind != DISTRIBUTION or (total := sum(numbers)) == 1:
            return numbers
        return tuple(number / total for number in numbers) if sums_to_one(numbers) else None


def as_double(number: Any) -> float:
    """However small, a branch or a reward must not be lost."""
    return (FAINT if number > 0 else -FAINT) if 0 < abs(number) < FAINT else float(number)


class NumberTable:
    """An exact exploration computes with indices into this, held in doubles."""

    def __init__(self) -> None:
        self._numbers = [mpq(0), mpq(1)]
        self._indices = {number: float(index) for index, number in enumerate(self._numbers)}
        self.combine = cache(self._combine)

    def index(self, number: Any) -> float:
        exact = mpq(number.numerator, number.denominator)
        index = self._indices.setdefault(exact, float(len(self._numbers)))
        if index == len(self._numbers):
            self._numbers.append(exact)
        return index

    def _combine(self, one: float, other: float, is_product: bool) -> float:
        """Minus n stands for one over n."""
        if one != one or other != other:
            return nan
        left = mpq(1, int(-one)) if one < 0 else self._numbers[int(one)]
        right = self._numbers[int(other)]
        return self.index(left * right if is_product else left + right)

    def numbers(self, indices: Numbers) -> Numbers:
        """What has no value becomes 0."""
        return np.array(self._numbers, object)[np.nan_to_num(indices).astype(np.int64)]
