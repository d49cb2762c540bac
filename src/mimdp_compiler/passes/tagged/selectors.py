"""Splits a command by the tests of the state that select among its parameters.

    [] true -> (x'= s=1 ? a : b);    becomes    [] s=1 -> (x'=a);
                                                [] !(s=1) -> (x'=b);

A table then needs a copy for each value of each parameter, not for each combination.
"""

from collections.abc import Iterator, Sequence
from itertools import islice

from mimdp_compiler.passes.tagged.cases import Cases, TooManyCases
from mimdp_compiler.semantics.expressions.intervals import Ranges, narrow
from mimdp_compiler.semantics.expressions.operations import CONNECTIVES, conjuncts
from mimdp_compiler.semantics.expressions.scope import Arithmetic
from mimdp_compiler.syntax.build import FALSE, TRUE, conjunction, negation
from mimdp_compiler.syntax.expressions import Chain, Conditional, Expr
from mimdp_compiler.syntax.traversal import children, map_children, names_in

_FEW_COMBINATIONS = 64
_MOST_TRIED = 16
_MOST_PARTS = 10_000


def split_by_state(
    cases: Cases, ranges: Ranges, exprs: list[Expr], arithmetics: Sequence[Arithmetic]
) -> list[list[Expr]]:
    """The first expression is the guard. The guards of the parts are disjoint."""
    pending, parts = [exprs], []
    while pending:
        if narrow((exprs := pending.pop())[0], ranges) is None:
            continue
        mentioned, halves = _mentioned(cases, exprs), None
        if len(mentioned) > 1 and cases.combinations(mentioned) > _FEW_COMBINATIONS:
            tests = islice(_selectors(cases, exprs), _MOST_TRIED)
            splits = (_halves(cases, exprs, arithmetics, test) for test in tests)
            useful = (s for s in splits if any(_mentioned(cases, x) != mentioned for x in s))
            halves = next(useful, None)
        if halves:
            pending += halves
        else:
            parts.append(exprs)
        if len(parts) > _MOST_PARTS:
            raise TooManyCases
    return parts


def _mentioned(cases: Cases, exprs: list[Expr]) -> set[int]:
    return set[int]().union(*map(cases.parameters_in, exprs))


def _selectors(cases: Cases, exprs: list[Expr]) -> Iterator[Expr]:
    """Tests of the state alone that decide whether some parameter is looked at."""
    pending = [*conjuncts(exprs[0]), *exprs[1:]][::-1]
    while pending:
        if not cases.parameters_in(expr := pending.pop()):
            continue
        tests: tuple[Expr, ...] = ()
        if isinstance(expr, Conditional):
            tests = (expr.condition,)
        elif isinstance(expr, Chain) and expr.operators[0] in CONNECTIVES:
            tests = expr.operands
        yield from (test for test in tests if names_in(test) and not cases.parameters_in(test))
        pending += reversed(children(expr))


def _halves(
    cases: Cases, exprs: list[Expr], arithmetics: Sequence[Arithmetic], test: Expr
) -> list[list[Expr]]:
    halves = []
    for truth, condition in ((FALSE, negation(test)), (TRUE, test)):
        pairs = zip(exprs, arithmetics, strict=True)
        guard, *rest = (cases.fold(_replaced(x, test, truth), kind) for x, kind in pairs)
        halves.append([conjunction([guard, condition]), *rest])
    return halves


def _replaced(expr: Expr, old: Expr, new: Expr) -> Expr:
    return new if expr == old else map_children(expr, lambda child: _replaced(child, old, new))
