"""Checks the names and types in expressions."""

from dataclasses import dataclass, field
from enum import Enum

from mimdp_compiler.diagnostics import Findings, shortened, suggestion
from mimdp_compiler.semantics.expressions.arithmetic import ROUNDINGS
from mimdp_compiler.semantics.expressions.operations import CONNECTIVES
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.expressions import Expr, Operator, Type
from mimdp_compiler.syntax.traversal import children, walk


class Kind(Enum):
    """A type, as a message names it."""

    BOOL = "a `bool`"
    INT = "an `int`"
    QUOTIENT = "a quotient"
    """Of ints. To PRISM it is a `double`, and to Storm an `int`."""
    DOUBLE = "a `double`"
    PATH = "a path formula"
    UNKNOWN = "unknown"
    """After an error, which is then not reported again."""


KINDS = {Type.BOOL: Kind.BOOL, Type.INT: Kind.INT, Type.DOUBLE: Kind.DOUBLE}
_NUMBERS = (Kind.INT, Kind.QUOTIENT, Kind.DOUBLE)
_FITTING = {
    Kind.BOOL: (Kind.BOOL, Kind.UNKNOWN),
    Kind.PATH: (Kind.BOOL, Kind.PATH, Kind.UNKNOWN),
    Kind.INT: (Kind.INT, Kind.QUOTIENT, Kind.UNKNOWN),
    Kind.DOUBLE: (*_NUMBERS, Kind.UNKNOWN),
}
_WANTED = {**{kind: kind.value for kind in Kind}, Kind.DOUBLE: "a number", Kind.PATH: "a `bool`"}
_ARITIES = {"floor": 1, "ceil": 1, "round": 1, "pow": 2, "mod": 2, "log": 2, "min": 0, "max": 0}
_ORDERINGS = (Operator.LT, Operator.LE, Operator.GT, Operator.GE)


@dataclass
class NameTypes:
    """`variable_behind` has each variable, and each formula with one variable that it uses.

    `quotients` are those that stand where an `int` is needed, with the guard that they are under.
    """

    kinds: dict[str, Kind] = field(default_factory=dict)
    variable_behind: dict[str, str] = field(default_factory=dict)
    quotients: list[tuple[Expr, Expr | None]] = field(default_factory=list)
    hints: dict[str, str] = field(default_factory=dict)
    is_complete: bool = True


class Checker:
    def __init__(self, names: NameTypes, findings: Findings) -> None:
        self.names = names
        self.findings = findings
        self.guard: Expr | None = None

    def expect(self, expr: Expr, wanted: Kind, role: str, remedy: str | None = None) -> Kind:
        kind = self.kind_of(expr)
        if kind not in _FITTING[wanted]:
            message = f"{role} must be {_WANTED[wanted]}, but this is {kind.value}"
            is_rounding = (wanted, kind) == (Kind.INT, Kind.DOUBLE)
            remedy = remedy if remedy and is_rounding else _remedy(expr, wanted, kind)
            self.findings.error(message, expr.span, help=remedy)
            return Kind.UNKNOWN
        if (wanted, kind) == (Kind.INT, Kind.QUOTIENT):
            self.names.quotients.append((expr, self.guard))
        return kind

    def expect_constant(
        self, expr: Expr, wanted: Kind, role: str, remedy: str | None = None
    ) -> None:
        self.expect(expr, wanted, role, remedy)
        for node in walk(expr):
            if isinstance(node, e.Name) and (variable := self.names.variable_behind.get(node.name)):
                self.findings.error(f"{role} cannot depend on the variable `{variable}`", node.span)
                return
            if isinstance(node, e.LabelName | e.Query | e.Quantified | e.Filter):
                self.findings.error(f"{role} cannot depend on the model's state", node.span)
                return

    def kind_of(self, expr: Expr) -> Kind:
        match expr:
            case e.Literal():
                return KINDS[expr.type]
            case e.Name():
                return self.names.kinds.get(expr.name) or self._undeclared(expr)
            case e.Chain():
                return self._operator(
                    expr,
                    Operator.DIVIDE if Operator.DIVIDE in expr.operators else expr.operators[0],
                )
            case e.Unary() | e.Binary():
                return self._operator(expr, expr.operator)
            case e.Conditional():
                self.expect(expr.condition, Kind.BOOL, "the condition before `?`")
                return self._alike(expr, expr.then, expr.otherwise, "the two results of `? :`")
            case e.Call():
                return self._call(expr)
        return self.property_kind(expr)

    def property_kind(self, expr: Expr) -> Kind:
        self.findings.error("this can stand only in a property", expr.span)
        return Kind.UNKNOWN

    def _undeclared(self, expr: e.Name) -> Kind:
        if self.names.is_complete:
            name, known = expr.name, [*self.names.kinds, "true", "false"]
            remedy = self.names.hints.get(name) or suggestion(name, known)
            self.findings.error(f"`{shortened(name, 100)}` is not declared", expr.span, help=remedy)
        return Kind.UNKNOWN

    def _operator(self, expr: Expr, operator: Operator) -> Kind:
        operands = children(expr)
        if operator in (Operator.EQ, Operator.NE):
            self._alike(expr, operands[0], operands[1], f"the two sides of `{operator.value}`")
            return Kind.BOOL
        role = f"an operand of `{operator.value}`"
        if operator in (*CONNECTIVES, Operator.NOT, Operator.IFF):
            kinds = [self.expect(operand, Kind.PATH, role) for operand in operands]
            return Kind.PATH if Kind.PATH in kinds else Kind.BOOL
        if isinstance(expr, e.Chain):
            role = "an operand in arithmetic"
        kinds = [self.expect(operand, Kind.DOUBLE, role) for operand in operands]
        if operator in _ORDERINGS:
            return Kind.BOOL
        return _widest([*kinds, Kind.QUOTIENT] if operator is Operator.DIVIDE else kinds)

    def _alike(self, whole: Expr, left: Expr, right: Expr, role: str) -> Kind:
        first, second = self.kind_of(left), self.kind_of(right)
        if Kind.UNKNOWN in (first, second) or (first in _NUMBERS and second in _NUMBERS):
            return _widest([first, second])
        if first is second is Kind.BOOL:
            return first
        message = f"{role} must be two numbers or two `bool`s, not {first.value} and {second.value}"
        self.findings.error(message, whole.span)
        return Kind.UNKNOWN

    def _call(self, call: e.Call) -> Kind:
        name, count = call.function, len(call.arguments)
        if name == "multi":
            return self.property_kind(call)
        wanted = Kind.INT if name == "mod" else Kind.DOUBLE
        kinds = [self.expect(x, wanted, f"an argument of `{name}`") for x in call.arguments]
        if (arity := _ARITIES.get(name)) is None:
            near = suggestion(name, _ARITIES)
            self.findings.error(f"`{name}` is not a function", call.span, help=near)
        elif arity and count != arity:
            needed = "one argument" if arity == 1 else "two arguments"
            self.findings.error(f"`{name}` takes {needed}, not {count}", call.span)
        elif name in ROUNDINGS or name == "mod":
            return Kind.INT
        else:
            return Kind.DOUBLE if name == "log" else _widest(kinds)
        return Kind.UNKNOWN


def _widest(kinds: list[Kind]) -> Kind:
    return next(k for k in (Kind.UNKNOWN, Kind.DOUBLE, Kind.QUOTIENT, Kind.INT) if k in kinds)


def _remedy(expr: Expr, wanted: Kind, found: Kind) -> str | None:
    if found is Kind.PATH:
        return "put it inside an operator, as in `P>=0.5 [ F done ]`"
    if (wanted, found) == (Kind.INT, Kind.DOUBLE):
        return "round it with `floor`, `ceil` or `round`"
    if found is Kind.BOOL:
        if isinstance(expr, e.Binary) and expr.operator in _ORDERINGS:
            return "write `a<x & x<b` for `a<x<b`; to count a condition, write `(x<b ? 1 : 0)`"
        return "to make a number of it, write `(... ? 1 : 0)`"
    if isinstance(expr, e.Literal):
        return "write `true` or `false`"
    return "compare it with something, as in `x>0`"
