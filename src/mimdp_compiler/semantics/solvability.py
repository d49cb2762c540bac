"""What evidently stands in the way of solving a family, though it may still be compiled."""

from collections.abc import Iterable
from itertools import islice

from mimdp_compiler.diagnostics import Findings
from mimdp_compiler.semantics.checks.values import known_value
from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.parameters.ranges import States
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.build import conjunction
from mimdp_compiler.syntax.declarations import RewardItem, Rewards
from mimdp_compiler.syntax.expressions import Expr
from mimdp_compiler.syntax.printer import print_value
from mimdp_compiler.syntax.traversal import walk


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


def check_rewards(family: Family, queries: Iterable[Expr], findings: Findings) -> None:
    """Only the structures that the queries use."""
    structures = family.program.rewards
    used: set[int] = set()
    for node in (node for query in queries for node in walk(query)):
        if isinstance(node, e.Query) and isinstance(node.reward, e.RewardIndex):
            used.add(int(node.reward.value))
        elif isinstance(node, e.Temporal):
            names = {window.reward for window in node.windows}
            used |= {index for index, rewards in enumerate(structures) if rewards.name in names}
    for rewards in (structures[index] for index in sorted(used)):
        for item in rewards.items:
            value = known_value(item.value, family.scope)
            if value and value < 0 and _stands_alone(item, rewards, family):
                message = f"a reward cannot be negative, but this is {print_value(value)}"
                remedy = "to gain as much as possible, make it positive and swap `min` and `max`"
                findings.error(message, item.value.span, help=remedy)


def _stands_alone(item: RewardItem, rewards: Rewards, family: Family) -> bool:
    """Items add up, so another could make up for a negative one."""
    states = _states(family)
    others = (x for x in rewards.items if x is not item and x.action == item.action)
    overlaps = (states.may_hold(conjunction([item.guard, other.guard])) for other in others)
    return states.may_hold(item.guard) and not any(overlaps)
