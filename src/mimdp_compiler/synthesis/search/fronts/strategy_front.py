"""The front of one valuation of an MDP, as points whose mixtures match every strategy.

Strategies mix, so their finite costs form a convex set. The hull of the points so far is all of
that set once no strategy gets below any of its facets, and a strategy that does is the next point.

Infinite costs are told apart by cases. In each, an objective is finite, or infinite the good way,
or waived: left out, and put down as infinite the bad way. A case starts from the points of those
that waive less. So a point that it adds is out of reach with a finite cost, and is truly infinite.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from enum import Enum
from fractions import Fraction
from itertools import product
from math import inf
from typing import TypeVar

import numpy as np
from gmpy2 import mpq

from mimdp_compiler.semantics.parameters.space import Valuation
from mimdp_compiler.synthesis.kernels.arrays import Numbers
from mimdp_compiler.synthesis.mdp.demands import Demand, Limit, demands_of, value_column
from mimdp_compiler.synthesis.mdp.hull import Facet, Hull
from mimdp_compiler.synthesis.mdp.long_run_mdp import LongRunMdp
from mimdp_compiler.synthesis.mdp.purification import purify
from mimdp_compiler.synthesis.mdp.strategy_extraction import extract_strategy
from mimdp_compiler.synthesis.mdp.weighted import WeightedMdp
from mimdp_compiler.synthesis.model_checking.unpriced import Unpriced, has_prices
from mimdp_compiler.synthesis.problem.double_range import to_double
from mimdp_compiler.synthesis.problem.goals import Goal, is_signed
from mimdp_compiler.synthesis.problem.outcome import Candidate, NoOptimum, Number, Refusal
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.synthesis.problem.strategy import Strategy
from mimdp_compiler.synthesis.quotient.choices import rational
from mimdp_compiler.synthesis.quotient.quotient import Quotient, member_quotient
from mimdp_compiler.synthesis.search.long_run_members import (
    goal_or_average,
    has_averages,
    in_doubles_alone,
    observed_with_averages,
)
from mimdp_compiler.synthesis.search.members import settled
from mimdp_compiler.synthesis.search.pareto_sets.costs import Costs
from mimdp_compiler.synthesis.search.roles import bounds_of
from mimdp_compiler.tolerances import ROUNDING, SMALLEST_DOUBLE, TINY

IsMatched = Callable[[Numbers], bool]
"""Whether a front matches all that some planes allow."""
_Result = TypeVar("_Result")


class _Kind(Enum):
    FINITE, INFINITE, WAIVED = range(3)


def strategy_front(
    problem: Problem, valuation: Valuation, gap: float, is_matched: IsMatched | None = None
) -> list[Candidate]:
    """The valuation must be well defined. It gives nothing once it proves to be matched."""
    if has_prices(problem):
        return _priced_front(problem, valuation, gap, is_matched)
    return _solving(problem, valuation, lambda member: member.front(gap, is_matched))


def with_weighted_strategy(problem: Problem, point: Candidate) -> Candidate | None:
    """What is best under the point's weights. If they tie, it may be another point."""
    if has_prices(problem):
        unpriced = Unpriced(problem, point.valuation, exact=problem.settings.exact)
        assert unpriced.problem
        pairs = zip(Costs(problem).signed(point.values), unpriced.objective_scales, strict=True)
        # Of these values, all that counts is which are infinite.
        values = Costs(unpriced.problem).signed([cost for cost, (_, factor) in pairs if factor])
        found = with_weighted_strategy(unpriced.problem, replace(point, values=values))
        return found and unpriced.restored(found)

    def solve(member: _Member) -> Candidate | None:
        ends = {inf: _Kind.WAIVED, -inf: _Kind.INFINITE}
        kinds = (ends.get(to_double(x), _Kind.FINITE) for x in member.costs.signed(point.values))
        return _Case(member, tuple(kinds)).best(list(map(mpq, point.weights or ())))

    return _solving(problem, point.valuation, solve, with_strategy=True)


def _solving(
    problem: Problem,
    valuation: Valuation,
    solve: Callable[["_Member"], _Result],
    *,
    with_strategy: bool = False,
) -> _Result:
    """In doubles if they will do. They would lose the digits that cancel in a signed reward."""
    fixed = problem.family.space.assignment(valuation)
    goals = tuple(goal_or_average(problem.family, r, fixed) for r in problem.requirements)
    for requirement, goal in zip(problem.requirements, goals, strict=True):
        if goal.is_signed_total and requirement.query.relation is None:
            reason = (
                "a front of an MDP cannot have an endless total of a reward that may be negative"
            )
            raise Refusal(reason, requirement)
    observation = observed_with_averages(problem, names_states=with_strategy)

    def solve_on(quotient: Quotient) -> _Result:
        return solve(_Member(problem, valuation, quotient, goals))

    if has_averages(problem):
        with in_doubles_alone():
            return solve_on(member_quotient(problem, valuation, observation))
    exact = problem.settings.exact or any(goal.signed for goal in goals)
    return settled(problem, valuation, observation, solve_on, exact)


def _priced_front(
    problem: Problem, valuation: Valuation, gap: float, is_matched: IsMatched | None
) -> list[Candidate]:
    """The plain front, moved by the prices. A price that takes from a cost widens its gap."""
    unpriced = Unpriced(problem, valuation, exact=problem.settings.exact)
    if (plain := unpriced.problem) is None:
        return []
    paid, factors = np.array(unpriced.objective_scales, float).T
    kept, signs = factors > 0, np.array(Costs(plain).signs)
    lowest = paid - ROUNDING * abs(paid) * kept

    def is_matched_with_prices(planes: Numbers) -> bool:
        weights = np.zeros((len(planes), len(paid)))
        weights[:, kept] = planes[:, :-1] / factors[kept]
        moved = np.c_[weights, planes[:, -1] + weights @ lowest]
        return bool(
            is_matched and is_matched(np.vstack([moved, np.c_[np.eye(len(paid)), paid][~kept]]))
        )

    is_signed_sum = any(is_signed(plain.family, x.query) for x in plain.specification.several)
    gap = 0 if (paid[kept] * signs < 0).any() or is_signed_sum else gap
    return list(
        map(unpriced.restored, strategy_front(plain, valuation, gap, is_matched_with_prices))
    )


class _Member:
    def __init__(
        self, problem: Problem, valuation: Valuation, quotient: Quotient, goals: tuple[Goal, ...]
    ) -> None:
        self.problem, self.valuation, self.quotient = problem, valuation, quotient
        bounds = len(problem.specification.bounds)
        fixed = problem.family.space.assignment(valuation)
        self.demands = list(demands_of(bounds_of(problem), goals[:bounds], fixed))
        self.costs, self.goals, self._all_goals = Costs(problem), goals[bounds:], goals
        self.has_averages = has_averages(problem)

    def front(self, gap: float, is_matched: IsMatched | None) -> list[Candidate]:
        """An infinite cost satisfies any plane that weighs it, so the first case may show all."""
        every, cases, points = self._kinds(), list[_Case](), list[Candidate]()
        least = [TINY * (_Kind.WAIVED in kinds) for kinds in zip(*every, strict=True)] + [-inf]
        may_stop = not any(_Kind.INFINITE in kinds for kinds in every)
        is_done = is_matched and (lambda planes: is_matched(np.maximum(planes, least)))
        for kinds in every:
            cases.append(case := _Case(self, kinds))
            try:
                if not case.fill(points, gap, is_done if may_stop and len(cases) == 1 else None):
                    return []
            except NoOptimum:
                # A sliver of a strategy that makes the reward infinite outdoes any large one.
                if not any(other.is_feasible and other.outdoes(case) for other in cases[:-1]):
                    reason = "a reward can be made as good as one likes, yet not infinite"
                    raise NoOptimum(f"{reason}, so the front has no end") from None
        return points

    def _kinds(self) -> list[tuple[_Kind, ...]]:
        options = [
            [_Kind.FINITE, _Kind.WAIVED] if self._may_be_ruinous(goal, sign) else [_Kind.FINITE]
            for goal, sign in zip(self.goals, self.costs.signs, strict=True)
        ]
        if (
            not self.has_averages
            and any(goal.may_be_infinite for goal in self.goals)
            and (built := self.quotient.model(self._all_goals, (), (), small=True))
        ):
            escapes = built[0].mdp.reward[:, 1::2].T
            first = len(self._all_goals) - len(self.goals)
            for axis, (goal, sign) in enumerate(zip(self.goals, self.costs.signs, strict=True)):
                if goal.may_be_infinite and escapes[first + axis].any():
                    options[axis].append(_Kind.WAIVED if sign > 0 else _Kind.INFINITE)
        return sorted(
            product(*options), key=lambda x: (x.count(_Kind.WAIVED), -x.count(_Kind.INFINITE))
        )

    def _may_be_ruinous(self, goal: Goal, sign: int) -> bool:
        """Of a sum, or beside an average. A sum in which infinities cancel has no value."""
        if goal.price is None:
            return self.has_averages and goal.may_be_infinite
        endless = [(sign * factor, x) for factor, x in goal.summands if x.may_be_infinite]
        bad, good = ({x.target for factor, x in endless if side * factor > 0} for side in (1, -1))
        return bool(bad - (good - {None})) and goal.price.at(self.valuation) is not None


class _Case:
    def __init__(self, member: _Member, kinds: tuple[_Kind, ...]) -> None:
        self._member, self._kinds, self.is_feasible = member, kinds, False
        self._axes = [axis for axis, kind in enumerate(kinds) if kind is _Kind.FINITE]
        self._kept = [axis for axis, kind in enumerate(kinds) if kind is not _Kind.WAIVED]
        self._solvers = list(map(self._solver, member.demands)) if self._kept else []
        self._planes: list[list[float]] = []

    def outdoes(self, other: "_Case") -> bool:
        pairs = zip(self._kinds, other._kinds, strict=True)
        return all(own is theirs or own is _Kind.INFINITE for own, theirs in pairs)

    def _solver(self, demand: Demand) -> WeightedMdp | LongRunMdp:
        member = self._member
        number = {axis: len(demand.goals) + place for place, axis in enumerate(self._kept)}
        infinite = tuple(number[axis] for axis in self._kept if axis not in self._axes)
        finite = tuple(number[x] for x in self._axes if member.goals[x].may_be_infinite)
        escapes = tuple(Limit((2 * n + 1, -1), Fraction(0), strict=True) for n in infinite)
        demand = replace(
            demand,
            goals=demand.goals + tuple(member.goals[axis] for axis in self._kept),
            limits=demand.limits + escapes,
            finite=demand.finite + finite,
            infinite=demand.infinite + infinite,
        )
        signs = member.costs.signs
        terms = [(value_column(number[x], member.goals[x]), signs[x]) for x in self._axes]
        kind = LongRunMdp if member.has_averages else WeightedMdp
        # A strategy's memory speaks of the goals that are kept, by the names of their objectives.
        asked = member.problem.specification
        named = [
            replace(x, name=x.name or f"objective {n}") for n, x in enumerate(asked.several, 1)
        ]
        asked = replace(asked, several=tuple(named[axis] for axis in self._kept))
        return kind(replace(member.problem, specification=asked), member.quotient, demand, terms)

    def fill(self, points: list[Candidate], gap: float, is_matched: IsMatched | None) -> bool:
        """Adds the points that the case needs. False if it proves to be matched."""
        known = [point for point in points if self._is_of_use(point)]
        if not known:
            evenly = [mpq(1)] * len(self._axes)
            known = [*filter(None, [self.best(evenly)])]
            points += known
        self.is_feasible = bool(known)
        if not (known and self._axes):
            return True
        hull, tried = Hull(map(self._costs, known)), set[Facet]()
        while facet := next((x for x in hull.facets if x not in tried), None):
            tried.add(facet)
            if point := self._below(facet, gap):
                points.append(point)
                hull.add(self._costs(point))
            if is_matched and self._planes and is_matched(np.array(self._planes)):
                return False
        return True

    def _is_of_use(self, point: Candidate) -> bool:
        costs = self._member.costs.signed(point.values)
        return all(
            abs(costs[axis]) != inf if axis in self._axes else costs[axis] == -inf
            for axis in self._kept
        )

    def _costs(self, point: Candidate) -> list[Number]:
        costs = self._member.costs.signed(point.values)
        return [costs[axis] for axis in self._axes]

    def _below(self, facet: Facet, gap: float) -> Candidate | None:
        """A point that is below the facet even when each of its costs is worsened by the gap."""
        member, factor = self._member, 1 + mpq(gap)
        weights = [
            weight * factor ** (0 if member.goals[axis].signed else member.costs.signs[axis])
            for axis, weight in zip(self._axes, facet.weights, strict=True)
        ]
        if (point := self.best(weights)) is None:
            return None
        parts = _weighted(weights, self._costs(point))
        slack = mpq(member.costs.slack) * (1 + self._kinds.count(_Kind.WAIVED)) / 2
        return point if sum(parts) + slack * sum(map(abs, parts)) < facet.least else None

    def best(self, weights: Sequence[mpq]) -> Candidate | None:
        points = list(self._optima(weights))
        if not points:
            return None
        best = min(points, key=lambda point: sum(_weighted(weights, self._costs(point))))
        if len(self._axes) == len(self._kinds):
            parts = _weighted(weights, self._costs(best))
            # More than the slivers and the roundings that a mixture may be above its optimum.
            error = self._member.problem.settings.tie / 2 + ROUNDING
            least = float(sum(parts) - error * sum(map(abs, parts))) - SMALLEST_DOUBLE
            self._planes.append([*map(float, weights), least])
        return best

    def _optima(self, weights: Sequence[mpq]) -> Iterator[Candidate]:
        """One for each case of the bounds."""
        member = self._member
        bounds = len(member.problem.specification.bounds)
        waived = member.costs.signed([inf] * len(self._kinds))
        if not self._kept and not bounds:
            yield Candidate(member.valuation, None, (), values=waived)
        for solver in self._solvers or map(self._solver, member.demands if bounds else ()):
            if (solved := self._solved(solver, weights)) is None:
                continue
            found, strategy = solved
            values = dict(zip(self._kept, found[bounds:], strict=True))
            every = tuple(values.get(axis, worst) for axis, worst in enumerate(waived))
            point = Candidate(member.valuation, None, tuple(found[:bounds]), strategy, values=every)
            yield replace(point, weights=tuple(map(float, weights)))

    def _solved(
        self, solver: WeightedMdp | LongRunMdp, weights: Sequence[mpq]
    ) -> tuple[list[Number], Strategy | None] | None:
        """The value of each goal, and a strategy if the states have names."""
        is_named = self._member.quotient.observation.names_states
        if isinstance(solver, LongRunMdp):
            best = solver.best(weights)
            return best and (solver.values(best), solver.strategy(best) if is_named else None)
        if (optimum := solver.best(self._member.valuation, weights)) is None:
            return None
        optimum = purify(solver, optimum) if is_named else optimum
        return solver.values(optimum), extract_strategy(solver, optimum) if is_named else None


def _weighted(weights: Sequence[mpq], costs: Sequence[Number]) -> list[mpq]:
    return [w * rational(cost) for w, cost in zip(weights, costs, strict=True)]
