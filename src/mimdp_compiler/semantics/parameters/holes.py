"""The constants `NAME_MIN` and `NAME_MAX` that come with `hole NAME`."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from mimdp_compiler.diagnostics import Findings, error
from mimdp_compiler.semantics.expressions.scope import Scope
from mimdp_compiler.semantics.parameters.value_sets import read_parameter
from mimdp_compiler.syntax import declarations as d
from mimdp_compiler.syntax.build import literal
from mimdp_compiler.syntax.expressions import Name, Type
from mimdp_compiler.syntax.traversal import expressions_of, names_in

Extremes = Mapping[str, d.ParameterDeclaration]
"""The hole that each constant is about."""


def extremes_used(program: d.Program, properties: d.Properties) -> Extremes:
    holes = [p for p in program.parameters if p.is_hole and p.type is not Type.BOOL]
    if not holes:
        return {}
    used = {n for x in (*expressions_of(program), *expressions_of(properties)) for n in names_in(x)}
    used |= {renaming.new for copy in program.renamed for renaming in copy.renamings}
    used -= {x.name for x in program.named} | {x.name for x in properties.constants}
    ends = {hole.name + suffix: hole for hole in holes for suffix in ("_MIN", "_MAX")}
    return {name: hole for name, hole in ends.items() if name in used}


def declare_extremes(program: d.Program, extremes: Extremes) -> d.Program:
    """They have no value until the value sets are known."""
    added = [d.Constant(name, hole.type, None, span=hole.span) for name, hole in extremes.items()]
    return replace(program, constants=(*added, *program.constants))


def define_extremes(program: d.Program, extremes: Extremes, scope: Scope) -> d.Program:
    """A hole that --const fixed keeps the extremes of its set, like any member of the family."""
    current = {parameter.name: parameter for parameter in program.parameters}
    _refuse_in_value_sets(program.parameters, extremes, scope)
    constants = []
    for constant in program.constants:
        if hole := extremes.get(constant.name):
            values = read_parameter(current.get(hole.name, hole), scope, Findings()).values
            if hole.name not in current:
                values += (scope.evaluate(Name(hole.name)),)
            choose = min if constant.name.endswith("_MIN") else max
            constant = replace(constant, value=literal(choose(values)))
        constants.append(constant)
    return replace(program, constants=tuple(constants))


def _refuse_in_value_sets(
    parameters: Iterable[d.ParameterDeclaration], extremes: Extremes, scope: Scope
) -> None:
    for expr in (expr for parameter in parameters for expr in expressions_of(parameter)):
        for name in sorted(scope.undefined_in(expr) & extremes.keys()):
            raise error(f"`{name}` cannot stand in a set of values", expr.span)
