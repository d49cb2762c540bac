"""Turns folded expressions into routines for the interpreter.

x < N | done    becomes    VARIABLE x, PARAMETER N, LESS, OR_JUMP end, VARIABLE done, OR, END
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from math import inf
from typing import NamedTuple

import numpy as np

from mimdp_compiler.semantics.expressions.arithmetic import ROUNDINGS
from mimdp_compiler.semantics.expressions.operations import as_disjunction, operation_name
from mimdp_compiler.semantics.family import Family
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.expressions import Expr, Operator, Type, Value
from mimdp_compiler.syntax.traversal import children
from mimdp_compiler.synthesis.kernels import bytecode as b
from mimdp_compiler.synthesis.kernels.arrays import Int64s
from mimdp_compiler.tolerances import HUGE_REWARD, TINY_GAIN, UNIT_ROUNDOFF

_ARITHMETIC: dict[Operator | str, tuple[int, int]] = {
    Operator.PLUS: (b.ADD, b.REAL_ADD),
    Operator.MINUS: (b.SUBTRACT, b.REAL_SUBTRACT),
    Operator.TIMES: (b.MULTIPLY, b.REAL_MULTIPLY),
    Operator.DIVIDE: (b.DIVIDE, b.REAL_DIVIDE),
    Operator.POWER: (b.POWER, b.REAL_POWER),
    "pow": (b.POWER, b.REAL_POWER),
    "log": (b.LOGARITHM, b.REAL_LOGARITHM),
    "min": (b.MINIMUM, b.REAL_MINIMUM),
    "max": (b.MAXIMUM, b.REAL_MAXIMUM),
}
_DISCRETE: dict[Operator | str, int] = {
    Operator.NOT: b.NOT,
    Operator.EQ: b.EQUAL,
    Operator.IFF: b.EQUAL,
    Operator.NE: b.UNEQUAL,
    Operator.LT: b.LESS,
    Operator.LE: b.AT_MOST,
    Operator.GT: b.GREATER,
    Operator.GE: b.AT_LEAST,
    "mod": b.MODULO,
    "floor": b.FLOOR,
    "ceil": b.CEILING,
    "round": b.ROUND,
}
_CONNECTIVES = {Operator.AND: (b.AND_JUMP, b.AND), Operator.OR: (b.OR_JUMP, b.OR)}


class Routine(NamedTuple):
    kind: int
    exprs: tuple[Expr, ...]


class Assembler:
    """Equal routines are assembled once. `reads` has a bit for each variable that one reads."""

    def __init__(self, family: Family, variables: Mapping[str, int]) -> None:
        self._variables, self._parameters = variables, family.space.index
        self._type_of = family.scope.type_of
        self._operations: list[int] = []
        self._arguments: list[int] = []
        self._entries: list[int] = []
        self.reads: list[int] = []
        self.routines: dict[Routine, int] = {}
        self._constants: list[Value] = []
        self._numbers: dict[Value, int] = {}
        self._first_values = []
        for parameter in family.space.parameters:
            self._first_values.append(len(self._constants))
            self._constants += parameter.values

    def routine(self, kind: int, *exprs: Expr) -> int:
        number = self.routines.setdefault(Routine(kind, exprs), len(self._entries))
        if number == len(self._entries):
            self._entries.append(len(self._operations))
            self.reads.append(0)
            for expr in exprs:
                self._term(expr, kind != b.DISCRETE, wants_real=kind != b.DISCRETE)
            self._emit(b.END)
        return number

    def code(self, reads: Int64s) -> b.Code:
        doubles = list(map(_double, self._constants))
        errors = list(map(_error, self._constants, doubles))
        sizes = [len(routine.exprs) for routine in self.routines]
        return b.Code(
            np.array(self._operations, np.int32),
            np.array(self._arguments, np.int32),
            np.array(doubles, float),
            np.array(errors, float),
            np.array(self._first_values, np.int32),
            np.array(self._entries, np.int32),
            np.array([routine.kind for routine in self.routines], np.int32),
            np.cumsum([0, *sizes], dtype=np.int32),
            reads,
        )

    def _emit(self, operation: int, argument: int = 0) -> int:
        self._operations.append(operation)
        self._arguments.append(argument)
        return len(self._operations) - 1

    def _land(self, jump: int) -> None:
        self._arguments[jump] = len(self._operations)

    def _term(self, expr: Expr, is_exact: bool, *, wants_real: bool = False) -> bool:
        """Returns whether it is a `double`. If it `is_exact`, that is a real number."""
        is_double = self._bare(expr, is_exact)
        if wants_real and not is_double:
            self._emit(b.TO_REAL)
        return is_double

    def _bare(self, expr: Expr, is_exact: bool) -> bool:
        match expr:
            case e.Literal(value, kind):
                if value not in self._numbers:
                    self._numbers[value] = len(self._constants)
                    self._constants.append(value)
                is_real = is_exact and kind is Type.DOUBLE
                self._emit(b.REAL_CONSTANT if is_real else b.CONSTANT, self._numbers[value])
                return kind is Type.DOUBLE
            case e.Name(name) if name in self._variables:
                self._emit(b.VARIABLE, self._variables[name])
                self.reads[-1] |= 1 << self._variables[name]
                return False
            case e.Name(name):
                is_double = self._type_of(expr) is Type.DOUBLE
                load = b.REAL_PARAMETER if is_exact and is_double else b.PARAMETER
                self._emit(load, self._parameters[name])
                return is_double
            case e.Chain(operands, operators) if operators[0] in _CONNECTIVES:
                self._connective(operands, *_CONNECTIVES[operators[0]])
                return False
            case e.Chain(operands, operators):
                return self._arithmetic(operands, operators, is_exact)
            case e.Binary(Operator.IMPLIES):
                return self._bare(as_disjunction(expr), is_exact)
            case e.Conditional():
                return self._conditional(expr, is_exact)
        assert isinstance(expr, e.Unary | e.Binary | e.Call)
        return self._application(operation_name(expr), children(expr), is_exact)

    def _application(self, name: Operator | str, operands: Sequence[Expr], is_exact: bool) -> bool:
        if name == "negate":
            is_double = self._bare(operands[0], is_exact)
            self._emit(b.NEGATE, not is_double)
            return is_double
        if name in _ARITHMETIC:
            return self._arithmetic(operands, [name] * (len(operands) - 1), is_exact)
        for operand in operands:
            self._bare(operand, is_exact=False)
        self._emit(_DISCRETE[name], name == "mod" or name in ROUNDINGS)
        return False

    def _connective(self, operands: Sequence[Expr], jump: int, join: int) -> None:
        jumps = []
        self._bare(operands[0], is_exact=False)
        for operand in operands[1:]:
            jumps.append(self._emit(jump))
            self._bare(operand, is_exact=False)
            self._emit(join)
        for place in jumps:
            self._land(place)

    def _arithmetic(
        self, operands: Sequence[Expr], names: Sequence[Operator | str], is_exact: bool
    ) -> bool:
        is_double = self._bare(operands[0], is_exact)
        for name, operand in zip(names, operands[1:], strict=True):
            if not is_double and (
                name in (Operator.DIVIDE, "log") or self._type_of(operand) is Type.DOUBLE
            ):
                is_double = True
                if is_exact:
                    self._emit(b.TO_REAL)
            self._term(operand, is_exact, wants_real=is_exact and is_double)
            self._emit(_ARITHMETIC[name][is_exact and is_double], not is_double)
        return is_double

    def _conditional(self, expr: e.Conditional, is_exact: bool) -> bool:
        is_double = self._type_of(expr) is Type.DOUBLE
        ends = []
        rest: Expr = expr
        while isinstance(rest, e.Conditional):
            self._bare(rest.condition, is_exact=False)
            branch = self._emit(b.BRANCH)
            self._term(rest.then, is_exact, wants_real=is_exact and is_double)
            ends.append(self._emit(b.JUMP))
            self._land(branch)
            rest = rest.otherwise
        self._term(rest, is_exact, wants_real=is_exact and is_double)
        for place in ends:
            self._land(place)
        return is_double


def _double(value: Value) -> float:
    try:
        return float(value)
    except OverflowError:
        return inf if value > 0 else -inf


def _error(value: Value, double: float) -> float:
    if value and not TINY_GAIN < abs(double) < HUGE_REWARD:
        return inf
    return 0 if Fraction(double) == value else UNIT_ROUNDOFF * abs(double)
