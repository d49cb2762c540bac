"""Variables that only count: each is computed from itself, and tested only on its own."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from mimdp_compiler.passes.analysis.moves import commands_of
from mimdp_compiler.passes.transformations.initial_states import initial_value
from mimdp_compiler.semantics.expressions.scope import Arithmetic, EvaluationError, Scope
from mimdp_compiler.syntax.build import literal
from mimdp_compiler.syntax.declarations import Program, Variable
from mimdp_compiler.syntax.expressions import Expr, Literal, Type
from mimdp_compiler.syntax.traversal import children, map_children, names_in

_MOST_VALUES = 1024


@dataclass(frozen=True, eq=False)
class Counter:
    """Values are numbered from the low end of the range, and sets of them are bit masks.

    `outcome` is what each test gives at the start, and `felt` the values at which it does not.
    `after` has the next value by each expression that is assigned, or None if there is none.
    """

    name: str
    size: int
    initial: int
    outcome: dict[Expr, bool]
    felt: dict[Expr, int]
    after: dict[Expr, list[int | None]]

    def felt_in(self, guard: Expr) -> int:
        mask = 0
        for test in _largest(guard, self.felt.__contains__):
            mask |= self.felt[test]
        return mask


def counter_of(variable: Variable, program: Program, scope: Scope) -> Counter | None:
    """None also where guards would notice its first change. The program must be folded."""
    name, ends = variable.name, (variable.low, variable.high, initial_value(variable))
    numbers = [int(end.value) for end in ends if isinstance(end, Literal)]
    if len(numbers) < 3 or numbers[1] - numbers[0] >= _MOST_VALUES:
        return None
    values, initial = range(numbers[0], numbers[1] + 1), numbers[2] - numbers[0]
    commands = list(commands_of(program))
    updates = (update for command in commands for update in command.updates)
    assigned = {a.value for update in updates for a in update.assignments if a.variable == name}
    tests = _tests_of(name, {command.guard for command in commands}, scope)
    if tests is None or any(names_in(value) - {name} for value in assigned):
        return None
    outcome, felt, noticed = {}, {}, 0
    for test in tests:
        results = _table(test, name, values, scope)
        outcome[test] = results[initial]
        felt[test] = sum(1 << i for i, result in enumerate(results) if result != outcome[test])
        noticed |= felt[test]
        if outcome[test] is None or len(values) - noticed.bit_count() < 2:
            return None
    after = {
        value: [
            values.index(x) if x in values else None for x in _table(value, name, values, scope)
        ]
        for value in assigned
    }
    return Counter(name, len(values), initial, outcome, felt, after)


def settled(guard: Expr, counters: Mapping[str, Counter], scope: Scope) -> Expr:
    """The guard, with each test of a counter replaced by its outcome at the start."""
    tested = [counters[name] for name in names_in(guard) & counters.keys()]
    outcome = {test: value for counter in tested for test, value in counter.outcome.items()}

    def replaced(expr: Expr) -> Expr:
        return literal(outcome[expr]) if expr in outcome else map_children(expr, replaced)

    return scope.fold(replaced(guard)) if tested else guard


def _tests_of(name: str, guards: Iterable[Expr], scope: Scope) -> set[Expr] | None:
    """The largest parts of the guards that read only this variable, if all are conditions."""
    parts = {x for guard in guards for x in _largest(guard, lambda x: names_in(x) == {name})}
    return parts if all(scope.type_of(part) is Type.BOOL for part in parts) else None


def _largest(expr: Expr, is_wanted: Callable[[Expr], bool]) -> Iterator[Expr]:
    if is_wanted(expr):
        yield expr
    else:
        for child in children(expr):
            yield from _largest(child, is_wanted)


def _table(expr: Expr, name: str, values: range, scope: Scope) -> list[Any]:
    function = scope.evaluator(expr, [name], Arithmetic.DOUBLE)

    def result(value: int) -> Any:
        try:
            return function([value])
        except EvaluationError:
            return None

    return list(map(result, values))
