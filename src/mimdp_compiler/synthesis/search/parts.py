"""Cuts a problem into parts in which the specification is a fixed set of numbers."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from math import prod
from typing import Protocol

from mimdp_compiler.semantics.parameters.box_set import pinned
from mimdp_compiler.semantics.parameters.space import Box, Valuation
from mimdp_compiler.syntax.expressions import Value
from mimdp_compiler.synthesis.mdp.adversary import Opponent
from mimdp_compiler.synthesis.mdp.constrained import BoxBound, ConstrainedMdp, WarmStart
from mimdp_compiler.synthesis.mdp.demands import Demand, demands_of
from mimdp_compiler.synthesis.mdp.guarantee import Assurance
from mimdp_compiler.synthesis.problem.goals import Goal, goal_of, limit_parameters
from mimdp_compiler.synthesis.problem.outcome import Candidate, TooManyCases
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.synthesis.quotient.quotient import Quotient
from mimdp_compiler.synthesis.search.payoff import Payoff
from mimdp_compiler.synthesis.search.roles import Roles

_MOST_PARTS = 100_000


class BoxSolver(Protocol):
    """Costs are the objective with its sign set for minimising."""

    def assess(self, box: Box, warm_start: WarmStart | None, cutoff: float) -> BoxBound: ...

    def exact_lower(self, box: Box) -> float | Fraction: ...

    def assurance(self, box: Box) -> Assurance:
        """Whether every well-defined member surely meets the bounds. No is always sound."""

    def evaluate(self, valuation: Valuation, cutoff: float, *, exactly: bool) -> Candidate | None:
        """None if it is no solution, or above the cutoff. In doubles it may be Undecided."""


@dataclass(frozen=True)
class Part:
    """The goals and the demand are the joint requirements'. `share` is its share of the work."""

    box: Box
    fixed: dict[str, Value]
    goals: tuple[Goal, ...]
    demand: Demand | None
    share: float
    roles: Roles
    payoff: Payoff = field(default_factory=Payoff, compare=False)

    @property
    def is_infinite(self) -> bool:
        """Whether this is the case in which the last goal is infinite."""
        return self.demand is not None and len(self.goals) - 1 in self.demand.infinite

    @property
    def may_be_infinite(self) -> bool:
        return (
            self.demand is None
            or self.is_infinite
            or bool(self.roles.unbounded or self.roles.drifting)
        )

    def joint_solver(self, quotient: Quotient) -> BoxSolver | None:
        if (problem := self.roles.joint) is None:
            return None
        if self.demand is None:
            return Opponent(problem, quotient, self.goals, self.fixed)
        return ConstrainedMdp(problem, quotient, self.demand)


def parts_of(problem: Problem, box: Box, roles: Roles) -> Iterator[Part]:
    family, space = problem.family, problem.family.space
    limiting = (limit_parameters(family, requirement) for requirement in roles.observed)
    parameters, joint = sorted(set[int]().union(*limiting)), roles.joint
    count = prod(box[parameter].bit_count() for parameter in parameters)
    if count > _MOST_PARTS:
        raise TooManyCases
    for indices, part in pinned(box, parameters):
        if space.decide(part) is False:
            continue
        fixed = space.values_of(parameters, indices)
        goals = tuple(goal_of(family, r, fixed) for r in (joint.requirements if joint else ()))
        demands = (
            list(demands_of(joint, goals, fixed)) if joint and not joint.is_opposed else [None]
        )
        for demand in demands:
            yield Part(part, fixed, goals, demand, 1 / count / len(demands), roles)
