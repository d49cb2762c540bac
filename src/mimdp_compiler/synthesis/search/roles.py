"""Which method bounds each requirement on a subfamily."""

from dataclasses import dataclass, replace
from typing import Protocol

from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.parameters.space import Box
from mimdp_compiler.semantics.prices.expression import Sum
from mimdp_compiler.semantics.specification import Requirement
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.declarations import ModelType
from mimdp_compiler.synthesis.mdp.horizon import Total
from mimdp_compiler.synthesis.mdp.policy_iteration import Scores
from mimdp_compiler.synthesis.problem.goals import is_searchable, is_summable
from mimdp_compiler.synthesis.problem.measures import measure_of
from mimdp_compiler.synthesis.problem.problem import Problem

_MOST_AMOUNTS = 5_000
"""Of one item of a price. In a joint sum, each is a choice of the relaxed model."""


class Optimist(Protocol):
    """The best that one requirement's value can be in a box."""

    def total(self, box: Box) -> Total | None:
        """No member is better by more than the error. None if none is well defined."""

    def scores(self) -> Scores:
        """For the box of the latest total. Only `relevant` parameters can change the value."""


@dataclass(frozen=True)
class Roles:
    """The `joint` requirements are bounded together, by weighted sums.

    Those that are `swept` limit the steps, and each is bounded alone. So is each `drifting` one,
    for continuous time or the long run, but only where that pays. The `unbounded` ones are only
    ever evaluated for a member. The objective has none of these roles if it is `priced`: then the
    first few steps decide it.
    """

    joint: Problem | None
    swept: tuple[Requirement, ...] = ()
    unbounded: tuple[Requirement, ...] = ()
    priced: bool = False
    weighed: tuple[Requirement, ...] = ()
    """The objectives of a front that have bounds. The other roles are then the bounds' alone."""
    drifting: tuple[Requirement, ...] = ()
    expressions: tuple[Requirement, ...] = ()
    """Those that are not joint. Their prices bound them, and they drift if a query has a bound."""

    @property
    def observed(self) -> tuple[Requirement, ...]:
        """Those that need the relaxed model."""
        joint = self.joint.requirements if self.joint else ()
        return (*joint, *self.swept, *self.drifting, *self.weighed)

    @property
    def are_all_joint(self) -> bool:
        return not (
            self.swept or self.drifting or self.unbounded or self.priced or self.expressions
        )


def bounds_of(problem: Problem) -> Problem:
    """Without the objectives of its front, if it has one."""
    if not problem.specification.several:
        return problem
    return replace(problem, specification=replace(problem.specification, several=()))


def roles_of(problem: Problem, *, priced: bool = False) -> Roles:
    family, specification = problem.family, problem.specification
    asked = specification.bounds if priced else problem.requirements
    expressions = tuple(r for r in asked if r.expression and not _is_joint_sum(problem, r))
    alone = () if problem.is_opposed else [r for r in asked if not r.expression]
    others = [*expressions, *(r for r in alone if not is_searchable(family, r))]
    # With nothing to be weighed against, a large chain's mean time is quicker compared alone.
    rest = [r for r in asked if not (r in others or is_swept(family, r))]
    if priced and len(rest) == 1 and is_mean_time(family, rest[0]):
        others += rest
    drifting = tuple(r for r in others if any(has_optimist(family, x) for x in r.queries))
    unbounded = tuple(r for r in others if not all(has_optimist(family, x) for x in r.queries))
    swept = tuple(r for r in alone if is_swept(family, r))
    joint = [r for r in asked if not any(r is other for other in (*others, *swept))]
    if len(joint) == len(problem.requirements):
        return Roles(problem)
    objective = next((r for r in joint if r is specification.objective), None)
    bounds = tuple(r for r in joint if r is not objective)
    together = problem.asking(objective, *bounds) if joint else None
    return Roles(together, swept, unbounded, priced, drifting=drifting, expressions=expressions)


def _is_joint_sum(problem: Problem, requirement: Requirement) -> bool:
    family, whole, terms = problem.family, requirement.expression, requirement.terms
    if problem.is_opposed or not isinstance(whole, Sum) or not is_summable(family, requirement):
        return False
    is_fixed = not any(factor.positions for factor in whole.factors)
    is_short = all(item.count(family.space.full) <= _MOST_AMOUNTS for item in whole.price.items)
    return (
        is_fixed and is_short and bool(terms) and not any(is_swept(family, term) for term in terms)
    )


def has_optimist(family: Family, requirement: Requirement) -> bool:
    is_known = requirement.expression is not None or is_searchable(family, requirement)
    return is_known or measure_of(family, requirement) is not None


def is_mean_time(family: Family, requirement: Requirement) -> bool:
    """Whether it asks a chain to earn at least so much before it gets to a goal."""
    if family.program.type is ModelType.MDP or not requirement.query.relation:
        return False
    measure = measure_of(family, requirement)
    if measure is None or measure.kind != "total" or not requirement.query.wants_more:
        return False
    return measure.goal.target is not None and not measure.goal.signed


def is_swept(family: Family, requirement: Requirement) -> bool:
    """Whether it limits the steps, and no cost."""
    path = requirement.query.path
    if not (is_searchable(family, requirement) and isinstance(path, e.Temporal)):
        return False
    return bool(path.windows) and not any(window.reward for window in path.windows)
