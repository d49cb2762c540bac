"""In each end component of one MDP, the recurrent class with the least long-run cost."""

from dataclasses import dataclass, replace

import numpy as np

from mimdp_compiler.synthesis.chains.chain import Chain, factors_of, least_by, stationary_weights
from mimdp_compiler.synthesis.chains.values import bottom_components
from mimdp_compiler.synthesis.kernels.arrays import Flags, Indices, Numbers
from mimdp_compiler.synthesis.kernels.chain_elimination import Elimination
from mimdp_compiler.synthesis.kernels.graphs import number_end_components
from mimdp_compiler.synthesis.mdp.policy_iteration import Undecided
from mimdp_compiler.synthesis.quotient.choices import Choices
from mimdp_compiler.synthesis.quotient.ragged import owners
from mimdp_compiler.tolerances import FAINT_DISCOUNT, TIE, TIED_CHOICES, TINY, UNIT_ROUNDOFF

_MOST_POLICIES, _MOST_OPERATIONS = 200, 10**11


@dataclass(frozen=True, eq=False)
class Classes:
    """The long-run `share` of each of their `choices`, and by end component the `means` of the
    columns. No strategy's cost is lower by more than the `gap`.
    """

    choices: Indices
    share: Numbers
    means: Numbers
    gap: float


class EndComponents:
    """Of the choices that are `allowed`. They are ordered by owner, and `paid` has their columns.

    The `component` of a state is -1 if it is in none.
    """

    def __init__(self, choices: Choices, size: int, allowed: Flags, paid: Numbers) -> None:
        self.inside, number = allowed.copy(), np.zeros(size, np.int32)
        number_end_components(choices.graph(size), np.ones(size, bool), self.inside, number)
        self._numbers = np.flatnonzero(self.inside)
        kept = replace(choices, columns={}).take(self._numbers)
        states, self._first = np.unique(kept.owner, return_index=True)
        distinct, self._component = np.unique(number[states], return_inverse=True)
        self.count, self.component, place = len(distinct), np.full(size, -1), np.zeros(size, int)
        self.component[states], place[states] = self._component, np.arange(len(states))
        self._choices, self._paid = kept.renumbered(place), paid[self._numbers]
        self._branch_of = owners(kept.branch_start)
        self._policy = self._first

    def best_classes(self, weights: Numbers) -> Classes:
        """By policy iteration, from the last policy. May raise Undecided.

        The mean of any function's drift in a class is its gain, so the least drift bounds all.
        A drift within rounding of the policy's is a tie, unless a large bias may hide much.
        """
        cost, owner = self._paid @ weights, self._choices.owner
        for _ in range(_MOST_POLICIES):
            drift, noise = self._drifts(cost, *self._bias(cost))
            best = np.lexsort((drift, owner))[self._first]
            gains = drift[best] + noise[best] < drift[self._policy] - noise[self._policy]
            if not gains.any():
                break
            self._policy = np.where(gains, best, self._policy)
        if noise.max() > TIE * abs(cost).max():
            noise = -noise
        return self._classes(weights, least_by(self._component[owner], drift + 3 * noise))

    def _chain(self) -> Chain:
        taken = self._choices.take(self._policy)
        start, target = (x.astype(np.uint32) for x in (taken.branch_start, taken.target))
        return Chain(start, target, taken.probability, continuous=False)

    def _bias(self, cost: Numbers) -> tuple[Numbers, float]:
        """And the faint discount, which also tells a worse class from a better one."""
        chain = self._chain()
        part, own = chain.part(chain.everywhere), cost[self._policy]
        discount = FAINT_DISCOUNT * part.leaving[part.leaving > 0].min(initial=1)
        if (factors := factors_of(part, discount, _MOST_OPERATIONS)) is None:
            raise Undecided
        gain = discount * least_by(self._component, factors.solve(own))
        bias = factors.solve(own - gain[self._component])
        if not np.isfinite(bias).all():
            raise Undecided
        return bias, discount

    def _drifts(self, cost: Numbers, bias: Numbers, discount: float) -> tuple[Numbers, Numbers]:
        """By choice, and how much of each may be rounding."""
        choices, own = self._choices, self._branch_of
        terms = choices.probability * (bias[choices.target] - bias[choices.owner[own]])
        moving = np.bincount(own, choices.probability * (choices.target != choices.owner[own]))
        noise = TIED_CHOICES * (abs(cost) + np.bincount(own, abs(terms)))
        noise += (discount + 8 * UNIT_ROUNDOFF * moving) * abs(bias[choices.owner])
        return cost + np.bincount(own, terms), noise

    def _classes(self, weights: Numbers, floor: Numbers) -> Classes:
        chain = self._chain()
        bottom, number = bottom_components(chain)
        part, count = chain.part(bottom), int(number.max()) + 1
        factors = Elimination(part.start, part.target, part.rate, part.leak)
        weight = stationary_weights(factors, number) if factors.proceed(_MOST_OPERATIONS) else None
        if weight is None:
            raise Undecided
        share = np.maximum(weight, TINY)
        share /= np.bincount(number, share)[number]
        taken, means = self._policy[bottom], np.zeros((count, self._paid.shape[1]))
        np.add.at(means, number, share[:, None] * self._paid[taken])
        home = np.zeros(count, int)
        home[number] = self._component[bottom]
        order = np.lexsort((means @ weights, home))
        best = order[np.unique(home[order], return_index=True)[1]]
        kept, gap = np.isin(number, best), float((means[best] @ weights - floor).max())
        return Classes(self._numbers[taken[kept]], share[kept], means[best], max(gap, 0.0))
