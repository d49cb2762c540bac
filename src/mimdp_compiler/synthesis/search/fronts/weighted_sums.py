"""Planes that bound a box's costs: the least weighted sums in its relaxed model.

The weights are aimed at the corner of the front that is furthest from being ruled out. A bound of
the specification is one more axis, on which every corner has the threshold (Lagrange).

An infinite cost satisfies any plane that weighs it. So a plane that weighs an objective, however
faintly, need only hold for the strategies that keep it finite.
"""

from collections.abc import Sequence
from math import inf

import numpy as np

from mimdp_compiler.caching import cached_method
from mimdp_compiler.semantics.parameters.space import Box
from mimdp_compiler.synthesis.kernels.arrays import Flags, Numbers
from mimdp_compiler.synthesis.kernels.dominance import separate
from mimdp_compiler.synthesis.mdp.demands import NO_OBJECTIVE, Demand, value_column
from mimdp_compiler.synthesis.mdp.policy_iteration import (
    NegativeCycle,
    PolicyIteration,
    Scores,
    Undecided,
    blank_scores,
)
from mimdp_compiler.synthesis.problem.goals import Goal
from mimdp_compiler.synthesis.quotient.quotient import Quotient
from mimdp_compiler.synthesis.search.pareto_sets.archive import Archive
from mimdp_compiler.synthesis.search.pareto_sets.costs import bettered
from mimdp_compiler.tolerances import HUGE, ROUNDING, SMALLEST_DOUBLE

_ROUNDS_PER_AXIS = 4
_NO_DEMAND = Demand((), NO_OBJECTIVE, (), (), (), ())


class WeightedSums:
    """`goals` are by objective. The `demand` is that of the bounds which are weighed too."""

    def __init__(
        self,
        quotient: Quotient,
        goals: dict[int, Goal],
        signs: Sequence[int],
        demand: Demand | None,
    ) -> None:
        self._quotient, self._signs, self.axes = quotient, signs, list(goals)
        self._demand = demand = demand if demand and not demand.infinite else _NO_DEMAND
        self._goals = demand.goals + tuple(goals.values())
        self._number = {axis: len(demand.goals) + place for place, axis in enumerate(goals)}
        limits = [limit for limit in demand.limits if not limit.needs_any_gain]
        self._limits = np.array([float(x.value) + ROUNDING * abs(float(x.value)) for x in limits])
        self._terms = [(value_column(n, goals[x]), signs[x]) for x, n in self._number.items()]
        self._terms += [limit.term for limit in limits]

        free = self._optimiser(())
        self._escaping = [
            axis
            for axis, number in self._number.items()
            if free
            and goals[axis].may_be_infinite
            and free.model.mdp.reward[:, 2 * number + 1].any()
        ]
        self._box: Box = ()
        self._restricted: dict[tuple[int, ...], PolicyIteration | None] = {}
        self._usable, self._last = self.axes, free
        self.weights: Numbers = np.ones(len(self._terms))
        """The latest."""
        self.room = 1.0
        """By how much the latest plane fell short of its corner."""

    @cached_method
    def _optimiser(self, finite: tuple[int, ...]) -> PolicyIteration | None:
        numbers = [*self._demand.finite, *(self._number[axis] for axis in finite)]
        built = self._quotient.model(self._goals, numbers, self._demand.zero, small=True)
        return built and PolicyIteration(*built, self._terms)

    def _within_box(self, finite: tuple[int, ...]) -> PolicyIteration | None:
        if finite not in self._restricted:
            optimiser = self._optimiser(finite)
            is_possible = optimiser and optimiser.restrict(self._box)
            self._restricted[finite] = optimiser if is_possible else None
        return self._restricted[finite]

    def enter(self, box: Box) -> None:
        """A reward that is to be large has no bound where it may be infinite."""
        self._box, self._restricted, self._last = box, {}, None
        self._usable = [
            axis
            for axis in self.axes
            if self._signs[axis] > 0
            or axis not in self._escaping
            or not ((free := self._within_box(())) and free.can_gain(2 * self._number[axis] + 1))
        ]

    def ideal_planes(self) -> list[Numbers]:
        """One for each objective alone."""
        planes = []
        for axis in self._usable:
            weights = np.array([float(axis == x) for x in self.axes] + [0.0] * len(self._limits))
            planes += self._plane(weights, [axis])[0]
        return planes

    def tightened(
        self, planes: Numbers, archive: Archive, enough: float, start: Numbers | None
    ) -> Numbers:
        """Adds planes until the front matches the box, or until it is clear that it does not."""
        points: dict[tuple[int, ...], list[Numbers]] = {}
        for _ in range(_ROUNDS_PER_AXIS * len(self._terms)):
            gap, place = archive.gap(planes, enough)
            if not gap:
                break
            corner = bettered(archive.corners[place], enough)
            finite = [axis for axis in self._usable if corner[axis] < inf]
            target = np.concatenate([corner[self.axes], self._limits])
            is_aimed = abs(target) < HUGE / 1e10
            is_aimed[: len(self.axes)] &= [axis in finite for axis in self.axes]
            known = points.setdefault(self._kept_finite(finite), [])
            weights = self._aim(known, target, is_aimed, self.weights if start is None else start)
            if weights is None:
                break
            found, point = self._plane(weights, finite)
            planes = np.vstack([planes, *found])
            if point is not None:
                known.append(point)
                self.room = float(weights[is_aimed] @ (target - point)[is_aimed])
            elif not found:
                break
        return planes

    def _aim(
        self, points: list[Numbers], target: Numbers, is_aimed: Flags, start: Numbers
    ) -> Numbers | None:
        """None if no plane can rule out the target."""
        if not points:
            weights = start * is_aimed
            return weights if weights.any() else is_aimed.astype(float)
        if not is_aimed.any():
            return None
        weights, aimed = np.zeros(len(target)), np.empty(np.count_nonzero(is_aimed))
        table = np.array(points).compress(is_aimed, axis=1)
        if not separate(table, target[is_aimed], aimed) > ROUNDING:
            return None
        weights[is_aimed] = aimed
        return weights

    def _kept_finite(self, axes: list[int]) -> tuple[int, ...]:
        return tuple([x for x in axes if x in self._escaping and self._signs[x] > 0])

    def _plane(self, weights: Numbers, finite: list[int]) -> tuple[list[Numbers], Numbers | None]:
        """At most one plane, and the totals of the policy that touches it."""
        kept, count = self._kept_finite(finite), len(self.axes)
        plane = np.zeros(len(self._signs) + 1)
        plane[list(kept)] = SMALLEST_DOUBLE
        if (optimiser := self._within_box(kept)) is None:
            plane[-1] = inf
            return [plane], None
        self._last = optimiser
        try:
            totals = np.array(optimiser.optimise(weights.tolist()))
        except NegativeCycle:
            optimiser.recover()
            return [], None
        except Undecided:
            return [], None
        least = weights @ (totals - ROUNDING * abs(totals) - optimiser.blurs)
        least -= weights[count:] @ self._limits
        if weights[:count].any():
            plane[self.axes] = np.maximum(plane[self.axes], weights[:count])
            plane[-1], self.weights = least, weights
        else:
            plane[-1] = inf if least > 0 else -inf

        return [plane], totals

    def scores(self) -> Scores:
        """Of the latest policy. A parameter is relevant if it is so to any strategy."""
        free = self._within_box(())
        if free is None:
            return blank_scores(self._quotient.relaxation.tags.slot_start)
        found = (self._last or free).scores()
        if self._last not in (None, free):
            found.relevant[:] |= free.scores().relevant
        return found
