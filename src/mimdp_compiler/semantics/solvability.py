"""What evidently stands in the way of solving a family, though it may still be compiled."""

from mimdp_compiler.diagnostics import Findings
from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.parameters.ranges import States


def _states(family: Family) -> States:
    return States(family.program.variables, family.space.parameters, family.scope)


def check_initial_states(family: Family, findings: Findings) -> None:
    initial, scope = family.program.initial, family.scope
    ends = (end for v in family.program.variables for end in (v.low, v.high) if end)
    if initial is None or any(map(scope.parameters_in, (initial, *ends))):
        return
    states = _states(family)
    if (cases := states.satisfying(initial)) is None:
        return
    if next(cases, None) is None:
        findings.error("no state meets this condition, so there is no initial state", initial.span)
