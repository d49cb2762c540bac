"""A specification as linear conditions on the gains.

A reward that should be large may also be infinite, which no linear condition expresses. So we
distinguish cases: either it is finite and large enough, or it is infinite with some probability.
So it is with minus infinity, for a signed total that should be small.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from math import inf

from mimdp_compiler.syntax.expressions import Value
from mimdp_compiler.synthesis.kernels.arrays import Number
from mimdp_compiler.synthesis.mdp.policy_iteration import Term
from mimdp_compiler.synthesis.problem.goals import Goal, threshold_of
from mimdp_compiler.synthesis.problem.problem import Problem

NO_OBJECTIVE: Term = (0, 0)


@dataclass(frozen=True)
class Limit:
    """The term's total is at most `value`, or below it if `strict`."""

    term: Term
    value: Fraction
    strict: bool
    signed: bool = False

    @property
    def needs_any_gain(self) -> bool:
        """Whether any gain at all meets it, and nothing else does."""
        return self.value == 0 and not self.signed


@dataclass(frozen=True)
class Demand:
    """Minimise `objective` within the `limits`. The goals are the bounds', then the objective's.

    Goals in `finite` must be finite, those in `infinite` are, and the columns in `zero` must be 0.
    """

    goals: tuple[Goal, ...]
    objective: Term
    limits: tuple[Limit, ...]
    finite: tuple[int, ...]
    infinite: tuple[int, ...]
    zero: tuple[int, ...]

    @property
    def terms(self) -> list[Term]:
        return [self.objective, *(limit.term for limit in self.limits)]

    @property
    def positive(self) -> list[int]:
        """The columns that must be above 0."""
        return [limit.term[0] for limit in self.limits if limit.needs_any_gain]

    def values(self, gains: Sequence[Number]) -> list[Number]:
        """Each goal's value, from the totals of all the columns."""
        return [
            (-inf if goal.falls else inf)
            if number in self.infinite
            else gains[value_column(number, goal)]
            for number, goal in enumerate(self.goals)
        ]


def value_column(number: int, goal: Goal) -> int:
    return 2 * number + goal.negated


def demands_of(
    problem: Problem, goals: tuple[Goal, ...], fixed: Mapping[str, Value]
) -> Iterator[Demand]:
    """The cases, with an infinite objective first. Those that nothing can meet are left out."""
    requirements = problem.requirements
    options = [
        [True, False]
        if goal.falls or (goal.may_be_infinite and requirement.query.wants_more)
        else [False]
        for goal, requirement in zip(goals, requirements, strict=True)
    ]
    for case in product(*reversed(options)):
        infinite = tuple(number for number, flag in enumerate(reversed(case)) if flag)
        finite = tuple(n for n, g in enumerate(goals) if g.may_be_infinite and n not in infinite)
        limits = [Limit((2 * number + 1, -1), Fraction(0), strict=True) for number in infinite]
        for number, bound in enumerate(problem.specification.bounds):
            if number not in infinite:
                threshold = threshold_of(problem.family, bound, fixed)
                limits.append(_limit(number, goals[number], bound.sign, threshold, bound.is_strict))
        caps = [limit for limit in limits if limit.term[1] > 0 and not limit.signed]
        if not all(map(_allows_zero, caps)):
            continue
        zero = tuple(limit.term[0] for limit in caps if limit.value == 0)
        kept = (
            x for x in limits if x.signed or (x.value > 0 if x in caps else not _allows_zero(x))
        )
        last, objective = len(goals) - 1, NO_OBJECTIVE
        if problem.specification.objective and last not in infinite:
            objective = value_column(last, goals[last]), -1 if problem.maximises else 1
        yield Demand(goals, objective, tuple(kept), finite, infinite, zero)


def _allows_zero(limit: Limit) -> bool:
    return limit.value > 0 or (limit.value == 0 and not limit.strict)


def _limit(number: int, goal: Goal, sign: int, threshold: Fraction, strict: bool) -> Limit:
    """A probability near 1 is bounded through its complement, which doubles hold more precisely."""
    column = value_column(number, goal)
    if goal.reward is None and not goal.price and threshold > Fraction(1, 2):
        column, sign, threshold = column ^ 1, -sign, 1 - threshold
    return Limit((column, sign), sign * threshold, strict, goal.signed)
