"""Puts values and definitions into an expression, and computes what can be computed.

With `const int N = 4;` and `p` bound to 0.5:

    x < N*p & (p > 0 | y = 1)    becomes    x < 2.0

The result has the same type and, in the same arithmetic, the same value. So operands are never
reordered, which would change how doubles round.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from fractions import Fraction

from mimdp_compiler.semantics.expressions.arithmetic import (
    Arithmetic,
    EvaluationError,
    NoValue,
    Number,
    as_value,
    operand_arithmetic,
    operation,
)
from mimdp_compiler.semantics.expressions.evaluation import closure_of
from mimdp_compiler.semantics.expressions.operations import CONNECTIVES, operation_name, type_in
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.build import TRUE, conjunction, disjunction, literal, negation
from mimdp_compiler.syntax.expressions import Expr, Operator, Type, Value
from mimdp_compiler.syntax.traversal import children, map_children, names_in

Expansions = dict[tuple[str, Arithmetic], tuple[Expr, bool]]
"""What each name has been folded to, and whether a subterm had no value."""

_NEUTRAL = {Operator.PLUS: 0, Operator.MINUS: 0, Operator.TIMES: 1}


class Folder:
    """`definition` gives what a name stands for, or None if it stands for itself.

    Folders with the same bindings may share the `expanded` definitions.
    """

    def __init__(
        self,
        types: Mapping[str, Type],
        definition: Callable[[str, Arithmetic], Expr | None],
        bindings: Mapping[str, Value],
        expanded: Expansions,
    ) -> None:
        self._types = types
        self._definition = definition
        self._bindings = bindings
        self._expanded = expanded
        self._met_fault = False

    def fold(self, expr: Expr, arithmetic: Arithmetic) -> Expr:
        match expr:
            case e.Literal():
                return expr
            case e.Name():
                return self._name(expr, arithmetic)
            case e.Chain():
                if expr.operators[0] in CONNECTIVES:
                    return self._connective(expr, arithmetic)
                return self._chain(expr, arithmetic)
            case e.Binary(operator=Operator.IMPLIES):
                return self._implication(expr, arithmetic)
            case e.Unary() | e.Binary() | e.Call() if operation_name(expr) != "multi":
                return self._application(expr, arithmetic)
            case e.Conditional():
                return self._conditional(expr, arithmetic)
        # Inside a property, numbers are thresholds and budgets.
        return map_children(expr, lambda child: self.fold(child, Arithmetic.EXACT))

    def _name(self, expr: e.Name, arithmetic: Arithmetic) -> Expr:
        name = expr.name
        if name in self._bindings:
            value, kind = self._bindings[name], self._types[name]
            value = Fraction(value) if kind is Type.DOUBLE else value
            return e.Literal(bool(value) if kind is Type.BOOL else value, kind, span=expr.span)
        if (name, arithmetic) not in self._expanded:
            if (definition := self._definition(name, arithmetic)) is None:
                return expr
            inner = Folder(self._types, self._definition, self._bindings, self._expanded)
            folded = self._as_type(inner.fold(definition, arithmetic), self._types[name])
            self._expanded[name, arithmetic] = folded, inner._met_fault
        folded, has_fault = self._expanded[name, arithmetic]
        self._met_fault |= has_fault
        return folded

    def _as_type(self, expr: Expr, kind: Type) -> Expr:
        """An `int` in place of a `double` would overflow sooner, and refuse negative powers."""
        if kind is not Type.DOUBLE or type_in(expr, self._types) is Type.DOUBLE:
            return expr
        if isinstance(expr, e.Literal):
            return literal(Fraction(expr.value))
        return e.Chain((expr, literal(Fraction(1))), (Operator.TIMES,), span=expr.span)

    def _connective(self, expr: e.Chain, arithmetic: Arithmetic) -> Expr:
        connect = conjunction if expr.operators[0] is Operator.AND else disjunction
        return connect(self.fold(operand, arithmetic) for operand in expr.operands)

    def _implication(self, expr: e.Binary, arithmetic: Arithmetic) -> Expr:
        left, right = self.fold(expr.left, arithmetic), self.fold(expr.right, arithmetic)
        if isinstance(left, e.Literal):
            return right if left.value else TRUE
        if isinstance(right, e.Literal):
            return TRUE if right.value else negation(left)
        return e.Binary(Operator.IMPLIES, left, right, span=expr.span)

    def _chain(self, expr: e.Chain, arithmetic: Arithmetic) -> Expr:
        operands = [self.fold(expr.operands[0], arithmetic)]
        operators: list[Operator] = []
        for operator, operand in zip(expr.operators, expr.operands[1:], strict=True):
            operand = self.fold(operand, arithmetic)
            if not operators and (result := self._apply(operator, arithmetic, *operands, operand)):
                operands = [result]
            elif (
                not operators
                and operator is not Operator.MINUS
                and _is_neutral(operands[0], operator)
            ):
                operands = [operand]
            elif not _is_neutral(operand, operator):
                operands.append(operand)
                operators.append(operator)
        if not operators:
            return operands[0]
        return self._settled(e.Chain(tuple(operands), tuple(operators), span=expr.span), arithmetic)

    def _application(self, expr: e.Unary | e.Binary | e.Call, arithmetic: Arithmetic) -> Expr:
        name = operation_name(expr)
        inner = operand_arithmetic(name, arithmetic)
        operands = [self.fold(child, inner) for child in children(expr)]
        if result := self._apply(name, inner, *operands):
            return result
        if isinstance(expr, e.Binary):
            expr = e.Binary(expr.operator, *operands, span=expr.span)
        elif isinstance(expr, e.Unary):
            expr = e.Unary(expr.operator, *operands, span=expr.span)
        else:
            expr = e.Call(expr.function, tuple(operands), span=expr.span)
        return self._settled(expr, arithmetic)

    def _apply(self, name: Operator | str, arithmetic: Arithmetic, *operands: Expr) -> Expr | None:
        numbers: list[Number] = []
        for operand in operands:
            if not isinstance(operand, e.Literal):
                return None
            is_real = operand.type is Type.DOUBLE
            numbers.append(arithmetic.real(operand.value) if is_real else operand.value)
        try:
            return literal(as_value(operation(name, arithmetic)(*numbers)))
        except NoValue:
            self._met_fault = True
            return None

    def _settled(self, expr: Expr, arithmetic: Arithmetic) -> Expr:
        """No literal holds the infinity of `1/0`, yet in doubles `1/0 > 2` is true."""
        if self._met_fault and not names_in(expr):
            with suppress(EvaluationError):
                return literal(closure_of(expr, {}, {}, arithmetic)(()))
        return expr

    def _conditional(self, expr: e.Conditional, arithmetic: Arithmetic) -> Expr:
        rest: Expr = expr
        arms = []
        while isinstance(rest, e.Conditional):
            condition = self.fold(rest.condition, arithmetic)
            if not isinstance(condition, e.Literal):
                arms.append((condition, self.fold(rest.then, arithmetic), rest.span))
            rest = rest.then if condition == TRUE else rest.otherwise
        result = self.fold(rest, arithmetic)
        for condition, then, span in reversed(arms):
            result = e.Conditional(condition, then, result, span=span)
        is_int = type_in(result, self._types) is Type.INT
        return self._as_type(result, type_in(expr, self._types)) if is_int else result


def _is_neutral(operand: Expr, operator: Operator) -> bool:
    if not isinstance(operand, e.Literal) or operand.type is not Type.INT:
        return False
    return operand.value == _NEUTRAL.get(operator)
