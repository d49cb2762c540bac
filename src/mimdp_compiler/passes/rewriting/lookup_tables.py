"""Expressions for functions that are known point by point."""

from collections.abc import Callable, Sequence
from itertools import groupby, product

from mimdp_compiler.passes.analysis.domains import Domains, Grid
from mimdp_compiler.semantics.expressions.intervals import Ranges
from mimdp_compiler.semantics.expressions.scope import Arithmetic, EvaluationError
from mimdp_compiler.syntax.build import FALSE, TRUE, conjunction, disjunction, literal, negation
from mimdp_compiler.syntax.expressions import Binary, Conditional, Expr, Name, Operator, Value

_LONGEST_CASCADE = 16


def equals(name: str, value: Value) -> Expr:
    if isinstance(value, bool):
        return Name(name) if value else negation(Name(name))
    return Binary(Operator.EQ, Name(name), literal(value))


def condition_table(grid: Grid, truths: Sequence[bool]) -> Expr:
    """True at just those points, in the order of `itertools.product`, whose truth is set."""
    if all(truths) or not any(truths):
        return TRUE if any(truths) else FALSE
    (name, values), *others = grid.items()
    step = len(truths) // len(values)
    rows: dict[tuple[bool, ...], list[int]] = {}
    for index in range(len(values)):
        rows.setdefault(tuple(truths[index * step : (index + 1) * step]), []).append(index)
    return disjunction(
        conjunction([one_of(name, values, indices), condition_table(dict(others), row)])
        for row, indices in rows.items()
    )


def tabulated(
    domains: Domains,
    exprs: Sequence[Expr],
    test: Callable[[list[Value] | None], bool],
    arithmetic: Arithmetic,
    within: Ranges | None = None,
) -> Expr | None:
    """Where the values of `exprs` pass the test, which gets None if one has no value.

    None if there are too many points to visit.
    """
    if (grid := domains.grid(exprs, within)) is None:
        return None
    functions = [domains.scope.evaluator(expr, list(grid), arithmetic) for expr in exprs]

    def values_at(point: Sequence[Value]) -> list[Value] | None:
        try:
            return [function(point) for function in functions]
        except EvaluationError:
            return None

    return condition_table(grid, [test(values_at(point)) for point in product(*grid.values())])


def one_of(name: str, values: Sequence[Value], indices: Sequence[int]) -> Expr:
    """That `name`, which has one of the `values`, has one of those with these rising indices."""
    if len(indices) == len(values):
        return TRUE
    if not isinstance(values, range):
        return disjunction(equals(name, values[index]) for index in indices)
    runs = ([i for _, i in run] for _, run in groupby(enumerate(indices), lambda x: x[1] - x[0]))
    return disjunction(_between(name, values[run[0]], values[run[-1]], values) for run in runs)


def _between(name: str, low: int, high: int, values: range) -> Expr:
    if low == high:
        return equals(name, low)
    above = TRUE if low == values[0] else Binary(Operator.GE, Name(name), literal(low))
    below = TRUE if high == values[-1] else Binary(Operator.LE, Name(name), literal(high))
    return conjunction([above, below])


def lookup(index: str, entries: Sequence[Expr], first: int = 0) -> Expr:
    """The entry that the variable `index` points at. A long list is halved, to stay shallow."""
    if all(entry == entries[0] for entry in entries):
        return entries[0]
    if len(entries) > _LONGEST_CASCADE:
        half = len(entries) // 2
        return Conditional(
            Binary(Operator.LT, Name(index), literal(first + half)),
            lookup(index, entries[:half], first),
            lookup(index, entries[half:], first + half),
        )
    return Conditional(equals(index, first), entries[0], lookup(index, entries[1:], first + 1))


def cascade(arms: Sequence[tuple[Expr, Expr]], otherwise: Expr) -> Expr:
    """The value of the first arm whose condition holds."""
    if len(arms) > _LONGEST_CASCADE**2:
        early, late = arms[: len(arms) // 2], arms[len(arms) // 2 :]
        is_early = disjunction(condition for condition, _ in early)
        return Conditional(is_early, cascade(early[:-1], early[-1][1]), cascade(late, otherwise))
    for condition, value in reversed(arms):
        otherwise = value if condition == TRUE else Conditional(condition, value, otherwise)
    return otherwise
