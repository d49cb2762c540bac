"""`check`: validating a model, and summarising its family."""

from dataclasses import replace

from mimdp_compiler.api.inputs import Constants, FilePath, Inputs, Parameters, read_inputs
from mimdp_compiler.diagnostics import Diagnostic, InputError
from mimdp_compiler.report.numbers import plain_value
from mimdp_compiler.report.summary import Parameter, Summary
from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.specification import read_specification
from mimdp_compiler.semantics.summary import parameter_uses
from mimdp_compiler.syntax.limits import deep_recursion


def check(
    model: FilePath,
    prop: FilePath | None = None,
    *,
    constants: Constants | None = None,
    parameters: Parameters | None = None,
    grid: int | None = None,
) -> Summary:
    """Validate and summarise without exploring a state. `model` and `prop` are paths or texts."""
    return run_check(read_inputs(model, prop, constants, parameters, grid))


@deep_recursion()
def run_check(inputs: Inputs) -> Summary:
    family = inputs.load(allow_undefined=True)
    program = family.program
    obstacles = _obstacles(family) if inputs.properties and not family.undefined else []
    return Summary(
        type=program.type.value,
        modules=len(program.modules),
        variables=len(program.variables),
        commands=sum(len(module.commands) for module in program.modules),
        properties=len(family.properties.properties),
        parameters=_parameters(family),
        size=family.space.size,
        admissible=family.space.quick_count(),
        undefined=tuple(constant.name for constant in family.undefined),
        warnings=tuple(map(str, (*family.warnings, *obstacles))),
    )


def _obstacles(family: Family) -> list[Diagnostic]:
    """Properties that are no specification may still be right for `compile` or `sweep`."""
    try:
        read_specification(family, allow_several=True)
    except InputError as fault:
        return [
            replace(d, severity="warning", notes=(*d.notes, "`solve` will refuse this"))
            for d in fault.diagnostics
        ]
    return []


def _parameters(family: Family) -> tuple[Parameter, ...]:
    uses = parameter_uses(family)
    return tuple(
        Parameter(
            declared.name,
            declared.type.value,
            tuple(plain_value(value, exact=False) for value in declared.values),
            declared.spellings,
            {role: tuple(sorted(lines)) for role, lines in uses[declared.name].items()},
        )
        for declared in family.space.parameters
    )
