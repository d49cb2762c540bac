"""The values that variables and parameters can take, and whether a condition can hold on them."""

from collections.abc import Iterable, Sequence
from math import prod

from mimdp_compiler.semantics.expressions.intervals import NEGATED, Ranges, interval_of, narrow
from mimdp_compiler.semantics.expressions.operations import conjuncts
from mimdp_compiler.semantics.expressions.scope import Arithmetic, Scope
from mimdp_compiler.semantics.parameters.ranges import States
from mimdp_compiler.semantics.parameters.space import Parameter
from mimdp_compiler.syntax.build import conjunction, negation
from mimdp_compiler.syntax.declarations import Program
from mimdp_compiler.syntax.expressions import Binary, Expr, Literal, Type, Value
from mimdp_compiler.syntax.traversal import names_in, walk

Grid = dict[str, Sequence[Value]]
"""The values of some names. Its points are all their combinations."""

MOST_POINTS = 20_000
# A proof is never needed, only welcome, so a large condition gets few attempts.
_MOST_SPLITS = 48
_MOST_VISITS = 1500
_MOST_CASES = 256


class Domains:
    def __init__(
        self, program: Program, parameters: Iterable[Parameter] = (), scope: Scope | None = None
    ) -> None:
        self.scope = scope or Scope(program)
        self.parameters = {parameter.name: parameter for parameter in parameters}
        self._states = States(program.variables, self.parameters.values(), self.scope)
        self.ranges = self._states.ranges(variable.name for variable in program.variables)
        for parameter in self.parameters.values():
            if parameter.type is not Type.DOUBLE:
                self.ranges[parameter.name] = int(min(parameter.values)), int(max(parameter.values))
        self._order = {name: i for i, name in enumerate([*self.parameters, *self.ranges])}

    def ordered(self, names: Iterable[str]) -> list[str]:
        """Parameters and variables, in an order that is the same in every run."""
        return sorted(names, key=self._order.__getitem__)

    def box(self, folded: Expr) -> Ranges | None:
        """Ranges of its names that hold wherever a folded condition does. None if it never does."""
        return narrow(folded, {n: self.ranges[n] for n in names_in(folded) if n in self.ranges})

    def grid(self, exprs: Iterable[Expr], within: Ranges | None = None) -> Grid | None:
        """Every point at which these may be evaluated. None if there are too many to visit."""
        names = frozenset[str]().union(*map(self.scope.free_names, exprs))
        if not names <= self._order.keys():
            return None
        grid = {name: self._values(name, within or {}) for name in self.ordered(names)}
        return grid if prod(map(len, grid.values())) <= MOST_POINTS else None

    def _values(self, name: str, within: Ranges) -> Sequence[Value]:
        if name in self.parameters:
            return self.parameters[name].values
        return self._states.domain(name, *within.get(name, self.ranges[name]))

    def may_hold(self, *conditions: Expr) -> bool:
        """False only if no state and no valuation meets them all."""
        folded = self.scope.fold(conjunction(conditions))
        if isinstance(folded, Literal):
            return bool(folded.value)
        if _is_contradiction(folded) or (box := self.box(folded)) is None:
            return False
        pending = [(folded, box)]
        for _ in range(min(_MOST_SPLITS, _MOST_VISITS // sum(1 for _ in walk(folded)))):
            condition, box = pending.pop()
            if not (halves := self._halves(condition, box)):
                return True
            pending += [(c, b) for c, half in halves if (b := narrow(c, half)) is not None]
            if not pending:
                return False
        return True

    def may_hold_by_cases(self, *conditions: Expr) -> bool:
        """Slower and sharper: it also tries each value of the parameters that are read."""
        pending = [self.scope.fold(conjunction(conditions))]
        for _ in range(_MOST_CASES):
            if self.may_hold(condition := pending.pop()):
                names = self.ordered(self.scope.parameters_in(condition) & self.parameters.keys())
                sizes = [len(self.parameters[name].values) for name in names]
                if not names or sizes[0] > _MOST_CASES or prod(sizes) > _MOST_CASES**2:
                    return True
                values = self.parameters[names[0]].values
                pending += dict.fromkeys(self.scope.fold(condition, {names[0]: x}) for x in values)
            if not pending:
                return False
        return True

    def _halves(self, condition: Expr, box: Ranges) -> list[tuple[Expr, Ranges]]:
        """Splits the narrowest range that matters. None is left if the condition surely holds."""
        parts = conjuncts(condition)
        rest = conjunction(p for p in parts if interval_of(p, box, Arithmetic.DOUBLE) != (1, 1))
        names = [n for n in names_in(rest) if n in box and box[n][0] < box[n][1]]
        if not names:
            return []
        name = min(names, key=lambda n: (box[n][1] - box[n][0], self._order[n]))
        low, high = box[name]
        middle = (low + high) // 2
        return [(rest, {**box, name: half}) for half in ((low, middle), (middle + 1, high))]


def _is_contradiction(folded: Expr) -> bool:
    """Sees `x<y & x>=y` at once, however wide the ranges are."""
    parts = set(conjuncts(folded))
    return any(negation(part) in parts or _opposite(part) in parts for part in parts)


def _opposite(expr: Expr) -> Expr | None:
    if isinstance(expr, Binary) and expr.operator in NEGATED:
        return Binary(NEGATED[expr.operator], expr.left, expr.right)
    return None
