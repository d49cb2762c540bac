"""Turns a folded expression into a closure that computes its value."""

from collections.abc import Callable, Mapping
from operator import itemgetter
from typing import Any

from mimdp_compiler.diagnostics import Diagnostic
from mimdp_compiler.semantics.expressions.arithmetic import (
    COMPARISONS,
    Arithmetic,
    EvaluationError,
    NoValue,
    as_value,
    operand_arithmetic,
    operation,
)
from mimdp_compiler.semantics.expressions.operations import (
    CONNECTIVES,
    as_disjunction,
    fixed_type,
    joined,
    operation_name,
)
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.expressions import Expr, Operator, Type, Value
from mimdp_compiler.syntax.traversal import children

Closure = Callable[[Any], Any]
"""Takes the values of names: a sequence, or a mapping by name."""
_Typed = tuple[Closure, Type]


def closure_of(
    expr: Expr, types: Mapping[str, Type], keys: Mapping[str, int | str], arithmetic: Arithmetic
) -> Callable[[Any], Value]:
    """`keys` says where the closure finds each name in its argument."""
    run, kind = _Translator(types, keys).translate(expr, arithmetic)
    if kind is Type.DOUBLE and arithmetic is Arithmetic.DOUBLE:
        return _applied(as_value, [run], expr)
    return run


def _failure(reason: object, expr: Expr) -> EvaluationError:
    return EvaluationError(Diagnostic(str(reason), expr.span))


def _failing(reason: str, expr: Expr) -> Closure:
    def run(_: Any) -> None:
        raise _failure(reason, expr)

    return run


class _Translator:
    def __init__(self, types: Mapping[str, Type], keys: Mapping[str, int | str]) -> None:
        self._types = types
        self._keys = keys

    def translate(self, expr: Expr, arithmetic: Arithmetic) -> _Typed:
        match expr:
            case e.Literal():
                value = arithmetic.real(expr.value) if expr.type is Type.DOUBLE else expr.value
                return (lambda _: value), expr.type
            case e.Name():
                return self._name(expr, arithmetic), self._types[expr.name]
            case e.Chain():
                runs, kind = self._operands(expr, arithmetic)
                if expr.operators[0] in CONNECTIVES:
                    return _connected(runs, decisive=expr.operators[0] is Operator.OR), kind
                return _chained(runs, expr, arithmetic), kind
            case e.Binary(operator=Operator.IMPLIES):
                return self.translate(as_disjunction(expr), arithmetic)
            case e.Unary() | e.Binary() | e.Call():
                name = operation_name(expr)
                runs, kind = self._operands(expr, operand_arithmetic(name, arithmetic))
                return _applied(operation(name, arithmetic), runs, expr), kind
            case e.Conditional():
                return self._conditional(expr, arithmetic)
        return _failing("only a model checker can give this a value", expr), Type.BOOL

    def _name(self, expr: e.Name, arithmetic: Arithmetic) -> Closure:
        if expr.name not in self._keys:
            return _failing(f"`{expr.name}` has no value here", expr)
        key, real = self._keys[expr.name], arithmetic.real
        if self._types[expr.name] is Type.DOUBLE:
            return lambda values: real(values[key])
        return itemgetter(key)

    def _operands(self, expr: Expr, arithmetic: Arithmetic) -> tuple[list[Closure], Type]:
        typed = [self.translate(child, arithmetic) for child in children(expr)]
        return [run for run, _ in typed], fixed_type(expr) or joined([kind for _, kind in typed])

    def _conditional(self, expr: e.Conditional, arithmetic: Arithmetic) -> _Typed:
        test, _ = self.translate(expr.condition, arithmetic)
        then, first = self.translate(expr.then, arithmetic)
        otherwise, second = self.translate(expr.otherwise, arithmetic)
        if first is second:
            return (lambda values: then(values) if test(values) else otherwise(values)), first
        real = arithmetic.real
        return (lambda v: real(then(v) if test(v) else otherwise(v))), Type.DOUBLE


def _connected(runs: list[Closure], decisive: bool) -> Closure:
    """An operand that decides the result also excuses one without a value, as in folding."""

    def run(values: Any) -> bool:
        failure = None
        for operand in runs:
            try:
                if operand(values) == decisive:
                    return decisive
            except EvaluationError as raised:
                failure = failure or raised
        if failure:
            raise failure
        return not decisive

    return run


def _chained(runs: list[Closure], expr: e.Chain, arithmetic: Arithmetic) -> Closure:
    first, functions = runs[0], [operation(name, arithmetic) for name in expr.operators]
    steps = list(zip(functions, runs[1:], strict=True))

    def run(values: Any) -> Any:
        result = first(values)
        try:
            for function, operand in steps:
                result = function(result, operand(values))
        except NoValue as fault:
            raise _failure(fault, expr) from None
        return result

    return run


def _applied(function: Callable[..., Any], runs: list[Closure], expr: Expr) -> Closure:
    if function in COMPARISONS.values():
        left, right = runs
        return lambda values: function(left(values), right(values))

    def run(values: Any) -> Any:
        try:
            return function(*[operand(values) for operand in runs])
        except NoValue as fault:
            raise _failure(fault, expr) from None

    return run
