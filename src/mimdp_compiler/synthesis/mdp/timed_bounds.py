"""Bounds what every member of a box is worth after some time, by uniformisation.

A step x + drift(x) / clock is monotone in x, and no member's own step gives less. So the n-th
iterate bounds every member's, and the same mixture of the iterates bounds its value: Poisson's in a
CTMC, and the one number of steps in a DTMC. The step also commutes with adding a constant, and is
concave. So once the iterates change at a steady pace, all later ones can be bounded unseen.

Where values can only rise with time, a model whose fastest states are slowed down is worth less.
So stiff rates need not set the clock.
"""

from functools import lru_cache
from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from mimdp_compiler.semantics.parameters.space import Box
from mimdp_compiler.synthesis.chains.powers import SLACK
from mimdp_compiler.synthesis.kernels.arrays import Indices, Numbers
from mimdp_compiler.synthesis.kernels.drift import drifts, push_mass, uniform_steps
from mimdp_compiler.synthesis.kernels.recurrence import recurrent_options
from mimdp_compiler.synthesis.mdp.drift_model import NO_SEEDS, Aim, BoxModel, DriftModel, Least
from mimdp_compiler.synthesis.mdp.policy_iteration import Scores
from mimdp_compiler.tolerances import BOX_ACCURACY, EXPLORED_ACCURACY, POISSON_TAILS, ROUNDING

_FIRST_STEPS, _MOST_WORK, _MOST_EXPECTED_STEPS = 12, 3e7, 1e9
_MANY_STEPS = 3_000
_TIME_LOST = 0.02
"""The share of the time that slowing down may cost, at a guess."""
_STEADY = 0.02
_SCORING_SWEEPS = 12


class Phase(NamedTuple):
    """For a `time`, the model runs until it ends. If it `pays`, its costs add up on the way.

    A run that lasts is then worth what the next phase makes of its state. After the last phase it
    is worth `late`, or its state's cost if that is None.
    """

    model: DriftModel
    time: float
    pays: bool = False
    late: float | None = 0.0


class _Run(NamedTuple):
    phase: Phase
    part: BoxModel
    values: Numbers


class Timed:
    def __init__(self, phases: list[Phase], *, continuous: bool) -> None:
        self._phases, self._continuous, self._runs = phases, continuous, list[_Run]()

    def least(self, box: Box, aim: Aim) -> Least | None:
        """None if no member is well defined."""
        parts: list[BoxModel] = []
        for phase in self._phases:
            seeds = parts[-1].options.state[parts[-1].rows] if parts else NO_SEEDS
            parts.append(phase.model.restrict(box, seeds))
        if not len(parts[0].starts):
            return None
        self._runs, following = [], None
        for phase, part in reversed(list(zip(self._phases, parts, strict=True))):
            x = self._last_values(phase, part, following)
            if phase.time == inf:
                low = high = _for_ever(part, phase)
            else:
                run = _Uniformisation(phase, part, x, self._continuous)
                low, high = run.bounds(aim if part is parts[0] else None)
            following = np.zeros(phase.model.size)
            following[part.options.state] = low
            self._runs.append(_Run(phase, part, x if phase.time < inf else low))
        return Least(float(low[part.starts].min()), float(high[part.starts].min()))

    def _last_values(self, phase: Phase, part: BoxModel, following: Numbers | None) -> Numbers:
        options, is_going = part.options, part.least_cost < inf
        if following is not None:
            x = following[options.state]
        else:
            x = part.least_cost if phase.late is None else np.full(part.size, phase.late)
        worth = np.append(x[is_going], options.ending[options.ending < inf]).max(initial=-inf)
        if phase.pays:
            worth = phase.time * part.least_cost[is_going].max(initial=0)
        else:
            options.cost[:] = 0
        part.end_dead_ends(worth if worth > -inf else 0)
        # A DTMC's phase ends with a step, after which this phase no longer reads the state.
        if following is None or self._continuous:
            x = np.minimum(np.where(is_going, x, inf), options.ending)
        found = np.zeros(part.size)
        found[part.rows] = x[part.rows]
        return found

    def scores(self) -> Scores:
        """For the box of the latest bound."""
        first, *rest = map(_scores, self._runs)
        for other in rest:
            first.add(other, other.loss)
        return first


def _scores(run: _Run) -> Scores:
    phase, part, x = run
    mass = np.zeros(part.size)
    mass[part.starts[x[part.starts].argmin()]] = 1
    start, target, rate, _ = phase.model.follower.follow(part.options, part.rows, x)
    time = push_mass(start, target, rate, mass, _SCORING_SWEEPS)
    span, stopped = phase.time or 1, mass * (start[1:] == start[:-1])
    if time.any() and span < inf and (time.sum() > span or stopped.sum() < 0.5):
        time *= span / time.sum()
    time += stopped / np.where(part.pace > 0, part.pace, 1)
    return phase.model.scores(part, x, time, 1 / span if phase.late is None else phase.pays)


def _for_ever(part: BoxModel, phase: Phase) -> Numbers:
    assert phase.late is not None
    stays = (recurrent_options(part.options)[0] >= 0) & (part.least_cost < inf)
    return part.limits(np.where(stays, phase.late, inf))


def _fastest_pace(phase: Phase, part: BoxModel, x: Numbers) -> float:
    """Faster states are slowed down to it."""
    pace, fastest = part.pace, float(part.pace.max())
    if fastest * phase.time < _MANY_STEPS or drifts(part.options, part.rows, x).min() < 0:
        return fastest
    start, target, rate, _ = phase.model.follower.follow(part.options, part.rows, x)
    mass = np.bincount(part.starts, minlength=part.size).astype(float)
    time = push_mass(start, target, rate, mass, _SCORING_SWEEPS)
    allowed = _TIME_LOST * time.sum()
    while fastest * phase.time > _MANY_STEPS / 4:
        if time @ np.maximum(2 * pace / fastest - 1, 0) >= allowed:
            break
        fastest /= 2
    return fastest


def _dearest(part: BoxModel) -> float:
    """The greatest size that a state's cost can have."""
    sizes = part.options._replace(cost=-abs(part.options.cost))
    found = -drifts(sizes, part.rows, np.zeros(part.size))
    return float(found.max(initial=0))


@lru_cache(8)
def _poisson(mean: float) -> tuple[int, Numbers]:
    """The first count that matters, and the weights from there on. They miss POISSON_TAILS."""
    first, mode = max(0, int(mean - 13 * sqrt(mean))), int(mean)
    below = np.cumprod(np.arange(mode, first, -1) / mean)[::-1]
    above = np.cumprod(mean / np.arange(mode + 1, int(mean + 13 * sqrt(mean)) + 70))
    weights = np.concatenate([below, [1], above])
    return first, weights / weights.sum()


class _Uniformisation:
    """It changes x in place."""

    def __init__(self, phase: Phase, part: BoxModel, x: Numbers, continuous: bool) -> None:
        self._part, self._x, self._pays, self._continuous = part, x, phase.pays, continuous
        self._first, self._weights, self._tick = int(phase.time), np.ones(1), 1.0
        self._ticks = np.ones(part.size)
        if continuous and phase.time:
            clock = SLACK * _fastest_pace(phase, part, x) or 1 / phase.time
            self._ticks = 1 / np.maximum(clock, SLACK * part.pace)
            self._tick, mean = 1 / clock, clock * phase.time
            self._first, self._weights = _poisson(mean) if mean < _MOST_EXPECTED_STEPS else (-1, x)
        self._steps, self._sums, self._seen = 0, np.zeros(part.size), (0, 0.0, inf)
        cost, ending = part.options.cost, part.options.ending
        values = np.concatenate([x, ending[ending < inf]])
        self._greatest, self._dearest = abs(values).max(), _dearest(part) if phase.pays else 0
        ends = [values.min(), values.max(), cost.min(initial=0), cost.max(initial=0)]
        self._has_one_sign = min(ends) >= 0 or max(ends) <= 0

    def bounds(self, aim: Aim | None) -> tuple[Numbers, Numbers]:
        """By row, a bound and how high it might rise. An aim is for the initial states."""
        part, x = self._part, self._x
        if self._first < 0:
            return self._unmoved()
        last, count = self._first + len(self._weights), _FIRST_STEPS
        cost_of_a_step = len(part.options.target) + 3 * len(part.rows)
        while True:
            places = np.arange(self._steps, min(self._steps + count, last)) - self._first
            weights = np.where(places >= 0, self._weights[np.maximum(places, 0)], 0.0)
            uniform_steps(part.options, part.rows, x, self._ticks, weights, self._sums)
            self._steps, count = self._steps + len(places), count + count // 3
            low, high = self._sums + self._rest() if self._steps < last else (self._sums,) * 2
            low = low - self._error(low, last)
            if aim is None:
                is_settled = (high - low).max() <= BOX_ACCURACY * abs(low).max()
            else:
                start = part.starts[low[part.starts].argmin()]
                if self._steps < last and aim.cost < inf:
                    high[start] = min(high[start], self._forecast(start, last))
                is_settled = aim.is_settled(low[start], high[part.starts].min())
            if (
                is_settled
                or self._steps >= last
                or self._steps > max(_MANY_STEPS, _MOST_WORK / cost_of_a_step)
            ):
                return low, high

    def _forecast(self, row: int, last: int) -> float:
        """How high the row is likely to get, once it has changed at the same pace for a while."""
        steps, value, slope = self._seen
        own = (self._x[row] - value) / (self._steps - steps)
        self._seen = self._steps, self._x[row], own
        if not abs(own - slope) < _STEADY * abs(own):
            return inf
        rise = max(own, 0) * (last - self._steps)
        return float(self._x[row] + rise * (1 + 4 * _STEADY))

    def _unmoved(self) -> tuple[Numbers, Numbers]:
        """With too many steps to count, all that is known is the range."""
        part = self._part
        least = self._x[part.rows].min()
        if self._pays:
            least = 0 if part.least_cost.min() >= 0 else -inf
        return np.full(part.size, least), np.full(part.size, inf)

    def _error(self, low: Numbers, last: int) -> Numbers:
        """With one sign and the clock's slack nothing cancels, and a step's error is relative."""
        greatest = self._greatest + last * self._tick * self._dearest
        if not (self._continuous and self._has_one_sign):
            return np.full(len(low), 3 * (1 + last) * ROUNDING * greatest)
        scale = (ROUNDING + last * EXPLORED_ACCURACY) * np.maximum(abs(low), abs(self._x))
        return np.asarray(scale + POISSON_TAILS * greatest * (last > 1))

    def _rest(self) -> Numbers:
        """Two rows, with a bound on all later terms of the mixture, and their likely limit."""
        part, x = self._part, self._x[self._part.rows]
        ending = part.options.ending[part.rows]
        change = np.minimum(
            self._ticks[part.rows] * drifts(part.options, part.rows, self._x), ending - x
        )
        skipped = max(self._steps - self._first, 0)
        weights = self._weights[skipped:]
        ahead = np.arange(len(weights)) + (self._first + skipped - self._steps)
        found = np.zeros((2, part.size))
        if self._pays:
            least = min(change.min(), 0) if (ending < inf).any() else change.min()
            found[:, part.rows] = x * weights.sum() + np.outer(
                [least, change.max()], [weights @ ahead]
            )
            return found
        may_rise = bool((ending >= x.max()).all())
        found[0, part.rows] = _later(x, change, weights, ahead, may_rise)
        found[1, part.rows] = -_later(
            -x, -change, weights, ahead, bool((ending[ending < inf] <= x.min()).all())
        )
        return found


def _later(
    x: Numbers, change: Numbers, weights: Numbers, ahead: Indices, may_rise: bool
) -> Numbers:
    """A bound on the weighted sum of the iterates that are so many steps `ahead` of x.

    If a step takes x at least some share of its way to a constant, all later steps do so too. For
    the greatest value of x, that needs every ending to be as great.
    """
    if change.min() >= 0:
        room = (x.max() - x) * may_rise
        share = (change[room > 0] / room[room > 0]).min(initial=1)
    else:
        room = x.min() - x
        share = (change[room < 0] / room[room < 0]).max(initial=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        gone = np.where(ahead > 0, -np.expm1(ahead * np.log1p(-min(share, 1))), 0)
    return np.asarray(x * weights.sum() + room * (weights @ gone))
