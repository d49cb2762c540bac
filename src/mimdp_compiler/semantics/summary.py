"""What `check` tells about a family: its parameters, where each is used, and its size."""

from collections.abc import Iterator
from dataclasses import dataclass

from mimdp_compiler.diagnostics import Span
from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.parameters.space import Parameter
from mimdp_compiler.syntax.declarations import ModelType, Module, Variable
from mimdp_compiler.syntax.expressions import Expr
from mimdp_compiler.syntax.traversal import expressions_of

_Place = tuple[str, str | None, Expr | None]


@dataclass(frozen=True)
class Use:
    """`role` is "guard", "probability", "rate", "update", "range", "initial value", "label",
    "reward", "constraint" or "property". `owner` names the module, label or reward structure.
    """

    role: str
    owner: str | None
    span: Span | None


@dataclass(frozen=True)
class ParameterSummary:
    parameter: Parameter
    uses: tuple[Use, ...]

    @property
    def roles(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(use.role for use in self.uses))


@dataclass(frozen=True)
class FamilySummary:
    """`size` counts all valuations, and `admissible` those that meet the constraints.

    That is None if they are too hard to count.
    """

    type: ModelType
    modules: int
    variables: int
    commands: int
    properties: int
    parameters: tuple[ParameterSummary, ...]
    constraints: int
    size: int
    admissible: int | None
    undefined: tuple[str, ...]


def summarise(family: Family) -> FamilySummary:
    program, space = family.program, family.space
    uses: dict[str, list[Use]] = {parameter.name: [] for parameter in space.parameters}
    for role, owner, expr in _places(family) if uses else ():
        for name in family.scope.parameters_in(expr) if expr else ():
            uses[name].append(Use(role, owner, expr.span if expr else None))
    return FamilySummary(
        type=program.type,
        modules=len(program.modules),
        variables=len(program.variables),
        commands=sum(len(module.commands) for module in program.modules),
        properties=len(family.properties.properties),
        parameters=tuple(ParameterSummary(p, tuple(uses[p.name])) for p in space.parameters),
        constraints=len(program.constraints),
        size=space.size,
        admissible=space.quick_count(),
        undefined=tuple(constant.name for constant in family.undefined),
    )


def _places(family: Family) -> Iterator[_Place]:
    program = family.program
    yield from (("constraint", None, x.condition) for x in program.constraints)
    for variable in program.globals:
        yield from _variable_places(variable, None)
    for module in program.modules:
        yield from _module_places(
            module, "rate" if program.type is ModelType.CTMC else "probability"
        )
    yield "initial value", None, program.initial
    yield from (("label", x.name, x.value) for x in (*program.labels, *family.properties.labels))
    for rewards in program.rewards:
        yield from (("reward", rewards.name or None, expr) for expr in expressions_of(rewards))
    yield from (("property", x.name, x.value) for x in family.properties.properties)


def _variable_places(variable: Variable, module: str | None) -> Iterator[_Place]:
    yield "range", module, variable.low
    yield "range", module, variable.high
    yield "initial value", module, variable.initial


def _module_places(module: Module, weight: str) -> Iterator[_Place]:
    for variable in module.variables:
        yield from _variable_places(variable, module.name)
    for command in module.commands:
        yield "guard", module.name, command.guard
        for update in command.updates:
            yield weight, module.name, update.probability
            yield from (("update", module.name, a.value) for a in update.assignments)
