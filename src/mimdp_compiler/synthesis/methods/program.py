"""The `program` method: a mixed-integer program proposes valuations, and each is verified.

A proposal is solved on its own and then cut off, until the program proves that none of the
valuations left can do better.
"""

from dataclasses import replace
from math import inf

from mimdp_compiler.semantics.parameters.box_set import box_of, with_mask
from mimdp_compiler.semantics.parameters.space import Box, Space, Valuation
from mimdp_compiler.semantics.specification import Requirement
from mimdp_compiler.syntax.expressions import Temporal
from mimdp_compiler.synthesis.methods.enumeration import outcome_of
from mimdp_compiler.synthesis.methods.program_form import IntegerProgram
from mimdp_compiler.synthesis.methods.program_solver import Unreliable
from mimdp_compiler.synthesis.problem.double_range import is_too_large
from mimdp_compiler.synthesis.problem.goals import is_searchable
from mimdp_compiler.synthesis.problem.outcome import (
    Monitor,
    Outcome,
    Progress,
    Refusal,
    TooManyCases,
)
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.synthesis.quotient.quotient import count_ill_defined, quotient_for
from mimdp_compiler.synthesis.search.incumbent import Incumbent
from mimdp_compiler.synthesis.search.members import solve_member
from mimdp_compiler.synthesis.search.parts import Part, parts_of
from mimdp_compiler.synthesis.search.roles import Roles
from mimdp_compiler.tolerances import MILP_WIDEST_GAP

_METHOD = "program"


def search(problem: Problem, monitor: Monitor) -> Outcome:
    for requirement in problem.requirements:
        if not is_searchable(problem.family, requirement):
            raise Refusal("this property is no linear function of expected visits", requirement)
    if problem.is_opposed:
        raise Refusal("its variables choose the strategy, and cannot play an opponent")
    try:
        return _Search(problem, monitor).run()
    except TooManyCases:
        raise Refusal("the relaxed model would be too large") from None


class _Search:
    def __init__(self, problem: Problem, monitor: Monitor) -> None:
        self._problem, self._monitor, self._space = problem, monitor, problem.family.space
        self._quotient = quotient_for(
            problem.family, problem.requirements, problem.family.space.full
        )
        self._incumbent = Incumbent(problem)
        self._verified: set[Valuation] = set()
        self._notes: dict[str, None] = {}
        self._settled = 0.0

    def run(self) -> Outcome:
        self._monitor.phase("building")
        boxes, complete = self._quotient.ill_defined_boxes()
        ill_defined = count_ill_defined(self._problem.family, boxes, complete=complete)
        self._monitor.phase("solving the integer program")
        for part in parts_of(self._problem, self._space.full, Roles(self._problem)):
            try:
                self._search(part)
            except Unreliable as fault:
                self._do_without(part, str(fault))
            self._settled += part.share
        statistics = {"states": self._quotient.relaxation.root, "evaluated": len(self._verified)}
        outcome = outcome_of(self._problem, _METHOD, self._incumbent.best, ill_defined, statistics)
        return replace(outcome, notes=tuple(self._notes))

    def _search(self, part: Part) -> None:
        if self._is_settled(part, -inf):
            return
        if not self._space.parameters:
            self._verify(())
            return
        if self._quotient.has_underflow:
            raise Unreliable("a probability is too small for a double")
        demand = part.demand
        assert demand is not None
        built = self._quotient.model(demand.goals, demand.finite, demand.zero, small=True)
        if built is None:
            return
        program = IntegerProgram(built[0].mdp, self._quotient.relaxation.tags, demand, part.box)
        while proposal := program.propose():
            valuation, bound = proposal
            if not self._is_settled(part, bound) and self._space.admits(valuation):
                self._verify(valuation)
            if self._is_settled(part, bound):
                return
            program.exclude(_widened(self._space, valuation))

    def _is_settled(self, part: Part, bound: float) -> bool:
        """Whether no valuation of the part, if none costs less than `bound`, can do better."""
        best, settings = self._incumbent.best, self._problem.settings
        if best is None or best.value in (None, inf, -inf):
            return best is not None
        if part.is_infinite:
            return False
        cost = self._incumbent.cost
        if is_too_large(cost):
            return False
        allowance: float = (
            0
            if settings.exact
            else min(settings.precision, MILP_WIDEST_GAP) / 20 * abs(float(cost))
        )
        least = -inf if self._problem.maximises or part.goals[-1].signed else 0
        return max(bound, least) >= cost - allowance

    def _verify(self, valuation: Valuation) -> None:
        if valuation in self._verified:
            return
        self._verified.add(valuation)
        if self._quotient.faults.certain(box_of(valuation)) is None:
            exact = self._problem.settings.exact
            self._incumbent.offer(solve_member(self._problem, valuation, exact=exact))
        statistics = {"evaluated": len(self._verified)}
        self._monitor.progress(
            Progress(_METHOD, self._settled, self._incumbent.best, None, statistics)
        )

    def _do_without(self, part: Part, reason: str) -> None:
        """The paper's own problem is never refused. With no bound to trust, all is verified."""
        if not _is_the_papers(self._problem):
            raise Refusal(f"{reason}, and the solver's tolerances could hide the optimum")
        note = f"The integer program could rule out no valuation, because {reason}."
        if note not in self._notes:
            self._monitor.notice(f"{reason}, so every valuation is verified")
        self._notes[note] = None
        for valuation in self._space.members(part.box):
            self._verify(valuation)


def _widened(space: Space, valuation: Valuation) -> Box:
    """What to cut off: the valuation, and all that break a constraint for the same reason."""
    box = box_of(valuation)
    for parameter, everything in enumerate(space.full):
        wider = with_mask(box, parameter, everything)
        box = wider if space.decide(wider) is False else box
    return box


def _is_the_papers(problem: Problem) -> bool:
    """Bounds on the probability of ever reaching something, and an expected cost to a goal."""
    objective, bounds = problem.specification.objective, problem.specification.bounds
    reaches = all(_is_unbounded(bound, "P") for bound in bounds)
    return reaches and objective is not None and _is_unbounded(objective, "R")


def _is_unbounded(requirement: Requirement, operator: str) -> bool:
    query = requirement.query
    return (
        query.operator == operator and isinstance(query.path, Temporal) and not query.path.windows
    )
