"""The points that one valuation adds to a front."""

from math import isnan

import numpy as np

from mimdp_compiler.synthesis.mdp.policy_iteration import Undecided
from mimdp_compiler.synthesis.model_checking.instance import Instance
from mimdp_compiler.synthesis.model_checking.verdicts import candidate_of
from mimdp_compiler.synthesis.problem.goals import is_searchable
from mimdp_compiler.synthesis.problem.outcome import Candidate
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.synthesis.search.fronts.strategy_front import strategy_front
from mimdp_compiler.synthesis.search.keepers.front import FrontKeeper
from mimdp_compiler.synthesis.search.member_solver import Member
from mimdp_compiler.synthesis.search.scenarios.members import RobustMember


def points_of(
    problem: Problem, member: Member, keeper: FrontKeeper, gap: float, *, screens: bool = False
) -> list[Candidate]:
    """The member must be well defined. It may have none if the front matches it.

    An MDP's points match its strategies to within the `gap`. If it `screens`, it first asks for
    the best value of each objective alone, which pays where that needs no new model.
    """
    if isinstance(member, RobustMember):
        return member.points(lambda case, own: points_of(case, own, keeper, gap))
    if problem.shares_a_strategy and not screens:
        return strategy_front(problem, member.valuation, gap, keeper.is_matched)
    bounds, objectives = problem.specification.bounds, problem.specification.objectives
    numbers = range(len(bounds), len(bounds) + len(objectives))
    try:
        if (meeting := member.solution() if bounds else None) is None and bounds:
            return []
        totals = list(map(member.total, numbers))
        if any(isnan(total.amount) for total in totals):
            return []
        pairs = zip(totals, keeper.costs.signs, strict=True)
        hopes = [
            x.value - sign * x.error if x.error < np.inf else -sign * np.inf for x, sign in pairs
        ]
        if keeper.archive.matches(keeper.costs.lowest_key(hopes)):
            return []
        is_vague = any(total.is_in_doubt(None, problem.settings.tie) for total in totals)
        if not (problem.shares_a_strategy or problem.settings.exact or is_vague):
            reached, values = meeting.reached if meeting else (), tuple(x.value for x in totals)
            return [Candidate(member.valuation, None, reached, values=values)]
    except Undecided:
        pass
    if problem.shares_a_strategy:
        return strategy_front(problem, member.valuation, gap, keeper.is_matched)
    if not all(is_searchable(problem.family, wanted) for wanted in problem.requirements):
        instance = Instance(
            problem.family, member.valuation, problem.requirements, problem.settings
        )
        return [*filter(None, [candidate_of(problem, member.valuation, instance.readings())])]
    if (meeting := member.solution(exactly=True) if bounds else None) is None and bounds:
        return []
    exact = tuple(map(member.exact_value, numbers))
    return [Candidate(member.valuation, None, meeting.reached if meeting else (), values=exact)]
