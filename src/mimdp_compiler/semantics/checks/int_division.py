"""Quotients that stand where an `int` is needed, as in `const int half = N/2;`.

PRISM rejects them, and Storm cuts off the fraction. The meaning is plain only where there is
never a fraction, so we accept just that case, and write it with `floor`. While a constant in it
has no value, there is nothing to check yet.
"""

from collections.abc import Iterable
from typing import TypeVar

from mimdp_compiler.diagnostics import Findings
from mimdp_compiler.semantics.expressions.operations import conjuncts
from mimdp_compiler.semantics.expressions.scope import Scope
from mimdp_compiler.semantics.parameters.ranges import States
from mimdp_compiler.syntax.build import conjunction
from mimdp_compiler.syntax.expressions import Binary, Call, Expr, Node, Operator
from mimdp_compiler.syntax.printer import print_value
from mimdp_compiler.syntax.traversal import map_expressions

N = TypeVar("N", bound=Node)
Quotients = Iterable[tuple[Expr, Expr | None]]


def with_floors(node: N, quotients: Quotients) -> N:
    marked = {id(quotient) for quotient, _ in quotients}

    def visit(expr: Expr) -> Expr:
        inner = map_expressions(expr, visit)
        return Call("floor", (inner,), span=expr.span) if id(expr) in marked else inner

    return map_expressions(node, visit) if marked else node


def warn_of_open_quotients(quotients: Quotients, scope: Scope, findings: Findings) -> None:
    for quotient, _ in quotients:
        if names := sorted(scope.undefined_in(quotient)):
            message = f"without a value for `{names[0]}`, this cannot be shown to be whole"
            remedy = "`compile` rounds it down, and `solve` refuses a fraction; or write `floor`"
            findings.warn(message, quotient.span, help=remedy)


def check_quotients(quotients: Quotients, scope: Scope, states: States, findings: Findings) -> None:
    for quotient, guard in quotients:
        if scope.undefined_in(quotient):
            continue
        names = scope.free_names(quotient)
        known = [c for c in conjuncts(guard) if scope.free_names(c) <= names] if guard else []
        has_fraction = Binary(Operator.NE, quotient, Call("floor", (quotient,)))
        cases = states.satisfying(conjunction([*known, has_fraction]))
        if cases is None:
            note = "it may have a fraction"
        elif (case := next(cases, None)) is not None:
            where = ", ".join(f"{name}={print_value(value)}" for name, value in case.items())
            note = f"it has a fraction when {where}" if where else "it has a fraction"
        else:
            continue
        message = "an `int` is needed here, but `/` gives a `double`"
        remedy = "round it with `floor`, `ceil` or `round`"
        findings.error(message, quotient.span, notes=(note,), help=remedy)
