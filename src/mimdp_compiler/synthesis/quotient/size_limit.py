"""Whether one model for the whole family is less work than a model for each valuation.

A run of the relaxed model may change values at every step. So `(x'=4*x+digit)` takes it to
4^n states in n steps, where each valuation has n.
"""

from mimdp_compiler.passes.analysis.moves import commands_of
from mimdp_compiler.semantics.family import Family
from mimdp_compiler.synthesis.quotient.quotient import Quotient, box_of

_STATES_PER_BUILD = 2_000
"""Storm explores so many in the time that it takes to build and check the smallest model."""
_BEYOND_MEMORY = 10**8


def sharing_pays(quotient: Quotient) -> bool:
    """The quotient must be of the whole family. What this builds of it is kept."""
    family = quotient.family
    count = family.space.quick_count() or family.space.size
    limit = count * _STATES_PER_BUILD
    if count == 1 or limit > _BEYOND_MEMORY or not _steers_by_parameters(family):
        return True
    if quotient.relaxes_within(limit):
        return True
    members = list(family.space.members())
    # A model mostly grows or shrinks with a parameter, so its largest member is at one end.
    for member in (members[-1], members[0]):
        states = Quotient(family, box_of(member)).relaxation.root
        if (allowed := count * (states + _STATES_PER_BUILD)) > 2 * limit:
            limit = allowed
            if quotient.relaxes_within(limit):
                return True
    return False


def _steers_by_parameters(family: Family) -> bool:
    """Parameters that only weigh branches seldom lead anywhere that no valuation does."""
    commands = list(commands_of(family.program))
    values = (a.value for c in commands for update in c.updates for a in update.assignments)
    return any(map(family.scope.parameters_in, [*(c.guard for c in commands), *values]))
