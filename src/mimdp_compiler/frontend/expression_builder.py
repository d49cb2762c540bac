"""Makes the nodes of `expressions.lark`: one method for each rule or alias."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, TypeVar

from mimdp_compiler.diagnostics import Findings, Span
from mimdp_compiler.frontend.comments import Comments
from mimdp_compiler.frontend.lexer import Token
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.declarations import Constant, Label
from mimdp_compiler.syntax.expressions import Expr, Operator, Type
from mimdp_compiler.syntax.limits import MAX_INT, MAX_NUMBER_LENGTH

T = TypeVar("T")

_OPERATORS = {operator.value: operator for operator in Operator}


def unquoted(token: Token) -> str:
    return token.text.strip('" \t')


def of_class(wanted: type[T], parts: Iterable[object]) -> tuple[T, ...]:
    return tuple(part for part in parts if isinstance(part, wanted))


class ExpressionBuilder:
    def __init__(self, comments: Comments, findings: Findings) -> None:
        self.comments = comments
        self.findings = findings

    def operator(self, _: Span, token: Token) -> Operator:
        return _OPERATORS[token.kind]

    def type(self, _: Span, token: Token) -> Type:
        return Type(token.kind)

    def true(self, span: Span) -> Expr:
        return e.Literal(True, Type.BOOL, span=span)

    def false(self, span: Span) -> Expr:
        return e.Literal(False, Type.BOOL, span=span)

    def integer(self, span: Span, token: Token) -> Expr:
        digits = token.text.lstrip("0") or "0"
        if len(digits) > len(str(MAX_INT)) or int(digits) > MAX_INT:
            message = f"this integer is larger than {MAX_INT}, the largest `int`"
            self.findings.error(message, span, help="add `.0` to make it a `double`")
            digits = "0"
        return e.Literal(int(digits), Type.INT, span=span)

    def decimal(self, span: Span, token: Token) -> Expr:
        text, value = token.text, Fraction(0)
        if len(text) > MAX_NUMBER_LENGTH:
            limit = f"the limit of {MAX_NUMBER_LENGTH:,} characters"
            self.findings.error(f"this number is longer than {limit}", span)
        elif 0 < float(text) < math.inf:
            value = Fraction(text)
        elif text.lower().partition("e")[0].strip("0."):
            size = "large" if float(text) else "small"
            self.findings.error(f"this number is too {size} for a `double`", span)
        return e.Literal(value, Type.DOUBLE, span=span)

    def name(self, span: Span, token: Token) -> Expr:
        return e.Name(token.text, span=span)

    def unary(self, span: Span, operator: Operator, operand: Expr) -> Expr:
        return e.Unary(operator, operand, span=span)

    def binary(self, span: Span, left: Expr, operator: Operator, right: Expr) -> Expr:
        return e.Binary(operator, left, right, span=span)

    def chain(self, span: Span, *parts: Any) -> Expr:
        return e.Chain(parts[::2], parts[1::2], span=span)

    def conditional(self, span: Span, condition: Expr, then: Expr, otherwise: Expr) -> Expr:
        return e.Conditional(condition, then, otherwise, span=span)

    def call(self, span: Span, function: Token, *arguments: Expr) -> Expr:
        name = function.text
        if name == "func" and isinstance(arguments[0], e.Name) and len(arguments) > 1:
            name, arguments = arguments[0].name, arguments[1:]
        elif name == "func":
            self.findings.error("`func` takes the name of a function, then its arguments", span)
        # PRISM allows the least of one number, and Storm does not.
        if name in ("min", "max") and len(arguments) == 1:
            return arguments[0]
        return e.Call(name, arguments, span=span)

    def constant(self, span: Span, kind: Type | None, name: Token, value: Expr | None) -> Constant:
        return Constant(name.text, kind or Type.INT, value, **self.comments.around(span))

    def double_constant(self, span: Span, name: Token, value: Expr | None) -> Constant:
        return self.constant(span, Type.DOUBLE, name, value)

    def label(self, span: Span, name: Token, value: Expr) -> Label:
        return Label(unquoted(name), value, **self.comments.around(span))
