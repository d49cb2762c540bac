"""From the texts of a model and its properties to a checked family of models."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from types import MappingProxyType

from mimdp_compiler.diagnostics import Diagnostic, Findings, InputError, Source
from mimdp_compiler.frontend.parser import parse_program, parse_properties
from mimdp_compiler.semantics.checks.int_division import check_quotients, warn_of_open_quotients
from mimdp_compiler.semantics.checks.limits import impossible_thresholds, impossible_windows
from mimdp_compiler.semantics.checks.values import ValueChecks, report_undefined, warn_of_unused
from mimdp_compiler.semantics.desugaring.rounded_probabilities import scale_probabilities
from mimdp_compiler.semantics.evochecker.grid import NO_GRID, Grid
from mimdp_compiler.semantics.evochecker.translation import without_evolving
from mimdp_compiler.semantics.expressions.scope import Scope
from mimdp_compiler.semantics.parameters.holes import (
    declare_extremes,
    define_extremes,
    extremes_used,
)
from mimdp_compiler.semantics.parameters.initial_states import may_have_several_starts
from mimdp_compiler.semantics.parameters.overrides import apply_options
from mimdp_compiler.semantics.parameters.ranges import States
from mimdp_compiler.semantics.parameters.space import Parameter, Space
from mimdp_compiler.semantics.parameters.value_sets import read_parameter, read_space
from mimdp_compiler.semantics.resolution import check
from mimdp_compiler.syntax.declarations import Constant, Program, Properties, RewardItem
from mimdp_compiler.syntax.expressions import Name
from mimdp_compiler.syntax.limits import deep_recursion
from mimdp_compiler.syntax.traversal import expressions_of

_NONE: Mapping[str, str] = MappingProxyType({})


@dataclass(frozen=True)
class Family:
    """`program` has no renamed module and no `system`, and its constants are in definition order.

    It declares every parameter of `space`, even one that was a constant of the properties file.
    """

    program: Program
    space: Space
    scope: Scope
    properties: Properties
    undefined: tuple[Constant, ...]
    warnings: tuple[Diagnostic, ...]
    grid: Grid = NO_GRID

    @cached_property
    @deep_recursion()
    def has_several_starts(self) -> bool:
        """Whether some valuation may have more than one initial state."""
        return may_have_several_starts(self.program, self.space, self.scope)

    @cached_property
    def signed_rewards(self) -> dict[int, RewardItem]:
        """The reward structures that may pay less than 0, each with the first item that may."""
        states = States(self.program.variables, self.space.parameters, self.scope)
        found = (
            next(filter(states.may_be_negative, rewards.items), None)
            for rewards in self.program.rewards
        )
        return {number: item for number, item in enumerate(found) if item}


@deep_recursion()
def load_family(
    model: Source,
    properties: Source | None = None,
    *,
    constants: Mapping[str, str] = _NONE,
    parameters: Mapping[str, str] = _NONE,
    flags: Mapping[str, str] = _NONE,
    allow_undefined: bool = False,
    grid: int | None = None,
) -> Family:
    """`constants` and `parameters` hold the texts of --const and --param, by name.

    `flags` has the option that gave each of the `parameters`, where that is not --param.
    """
    findings = Findings()
    program, spec = _parse(model, properties, findings)
    program, spec, points = without_evolving(program, spec, grid, findings)
    points = points.without({*constants, *parameters})
    extremes = extremes_used(program, spec)
    program, spec = apply_options(program, spec, constants, parameters, flags, findings)
    program, spec, quotients = check(declare_extremes(program, extremes), spec, findings)
    if extremes:
        program = define_extremes(program, extremes, Scope(program, spec))
    scope = Scope(program, spec)
    if allow_undefined:
        warn_of_open_quotients(quotients, scope, findings)
    else:
        spec = _without_idle_constants(spec, scope)
        report_undefined(_undefined(program, spec), findings)
    ValueChecks(scope, findings).run(program, spec)
    free = _read_parameters(program, scope, findings)
    if len(free) == len(program.parameters):
        check_quotients(quotients, scope, States(program.variables, free, scope), findings)
    findings.raise_errors()
    space = read_space(program, free, scope)
    _check_limits(spec, scope, space, findings)
    program = scale_probabilities(program, scope, States(program.variables, free, scope), findings)
    warn_of_unused(program, spec, scope, findings)
    undefined = _undefined(program, spec)
    return Family(program, space, scope, spec, undefined, (*findings.warnings,), points)


def _parse(
    model: Source, properties: Source | None, findings: Findings
) -> tuple[Program, Properties]:
    spec = Properties()
    try:
        program = parse_program(model)
    except InputError as fault:
        findings.add(*fault.diagnostics)
    try:
        spec = parse_properties(properties) if properties else spec
    except InputError as fault:
        findings.add(*fault.diagnostics)
    findings.raise_errors()
    return program, spec


def _check_limits(properties: Properties, scope: Scope, space: Space, findings: Findings) -> None:
    for expr in expressions_of(properties):
        findings.add(*impossible_thresholds(expr, scope, space))
        for found in impossible_windows(expr, scope, space):
            findings.add(replace(found, severity="warning"))
    findings.raise_errors()


def _undefined(program: Program, properties: Properties) -> tuple[Constant, ...]:
    return tuple(c for c in (*program.constants, *properties.constants) if c.value is None)


def _without_idle_constants(properties: Properties, scope: Scope) -> Properties:
    """As in PRISM, a constant of a properties file needs a value only if a property uses it."""
    used = scope.names_behind(expressions_of(replace(properties, constants=())))
    kept = (
        c for c in properties.constants if c.name in used or not scope.undefined_in(Name(c.name))
    )
    return replace(properties, constants=tuple(kept))


def _read_parameters(program: Program, scope: Scope, findings: Findings) -> list[Parameter]:
    parameters = []
    for declaration in program.parameters:
        try:
            parameters.append(read_parameter(declaration, scope, findings))
        except InputError as fault:
            findings.add(*fault.diagnostics)
    return parameters
