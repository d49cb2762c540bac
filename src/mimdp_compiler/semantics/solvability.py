"""What evidently stands in the way of solving a family, though it may still be compiled."""

from itertools import islice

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
    found = list(islice(cases, 2))
    ranges = states.ranges(variable.name for variable in family.program.variables)
    if not found:
        findings.error("no state meets this condition, so there is no initial state", initial.span)
        return
    loose = [n for n, (low, high) in ranges.items() if n not in found[0] and low < high]
    loose += [name for name in found[0] if found[0][name] != found[-1][name]]
    if loose:
        findings.error(
            "the model has several initial states, and solving needs exactly one",
            initial.span,
            notes=(f"`{loose[0]}` can start with more than one value",),
            help="fix every variable here, or make the start a parameter",
        )
