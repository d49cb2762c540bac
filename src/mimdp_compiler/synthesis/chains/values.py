"""The values of a chain's properties, by state.

A reward is per unit of time in a CTMC, and per step in a DTMC. One of both signs is split, and
the accuracy is then relative to the sum of the two parts. `at` marks the states whose values need
be accurate, if not all do. Each function may raise `Unsolved`.
"""

from collections.abc import Callable, Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from mimdp_compiler.synthesis.chains.chain import Chain, Plan, Unsolved
from mimdp_compiler.synthesis.chains.equations import averages, totals
from mimdp_compiler.synthesis.chains.powers import uniformised
from mimdp_compiler.synthesis.chains.transient import evolve
from mimdp_compiler.synthesis.kernels.arrays import Flags, Indices, Numbers
from mimdp_compiler.synthesis.kernels.graphs import components
from mimdp_compiler.tolerances import SMALLEST_DOUBLE


class Probabilities(NamedTuple):
    """`complement` is 1 - `value`, with its own relative accuracy. Each is 0 only if truly so."""

    value: Numbers
    complement: Numbers

    @property
    def negated(self) -> "Probabilities":
        return Probabilities(self.complement, self.value)

    def within(self, states: Flags) -> "Probabilities":
        """Of the same event, and of being in one of these states now."""
        return Probabilities(self.value * states, np.where(states, self.complement, 1.0))


def until(
    chain: Chain, safe: Flags, goal: Flags, lower: float = 0, upper: float = inf,
    *, at: Flags | None = None, plan: Plan | None = None,
) -> Probabilities:  # fmt: skip
    """Of `safe U[lower, upper] goal`. `G a` is `until(chain, everywhere, ~a).negated`."""
    plan, wanted = plan or Plan(), chain.everywhere if at is None else at
    hopeful = chain.reaching(safe, goal)
    moving, first = hopeful & ~goal, chain.everywhere if lower else wanted
    if upper == inf:
        doomed = chain.reaching(moving, ~hopeful)
        ends = [(~doomed).astype(float), (~hopeful).astype(float)]
        found = _balanced(*_absorbed(chain, hopeful & doomed, ends, first, plan))
    else:
        found = _later(chain, moving, certain(goal), upper - lower, first, plan)
    if not lower:
        return found
    # A CTMC does not jump at the very time `lower`, so the state that it is in must be safe too.
    if not chain.continuous:
        found, lower = _averaged(chain, found), lower - 1
    return _later(chain, safe, found.within(safe), lower, wanted, plan)


def next_state(chain: Chain, goal: Flags, lower: float = 0, upper: float = inf) -> Probabilities:
    """Of `X goal`; in a CTMC, with the jump between these times. A loop counts as a jump."""
    found = _averaged(chain, certain(goal))
    if (lower, upper) == (0, inf):
        return found
    leaving = chain.flow(chain.everywhere)
    late = np.exp(-leaving * upper) if upper < inf else leaving == 0
    within = np.exp(-leaving * lower) * -np.expm1(
        -leaving * min(upper - lower, np.finfo(float).max)
    )
    outside = -np.expm1(-leaving * lower) + late
    return _balanced(found.value * within, found.complement + found.value * outside)


def long_run_share(chain: Chain, marked: Flags, *, plan: Plan | None = None) -> Probabilities:
    return _balanced(*_long_run(chain, certain(marked), plan or Plan()))


def long_run_reward(chain: Chain, reward: Numbers, *, plan: Plan | None = None) -> Numbers:
    return _signed(reward, lambda parts: _long_run(chain, parts, plan or Plan()))


def instant_reward(
    chain: Chain, reward: Numbers, time: float, *, at: Flags | None = None, plan: Plan | None = None
) -> Numbers:
    moving, zero = chain.everywhere, np.zeros(len(reward))
    how = time, moving if at is None else at, plan or Plan()
    return _signed(reward, lambda parts: [_evolved(chain, moving, x, zero, *how) for x in parts])


def cumulative_reward(
    chain: Chain, reward: Numbers, time: float, *, at: Flags | None = None, plan: Plan | None = None
) -> Numbers:
    """With an infinite `time`, it is not a number where both signs go on for ever."""
    moving, zero = chain.everywhere, np.zeros(len(reward))
    wanted, plan = moving if at is None else at, plan or Plan()

    def collected(part: Numbers) -> Numbers:
        if time < inf:
            return _evolved(chain, moving, zero, part, time, wanted, plan)
        return reward_until(chain, part, ~chain.reaching(moving, part > 0), at=at, plan=plan)

    return _signed(reward, lambda parts: list(map(collected, parts)))


def reward_until(
    chain: Chain, reward: Numbers, goal: Flags, *, at: Flags | None = None, plan: Plan | None = None
) -> Numbers:
    """Infinite where the goal may be missed."""
    missing = chain.reaching(~goal, ~chain.reaching(chain.everywhere, goal))
    moving, wanted = ~goal & ~missing, chain.everywhere if at is None else at

    def collected(part: Numbers) -> Numbers:
        values, live = np.zeros(len(part)), chain.reaching(moving, moving & (part > 0))
        if live.any():
            asked = np.flatnonzero(wanted[live])
            [values[live]] = totals(chain.part(live), [part[live]], asked, plan or Plan())
        return _finite(values)

    return np.where(missing, inf, _signed(reward, lambda parts: list(map(collected, parts))))


def certain(marked: Flags) -> Probabilities:
    return Probabilities(marked.astype(float), (~marked).astype(float))


def _balanced(value: Numbers, complement: Numbers) -> Probabilities:
    """The smaller of the two is the more accurate."""
    small = value <= complement
    return Probabilities(
        np.where(small, value, 1 - complement), np.where(small, 1 - value, complement)
    )


def _averaged(chain: Chain, found: Probabilities) -> Probabilities:
    """Over the next state."""
    leaving = chain.flow(chain.everywhere)

    def mean(values: Numbers) -> Numbers:
        means = np.divide(chain.flow(values), leaving, out=values.copy(), where=leaving > 0)
        return np.asarray(np.maximum(means, SMALLEST_DOUBLE * (chain.flow(values > 0) > 0)))

    return _balanced(*map(mean, found))


def _signed(reward: Numbers, solve: Callable[[list[Numbers]], list[Numbers]]) -> Numbers:
    if reward.min() >= 0:
        return solve([reward])[0]
    gains, losses = solve([np.maximum(reward, 0), np.maximum(-reward, 0)])
    with np.errstate(invalid="ignore"):
        return gains - losses


def _finite(values: Numbers) -> Numbers:
    if not np.isfinite(values).all():
        raise Unsolved
    return values


def _later(
    chain: Chain, moving: Flags, found: Probabilities, time: float, wanted: Flags, plan: Plan
) -> Probabilities:
    zero = np.zeros(len(moving))
    value = _evolved(chain, moving, found.value, zero, time, wanted, plan)
    if value[wanted & moving].max(initial=0) <= 0.5:
        return Probabilities(value, np.where(moving, 1 - value, found.complement))
    complement = _evolved(chain, moving, found.complement, zero, time, wanted, plan)
    return _balanced(value, complement)


def _evolved(
    chain: Chain, moving: Flags, values: Numbers, gain: Numbers, time: float, wanted: Flags,
    plan: Plan,
) -> Numbers:  # fmt: skip
    """The expected value after the time, plus the gains on the way, if other states stand still."""
    result = values.astype(float)
    live = moving & chain.reaching(moving, (values > 0) | (gain > 0))
    if not (time and live.any()):
        return result
    part, inflow = chain.part(live), (gain + chain.flow(values * ~live))[live]
    if chain.continuous:
        found = evolve(part, result[live], inflow, time, wanted[live], plan)
        result[live] = np.maximum(found, SMALLEST_DOUBLE)
    elif plan.second:
        raise Unsolved
    else:
        # The loops, since one minus all else may cancel.
        source = np.repeat(np.arange(len(live)), np.diff(chain.start))
        stay = np.bincount(source, chain.rate * (source == chain.target), len(live))
        stay[chain.start[1:] == chain.start[:-1]] = 1
        step = uniformised(part, 1.0)._replace(stay=stay[live])
        result[live] = step.advance(inflow, result[live], int(time))
        plan.used += ["recursion"] * ("recursion" not in plan.used)
    return _finite(result)


def _absorbed(
    chain: Chain, moving: Flags, ends: Sequence[Numbers], wanted: Flags, plan: Plan
) -> list[Numbers]:
    """The expected value, in each of `ends`, of the first state that is not moving."""
    results = [end * ~moving for end in ends]
    if moving.any():
        gains = [chain.flow(end)[moving] for end in results]
        found = totals(chain.part(moving), gains, np.flatnonzero(wanted[moving]), plan)
        for result, values in zip(results, found, strict=True):
            possible = chain.reaching(moving, result > 0)[moving]
            result[moving] = np.maximum(_finite(values), SMALLEST_DOUBLE) * possible
    return results


def _long_run(chain: Chain, rewards: Sequence[Numbers], plan: Plan) -> list[Numbers]:
    bottom, component = bottom_components(chain)
    found = averages(chain.part(bottom), component, [reward[bottom] for reward in rewards], plan)
    ends = np.zeros((len(rewards), len(bottom)))
    for end, average, reward in zip(ends, found, rewards, strict=True):
        pays = np.bincount(component, reward[bottom] > 0) > 0
        end[bottom] = (np.maximum(_finite(average), SMALLEST_DOUBLE) * pays)[component]
    if not component.any():
        return [np.full(len(bottom), end[bottom][0]) for end in ends]
    return _absorbed(chain, ~bottom, list(ends), chain.everywhere, plan)


def bottom_components(chain: Chain) -> tuple[Flags, Indices]:
    """Their states, and for each of these the number of its component."""
    start, component = chain.start.astype(np.int64), np.empty(len(chain.start) - 1, np.int32)
    components(chain.everywhere, start[:-1], start[1:], chain.target, 0, component)
    own = np.repeat(component, np.diff(start))
    is_left = np.zeros(len(component), bool)
    is_left[own[own != component[chain.target]]] = True
    bottom = ~is_left[component]
    return bottom, np.unique(component[bottom], return_inverse=True)[1]
