"""One view of the nodes that apply a function to all their operands, and the types of results."""

from collections.abc import Callable, Iterator, Mapping, Sequence

from mimdp_compiler.semantics.expressions.arithmetic import COMPARISONS, ROUNDINGS
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.expressions import Expr, Operator, Type
from mimdp_compiler.syntax.traversal import children, walk

CONNECTIVES = (Operator.AND, Operator.OR, Operator.IMPLIES)
SUMS = (Operator.PLUS, Operator.MINUS)
_BOOLEAN = frozenset({*COMPARISONS, *CONNECTIVES, Operator.NOT})
_BOOLEAN_FILTERS = ("forall", "exists", "argmin", "argmax")


def operation_name(expr: e.Unary | e.Binary | e.Call) -> Operator | str:
    if isinstance(expr, e.Call):
        return expr.function
    return "negate" if expr.operator is Operator.MINUS else expr.operator


def as_disjunction(implication: e.Binary) -> e.Chain:
    operands = (e.Unary(Operator.NOT, implication.left), implication.right)
    return e.Chain(operands, (Operator.OR,), span=implication.span)


def conjuncts(expr: Expr) -> list[Expr]:
    if isinstance(expr, e.Chain) and expr.operators[0] is Operator.AND:
        return [part for operand in expr.operands for part in conjuncts(operand)]
    return [expr]


def sums_in(expr: Expr) -> Iterator[e.Chain]:
    return (x for x in walk(expr) if isinstance(x, e.Chain) and x.operators[0] in SUMS)


def leading_ints(chain: e.Chain, type_of: Callable[[Expr], Type]) -> int:
    """How many operands are combined as `int`s: 2 of `x*y*0.5`, and of `x*y/z`."""
    for count, (sign, x) in enumerate(zip((None, *chain.operators), chain.operands, strict=True)):
        if sign is Operator.DIVIDE or type_of(x) is not Type.INT:
            return count
    return len(chain.operands)


def chain_start(chain: e.Chain, count: int) -> Expr:
    """What its first `count` operands come to."""
    operands = chain.operands[:count]
    return e.Chain(operands, chain.operators[: count - 1]) if count > 1 else operands[0]


def type_in(expr: Expr, types: Mapping[str, Type]) -> Type:
    """The type of an expression that has passed the checks."""
    if isinstance(expr, e.Name):
        return types[expr.name]
    if isinstance(expr, e.Literal):
        return expr.type
    return fixed_type(expr) or joined([type_in(part, types) for part in typing_parts(expr)])


def fixed_type(expr: Expr) -> Type | None:
    """The type, if it does not depend on those of the `typing_parts`."""
    match expr:
        case e.Chain():
            if expr.operators[0] in CONNECTIVES:
                return Type.BOOL
            return Type.DOUBLE if Operator.DIVIDE in expr.operators else None
        case e.Unary() | e.Binary() | e.Call():
            name = operation_name(expr)
            if name in _BOOLEAN:
                return Type.BOOL
            if name in ROUNDINGS or name == "mod":
                return Type.INT
            return Type.DOUBLE if name == "log" else None
        case e.Conditional():
            return None
        case e.Query():
            return Type.BOOL if expr.relation else Type.DOUBLE
        case e.Filter() if expr.operation not in _BOOLEAN_FILTERS:
            return {"count": Type.INT, "avg": Type.DOUBLE}.get(expr.operation)
    return Type.BOOL


def typing_parts(expr: Expr) -> tuple[Expr, ...]:
    if isinstance(expr, e.Conditional):
        return expr.then, expr.otherwise
    return (expr.operand,) if isinstance(expr, e.Filter) else children(expr)


def joined(types: Sequence[Type]) -> Type:
    return Type.DOUBLE if Type.DOUBLE in types else types[0]
