"""Solves x' = Q x + gain over a span of time, where no start and no gain is negative.

All that a CTMC's timed properties need has this form. The cheapest of three methods is taken.

Uniformisation adds and multiplies positive numbers only. It stops when the rest of its series is
proved to be below the accuracy, relative to each wanted value. Rounding adds at most
steps * (branches of a state + 3) * 2^-53 to that, and underflow steps * 1e-300.

Squaring takes a short span by the same series, and doubles it: 60 products cover 1e18 steps.

Implicit steps serve a chain that is too stiff for the first and too large for the second. Their
error is estimated, from the last two extrapolations, and not proved.
"""

from collections.abc import Iterator
from math import ceil, exp, inf, isfinite, log2, sqrt

import numpy as np

from mimdp_compiler.synthesis.chains.chain import Part, Plan, Unsolved, factors_of
from mimdp_compiler.synthesis.chains.powers import MOST_DENSE, SLACK, Step, squared, uniformised
from mimdp_compiler.synthesis.kernels.arrays import Flags, Numbers
from mimdp_compiler.synthesis.kernels.chain_steps import poisson_mixture
from mimdp_compiler.tolerances import EXTRAPOLATION_ACCURACY, TINY

# In operations of about a nanosecond.
_NOTICEABLE, _TOO_LONG_FOR_A_CHECK, _LONGEST_ELIMINATION = 2e9, 1e10, 2e10
_ENDLESS = 1e30
# A short span expects at most 1/16 of a step, and has more than 12 with a chance below 1e-25.
_SPANS_PER_STEP, _TERMS = 16, 12
_IMPLICIT_STEPS = [2**k for k in range(4, 14)]
_CHUNK = 1024


def evolve(
    part: Part, values: Numbers, gain: Numbers, time: float, wanted: Flags, plan: Plan
) -> Numbers:
    """Only the `wanted` results need be accurate."""
    clock = SLACK * float(part.leaving.max()) or 1 / time
    if not isfinite(clock * time):
        raise Unsolved
    step = uniformised(part, clock)
    return plan.pick(_attempts(step, values, gain, time, wanted, plan))


def _attempts(
    step: Step, values: Numbers, gain: Numbers, time: float, wanted: Flags, plan: Plan
) -> Iterator[tuple[str, Numbers | None]]:
    size, mean = len(values), float(step.clock * time)
    sparse = (mean + 8 * sqrt(mean) + 20) * step.cost
    products = _TERMS + _doublings(mean, size)
    dense = products * (size**3 / 10 + 10 * size**2 + 8000) if size <= MOST_DENSE else inf
    costs = {"uniformisation": sparse, "squaring": dense, "implicit steps": _NOTICEABLE}
    limit = _ENDLESS
    found: Numbers | None
    for method in sorted(costs, key=costs.__getitem__):
        if costs[method] > limit:
            return
        if method == "uniformisation":
            found = _uniformisation(step, values, gain / step.clock, mean, wanted, plan)
        elif method == "squaring":
            found = _squaring(step, values, gain / step.clock, mean)
        else:
            budget = min(max(min(sparse, dense), _NOTICEABLE) / 10, _LONGEST_ELIMINATION)
            found = _extrapolation(step.part, values, gain, time, wanted, plan, int(budget))
        yield method, found
        limit = limit if found is None else _TOO_LONG_FOR_A_CHECK


def _uniformisation(
    step: Step, values: Numbers, gain: Numbers, mean: float, wanted: Flags, plan: Plan
) -> Numbers:
    # Outside of these, Poisson's weights add up to less than 1e-300.
    first, last = max(0, int(mean - 38 * sqrt(mean))), int(mean + 40 * sqrt(mean)) + 250
    for done in range(0, first, _CHUNK):
        before, values = values, step.advance(gain, values, min(_CHUNK, first - done))
        if first - done > _CHUNK and _has_settled(step, gain, before, values, plan.accuracy):
            return values
    arrays = step.part.start, step.part.target, step.move, step.stay, gain, values
    return poisson_mixture(*arrays, mean, first, last, wanted, plan.accuracy)


def _has_settled(
    step: Step, gain: Numbers, before: Numbers, values: Numbers, accuracy: float
) -> bool:
    """Later iterates would be the very same, or else averages of values that agree already."""
    if np.array_equal(before, values):
        return np.array_equal(values, step.advance(gain, values, 1))
    is_closed = not (gain.any() or step.part.leak.any())
    return is_closed and bool(np.ptp(values) <= accuracy * values.min())


def _doublings(mean: float, size: int) -> int:
    """A rare event may need a step for each state, however few are expected."""
    return ceil(log2(_SPANS_PER_STEP * (mean + size)))


def _squaring(step: Step, values: Numbers, gain: Numbers, mean: float) -> Numbers:
    size, doublings = len(values), _doublings(mean, len(values))
    short, one = mean / 2**doublings, step.dense()
    weight = exp(-short)
    power, collected, gain = np.eye(size + 1), np.zeros(size + 1), np.append(gain, 0)
    matrix, gains = weight * power, collected
    for count in range(1, _TERMS + 1):
        weight *= short / count
        power, collected = one @ power, gain + one @ collected
        matrix, gains = matrix + weight * power, gains + weight * collected
    for _ in range(doublings):
        matrix, gains = squared(matrix, gains)
    return np.asarray(matrix[:size, :size] @ values + gains[:size])


def _extrapolation(
    part: Part, values: Numbers, gain: Numbers, time: float, wanted: Flags, plan: Plan, budget: int
) -> Numbers | None:
    """The error of n implicit Euler steps is a series in 1/n, which Richardson's rule removes."""
    accuracy = max(plan.accuracy, EXTRAPOLATION_ACCURACY)
    above: list[Numbers] = []
    for steps in _IMPLICIT_STEPS:
        pace = steps / time
        if (factors := factors_of(part, pace, budget)) is None:
            return None
        row = [values]
        for _ in range(steps):
            row[0] = factors.solve(pace * row[0] + gain)
        for order, coarser in enumerate(above[:6], 1):
            row.append(row[-1] + (row[-1] - coarser) / (2**order - 1))
        if len(above) > 2 and (abs(row[-1] - above[-1]) <= accuracy * row[-1] + TINY)[wanted].all():
            return np.maximum(row[-1], 0)
        above = row
    return None
