"""A linear model of the costs around one member of a family of DTMCs."""

from functools import lru_cache

import numpy as np

from mimdp_compiler.semantics.parameters.space import Valuation
from mimdp_compiler.syntax.declarations import ModelType
from mimdp_compiler.synthesis.kernels.advantages import Advantages
from mimdp_compiler.synthesis.kernels.arrays import Indices, Numbers
from mimdp_compiler.synthesis.mdp.horizon import Horizon
from mimdp_compiler.synthesis.problem.goals import goals_observed, is_searchable
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.synthesis.quotient.quotient import Quotient

_REMEMBERED = 256
_OUT_OF_REACH = 1e30


def has_gradients(problem: Problem) -> bool:
    family, objectives = problem.family, problem.specification.objectives
    return family.program.type is ModelType.DTMC and all(
        is_searchable(family, x) for x in objectives
    )


class Gradients:
    """The quotient is the whole family's."""

    def __init__(self, problem: Problem, quotient: Quotient) -> None:
        objectives, relaxation = problem.specification.objectives, quotient.relaxation
        goals = goals_observed(problem.family, objectives)
        self._steps = [-1 if goal.steps is None else max(goal.steps, 0) for goal in goals]
        self._advantages = [
            Advantages(
                Horizon(relaxation, goal, greatest=x.query.wants_more).model, relaxation.tags.arrays
            )
            for goal, x in zip(goals, objectives, strict=True)
        ]
        self._start = np.array(relaxation.tags.slot_start)
        self._owner = np.repeat(np.arange(len(self._start) - 1), np.diff(self._start))
        self.at = lru_cache(_REMEMBERED)(self._at)

    def _at(self, valuation: Valuation) -> Numbers:
        """By objective and slot, what the cost gains if that slot's parameter takes its value."""
        chosen = np.zeros(self._start[-1], bool)
        chosen[self._start[:-1] + valuation] = True
        changes = np.zeros((len(self._steps), len(chosen)))
        for advantages, steps, change in zip(self._advantages, self._steps, changes, strict=True):
            advantages.add(chosen, steps, change)
        changes[:, ~(abs(changes) < _OUT_OF_REACH).all(axis=0)] = _OUT_OF_REACH
        return changes

    def best_slots(self, losses: Numbers) -> Indices:
        """Each parameter's slot that loses least, if that is a gain. The best come first."""
        order = np.flatnonzero(losses < 0)
        order = order[np.argsort(losses[order])]
        _, first = np.unique(self._owner[order], return_index=True)
        return order[np.sort(first)]

    def moved(self, valuation: Valuation, slots: Indices) -> list[int]:
        indices = np.array(valuation)
        indices[self._owner[slots]] = slots - self._start[self._owner[slots]]
        return list(indices.tolist())
