"""A bound on a cost from the first few steps alone. It needs no model of the whole family.

A purchase price is usually paid at once, so this orders and prunes subfamilies that are too large
to be built.
"""

from contextlib import suppress
from math import inf

from mimdp_compiler.semantics.parameters.space import Box
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.build import TRUE
from mimdp_compiler.synthesis.exploration.exploration import Exploration
from mimdp_compiler.synthesis.exploration.observation import observing
from mimdp_compiler.synthesis.mdp.horizon import Horizon, Total
from mimdp_compiler.synthesis.mdp.policy_iteration import Scores
from mimdp_compiler.synthesis.problem.goals import (
    Goal,
    goals_observed,
    is_searchable,
    is_signed,
    limit_parameters,
)
from mimdp_compiler.synthesis.problem.outcome import TooManyCases
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.synthesis.quotient.relaxation import relax

_MOST_STEPS = 4
_MOST_BRANCHES = 20_000


class Price:
    """It `is_whole` if later steps add nothing to the objective."""

    def __init__(self, problem: Problem, goal: Goal, exploration: Exploration, column: str) -> None:
        relaxation = relax(exploration, exact=False)
        self._steps = exploration.depth + 1
        is_finished = exploration.expanded == exploration.states and goal.steps is not None
        if is_finished:
            self._steps = goal.steps or 0
        self.is_whole = self._steps == goal.steps and not relaxation.choices["invalid"].any()
        self.is_useful = self.is_whole or not (
            problem.maximises or goal.signed or relaxation.choices["invalid"].any()
        )
        self._sign = -1 if problem.maximises else 1
        self._horizon = Horizon(relaxation, goal, greatest=problem.maximises, column=column)

    def total(self, box: Box) -> Total | None:
        return self._horizon.total(box, self._steps)

    def lower(self, box: Box) -> float:
        """On the objective, with its sign set for minimising."""
        total = self.total(box)
        return -inf if total is None else self._sign * total.value - total.error

    def scores(self) -> Scores:
        return self._horizon.scores()


def price_of(problem: Problem) -> Price | None:
    """None unless the objective is a reward about which the first steps tell something."""
    family, objective = problem.family, problem.specification.objective
    if objective is None or objective.query.operator != "R" or problem.is_opposed:
        return None
    column, query = "rewards", objective.query
    assert isinstance(query.reward, e.Literal)
    if is_searchable(family, objective):
        [goal] = goals_observed(family, [objective])
        if limit_parameters(family, objective) or goal.is_signed_total or goal.steps == 0:
            return None
    elif _is_at_the_start(problem, query.path):
        goal = Goal(
            TRUE, None, reward=int(query.reward.value), steps=1, signed=is_signed(family, query)
        )
        column = "state_rewards"
    else:
        return None
    with suppress(TooManyCases):
        if exploration := _first_steps(problem, goal):
            price = Price(problem, goal, exploration, column)
            return price if price.is_useful else None
    return None


def _is_at_the_start(problem: Problem, path: e.Expr) -> bool:
    match path:
        case e.Temporal("I", _, (e.Window(upper=e.Expr() as time),)):
            scope = problem.family.scope
            return not scope.free_names(time) and scope.evaluate(time) == 0
    return False


def _first_steps(problem: Problem, goal: Goal) -> Exploration | None:
    """As many as fit in a model that is quick to solve."""
    family, found = problem.family, None
    for depth in range(min(goal.steps or _MOST_STEPS, _MOST_STEPS)):
        exploration = Exploration(family, family.space.full, observing([goal]))
        if not exploration.run(branches=_MOST_BRANCHES, depth=depth):
            break
        if found and exploration.branches > _MOST_BRANCHES:
            break
        found = exploration
    return found
