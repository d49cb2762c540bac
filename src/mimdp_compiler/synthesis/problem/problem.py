"""What is asked of the solver."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from typing import Any

from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.parameters.space import Valuation
from mimdp_compiler.semantics.scenarios import Scenario
from mimdp_compiler.semantics.specification import Requirement, Specification, queries_of, rebound
from mimdp_compiler.syntax.declarations import ModelType
from mimdp_compiler.syntax.expressions import Direction, Query
from mimdp_compiler.syntax.limits import DEFAULT_MAX_STATES
from mimdp_compiler.synthesis.problem.outcome import Candidate, Number
from mimdp_compiler.tolerances import (
    DEFAULT_PRECISION,
    FINEST_TIE,
    NARROWEST_WINDOW,
    TIE,
    WIDEST_WINDOW,
)


@dataclass(frozen=True)
class Settings:
    method: str = "auto"
    precision: float = DEFAULT_PRECISION
    exact: bool = False
    adversarial: bool = False
    gap: float = 0.0
    jobs: int = 1
    cluster: str | None = None
    keep_chain: bool = False
    """Also give a DTMC's winner a `Strategy`, which is otherwise only made for an MDP."""
    top: int | None = None
    """List this many of the best valuations."""
    all: bool = False
    """List every valuation that meets the bounds. The specification must have no objective."""
    max_states: int = DEFAULT_MAX_STATES
    """A single valuation with more is an error."""

    @property
    def tie(self) -> float:
        """Objective values that differ by less than this, relatively, may count as equal."""
        return min(max(self.precision / 1000, FINEST_TIE), TIE)

    @property
    def window(self) -> float:
        """A bound met or missed by less than this, relatively, is decided in rationals."""
        return min(max(self.precision, NARROWEST_WINDOW), WIDEST_WINDOW)


@dataclass(frozen=True)
class Problem:
    family: Family
    specification: Specification
    settings: Settings
    scenarios: tuple[Scenario, ...] = ()
    """If there are any, a design must hold in each, and `family` is that of the first."""

    @cached_property
    def cases(self) -> tuple["Problem", ...]:
        """The problem in each scenario alone."""
        families = (scenario.family for scenario in self.scenarios)
        return tuple(Problem(x, rebound(self.specification, x), self.settings) for x in families)

    @property
    def requirements(self) -> tuple[Requirement, ...]:
        """The bounds, and then the objectives."""
        return self.specification.bounds + self.specification.objectives

    @property
    def is_opposed(self) -> bool:
        """Whether the model has choices, and they are an opponent's."""
        return self.settings.adversarial and self.family.program.type is ModelType.MDP

    @property
    def chooses(self) -> bool:
        """Whether the model has choices, and they are the designer's."""
        return self.family.program.type is ModelType.MDP and not self.settings.adversarial

    @property
    def shares_a_strategy(self) -> bool:
        """Whether several queries compete for the model's choices."""
        return self.chooses and len(queries_of(self.requirements)) > 1

    @property
    def maximises(self) -> bool:
        objective = self.specification.objective
        return objective is not None and objective.query.direction is Direction.MAX

    def asking(self, objective: Requirement | None, *bounds: Requirement) -> "Problem":
        return replace(self, specification=Specification(objective, bounds))

    def alone(self, requirement: Requirement, *, worst: bool = False) -> "Problem":
        """With the best value of the requirement as its only objective, or else the worst."""
        return self.asking(replace(requirement, query=asking(requirement, worst)))

    def under(self, **settings: Any) -> "Problem":
        return replace(self, settings=replace(self.settings, **settings))

    def candidate(self, valuation: Valuation, numbers: Sequence[Number]) -> Candidate:
        """From a value for each of the requirements."""
        bounds = len(self.specification.bounds)
        if self.specification.objective:
            return Candidate(valuation, numbers[bounds], tuple(numbers[:bounds]))
        return Candidate(valuation, None, tuple(numbers[:bounds]), values=tuple(numbers[bounds:]))

    def is_ruinous(self, candidate: Candidate) -> bool:
        """Whether an objective has no value, or the only one is infinite the wrong way."""
        is_worst = candidate.value == (-inf if self.maximises else inf)
        return is_worst or any(number != number for number in candidate.numbers)


def asking(requirement: Requirement, adversarial: bool) -> Query:
    """For its value under the strategy that is best for it alone, or else worst."""
    direction = Direction.MAX if requirement.query.wants_more != adversarial else Direction.MIN
    return replace(requirement.query, direction=direction, relation=None, threshold=None)
