"""What a chain collects until it leaves a part, and what it collects per unit of time for ever.

Elimination is exact but for rounding. Where it fills in, iteration takes over: its iterates
enclose the solution, so it stops on a proof. The two take turns, with the same effort.
No reward here is negative.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from mimdp_compiler.synthesis.chains.chain import (
    Chain,
    Part,
    Plan,
    factors_of,
    least_by,
    stationary_weights,
)
from mimdp_compiler.synthesis.chains.powers import embedded, iterates
from mimdp_compiler.synthesis.kernels.arrays import Flags, Indices, Numbers
from mimdp_compiler.synthesis.kernels.chain_elimination import Elimination
from mimdp_compiler.tolerances import TINY

# In operations of about a nanosecond.
_HEAD_START, _MOST_FOR_A_CHECK, _MOST = 5 * 10**6, 10**9, 2 * 10**11
_HEAD_START_PER_BRANCH = 100

_Columns = list[Numbers]


def totals(part: Part, gains: Sequence[Numbers], wanted: Indices, plan: Plan) -> _Columns:
    """Every state must be able to leak. Only the `wanted` results need be accurate."""

    def read(factors: Elimination) -> _Columns | None:
        if factors.eliminated < len(part.leak):
            return None
        return [factors.solve(gain) for gain in gains]

    return plan.pick(_turns(part, read, _enclose_totals(part, gains, wanted, plan)))


def averages(part: Part, component: Indices, rewards: Sequence[Numbers], plan: Plan) -> _Columns:
    """By bottom component. The part consists of these, and they are numbered from 0."""
    likeliest = np.zeros(len(component), bool)

    def read(factors: Elimination) -> _Columns | None:
        if (weight := stationary_weights(factors, component)) is None:
            return None
        whole, order = np.bincount(component, weight), np.lexsort((weight, component))
        likeliest[order[np.cumsum(np.bincount(component)) - 1]] = True
        return [np.bincount(component, weight * reward) / whole for reward in rewards]

    def attempts() -> Iterator[tuple[str, _Columns | None]]:
        yield from _turns(part, read, _enclose_averages(part, component, rewards, plan))
        if likeliest.any():
            yield "renewal", _by_renewal(part, component, rewards, likeliest)

    return plan.pick(attempts())


def _by_renewal(
    part: Part, component: Indices, rewards: Sequence[Numbers], home: Flags
) -> _Columns | None:
    """A check for a chain that mixes slowly: the reward of a round trip, over its duration."""
    chain = Chain(part.start, part.target, part.rate, continuous=True)
    if (factors := factors_of(chain.part(~home), 0, _MOST_FOR_A_CHECK)) is None:
        return None
    trips = []
    for reward in (np.ones(len(home)), *rewards):
        back = np.zeros(len(home))
        back[~home] = factors.solve(reward[~home])
        trips.append(np.bincount(component, (reward + chain.flow(back)) * home))
    return [paid / trips[0] for paid in trips[1:]]


def _turns(
    part: Part,
    read: Callable[[Elimination], _Columns | None],
    iteration: Iterator[tuple[int, _Columns | None]],
) -> Iterator[tuple[str, _Columns | None]]:
    factors = Elimination(part.start, part.target, part.rate, part.leak)
    eliminating = iterating = True
    spent, limit, lead = 0, _MOST, _HEAD_START + _HEAD_START_PER_BRANCH * len(part.rate)
    while (eliminating or iterating) and spent <= limit:
        if eliminating and factors.proceed(lead + spent if iterating else limit):
            eliminating, found = False, read(factors)
            if found is None:
                return  # It has underflowed, and iteration would take for ever.
            yield "elimination", found
        elif iterating:
            spent, found = next(iteration, (-1, None))
            iterating = found is None and spent >= 0
            yield "iteration", found
        else:
            return
        if found is not None:
            limit = _MOST_FOR_A_CHECK + 3 * spent


def _enclose_totals(
    part: Part, gains: Sequence[Numbers], wanted: Indices, plan: Plan
) -> Iterator[tuple[int, _Columns | None]]:
    """Sound value iteration (Quatmann and Katoen), with the chance of having left summed apart."""
    step, zero = embedded(part), np.zeros(len(part.leak))
    starts = [zero + 1, zero, *(zero for _ in gains)]
    paid = [zero, *(gain / step.clock for gain in (part.leak, *gains))]
    for spent, (staying, left, *sums) in iterates(step, starts, paid):
        found = None
        if left.min() > TINY:
            low = [x + staying * (x / left).min() for x in sums]
            high = [x + staying * (x / left).max() for x in sums]
            found = _middles(low, high, wanted, plan)
        yield spent, found


def _enclose_averages(
    part: Part, component: Indices, rewards: Sequence[Numbers], plan: Plan
) -> Iterator[tuple[int, _Columns | None]]:
    """An average lies between the least and the greatest reward per time of any one late step."""
    step, zero = embedded(part), np.zeros(len(component))
    starts = [reward / step.clock for reward in (zero + 1, *rewards)]
    for spent, (time, *paid) in iterates(step, starts, [zero] * len(starts)):
        low = [least_by(component, x / time) for x in paid]
        high = [-least_by(component, -x / time) for x in paid]
        yield spent, _middles(low, high, np.arange(len(low[0])), plan)


def _middles(low: _Columns, high: _Columns, wanted: Indices, plan: Plan) -> _Columns | None:
    pairs = list(zip(low, high, strict=True))
    if all((b - a <= plan.accuracy * a + TINY)[wanted].all() for a, b in pairs):
        return [(a + b) / 2 for a, b in pairs]
    return None
