"""Solves one valuation of an MDP where long-run averages share its strategy with the rest."""

from dataclasses import replace
from math import inf

from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.parameters.space import Valuation
from mimdp_compiler.semantics.specification import Requirement, Specification, queries_of
from mimdp_compiler.syntax.declarations import ModelType
from mimdp_compiler.synthesis.exploration.observation import observing
from mimdp_compiler.synthesis.mdp.demands import demands_of
from mimdp_compiler.synthesis.mdp.horizon import Total
from mimdp_compiler.synthesis.mdp.long_run_mixtures import LongRunMixtures
from mimdp_compiler.synthesis.mdp.long_run_policies import LongRunPolicies
from mimdp_compiler.synthesis.mdp.policy_iteration import Undecided
from mimdp_compiler.synthesis.mdp.strategy_extraction import strategy_from_moves
from mimdp_compiler.synthesis.model_checking.storm_queries import asking
from mimdp_compiler.synthesis.problem.goals import Goal, goal_of, is_searchable, wants_more
from mimdp_compiler.synthesis.problem.measures import measure_of
from mimdp_compiler.synthesis.problem.outcome import Candidate, Refusal
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.synthesis.quotient.quotient import Quotient, box_of
from mimdp_compiler.tolerances import CHAIN_ACCURACY, ROUNDING

_SHARING = "in an MDP, a long-run property cannot share a strategy"


def average_of(family: Family, requirement: Requirement) -> Goal | None:
    measure = measure_of(family, requirement)
    return measure.goal if measure and measure.kind == "average" else None


def has_averages(problem: Problem) -> bool:
    """Whether it asks for the long run under a strategy of the designer's."""
    family = problem.family
    chooses = family.program.type is ModelType.MDP and not problem.is_opposed
    return chooses and any(average_of(family, x) for x in queries_of(problem.requirements))


def beside_averages(problem: Problem) -> Refusal | None:
    """Why `solve_averages` cannot take a problem that has some, if it cannot."""
    family = problem.family
    others = [x for x in queries_of(problem.requirements) if not average_of(family, x)]
    for requirement in problem.requirements:
        if len(requirement.terms) > 1:
            return Refusal(f"{_SHARING} with a sum of several queries", requirement)
    fixed = family.space.assignment(next(family.space.members()))
    for other in others:
        if not is_searchable(family, other):
            return Refusal(f"{_SHARING} with a property of this kind", other)
        goal = goal_of(family, other, fixed)
        if goal.may_be_infinite and (goal.signed or wants_more(other)):
            reason = "a total that has no limit on steps and is to be large, or may be negative"
            return Refusal(f"{_SHARING} with {reason}", other)
    if problem.specification.several:
        return Refusal(f"{_SHARING} where there are several objectives")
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
    family, asked = problem.family, problem.requirements
    fixed = family.space.assignment(valuation)
    averages = {q: goal for q, x in enumerate(asked) if (goal := average_of(family, x))}
    goals = tuple(averages.get(q) or goal_of(family, x, fixed) for q, x in enumerate(asked))
    if quotient is None or quotient.box != box_of(valuation):
        quotient = Quotient(family, box_of(valuation), observing(goals, names_states=with_strategy))
        quotient.exploration.run_member(problem.settings.max_states)
    if quotient.has_underflow:
        raise Undecided
    if (demand := next(demands_of(problem, goals, fixed), None)) is None:
        return None
    policies = LongRunPolicies(quotient, demand, averages)
    best = LongRunMixtures(policies, demand, problem.settings.precision).best(cutoff)
    if best is None:
        return None
    # Gains and losses that cancel leave only rounding.
    totals = best.plan.values * (abs(best.plan.values) > ROUNDING * best.plan.sizes) + 0.0
    values = [
        float(value if goal.reward is not None else min(value, 1))
        for value, goal in zip(demand.values(totals), goals, strict=True)
    ]
    value = values.pop() if problem.specification.objective else None
    limit = None if best.approached is None else demand.objective[1] * best.approached + 0.0
    found = Candidate(valuation, value, tuple(values), approached=limit)
    if not with_strategy:
        return found
    moves = policies.moves(best.plan)
    return replace(
        found, strategy=strategy_from_moves(problem, quotient.relaxation, policies.product, moves)
    )


def average_alone(
    problem: Problem, requirement: Requirement, valuation: Valuation, quotient: Quotient
) -> Total:
    """Under the strategy that is best for it. May raise Undecided."""
    objective = replace(requirement, query=asking(requirement, adversarial=False))
    alone = replace(problem, specification=Specification(objective, ()))
    found = solve_averages(alone, valuation, inf, quotient)
    assert found and found.value is not None
    return Total(float(found.value), CHAIN_ACCURACY * abs(float(found.value)))


def settled_averages(
    problem: Problem, valuation: Valuation, *, with_strategy: bool = False
) -> Candidate | None:
    """There are no rationals to turn to."""
    try:
        return solve_averages(problem, valuation, with_strategy=with_strategy)
    except Undecided:
        reason = "doubles cannot prove which strategy is best in the long run"
        raise Refusal(reason) from None
