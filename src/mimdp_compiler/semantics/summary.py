"""Where each parameter of a family is used, as `check` tells it."""

from collections.abc import Iterator

from mimdp_compiler.semantics.family import Family
from mimdp_compiler.syntax.declarations import ModelType, Module, Variable
from mimdp_compiler.syntax.expressions import Expr
from mimdp_compiler.syntax.traversal import expressions_of

_Place = tuple[str, Expr | None]
"""A role, such as "guard", and the expression that has it."""


def parameter_uses(family: Family) -> dict[str, dict[str, set[int]]]:
    """For each parameter, its roles, and the lines on which it has each."""
    uses: dict[str, dict[str, set[int]]] = {p.name: {} for p in family.space.parameters}
    for role, expr in _places(family) if uses else ():
        for name in family.scope.parameters_in(expr) if expr else ():
            lines = uses[name].setdefault(role, set())
            if expr and expr.span:
                lines.add(expr.span.line)
    return uses


def _places(family: Family) -> Iterator[_Place]:
    program = family.program
    weight = "rate" if program.type is ModelType.CTMC else "probability"
    yield from (("constraint", x.condition) for x in program.constraints)
    for variable in program.globals:
        yield from _variable_places(variable)
    for module in program.modules:
        yield from _module_places(module, weight)
    yield "initial value", program.initial
    yield from (("label", x.value) for x in (*program.labels, *family.properties.labels))
    for rewards in program.rewards:
        yield from (("reward", expr) for expr in expressions_of(rewards))
    yield from (("property", x.value) for x in family.properties.properties)


def _variable_places(variable: Variable) -> Iterator[_Place]:
    yield "range", variable.low
    yield "range", variable.high
    yield "initial value", variable.initial


def _module_places(module: Module, weight: str) -> Iterator[_Place]:
    for variable in module.variables:
        yield from _variable_places(variable)
    for command in module.commands:
        yield "guard", command.guard
        for update in command.updates:
            yield weight, update.probability
            yield from (("update", a.value) for a in update.assignments)
