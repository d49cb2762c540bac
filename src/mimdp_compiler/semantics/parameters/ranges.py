"""What can be told about states from the declarations alone."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import product
from math import inf, prod

from mimdp_compiler.semantics.expressions.intervals import (
    Interval,
    Ranges,
    bounds_of,
    interval_of,
    narrow,
)
from mimdp_compiler.semantics.expressions.scope import Arithmetic, EvaluationError, Scope
from mimdp_compiler.semantics.parameters.space import Parameter
from mimdp_compiler.syntax.declarations import RewardItem, Variable
from mimdp_compiler.syntax.expressions import Expr, Literal, Type, Value
from mimdp_compiler.syntax.limits import MAX_INT, MIN_INT

_MOST_CASES = 100_000
_FEW_CASES = 2_000


class States:
    """Assignments to variables and parameters, within their declared ranges."""

    def __init__(
        self, variables: Iterable[Variable], parameters: Iterable[Parameter], scope: Scope
    ) -> None:
        self._scope = scope
        self._variables = {variable.name: variable for variable in variables}
        self._values = {parameter.name: parameter.values for parameter in parameters}

    def ranges(self, names: Iterable[str]) -> Ranges:
        """For the variables among the names, ranges that hold under every valuation."""
        return {
            name: self._range(self._variables[name]) for name in names if name in self._variables
        }

    def _range(self, variable: Variable) -> tuple[int, int]:
        if not variable.low or not variable.high:
            return (0, 1) if variable.type is Type.BOOL else (MIN_INT, MAX_INT)
        low, high = self._interval(variable.low)[0], self._interval(variable.high)[1]
        return int(max(low, MIN_INT)), int(min(high, MAX_INT))

    def _interval(self, expr: Expr) -> Interval:
        sets = {name: self._values[name] for name in self._scope.parameters_in(expr)}
        ranges = {name: (min(values), max(values)) for name, values in sets.items()}
        return interval_of(self._scope.fold(expr), ranges, Arithmetic.DOUBLE)

    def values_of(self, name: str) -> Sequence[Value]:
        """Of a parameter or a variable."""
        return self._values.get(name) or self.domain(name, *self._range(self._variables[name]))

    def may_hold(self, condition: Expr) -> bool:
        ranges = self.ranges(self._scope.variables_in(condition))
        return narrow(self._scope.fold(condition), ranges) is not None

    def may_be_negative(self, item: RewardItem) -> bool:
        """False also for an item that waits for a constant's value."""
        value = self._scope.fold(item.value, arithmetic=Arithmetic.EXACT)
        if isinstance(value, Literal) and value.value >= 0:
            return False
        if self._scope.undefined_in(item.value) or self._scope.undefined_in(item.guard):
            return isinstance(value, Literal)
        return not self.stays_within(item.value, 0, inf, item.guard)

    def stays_within(self, expr: Expr, low: float, high: float, guard: Expr) -> bool:
        """Whether the guard surely has a value, and `expr` one in range wherever that is true."""
        scope = self._scope
        names = sorted(scope.free_names(expr) | scope.free_names(guard))
        sets = {name: self._values[name] for name in names if name in self._values}
        spans = {name: (min(values), max(values)) for name, values in sets.items()}
        ranges, test = self.ranges(names), scope.fold(guard)
        if bounds_of(test, {**ranges, **spans}, Arithmetic.DOUBLE):
            if (narrowed := narrow(test, ranges)) is None:
                return True
            ranges, folded = narrowed, scope.fold(expr, arithmetic=Arithmetic.EXACT)
            ends = bounds_of(folded, {**ranges, **spans}, Arithmetic.EXACT)
            if ends and low <= ends[0] and ends[1] <= high:
                return True
        domains = [sets.get(name) or self.domain(name, *ranges[name]) for name in names]
        if prod(map(len, domains)) > _FEW_CASES:
            return False
        holds = scope.evaluator(guard, names, Arithmetic.DOUBLE)
        value = scope.evaluator(expr, names, Arithmetic.EXACT)
        try:
            return all(low <= value(case) <= high for case in product(*domains) if holds(case))
        except EvaluationError:
            return False

    def satisfying(self, condition: Expr) -> Iterator[dict[str, Value]] | None:
        """All assignments to its names that meet it. None if there are too many to try."""
        scope, names = self._scope, sorted(self._scope.free_names(condition))
        if scope.undefined_in(condition):
            return None
        if (ranges := narrow(scope.fold(condition), self.ranges(names))) is None:
            return iter(())
        domains = [self._values.get(name) or self.domain(name, *ranges[name]) for name in names]
        if prod(map(len, domains)) > _MOST_CASES:
            return None
        return self._tried(condition, names, domains)

    def domain(self, name: str, low: int, high: int) -> Sequence[Value]:
        values = range(low, high + 1)
        return [*map(bool, values)] if self._variables[name].type is Type.BOOL else values

    def _tried(
        self, condition: Expr, names: list[str], domains: list[Sequence[Value]]
    ) -> Iterator[dict[str, Value]]:
        test = self._scope.evaluator(condition, names, Arithmetic.DOUBLE)
        for values in product(*domains):
            with suppress(EvaluationError):
                if test(values):
                    yield dict(zip(names, values, strict=True))
