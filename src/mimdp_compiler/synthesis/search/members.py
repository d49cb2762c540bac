"""One valuation on its own: Storm builds it, and we optimise over its strategies."""

from dataclasses import replace
from math import inf

from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.parameters.space import Valuation
from mimdp_compiler.syntax.declarations import ModelType
from mimdp_compiler.synthesis.mdp.constrained import ConstrainedMdp
from mimdp_compiler.synthesis.mdp.demands import demands_of
from mimdp_compiler.synthesis.mdp.policy_iteration import Undecided
from mimdp_compiler.synthesis.mdp.purification import purify
from mimdp_compiler.synthesis.mdp.strategy_extraction import extract_strategy, uniform_strategy
from mimdp_compiler.synthesis.problem.goals import goal_of
from mimdp_compiler.synthesis.problem.outcome import Candidate, Fault
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.synthesis.quotient.quotient import Quotient, box_of
from mimdp_compiler.synthesis.search.incumbent import Incumbent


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
    incumbent = Incumbent(problem)
    for demand in demands_of(problem, goals, fixed):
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
    if incumbent.best and with_strategy and not chooses:
        return replace(incumbent.best, strategy=uniform_strategy(quotient.relaxation))
    return incumbent.best
