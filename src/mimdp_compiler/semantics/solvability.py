"""What evidently stands in the way of solving a family, though it may still be compiled."""

from mimdp_compiler.diagnostics import Findings
from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.parameters.ranges import States
from mimdp_compiler.syntax.expressions import Type


def _states(family: Family) -> States:
    return States(family.program.variables, family.space.parameters, family.scope)


def check_initial_states(family: Family, findings: Findings) -> None:
    initial, scope = family.program.initial, family.scope
    for variable in family.program.variables:
        has_range = variable.low or variable.type is Type.BOOL
        if initial and not has_range and variable.name not in scope.variables_in(initial):
            message = f"`{variable.name}` has no range, so there is no end to the initial states"
            findings.error(message, initial.span, help=f"set it here, as in `{variable.name}=0`")
    ends = (end for v in family.program.variables for end in (v.low, v.high) if end)
    if initial is None or any(map(scope.parameters_in, (initial, *ends))):
        return
    states = _states(family)
    if (cases := states.satisfying(initial)) is None:
        return
    if next(cases, None) is None:
        findings.error("no state meets this condition, so there is no initial state", initial.span)
