"""One valuation on its own: Storm builds it, and we optimise over its strategies."""

from dataclasses import replace
from math import inf

from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.space import Valuation
from mimdp_compiler.syntax.declarations import ModelType
from mimdp_compiler.synthesis.outcome import Candidate, Fault
from mimdp_compiler.synthesis.problem import Problem
from mimdp_compiler.synthesis.queries import goal_of
from mimdp_compiler.synthesis.quotient import Quotient, box_of
from mimdp_compiler.synthesis.search.demands import demands_of
from mimdp_compiler.synthesis.search.engine import Undecided
from mimdp_compiler.synthesis.search.extraction import extract_strategy, uniform_strategy
from mimdp_compiler.synthesis.search.linear import Linear
from mimdp_compiler.synthesis.search.ranking import Ranking


def find_fault(family: Family, valuation: Valuation) -> Fault | None:
    quotient = Quotient(family, box_of(valuation))
    if family.program.initial is not None:
        _ = quotient.relaxation  # It complains of several initial states.
    return quotient.fault_of(valuation)


def solve_member(
    problem: Problem, valuation: Valuation, *, exact: bool = False, with_strategy: bool = False
) -> Candidate | None:
    """The valuation must be well defined. None if it has no solution."""
    quotient = Quotient(problem.family, box_of(valuation))
    if not (exact or quotient.has_underflow):
        try:
            return _solve(problem, quotient, valuation, with_strategy)
        except Undecided:
            pass
    quotient = Quotient(problem.family, box_of(valuation), exact=True)
    return _solve(problem, quotient, valuation, with_strategy)


def _solve(
    problem: Problem, quotient: Quotient, valuation: Valuation, with_strategy: bool
) -> Candidate | None:
    fixed = problem.family.space.assignment(valuation)
    goals = tuple(goal_of(problem.family, r, fixed) for r in problem.requirements)
    chooses = with_strategy and problem.family.program.type is ModelType.MDP
    ranking = Ranking(problem)
    for demand in demands_of(problem, goals, fixed):
        solver = Linear(problem, quotient, demand, small=not chooses)
        if (optimum := solver.optimum(valuation, ranking.cutoff)) is None:
            continue
        candidate = solver.candidate(valuation, optimum)
        if ranking.improves(candidate):
            strategy = extract_strategy(solver, optimum) if chooses else None
            ranking.offer(replace(candidate, strategy=strategy))
        if candidate.value in (None, inf):
            break
    if ranking.best and with_strategy and not chooses:
        return replace(ranking.best, strategy=uniform_strategy(quotient.relaxation))
    return ranking.best
