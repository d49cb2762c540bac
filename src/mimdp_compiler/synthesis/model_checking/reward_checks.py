"""Finds the faulty rewards and conditions that a method would miss by stopping early or by Storm.

Each must be sound in every state that a well-defined valuation reaches, even past the goal.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from mimdp_compiler.passes.analysis.domains import Domains
from mimdp_compiler.passes.analysis.path_formulas import is_propositional
from mimdp_compiler.passes.analysis.undefined_values import valueless
from mimdp_compiler.semantics.expressions.intervals import narrow
from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.parameters.box_set import box_of, first_of, pinned, unfixed
from mimdp_compiler.semantics.parameters.ranges import States
from mimdp_compiler.semantics.parameters.space import Box, Valuation, indices_in
from mimdp_compiler.semantics.specification import Requirement
from mimdp_compiler.syntax.build import FALSE, literal
from mimdp_compiler.syntax.declarations import RewardItem
from mimdp_compiler.syntax.expressions import Expr, Type
from mimdp_compiler.syntax.traversal import children
from mimdp_compiler.synthesis.problem.goals import rewards_used, sign_sensitive
from mimdp_compiler.synthesis.problem.outcome import TooManyCases
from mimdp_compiler.synthesis.quotient.quotient import check_rewards_in, is_bounded
from mimdp_compiler.tolerances import HUGE_REWARD


def check_rewards(
    family: Family, requirements: Sequence[Requirement], box: Box, *, at_once: bool = False
) -> None:
    """It builds only if the declarations leave a doubt: each such member, or all `at_once`."""
    queries = [requirement.query for requirement in requirements]
    used = rewards_used(family.program, queries)
    items = [item for number in used for item in family.program.rewards[number].items]
    domains = Domains(family.program, family.space.parameters, family.scope)
    # With a variable that has no range, there may be no end to the states past the goal.
    items = items if is_bounded(family) else [x for x in items if _may_lack_value(domains, x)]
    atoms = (atom for each in requirements for atom in _conditions(family, each.query))
    tests = [RewardItem(None, atom, literal(0)) for atom in atoms]
    tests = [test for test in tests if _may_lack_value(domains, test)]
    conditions = [test.guard for test in tests]
    least = 0 if sign_sensitive(family, queries) else -HUGE_REWARD
    for valuation in _doubtful(family, items + tests, least, box):
        if at_once:
            with suppress(TooManyCases):
                check_rewards_in(family, box, queries, conditions)
                return
            at_once = False
        check_rewards_in(family, box_of(valuation), queries, conditions)


def _conditions(family: Family, expr: Expr) -> Iterator[Expr]:
    if not is_propositional(expr):
        for child in children(expr):
            yield from _conditions(family, child)
    elif family.scope.type_of(expr) is Type.BOOL:
        yield expr


def _may_lack_value(domains: Domains, item: RewardItem) -> bool:
    scope, ranges = domains.scope, domains.ranges
    guard, value = scope.fold(item.guard), scope.fold(item.value)
    if valueless(guard, ranges, scope) != FALSE:
        return True
    inside = narrow(guard, ranges)
    return inside is not None and valueless(value, inside, scope) != FALSE


def _doubtful(
    family: Family, items: list[RewardItem], least: float, whole: Box
) -> Iterator[Valuation]:
    space, pending = family.space, [(whole, items)]
    while pending:
        box, items = pending.pop()
        if not items or space.decide(box) is False:
            continue
        parameters = [
            replace(parameter, values=tuple(parameter.values[i] for i in indices_in(mask)))
            for parameter, mask in zip(space.parameters, box, strict=True)
        ]
        states = States(family.program.variables, parameters, family.scope)
        items = [x for x in items if not states.stays_within(x.value, least, HUGE_REWARD, x.guard)]
        if free := unfixed(box):
            pending += [(part, items) for _, part in pinned(box, free[:1])][::-1]
        elif items:
            yield first_of(box)
