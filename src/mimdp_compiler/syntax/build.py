"""Shorthands for making expressions."""

from collections.abc import Iterable, Sequence

from mimdp_compiler.syntax.expressions import (
    Binary,
    Chain,
    Expr,
    Literal,
    Operator,
    Type,
    Unary,
    Value,
)

TRUE = Literal(True, Type.BOOL)
FALSE = Literal(False, Type.BOOL)


def literal(value: Value) -> Literal:
    if isinstance(value, bool):
        return TRUE if value else FALSE
    return Literal(value, Type.INT if isinstance(value, int) else Type.DOUBLE)


def conjunction(exprs: Iterable[Expr]) -> Expr:
    return _connect(Operator.AND, exprs, neutral=True)


def disjunction(exprs: Iterable[Expr]) -> Expr:
    return _connect(Operator.OR, exprs, neutral=False)


def negation(expr: Expr) -> Expr:
    if isinstance(expr, Literal):
        return literal(not expr.value)
    if isinstance(expr, Unary) and expr.operator is Operator.NOT:
        return expr.operand
    return Unary(Operator.NOT, expr)


def total(exprs: Iterable[Expr]) -> Expr:
    return _chain(Operator.PLUS, tuple(exprs), 0)


def product(exprs: Iterable[Expr]) -> Expr:
    return _chain(Operator.TIMES, tuple(exprs), 1)


def compare(left: Expr, operator: Operator, right: Expr) -> Expr:
    return Binary(operator, left, right)


def _connect(operator: Operator, exprs: Iterable[Expr], neutral: bool) -> Expr:
    operands: list[Expr] = []
    for expr in exprs:
        if isinstance(expr, Literal):
            if expr.value != neutral:
                return expr
        elif isinstance(expr, Chain) and expr.operators[0] is operator:
            operands += expr.operands
        else:
            operands.append(expr)
    return _chain(operator, operands, neutral)


def _chain(operator: Operator, operands: Sequence[Expr], empty: Value) -> Expr:
    if len(operands) < 2:
        return operands[0] if operands else literal(empty)
    return Chain(tuple(operands), (operator,) * (len(operands) - 1))
