"""A lone limit on steps is solved by sweeps. Only its strategy needs the steps unrolled."""

from mimdp_compiler.semantics.parameters.box_set import box_of
from mimdp_compiler.semantics.parameters.space import Valuation
from mimdp_compiler.semantics.specification import Requirement
from mimdp_compiler.synthesis.exploration.observation import observing
from mimdp_compiler.synthesis.problem.goals import goal_of
from mimdp_compiler.synthesis.problem.outcome import TooManyCases
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.synthesis.quotient.product import LAYER_BRANCHES, multiply
from mimdp_compiler.synthesis.quotient.quotient import member_quotient, quotient_for
from mimdp_compiler.synthesis.search.member_values import MaskedValues
from mimdp_compiler.synthesis.search.roles import is_swept

_MOST_BRANCHES = 4_000_000
"""To find a strategy for so many, and to replay it, takes most of a gigabyte."""


def swept_value(problem: Problem, requirement: Requirement, valuation: Valuation) -> float | None:
    """None unless it limits the steps, and doubles will do."""
    if problem.settings.exact or not is_swept(problem.family, requirement):
        return None
    quotient = quotient_for(problem.family, [requirement], box_of(valuation))
    if quotient.has_underflow:
        return None
    total = MaskedValues(problem, [requirement], quotient).total(valuation, 0)
    return None if total.is_vague(problem.settings.window) else total.value


def has_too_long_a_strategy(problem: Problem, valuation: Valuation) -> bool:
    """Whether the value can be confirmed without one, and should be. An export always gets one."""
    family, (requirement, *others) = problem.family, problem.requirements
    if others or problem.settings.keep_chain or not is_swept(family, requirement):
        return False
    goal = goal_of(family, requirement, family.space.assignment(valuation))
    if goal.signed:
        return False
    quotient = member_quotient(problem, valuation, observing([goal], names_states=True))
    if (goal.steps or 0) * (quotient.exploration.branches + LAYER_BRANCHES) <= _MOST_BRANCHES:
        return False
    try:
        multiply(quotient.relaxation, [goal], _MOST_BRANCHES)
    except TooManyCases:
        return True
    return False
