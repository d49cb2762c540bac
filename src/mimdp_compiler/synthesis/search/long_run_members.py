"""Solves one valuation of an MDP where long-run averages share its strategy with the rest."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from math import inf

from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.parameters.box_set import box_of
from mimdp_compiler.semantics.parameters.space import Valuation
from mimdp_compiler.semantics.prices.expression import Sum
from mimdp_compiler.semantics.specification import Requirement, queries_of
from mimdp_compiler.syntax.expressions import Value
from mimdp_compiler.synthesis.exploration.observation import Observation, observing
from mimdp_compiler.synthesis.mdp.demands import demands_of
from mimdp_compiler.synthesis.mdp.horizon import Total
from mimdp_compiler.synthesis.mdp.long_run_mdp import LongRunMdp
from mimdp_compiler.synthesis.mdp.policy_iteration import Undecided
from mimdp_compiler.synthesis.problem.goals import Goal, goal_of, is_searchable, sum_goal
from mimdp_compiler.synthesis.problem.measures import average_of
from mimdp_compiler.synthesis.problem.outcome import Candidate, Refusal
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.synthesis.problem.refusals import GAIN, is_gain
from mimdp_compiler.synthesis.quotient.quotient import Quotient, member_quotient
from mimdp_compiler.tolerances import CHAIN_ACCURACY

_SHARING = "in an MDP, a long-run property cannot share a strategy"


def goal_or_average(family: Family, requirement: Requirement, fixed: Mapping[str, Value]) -> Goal:
    """As `goal_of`, but it may be a long-run average, or a sum that has some."""
    if isinstance(whole := requirement.expression, Sum):
        return sum_goal(family, whole, requirement.terms, fixed, goal_or_average)
    return average_of(family, requirement) or goal_of(family, requirement, fixed)


def observed_with_averages(problem: Problem, *, names_states: bool) -> Observation:
    space, queries = problem.family.space, queries_of(problem.requirements)
    fixed = space.assignment(next(space.members()))
    goals = (goal_or_average(problem.family, query, fixed) for query in queries)
    return observing(goals, names_states=names_states)


def has_averages(problem: Problem) -> bool:
    """Whether it asks for the long run under a strategy of the designer's."""
    queries = queries_of(problem.requirements)
    return problem.chooses and any(average_of(problem.family, query) for query in queries)


def beside_averages(problem: Problem) -> Refusal | None:
    """Why `solve_averages` cannot take a problem that has some, if it cannot."""
    family = problem.family
    others = [x for x in queries_of(problem.requirements) if not average_of(family, x)]
    for other in others:
        if not is_searchable(family, other):
            return Refusal(f"{_SHARING} with a property of this kind", other)
        if is_gain(family, other):
            return Refusal(f"{_SHARING} with {GAIN}", other)
    if problem.settings.exact:
        return Refusal(f"{_SHARING} under `--exact`")
    if family.has_several_starts:
        return Refusal(f"{_SHARING} where there are several initial states")
    return None


def solve_averages(
    problem: Problem,
    valuation: Valuation,
    cutoff: float = inf,
    quotient: Quotient | None = None,
    *,
    with_strategy: bool = False,
) -> Candidate | None:
    """None if it has no solution within the cutoff. May raise Undecided."""
    family, fixed = problem.family, problem.family.space.assignment(valuation)
    goals = tuple(goal_or_average(family, x, fixed) for x in problem.requirements)
    if quotient is None or quotient.box != box_of(valuation):
        observation = observed_with_averages(problem, names_states=with_strategy)
        quotient = member_quotient(problem, valuation, observation)
    if (demand := next(demands_of(problem, goals, fixed), None)) is None:
        return None
    mdp = LongRunMdp(problem, quotient, demand, [demand.objective])
    if (best := mdp.best([1], cutoff)) is None:
        return None
    found = problem.candidate(valuation, mdp.values(best))
    limit = None if best.approached is None else demand.objective[1] * best.approached + 0.0
    strategy = mdp.strategy(best) if with_strategy else None
    return replace(found, strategy=strategy, approached=limit)


def average_alone(
    problem: Problem, requirement: Requirement, valuation: Valuation, quotient: Quotient
) -> Total:
    """Under the strategy that is best for it. May raise Undecided."""
    found = solve_averages(problem.alone(requirement), valuation, inf, quotient)
    assert found and found.value is not None
    return Total(float(found.value), CHAIN_ACCURACY * abs(float(found.value)))


@contextmanager
def in_doubles_alone() -> Iterator[None]:
    """There are no rationals to turn to."""
    try:
        yield
    except Undecided:
        reason = "doubles cannot prove which strategy is best in the long run"
        raise Refusal(reason) from None


settled_averages = in_doubles_alone()(solve_averages)
