"""Lets a relaxed model stay wherever one of its instances has nothing enabled.

    [] x<k -> (x'=x+1);    with k in {1, 2}, adds    [stay] !(x<1) | !(x<2) -> true;

Without the loop, the copy for `k=2` would carry the run on from `x=1`, and the instance for `k=1`
would be lost. The loop has an action of its own, so that it earns no transition reward.
"""

from mimdp_compiler.passes.analysis.constraint_diagram import Admissible
from mimdp_compiler.passes.analysis.moves import commands_of, moves_of, with_loop
from mimdp_compiler.passes.rewriting.names import Names
from mimdp_compiler.passes.rewriting.value_copies import Copier
from mimdp_compiler.semantics.expressions.connected_groups import linked
from mimdp_compiler.syntax.build import TRUE, conjunction, disjunction, negation
from mimdp_compiler.syntax.declarations import Program
from mimdp_compiler.syntax.expressions import Expr

_MOST_CASES = 4096


def with_deadlock_loops(program: Program, admissible: Admissible, names: Names) -> Program:
    """A parametric state reward needs the loop too, since it is charged on transitions."""
    copier = Copier(program, admissible)
    items = (item for rewards in program.rewards for item in rewards.items if item.action is None)
    costs = (part for item in items for part in (item.guard, item.value))
    if not copier.parameters_of(*costs, *(command.guard for command in commands_of(program))):
        return program
    blocked = list(dict.fromkeys(negation(move.enabled) for move in moves_of(program.modules)))
    groups = linked(blocked, map(copier.parameters_of, blocked))
    stuck = conjunction(_for_some_valuation(group, copier) for group in groups)
    why = " Under some valuation, nothing is enabled here."
    return with_loop(program, stuck, copier, names.fresh("stay"), why)


def _for_some_valuation(conditions: list[Expr], copier: Copier) -> Expr:
    """Past the limit it holds more often than it must, which only loosens the bound."""
    names = copier.parameters_of(*conditions)
    if copier.most_copies(names) > _MOST_CASES:
        alone = (_for_some_valuation([condition], copier) for condition in conditions)
        return conjunction(alone) if conditions[1:] else TRUE
    cases = (copier.specialised(conjunction(conditions), x) for x in copier.combinations(names))
    return disjunction(filter(copier.may_hold, dict.fromkeys(cases)))
