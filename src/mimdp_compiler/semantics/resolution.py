"""Runs the checks that need no values, and writes out what other stages need not know."""

from dataclasses import replace

from mimdp_compiler.diagnostics import Findings, error
from mimdp_compiler.semantics.checks.definitions import (
    Sizes,
    ordered_definitions,
    report_duplicates,
)
from mimdp_compiler.semantics.checks.int_division import Quotients, with_floors
from mimdp_compiler.semantics.checks.model import (
    check_global_writes,
    check_model,
    check_reward_actions,
)
from mimdp_compiler.semantics.checks.properties import check_properties
from mimdp_compiler.semantics.checks.types import NameTypes
from mimdp_compiler.semantics.desugaring.module_renaming import expand_renamings
from mimdp_compiler.semantics.desugaring.system_composition import (
    actions_of,
    check_systems,
    compose,
)
from mimdp_compiler.syntax import declarations as d
from mimdp_compiler.syntax.traversal import expressions_of


def check(
    program: d.Program, properties: d.Properties, findings: Findings
) -> tuple[d.Program, d.Properties, Quotients]:
    """Raises what it finds. The quotients that it returns are still to be checked."""
    written = program.modules_in_order
    if not written:
        where = program.span.source.name if program.span else "the model"
        raise error(f"{where} has no module", help="a model needs a `module ... endmodule`")
    report_duplicates(written, "the module `{}`", findings)
    declared: list[d.Constant | d.Formula] = [*program.constants, *program.formulas]
    definitions = ordered_definitions([*declared, *properties.constants], findings)
    sizes = Sizes(definitions)
    program = expand_renamings(program, definitions, findings)
    # The variables and actions of a module that could not be copied are missing.
    names = NameTypes(is_complete=len(program.modules) == len(written))
    _check_uniqueness(program, properties, findings)
    check_model(program, definitions, names, findings)
    if names.is_complete:
        _check_structure(program, findings)
    check_properties(program, properties, names, sizes, findings)
    findings.raise_errors()
    sizes.spend(expressions_of(replace(program, constants=(), formulas=())))
    sizes.spend(expressions_of(replace(properties, constants=())))
    program = compose(program, findings)
    check_global_writes(program, findings)
    rank = {definition.name: index for index, definition in enumerate(definitions)}
    program = replace(program, constants=_by_rank(program.constants, rank))
    properties = replace(properties, constants=_by_rank(properties.constants, rank))
    quotients = names.quotients
    return with_floors(program, quotients), with_floors(properties, quotients), quotients


def _by_rank(constants: tuple[d.Constant, ...], rank: dict[str, int]) -> tuple[d.Constant, ...]:
    return tuple(sorted(constants, key=lambda constant: rank[constant.name]))


def _check_uniqueness(program: d.Program, properties: d.Properties, findings: Findings) -> None:
    report_duplicates([*program.named, *properties.constants], "`{}`", findings)
    report_duplicates([*program.labels, *properties.quoted], 'the name "{}"', findings)


def _check_structure(program: d.Program, findings: Findings) -> None:
    if not program.variables:
        findings.error("the model has no variable", program.modules[0].span)
    check_reward_actions(program, actions_of(program), findings)
    check_systems(program, findings)
