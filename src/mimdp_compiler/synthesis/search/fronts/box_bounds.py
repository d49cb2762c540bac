"""Bounds the costs of a box's members by planes, and says what loosens those."""

from math import inf

import numpy as np

from mimdp_compiler.semantics.parameters.space import Box
from mimdp_compiler.synthesis.kernels.arrays import Numbers
from mimdp_compiler.synthesis.mdp.policy_iteration import Scores
from mimdp_compiler.synthesis.problem.goals import Goal, goal_of, is_searchable
from mimdp_compiler.synthesis.problem.outcome import TooManyCases
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.synthesis.quotient.product import multiply
from mimdp_compiler.synthesis.quotient.quotient import Quotient
from mimdp_compiler.synthesis.search.branching import DECISIVE, Opinion, combined
from mimdp_compiler.synthesis.search.fronts.weighted_sums import WeightedSums
from mimdp_compiler.synthesis.search.keepers.front import FrontKeeper
from mimdp_compiler.synthesis.search.node import Reach
from mimdp_compiler.synthesis.search.optimists import optimist_for
from mimdp_compiler.synthesis.search.pareto_sets.costs import Costs
from mimdp_compiler.synthesis.search.parts import Part
from mimdp_compiler.synthesis.search.roles import has_optimist, is_swept

_MOST_UNROLLED = 400_000
"""In branches. A limit on steps has to be unrolled to be weighed against other objectives."""
_PLANES_PER_AXIS = 8


class Unrolling:
    """It remembers its failures, as each costs a large product."""

    def __init__(self) -> None:
        self._too_many = inf

    def is_affordable(self, quotient: Quotient, goals: list[Goal]) -> bool:
        """The product may be far smaller than its limit, if each state has its own few steps."""
        most = max(goal.steps or 0 for goal in goals) * quotient.exploration.branches
        if _MOST_UNROLLED < most < self._too_many:
            try:
                multiply(quotient.relaxation, goals, _MOST_UNROLLED)
            except TooManyCases:
                self._too_many = most / 2
        return most <= _MOST_UNROLLED or most < self._too_many


class BoxBounds:
    """Objectives are weighed against each other where they can be, and otherwise bounded alone."""

    def __init__(
        self, problem: Problem, part: Part, quotient: Quotient, unrolling: Unrolling
    ) -> None:
        family, objectives = problem.family, dict(enumerate(problem.specification.objectives))
        self._signs = signs = Costs(problem).signs
        self._slot_start = quotient.relaxation.tags.slot_start
        searchable = (axis for axis, x in objectives.items() if is_searchable(family, x))
        goals = {axis: goal_of(family, objectives[axis], part.fixed) for axis in searchable}
        objectives = {
            a: x for a, x in objectives.items() if not (a in goals and goals[a].is_signed_total)
        }
        goals = {axis: goal for axis, goal in goals.items() if axis in objectives}
        if goals and not unrolling.is_affordable(quotient, list(goals.values())):
            goals = {a: goal for a, goal in goals.items() if not is_swept(family, objectives[a])}
        self._alone = {
            axis: optimist_for(quotient, objective, part.fixed)
            for axis, objective in objectives.items()
            if axis not in goals and has_optimist(family, objective)
        }
        self._sums = WeightedSums(quotient, goals, signs, part.demand) if goals else None
        self._is_blind = len(goals) + len(self._alone) < len(signs) or bool(part.roles.unbounded)

    def reach(self, box: Box, before: Reach | None, keeper: FrontKeeper) -> Reach | None:
        """None if no member is well defined. The first planes each bound one objective."""
        axes, sums = len(self._signs), self._sums
        planes = before.planes.copy() if before else np.c_[np.eye(axes), np.full(axes, -inf)]
        for axis, optimist in self._alone.items():
            if (total := optimist.total(box)) is None:
                return None
            if total.error < inf:
                least = self._signs[axis] * total.value - total.error
                planes[axis, -1] = max(planes[axis, -1], least)
        if sums is None:
            return Reach(planes)
        sums.enter(box)
        start = before.weights if before else None
        if start is None or len(start) != len(sums.weights):
            start, planes = None, np.vstack([planes, *sums.ideal_planes()])
        known = len(before.planes) if before else axes
        planes = sums.tightened(planes, keeper.archive, keeper.enough, start)
        return Reach(_tidied(planes, known), sums.weights)

    def scores(self, reach: Reach, corner: Numbers, of_bounds: Scores | None) -> Scores:
        """For the latest box. The way to go is that to ruling out the corner."""
        opinions: list[Opinion] = []
        for axis, optimist in self._alone.items():
            least = float(reach.planes[axis, -1])
            room = corner[axis] - least if corner[axis] < inf else DECISIVE * abs(least)
            opinions.append((optimist.scores, room if 0 < room < inf else 1))
        if self._sums:
            opinions.append((self._sums.scores, self._sums.room))
        if of_bounds:
            opinions.append((lambda: of_bounds, 1))
        if len(opinions) == 1 and not self._is_blind:
            return opinions[0][0]()
        return combined(opinions, self._slot_start, is_blind=self._is_blind)


def _tidied(planes: Numbers, known: int) -> Numbers:
    """A new plane for one objective goes to that one's row, and only the latest others stay."""
    axes = planes.shape[1] - 1
    rows = list(range(axes, known))
    for row, (*weights, least) in enumerate(planes[known:].tolist(), known):
        weighed = [axis for axis, weight in enumerate(weights) if weight]
        if len(weighed) == 1 and weights[weighed[0]] == 1:
            planes[weighed[0], -1] = max(planes[weighed[0], -1], least)
        elif least > -inf:
            rows.append(row)
    return planes[[*range(axes), *rows[-_PLANES_PER_AXIS * axes :]]]
