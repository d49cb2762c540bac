"""Text for expressions, with brackets wherever PRISM and Storm would group differently."""

from enum import IntEnum

from mimdp_compiler.diagnostics import InternalError
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.expressions import Expr, Operator
from mimdp_compiler.syntax.numerals import print_value


class Binding(IntEnum):
    """How tightly a piece of text holds together."""

    PATH = 0
    CONDITIONAL = 1
    IMPLICATION = 2
    OR = 3
    AND = 4
    NOT = 5
    COMPARISON = 6
    SUM = 7
    PRODUCT = 8
    POWER = 9
    ATOM = 10


_Text = tuple[str, Binding]

# For each operator: how it binds, and how tightly its operands must.
_INFIX = {
    # Storm gives `=>` the rank of `|`, and groups it to the left.
    Operator.IMPLIES: (Binding.IMPLICATION, Binding.AND),
    Operator.IFF: (Binding.IMPLICATION, Binding.AND),
    Operator.OR: (Binding.OR, Binding.AND),
    Operator.AND: (Binding.AND, Binding.NOT),
    Operator.PLUS: (Binding.SUM, Binding.PRODUCT),
    Operator.MINUS: (Binding.SUM, Binding.PRODUCT),
    Operator.TIMES: (Binding.PRODUCT, Binding.POWER),
    Operator.DIVIDE: (Binding.PRODUCT, Binding.POWER),
    Operator.POWER: (Binding.POWER, Binding.ATOM),
}
_COMPARISON = (Binding.COMPARISON, Binding.SUM)


def print_expression(expr: Expr, at_least: Binding = Binding.PATH) -> str:
    """The expression's text, in brackets if it binds less tightly than `at_least`."""
    text, binding = _text(expr)
    return text if binding >= at_least else f"({text})"


def _text(expr: Expr) -> _Text:
    match expr:
        case e.Name():
            return expr.name, Binding.ATOM
        case e.Literal():
            text = print_value(expr.value)
            return text, Binding.PRODUCT if text[0] == "-" or "/" in text else Binding.ATOM
        case e.Binary():
            return _infix((expr.left, expr.right), (expr.operator,))
        case e.Chain():
            return _infix(expr.operands, expr.operators)
        case e.Unary():
            text = expr.operator.value + print_expression(expr.operand, Binding.ATOM)
            return text, Binding.NOT if expr.operator is Operator.NOT else Binding.PRODUCT
        case e.Conditional():
            return _conditional(expr), Binding.CONDITIONAL
        case e.Call():
            return f"{expr.function}({_listed(expr.arguments)})", Binding.ATOM
        case e.Temporal():
            return _temporal(expr), Binding.PATH
        case e.Query(
            e.EXPRESSION, value, relation=Operator() as relation, threshold=Expr() as limit
        ):
            return _infix((value, limit), (relation,))
        case e.Query(e.EXPRESSION, value, e.Direction() as direction):
            return f"{direction.value}imize {print_expression(value)}", Binding.CONDITIONAL
    return _property_atom(expr), Binding.ATOM


def _infix(operands: tuple[Expr, ...], operators: tuple[Operator, ...]) -> _Text:
    binding, needed = _INFIX.get(operators[0], _COMPARISON)
    gap = " " if binding <= Binding.AND else ""
    parts = [print_expression(operands[0], needed)]
    for operator, operand in zip(operators, operands[1:], strict=True):
        parts += operator.value, _unsigned(print_expression(operand, needed), binding)
    return gap.join(parts), binding


def _unsigned(text: str, binding: Binding) -> str:
    """Keep a sign apart from the operator before it: to PRISM, `<-` is one symbol."""
    return f"({text})" if text[0] == "-" and binding >= Binding.COMPARISON else text


def _conditional(expr: Expr) -> str:
    arms = []
    while isinstance(expr, e.Conditional):
        condition = print_expression(expr.condition, Binding.OR)
        arms.append(f"{condition} ? {print_expression(expr.then, Binding.OR)} : ")
        expr = expr.otherwise
    return "".join(arms) + print_expression(expr, Binding.OR)


def _listed(exprs: tuple[Expr, ...]) -> str:
    return ", ".join([print_expression(expr) for expr in exprs])


def _property_atom(expr: Expr) -> str:
    match expr:
        case e.LabelName():
            return f'"{expr.name}"'
        case e.Query():
            return f"{_query_head(expr)} [ {print_expression(expr.path)} ]"
        case e.Quantified():
            return f"{expr.quantifier} [ {print_expression(expr.path)} ]"
        case e.Filter():
            arguments = (expr.operand, expr.states) if expr.states else (expr.operand,)
            return f"filter({expr.operation}, {_listed(arguments)})"
    raise InternalError(f"cannot print {expr!r}")


def _query_head(query: e.Query) -> str:
    head = query.operator + _structure(query.reward)
    head += query.direction.value if query.direction else ""
    if query.relation is None or query.threshold is None:
        return head + "=?"
    threshold = print_expression(query.threshold, Binding.SUM)
    return head + query.relation.value + _unsigned(threshold, Binding.COMPARISON)


def _structure(reward: str | Expr | None) -> str:
    if isinstance(reward, e.RewardIndex):
        return f"{{{reward.value + 1}}}"
    if isinstance(reward, Expr):
        return f"{{{print_expression(reward)}}}"
    return "" if reward is None else f'{{"{reward}"}}'


def _temporal(path: e.Temporal) -> str:
    if path.operator == "I":
        return "I=" + _limit(path.windows[0].upper)
    operator = path.operator + ",".join([_window(window) for window in path.windows])
    operands = [_path_operand(operand) for operand in path.operands]
    return " ".join([*operands[:-1], operator, *operands[-1:]])


def _path_operand(expr: Expr) -> str:
    # A leading sign would continue the time bound before it.
    return _unsigned(print_expression(expr, Binding.NOT), Binding.COMPARISON)


def _window(window: e.Window) -> str:
    if window.lower and window.upper:
        limits = f"[{_limit(window.lower)},{_limit(window.upper)}]"
    elif window.lower:
        limits = (">" if window.lower_strict else ">=") + _limit(window.lower)
    else:
        limits = ("<" if window.upper_strict else "<=") + _limit(window.upper)
    return _structure(window.reward) + limits


def _limit(expr: Expr | None) -> str:
    assert expr is not None
    text = print_expression(expr, Binding.ATOM)
    # PRISM would take the function's name for the whole bound.
    return f"({text})" if isinstance(expr, e.Call) else text
