"""What evidently stands in the way of solving a family, though it may still be compiled."""

from mimdp_compiler.diagnostics import Findings
from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.parameters.initial_states import values_without_start
from mimdp_compiler.syntax.build import literal
from mimdp_compiler.syntax.expressions import Type
from mimdp_compiler.syntax.printer import print_expression


def check_initial_states(family: Family, findings: Findings) -> None:
    program, scope = family.program, family.scope
    if (initial := program.initial) is None:
        return
    for variable in program.variables:
        has_range = variable.low or variable.type is Type.BOOL
        if not has_range and variable.name not in scope.variables_in(initial):
            message = f"`{variable.name}` has no range, so there is no end to the initial states"
            findings.error(message, initial.span, help=f"set it here, as in `{variable.name}=0`")
    ends = (end for v in program.variables for end in (v.low, v.high) if end)
    # With one initial state at most, the search itself finds a valuation that has none.
    if any(map(scope.parameters_in, (initial, *ends))) and not family.has_several_starts:
        return
    if (fixed := values_without_start(program, family.space, scope)) is not None:
        values = ", ".join(f"{name}={print_expression(literal(x))}" for name, x in fixed.items())
        message = "no state meets this condition, so there is no initial state"
        findings.error(message, initial.span, notes=(f"with {values}",) * bool(values))
