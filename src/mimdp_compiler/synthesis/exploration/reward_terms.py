"""A reward as one expression for each action, and as the terms that can be paid one by one."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import prod

from mimdp_compiler.semantics.expressions.intervals import Interval, Ranges, interval_of
from mimdp_compiler.semantics.expressions.operations import SUMS, conjuncts
from mimdp_compiler.semantics.expressions.scope import Arithmetic
from mimdp_compiler.semantics.family import Family
from mimdp_compiler.syntax.build import TRUE, conjunction, literal, total
from mimdp_compiler.syntax.declarations import RewardItem
from mimdp_compiler.syntax.expressions import (
    Binary,
    Chain,
    Conditional,
    Expr,
    Literal,
    Name,
    Operator,
    Unary,
)
from mimdp_compiler.synthesis.kernels.move_cases import FEW_CASES

_NOTHING = literal(0)
_FEW_ROWS = 4


def whole_reward(items: Sequence[RewardItem]) -> Expr:
    """The items are folded. Their sum is a `double`, which does not overflow as an `int` would."""
    if len(items) == 1:
        return _payment(items[0].guard, items[0].value)
    return _table([(list(conjuncts(item.guard)), item.value) for item in items])


def _table(rows: Sequence[tuple[list[Expr], Expr]]) -> Expr:
    """Tests once what many guards begin with, so that a long table costs little more than a row."""
    groups: dict[Expr, list[tuple[list[Expr], Expr]]] = {}
    payments = []
    for tests, value in rows:
        if len(rows) > _FEW_ROWS and tests and _always_has_value(tests[0]):
            groups.setdefault(tests[0], []).append((tests[1:], value))
        else:
            payments.append(_payment(conjunction(tests), value))
    payments += [_payment(test, _table(own)) for test, own in groups.items()]
    return total([literal(Fraction(0)), *payments])


def _always_has_value(test: Expr) -> bool:
    """Otherwise a later test that is false would have to excuse it."""
    match test:
        case Unary(Operator.NOT, operand):
            return _always_has_value(operand)
        case Binary(_, Name() | Literal(), Name() | Literal()):
            return test.operator is not Operator.POWER
    return isinstance(test, Name)


def reward_terms(family: Family, ranges: Ranges, items: Sequence[RewardItem]) -> list[Expr]:
    """A sum over many parameters, such as a bill of materials, if no term cancels another."""
    if not _has_many_cases(family, whole_reward(items)):
        return []
    terms = [(item.guard, term) for item in items for term in _terms(family, item.value)]
    spans: dict[str, Interval] = {
        p.name: (min(p.values), max(p.values)) for p in family.space.parameters
    }
    ends = [interval_of(term, {**ranges, **spans}, Arithmetic.EXACT) for _, term in terms]
    has_one_sign = all(low >= 0 for low, _ in ends) or all(high <= 0 for _, high in ends)
    return [_payment(*term) for term in terms] if has_one_sign and len(terms) > 1 else []


def _payment(guard: Expr, value: Expr) -> Expr:
    return value if guard == TRUE else Conditional(guard, value, _NOTHING)


def _has_many_cases(family: Family, expr: Expr) -> bool:
    space, names = family.space, family.scope.parameters_in(expr)
    return prod(len(space.parameters[space.index[name]].values) for name in names) > FEW_CASES


def _terms(family: Family, value: Expr) -> Iterator[Expr]:
    summands = _summands(family, value) if len(family.scope.parameters_in(value)) > 1 else []
    for summand in summands:
        yield from _terms(family, summand) if _has_many_cases(family, summand) else [summand]
    if not summands:
        yield value


def _summands(family: Family, value: Expr) -> list[Expr]:
    """Of a sum, or of a product in which only one factor has parameters. Otherwise none."""
    if isinstance(value, Unary) and value.operator is Operator.MINUS:
        return [Unary(Operator.MINUS, summand) for summand in _summands(family, value.operand)]
    if not isinstance(value, Chain):
        return []
    operands, operators = value.operands, value.operators
    if operators[0] in SUMS:
        signed = zip((Operator.PLUS, *operators), operands, strict=True)
        return [x if sign is Operator.PLUS else Unary(sign, x) for sign, x in signed]
    place, *others = (i for i, x in enumerate(operands) if family.scope.parameters_in(x))
    if others or (place > 0 and operators[place - 1] is Operator.DIVIDE):
        return []
    return [
        Chain((*operands[:place], summand, *operands[place + 1 :]), operators)
        for summand in _summands(family, operands[place])
    ]
