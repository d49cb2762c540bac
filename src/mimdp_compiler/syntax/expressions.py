"""Expression nodes, for models and properties alike. Spans take no part in equality."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum
from fractions import Fraction

from mimdp_compiler.diagnostics import Span

Value = bool | int | Fraction

EXPRESSION = "="
"""The operator of a `Query` whose `path` is a number, as in `minimize price`."""


class Type(Enum):
    BOOL = "bool"
    INT = "int"
    DOUBLE = "double"


class Operator(Enum):
    NOT = "!"
    AND = "&"
    OR = "|"
    IMPLIES = "=>"
    IFF = "<=>"
    EQ = "="
    NE = "!="
    LT = "<"
    LE = "<="
    GT = ">"
    GE = ">="
    PLUS = "+"
    MINUS = "-"
    TIMES = "*"
    DIVIDE = "/"
    POWER = "^"


class Direction(Enum):
    MIN = "min"
    MAX = "max"


@dataclass(frozen=True, slots=True)
class Node:
    span: Span | None = field(default=None, compare=False, repr=False, kw_only=True)


@dataclass(frozen=True, slots=True)
class Expr(Node):
    pass


@dataclass(frozen=True, slots=True)
class Literal(Expr):
    """`type` tells `true`, `1` and `1.0` apart, which Python holds equal."""

    value: Value
    type: Type


class RewardIndex(Literal):
    """A resolved `Query.reward`. It counts from 0, where the `R{1}` of a text counts from 1."""

    __slots__ = ()


@dataclass(frozen=True, slots=True)
class Name(Expr):
    name: str


@dataclass(frozen=True, slots=True)
class Unary(Expr):
    operator: Operator
    operand: Expr


@dataclass(frozen=True, slots=True)
class Binary(Expr):
    """A comparison, `=>`, `<=>` or `^`."""

    operator: Operator
    left: Expr
    right: Expr


@dataclass(frozen=True, slots=True)
class Chain(Expr):
    """A left-to-right run of `&`, of `|`, of `+` and `-`, or of `*` and `/`.

    It is flat so that a sum of thousands of terms is one level deep. `operators[i]` stands
    between `operands[i]` and `operands[i + 1]`.
    """

    operands: tuple[Expr, ...]
    operators: tuple[Operator, ...]


@dataclass(frozen=True, slots=True)
class Conditional(Expr):
    condition: Expr
    then: Expr
    otherwise: Expr


@dataclass(frozen=True, slots=True)
class Call(Expr):
    """A built-in function, or `multi`."""

    function: str
    arguments: tuple[Expr, ...]


@dataclass(frozen=True, slots=True)
class LabelName(Expr):
    """A quoted name: a label, or a named property."""

    name: str


@dataclass(frozen=True, slots=True)
class Window(Node):
    """Limits on steps or time, or on the reward structure named by `reward`."""

    lower: Expr | None = None
    upper: Expr | None = None
    lower_strict: bool = False
    upper_strict: bool = False
    reward: str | None = None


@dataclass(frozen=True, slots=True)
class Temporal(Expr):
    """`X`, `F`, `G` (one operand), `U`, `W`, `R` (two), or a reward's `C`, `I`, `S` (none)."""

    operator: str
    operands: tuple[Expr, ...]
    windows: tuple[Window, ...] = ()


@dataclass(frozen=True, slots=True)
class Query(Expr):
    """`P`, `R` or `S`: a bound if it has a `relation` and `threshold`, else a question (`=?`).

    `gap` is the share of the optimum that an objective says it may miss. Its direction or bound
    `is_implied` if a comment gave it, so that its own text does not show it.
    """

    operator: str
    path: Expr
    direction: Direction | None = None
    relation: Operator | None = None
    threshold: Expr | None = None
    reward: str | Expr | None = None
    gap: Fraction | None = None
    is_implied: bool = field(default=False, compare=False)

    @property
    def wants_more(self) -> bool:
        """Whether a larger value is better."""
        if self.relation:
            return self.relation in (Operator.GE, Operator.GT)
        return self.direction is Direction.MAX


@dataclass(frozen=True, slots=True)
class Quantified(Expr):
    """`A [ path ]` or `E [ path ]`."""

    quantifier: str
    path: Expr


@dataclass(frozen=True, slots=True)
class Filter(Expr):
    operation: str
    operand: Expr
    states: Expr | None = None
