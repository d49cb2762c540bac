"""The initial state of each valuation."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import islice
from math import nan, prod

import numpy as np

from mimdp_compiler.diagnostics import error
from mimdp_compiler.passes.transformations.initial_states import initial_value
from mimdp_compiler.semantics.expressions.intervals import Ranges, narrow
from mimdp_compiler.semantics.expressions.scope import Arithmetic, EvaluationError
from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.parameters.box_set import pinned
from mimdp_compiler.semantics.parameters.space import Box
from mimdp_compiler.syntax.build import TRUE
from mimdp_compiler.syntax.declarations import Program, Variable
from mimdp_compiler.syntax.expressions import Expr, Type, Value
from mimdp_compiler.syntax.limits import MAX_INT, MIN_INT
from mimdp_compiler.syntax.traversal import expressions_of, names_in
from mimdp_compiler.synthesis.kernels.arrays import Numbers
from mimdp_compiler.synthesis.problem.outcome import TooManyCases

_MOST_STARTS = 2_000


class InitialStates:
    """The program is folded. A value of NaN means that there is none."""

    def __init__(self, family: Family, program: Program) -> None:
        self._family, self._program = family, program
        self._starts = list(map(initial_value, program.variables))
        exprs = self._starts
        if program.initial:
            exprs = [program.initial, *(x for v in program.variables for x in expressions_of(v))]
        index = family.space.index
        self.parameters = sorted({index[n] for x in exprs for n in names_in(x) if n in index})
        self._values = lru_cache(_MOST_STARTS)(self._find)

    def of(self, box: Box) -> Iterator[tuple[Box, Numbers]]:
        """Parts of the box, each with the values of the variables."""
        if prod(box[parameter].bit_count() for parameter in self.parameters) > _MOST_STARTS:
            raise TooManyCases
        for indices, part in pinned(box, self.parameters):
            found = self._values(indices)
            if len(found) == 1:
                yield part, found[0]
            elif self._family.space.first(part) is not None:
                initial = self._family.program.initial
                raise error(
                    f"the model has {'several initial states' if found else 'no initial state'}",
                    initial.span if initial else None,
                    help="solving needs one for each valuation",
                )

    def _find(self, indices: tuple[int, ...]) -> list[Numbers]:
        fixed = self._family.space.values_of(self.parameters, indices)
        if self._program.initial is None:
            return [np.array([self._value(start, fixed) for start in self._starts], float)]
        ends = {v.name: self._range(v, fixed) for v in self._program.variables}
        if not all(low <= high for low, high in ends.values()):
            return [np.full(len(ends), nan)]
        ranges = {name: (int(low), int(high)) for name, (low, high) in ends.items()}
        condition = self._family.scope.fold(self._program.initial, fixed)
        return [np.array(state, float) for state in islice(self._meeting(condition, ranges), 2)]

    def _value(self, expr: Expr, fixed: Mapping[str, Value]) -> float:
        try:
            return float(self._family.scope.evaluate(expr, fixed, Arithmetic.DOUBLE))
        except EvaluationError:
            return nan

    def _range(self, variable: Variable, fixed: Mapping[str, Value]) -> tuple[float, float]:
        if variable.low and variable.high:
            return self._value(variable.low, fixed), self._value(variable.high, fixed)
        return (0, 1) if variable.type is Type.BOOL else (MIN_INT, MAX_INT)

    def _meeting(self, condition: Expr, ranges: Ranges) -> Iterator[list[int]]:
        """By halving the ranges."""
        if (narrowed := narrow(condition, ranges)) is None:
            return
        name = next((name for name, (low, high) in narrowed.items() if low < high), None)
        if name is None:
            state = {name: low for name, (low, _) in narrowed.items()}
            if self._family.scope.fold(condition, state) == TRUE:
                yield list(state.values())
            return
        low, high = narrowed[name]
        for half in ((low, (low + high) // 2), ((low + high) // 2 + 1, high)):
            yield from self._meeting(condition, narrowed | {name: half})
