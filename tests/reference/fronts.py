"""Random families with several objectives, and designs that their fronts must match.

A cost is an objective with its sign set for minimising.
"""

from dataclasses import replace
from fractions import Fraction
from itertools import product
from math import inf

from gmpy2 import mpq

from .expressions import public
from .family import Objective
from .generator import random_family
from .simplex import maximise
from .solver import extremum, instance_of, solve
from .strategies import SIGNS, best_strategy


class FrontFamily:
    """Bounds are drawn to conflict with the objective, so some of them become objectives."""

    def __init__(self, seed, objectives, bounds, adversarial=False, **options):
        drawn = random_family(seed, objective=True, bounds=objectives - 1 + bounds, **options)
        turned, kept = drawn.bounds[: objectives - 1], drawn.bounds[objectives - 1 :]
        self.objectives = [
            Objective(x.query, "max" if ">" in x.relation else "min") for x in turned
        ]
        self.objectives.append(drawn.objective)
        self.family, self.adversarial = replace(drawn, bounds=kept, objective=None), adversarial
        self.signs = [-SIGNS[objective.direction] for objective in self.objectives]
        self.mixes = drawn.type == "mdp" and not adversarial
        questions = (x.query.text(f"{x.direction}=?") + ";\n" for x in self.objectives)
        self.texts = drawn.model_text, self.family.spec_text + "".join(questions)

    def designs(self):
        """Costs that are reached, or as nearly as one likes. For a chain these are all."""
        for valuation in solve(self.family, self.adversarial).valuations:
            instance = instance_of(self.family, valuation)
            yield from self._strategies(instance) if self.mixes else [self.worst(instance)]

    @property
    def is_endless(self):
        """Whether some objective can be made as good as one likes, yet not infinite."""
        valuations = solve(self.family).valuations
        instances = (instance_of(self.family, valuation) for valuation in valuations)
        unlimited = [inf] * len(self.objectives)
        finite = [[*unlimited[:n], 10**50, *unlimited[n + 1 :]] for n in range(len(unlimited))]
        optima = (
            best_strategy(instance, self._bounds(instance, limits), objective)
            for instance in instances
            for limits in (unlimited, *finite)
            for objective in self.objectives
        )
        return any(
            x and abs(x.value) > 10**40 and not (abs(x.value) == inf and x.attained) for x in optima
        )

    def worst(self, instance):
        pairs = zip(self.objectives, self.signs, strict=True)
        return tuple(s * extremum(instance, x.query, "max" if s > 0 else "min") for x, s in pairs)

    def _strategies(self, instance):
        """The least of each cost, with the others held to some levels between their extremes."""
        axes = range(len(self.objectives))
        least = [self._least(instance, [inf for _ in axes], axis) for axis in axes]
        levels = []
        for low, high in zip(least, self.worst(instance), strict=True):
            high = high if abs(high) != inf or abs(low) == inf else low + 5
            shares = (0, Fraction(1, 7), Fraction(3, 5))[: 5 - len(axes)]
            between = (
                [] if inf in (abs(low), abs(high)) else [low + x * (high - low) for x in shares]
            )
            levels.append({*between, inf})
        for aim in axes:
            for limits in product(*([inf] if axis == aim else levels[axis] for axis in axes)):
                if (cost := self._least(instance, limits, aim)) is not None:
                    yield tuple(cost if axis == aim else limits[axis] for axis in axes)

    def _least(self, instance, limits, aim):
        bounds = self._bounds(instance, limits)
        if best := best_strategy(instance, bounds, self.objectives[aim]):
            return self.signs[aim] * public(best.value)
        return inf if best_strategy(instance, bounds, None) else None

    def _bounds(self, instance, limits):
        bounds = [(b.query, b.relation, instance.value(b.threshold)) for b in self.family.bounds]
        for objective, sign, limit in zip(self.objectives, self.signs, limits, strict=True):
            if limit != inf:
                threshold = mpq(-(10**200) if limit == -inf else Fraction(limit))
                bounds.append((objective.query, "<=" if sign > 0 else ">=", sign * threshold))
        return bounds

    def reaches(self, valuation, costs):
        """Whether the valuation has a design that meets the bounds, and costs no more."""
        member = solve(self.family, self.adversarial).member(valuation)
        if member.status != "feasible":
            return False
        instance = instance_of(self.family, member.valuation)
        if self.mixes:
            return best_strategy(instance, self._bounds(instance, costs), None) is not None
        return all(x <= y for x, y in zip(self.worst(instance), costs, strict=True))


def worsened(costs, share):
    return tuple(
        x if abs(x) == inf else Fraction(x) + Fraction(share) * abs(Fraction(x)) for x in costs
    )


def mixture_matches(points, costs):
    """Whether a mixture of the points costs no more. A sliver of an infinite gain is enough."""
    points = [x for x in points if all(a < inf or b == inf for a, b in zip(x, costs, strict=True))]
    equations = [(dict.fromkeys(range(len(points)), 1), 1)]
    for axis, cost in enumerate(costs):
        if cost == inf or any(point[axis] == -inf for point in points):
            continue
        if cost == -inf:
            return False
        form = {number: mpq(Fraction(point[axis])) for number, point in enumerate(points)}
        equations.append((form | {len(points) + axis: 1}, mpq(cost)))
    return bool(points) and maximise({}, equations) is not None
