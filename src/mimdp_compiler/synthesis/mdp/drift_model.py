"""A relaxed model that is read as rates, and the part of it that one box has."""

from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np

from mimdp_compiler.semantics.parameters.space import Box
from mimdp_compiler.synthesis.kernels.arrays import Indices, Numbers
from mimdp_compiler.synthesis.kernels.drift import Follower, drifts, paces, relax_towards
from mimdp_compiler.synthesis.kernels.drift_scores import score_drifts
from mimdp_compiler.synthesis.kernels.rate_options import Gatherer, Options, RateModel
from mimdp_compiler.synthesis.kernels.recurrence import least_reachable
from mimdp_compiler.synthesis.mdp.policy_iteration import Scores, blank_scores
from mimdp_compiler.synthesis.quotient.relaxation import Relaxation
from mimdp_compiler.tolerances import BOX_ACCURACY, ROUNDING

NO_SEEDS = np.zeros(0, np.int32)
DAMPING = 0.9
"""Of a step of Gauss and Seidel's, so that no cycle is periodic."""
_MOST_SETTLING_ROUNDS, _SETTLING_SWEEPS = 30, 10


class Aim(NamedTuple):
    """The work may stop once the bound is above the `cost`, or cannot get there.

    If it `ranks` boxes, a bound below the cost is still of use.
    """

    cost: float = inf
    ranks: bool = True

    def is_settled(self, low: float, high: float) -> bool:
        """The best bound to be had is between these two."""
        if low > self.cost or high - low <= BOX_ACCURACY * abs(low):
            return True
        if self.cost == inf or high > self.cost:
            return False
        return not self.ranks or high - low <= (self.cost - high) / 4


class Least(NamedTuple):
    """No member's cost is below `bound`. With more work, that might have risen to `estimate`."""

    bound: float
    estimate: float


class BoxModel:
    """`rows` are those of its states. It lasts until its `DriftModel` is restricted again."""

    def __init__(self, options: Options) -> None:
        self.options, self.size = options, len(options.state)
        self.rows = np.flatnonzero(options.home == np.arange(self.size))[1:].astype(np.int32)
        self.starts = options.target[: options.branch_start[options.option_start[1]]]

    @cached_property
    def pace(self) -> Numbers:
        return paces(self.options, self.rows)

    @cached_property
    def least_cost(self) -> Numbers:
        """By row. It is infinite where no run can go on."""
        found = np.full(self.size, inf)
        found[self.rows] = drifts(self.options, self.rows, np.zeros(self.size))
        return found

    def end_dead_ends(self, value: float) -> None:
        """No well-defined member gets there, so any value is sound."""
        ending = self.options.ending
        ending[self.rows[np.minimum(self.least_cost, ending)[self.rows] == inf]] = value

    def limits(self, staying: Numbers) -> Numbers:
        """By row, a bound on the expected value of the ending, or else of where the run stays.

        `staying` has those values for the rows of the end components, and is infinite elsewhere.
        These rows get the least value that they can reach, and the others rise from it.
        """
        options = self.options._replace(cost=np.zeros(len(self.options.cost)))
        own = np.minimum(staying, options.ending)
        top = own[own < inf].max()
        x = np.minimum(least_reachable(options, own), top)
        is_moving = (staying == inf) & (self.least_cost < inf) & (self.pace > 0)
        moving = np.flatnonzero(is_moving).astype(np.int32)
        stride = np.divide(1, self.pace, out=np.zeros(self.size), where=is_moving)
        for _ in range(_MOST_SETTLING_ROUNDS):
            before = x.copy()
            relax_towards(options, moving, x, np.zeros(self.size), stride, _SETTLING_SWEEPS)
            if (x - before <= BOX_ACCURACY * abs(x)).all():
                break
        return np.asarray(x - _MOST_SETTLING_ROUNDS * ROUNDING * abs(own[own < inf]).max())


class DriftModel:
    """`cost` and `ending` are by choice, as in a `RateModel`."""

    def __init__(self, relaxation: Relaxation, cost: Numbers, ending: Numbers) -> None:
        choices, root = relaxation.choices, relaxation.root
        self._model = RateModel(
            *relaxation.kernel_arrays(),
            cost - ROUNDING * abs(cost),
            np.where(choices.owner < root, ending, inf),
            relaxation.base,
            root + 1 + np.searchsorted(relaxation.base[root + 1 :], np.arange(root + 2)),
            root,
        )
        self.size, self.follower = relaxation.size, Follower()
        self._matcher, self._gatherer = relaxation.tags.matcher, Gatherer(self._model)

    def restrict(self, box: Box, seeds: Indices = NO_SEEDS) -> BoxModel:
        self._box = box
        self._matcher.match(box)
        return BoxModel(Options(*self._gatherer.gather(self._matcher.possible, seeds)))

    def scores(self, part: BoxModel, x: Numbers, time: Numbers, paying: float = 1) -> Scores:
        """From a function by row, the time spent in each row, and a factor on the costs."""
        matcher, rows, found = self._matcher, part.rows, blank_scores(self._matcher.slot_start)
        matcher.match(self._box)
        model = self._model if paying == 1 else self._model._replace(cost=self._model.cost * paying)
        # The root is scored like a state whose moves take no time.
        states = np.append(part.options.state[rows], np.int32(model.root))
        values, spent, pace = np.zeros((3, self.size))
        values[states] = np.append(x[rows], 0)
        spent[states] = np.append(time[rows], 1)
        pace[states] = np.append(np.where(part.pace > 0, part.pace, 1)[rows], 1)
        tags = matcher.tags, matcher.possible, matcher.certain
        outputs = found.loss, found.dissent, found.relevant
        score_drifts(model, *tags, states, values, spent, pace, *outputs)
        return found
