"""What an exploration is to record of each choice, besides its branches."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from mimdp_compiler.syntax.build import literal
from mimdp_compiler.syntax.expressions import Conditional, Expr
from mimdp_compiler.synthesis.problem.goals import Goal

OPEN, SUCCESS, FAILURE = 0, 1, 2


@dataclass(frozen=True)
class Observation:
    """Some conditions on states, and some reward structures.

    Those that are `whole` are paid exactly, and by the move that is taken: never in stages, nor
    averaged over a DTMC's moves. Unless it `names_states`, variables that cannot matter to the
    rest may be left out or reset.
    """

    conditions: tuple[Expr, ...] = ()
    structures: tuple[int, ...] = ()
    whole: frozenset[int] = frozenset()
    names_states: bool = False

    @cached_property
    def _hash(self) -> int:
        return hash((self.conditions, self.structures, self.whole, self.names_states))

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[object, ...]:
        return Observation, (self.conditions, self.structures, self.whole, self.names_states)


def verdict_of(goal: Goal) -> Expr | None:
    """What a state's labels mean for the goal. None if it is always OPEN."""
    if goal.target is None:
        return None
    undecided = Conditional(goal.stay, literal(OPEN), literal(FAILURE))
    return Conditional(goal.target, literal(SUCCESS), undecided)


def observing(goals: Iterable[Goal], *, names_states: bool = False) -> Observation:
    goals = list(goals)
    costs = {budget.reward for goal in goals for budget in goal.budgets}
    paid = {goal.reward for goal in goals if goal.reward is not None}
    whole = costs | {g.reward for g in goals if g.is_signed_total and g.reward is not None}
    verdicts = dict.fromkeys(filter(None, map(verdict_of, goals)))
    return Observation(tuple(verdicts), tuple(sorted(costs | paid)), frozenset(whole), names_states)
