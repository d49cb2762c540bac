"""When nothing is feasible: how near one can get, and what stands in the way."""

from collections.abc import Callable
from dataclasses import replace
from math import inf

from mimdp_compiler.diagnostics import InputError
from mimdp_compiler.semantics.specification import Requirement
from mimdp_compiler.syntax.build import TRUE
from mimdp_compiler.syntax.expressions import Direction, Query, Temporal
from mimdp_compiler.syntax.traversal import names_in
from mimdp_compiler.synthesis.model_checking.verdicts import meets
from mimdp_compiler.synthesis.problem.double_range import check_range, is_close
from mimdp_compiler.synthesis.problem.goals import is_signed, threshold_of
from mimdp_compiler.synthesis.problem.outcome import Candidate, Nearest, Outcome
from mimdp_compiler.synthesis.problem.problem import Problem, asking
from mimdp_compiler.tolerances import AGREEMENT

Solve = Callable[[Problem], Outcome]


def nearest(problem: Problem, solve: Solve) -> tuple[tuple[Nearest, ...], tuple[str, ...]]:
    """For an infeasible problem with a well-defined valuation. Also gives notes for the reader."""
    bounds = problem.specification.bounds
    found = tuple(_nearest(problem, solve, bound) for bound in bounds)
    check_range(bounds, (each.value for each in found))
    if not all(each.met for each in found):
        return found, ()
    objective = problem.specification.objective
    if (
        objective
        and _may_have_no_value(problem, objective)
        and (not bounds[1:] or _best(problem, solve, None, *bounds))
    ):
        where = "wherever the bounds are met" if bounds else "for every valuation"
        return found, (_no_value(objective, where),)
    return found, ("Each bound can be met on its own, but they cannot all be met together.",)


def _may_have_no_value(problem: Problem, objective: Requirement) -> bool:
    query = objective.query
    is_endless = is_signed(problem.family, query) if problem.maximises else query.operator == "R"
    return is_endless or bool(objective.expression)


def _no_value(objective: Requirement, where: str) -> str:
    if objective.expression:
        return f"`{objective.text}` has no finite value {where}, and that is no solution."
    if objective.query.wants_more:
        reason = "since the run may go on losing for ever, and that is no solution"
        return f"`{objective.text}` is minus infinity {where}, {reason}."
    return (
        f"`{objective.text}` is infinite {where}, and an infinite cost is no solution. "
        "The expected cost to a goal is finite only if the goal is reached with probability 1."
    )


def _best(
    problem: Problem, solve: Solve, objective: Requirement | None, *bounds: Requirement
) -> Candidate | None:
    return solve(problem.asking(objective, *bounds).under(gap=0.0, keep_chain=False)).best


def _nearest(problem: Problem, solve: Solve, bound: Requirement) -> Nearest:
    family = problem.family
    objective = replace(bound, query=asking(bound, adversarial=False))
    try:
        best = _best(problem, solve, objective)
    except InputError:
        # A reward that can be made as small as one likes has no minimum, but meets the bound.
        may_fall = bound.expression or is_signed(family, bound.query)
        if not (may_fall and (witness := _best(problem, solve, None, bound))):
            raise
        return Nearest(bound, witness.reached[0], witness.valuation, met=True)
    if best is None or best.value is None:
        # Only the wrong infinity is no solution, so any valuation that is well defined has it.
        anything = Query("P", Temporal("F", (TRUE,)), Direction.MAX)
        witness = _best(problem, solve, Requirement(bound.text, None, anything))
        assert witness
        return Nearest(bound, bound.sign * inf, witness.valuation, met=False)
    assert bound.query.threshold
    threshold = threshold_of(family, bound, family.space.assignment(best.valuation))
    varies = bool(family.scope.parameters_in(bound.query.threshold))
    varies |= bool(problem.scenarios and names_in(bound.query.threshold))
    if not varies and not is_close(best.value, threshold, AGREEMENT):
        return Nearest(bound, best.value, best.valuation, meets(bound, best.value, threshold))
    # A near tie is for the solver to decide, and another valuation may have an easier threshold.
    if witness := _best(problem, solve, None, bound):
        return Nearest(bound, witness.reached[0], witness.valuation, met=True)
    return Nearest(bound, best.value, best.valuation, met=False)
