"""One valuation on its own: whether it is well defined, and its best strategy."""

from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from math import inf
from typing import TypeVar

from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.parameters.box_set import box_of
from mimdp_compiler.semantics.parameters.space import Valuation
from mimdp_compiler.semantics.specification import Requirement
from mimdp_compiler.syntax.declarations import ModelType
from mimdp_compiler.synthesis.exploration.exploration import Exploration
from mimdp_compiler.synthesis.exploration.observation import Observation, observing
from mimdp_compiler.synthesis.mdp.constrained import ConstrainedMdp
from mimdp_compiler.synthesis.mdp.demands import demands_of
from mimdp_compiler.synthesis.mdp.policy_iteration import Undecided
from mimdp_compiler.synthesis.mdp.purification import purify
from mimdp_compiler.synthesis.mdp.strategy_extraction import extract_strategy
from mimdp_compiler.synthesis.model_checking.unpriced import Unpriced, has_prices
from mimdp_compiler.synthesis.problem.goals import goal_of, goals_observed, is_searchable
from mimdp_compiler.synthesis.problem.outcome import (
    Candidate,
    Fault,
    NoOptimum,
    Number,
    TooManyCases,
)
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.synthesis.problem.worst_case import in_scenario
from mimdp_compiler.synthesis.quotient.quotient import (
    Quotient,
    explained_fault,
    is_bounded,
    member_quotient,
)
from mimdp_compiler.synthesis.search.incumbent import Incumbent
from mimdp_compiler.synthesis.search.long_run_members import has_averages, settled_averages

T = TypeVar("T")
_PATIENCE = 200_000
"""With more states, a model that has a variable without a range is taken to be endless."""


def find_fault(
    problem: Problem, valuation: Valuation, asked: Sequence[Requirement] = ()
) -> Fault | None:
    """It also enforces the limit on states. If one goal is `asked`, an endless model may do."""
    for scenario, case in zip(problem.scenarios, problem.cases, strict=True):
        if fault := find_fault(case, valuation, asked):
            return in_scenario(fault, scenario)
    family, box = problem.family, box_of(valuation)
    exploration = Exploration(family, box, Observation(names_states=True))
    has_one_goal = len({r.query.path for r in asked}) == 1 and is_searchable(family, asked[0])
    if has_one_goal and not is_bounded(family) and not exploration.run(_PATIENCE):
        observation = observing(goals_observed(family, asked[:1]), names_states=True)
        exploration = Exploration(
            family, box, observation, stops_when_decided=bool(observation.conditions)
        )
    exploration.run_member(problem.settings.max_states)
    return explained_fault(family, valuation) if len(exploration.faults) else None


def is_endless(family: Family) -> bool:
    """Whether the first member seems to have no end of states."""
    if is_bounded(family) or family.has_several_starts:
        return False
    try:
        first = Exploration(family, box_of(next(family.space.members())), Observation())
        return not first.run(_PATIENCE)
    except TooManyCases:
        return False


def solve_member(
    problem: Problem,
    valuation: Valuation,
    *,
    exact: bool = False,
    with_strategy: bool = False,
    infinite: Collection[int] = (),
) -> Candidate | None:
    """The valuation must be well defined. None if it has no solution.

    The bounds with the numbers in `infinite` must be met by an infinite value.
    """
    assert not problem.is_opposed, "it gives every choice to the designer"
    if has_prices(problem):
        unpriced = Unpriced(problem, valuation, exact=exact)
        own = partial(solve_member, with_strategy=with_strategy, infinite=unpriced.places(infinite))
        return unpriced.solved(lambda plain: own(plain, valuation, exact=plain.settings.exact))
    if has_averages(problem):
        return settled_averages(problem, valuation, with_strategy=with_strategy)
    goals = goals_observed(problem.family, problem.requirements)
    solve = partial(_solve, problem, valuation, with_strategy, infinite)
    return settled(problem, valuation, observing(goals, names_states=with_strategy), solve, exact)


def settled(
    problem: Problem,
    valuation: Valuation,
    observation: Observation,
    solve: Callable[[Quotient], T],
    exact: bool,
) -> T:
    """On the member's quotient in doubles if they will do, and otherwise in rationals."""
    if not exact:
        with suppress(Undecided):
            if not (quotient := member_quotient(problem, valuation, observation)).has_underflow:
                return solve(quotient)
    return solve(Quotient(problem.family, box_of(valuation), observation, exact=True))


def is_joint_sum(family: Family, requirement: Requirement) -> bool:
    """Whether its own queries compete for a strategy."""
    return family.program.type is ModelType.MDP and len(requirement.terms) > 1


def sum_alone(problem: Problem, whole: Requirement, valuation: Valuation, *, exact: bool) -> Number:
    """Of a joint sum, under the strategy that is best for it."""
    best = -whole.sign * inf
    try:
        found = solve_member(problem.alone(whole), valuation, exact=exact)
    except NoOptimum:
        return best
    return -best if found is None or found.value is None else found.value


def _solve(
    problem: Problem,
    valuation: Valuation,
    with_strategy: bool,
    infinite: Collection[int],
    quotient: Quotient,
) -> Candidate | None:
    fixed = problem.family.space.assignment(valuation)
    goals = tuple(goal_of(problem.family, r, fixed) for r in problem.requirements)
    chooses = with_strategy and problem.family.program.type is ModelType.MDP
    incumbent = Incumbent(problem)
    for demand in demands_of(problem, goals, fixed):
        if not {*infinite} <= {*demand.infinite}:
            continue
        solver = ConstrainedMdp(problem, quotient, demand, small=not chooses)
        if (optimum := solver.optimum(valuation, incumbent.cutoff)) is None:
            continue
        optimum = purify(solver, optimum) if chooses else optimum
        candidate = solver.candidate(valuation, optimum)
        if incumbent.improves(candidate):
            strategy = extract_strategy(solver, optimum) if chooses else None
            incumbent.offer(replace(candidate, strategy=strategy))
        if candidate.value in (None, inf, -inf):
            break
    return incumbent.best
