"""Bounds the long-run cost per unit of time of every member of a box, under every strategy.

Take any function h on the states. In a bottom component of a member, the stationary mean of the
drift of h is the gain itself, since the changes in h cancel. So no gain is below the least drift
in the end component around it. Only the strength of the bound rests on how h was found: by sweeps,
and by policy iteration where the policy's equations can be eliminated.
"""

import time
from math import inf

import numpy as np

from mimdp_compiler.semantics.parameters.space import Box
from mimdp_compiler.synthesis.chains.chain import least_by
from mimdp_compiler.synthesis.kernels.arrays import Numbers
from mimdp_compiler.synthesis.kernels.chain_elimination import Elimination
from mimdp_compiler.synthesis.kernels.drift import drifts, push_mass, relax_towards
from mimdp_compiler.synthesis.kernels.recurrence import recurrent_options
from mimdp_compiler.synthesis.mdp.drift_model import DAMPING, Aim, BoxModel, DriftModel, Least
from mimdp_compiler.synthesis.mdp.policy_iteration import Scores
from mimdp_compiler.synthesis.quotient.relaxation import Relaxation
from mimdp_compiler.tolerances import BOX_ACCURACY, FAINT_DISCOUNT

_SWEEPS, _MOST_POLICIES, _MOST_ROUNDS = 8, 12, 40
_CAUTION, _RANKING = 4, 0.01
_SEED = 1e-6
"""The mass that each component gets in any case."""
_GROWTH, _MOST_PATIENCE = 1.25, 2.0
_OPERATIONS_PER_BRANCH, _FREE_OPERATIONS = 2_000, 2_000_000


class Gains:
    """Each box starts from the h that the boxes before it left."""

    def __init__(self, relaxation: Relaxation, cost: Numbers) -> None:
        self._model = DriftModel(relaxation, cost, np.full(len(cost), inf))
        self._bias, self._too_dense = np.zeros(relaxation.size), inf
        self._mass = np.zeros(relaxation.size)
        self._patience, self._seconds_per_row = 1.0, 2e-6
        self._limits: Numbers | None = None

    def least(self, box: Box, aim: Aim) -> Least | None:
        """None if no member is well defined."""
        self._part = part = self._model.restrict(box)
        state, self._limits = part.options.state, None
        self._stays = stays = _EndComponents(
            part, self._model, self._bias[state], self._mass[state]
        )
        if not len(stays.rows):
            return None
        self._improve(stays, aim if stays.count == 1 else Aim())
        if stays.count == 1 and aim.ranks and (likely := float(stays.estimate[0])) < aim.cost < inf:
            # A box that cannot be closed yet should not come before better ones.
            margin = min((aim.cost - likely) / 8, _RANKING * abs(likely))
            self._improve(stays, Aim(likely - margin, ranks=False))
        bias = stays.x[stays.rows] - stays.x[stays.rows].min()
        self._bias[state[stays.rows]] = bias if np.isfinite(bias).all() else 0
        self._mass[state] = stays.mass
        if stays.count == 1:
            return Least(float(stays.low[0]), float(stays.estimate[0]))
        staying = np.full(part.size, inf)
        staying[stays.rows] = stays.low[stays.component]
        self._limits = part.limits(staying)
        bound = float(self._limits[part.starts].min())
        return Least(bound, bound)

    def _improve(self, stays: "_EndComponents", aim: Aim) -> None:
        """Sweeps get a share of the time of an elimination, which grows while they suffice."""
        rows, started = len(stays.rows), time.process_time()
        if stays.is_settled(aim):
            return
        for number in range(_MOST_ROUNDS):
            stays.sweep(sweeps := _SWEEPS * (1 + number // 2), aim)
            if stays.is_settled(aim) or stays.is_hopeless(sweeps, aim):
                self._patience = min(self._patience * _GROWTH, _MOST_PATIENCE)
                return
            allowance = self._patience * self._seconds_per_row * rows
            if rows < self._too_dense and time.process_time() - started > allowance:
                self._patience = max(self._patience / _GROWTH, 1 / _MOST_PATIENCE**3)
                if self._iterate_policies(stays, aim):
                    return
                self._too_dense = rows

    def _iterate_policies(self, stays: "_EndComponents", aim: Aim) -> bool:
        """False if elimination fills in too much."""
        budget = _FREE_OPERATIONS + _OPERATIONS_PER_BRANCH * len(stays.options.target)
        for _ in range(_MOST_POLICIES):
            started = time.process_time()
            if not stays.evaluate(budget):
                return False
            self._seconds_per_row = (time.process_time() - started) / len(stays.rows)
            if stays.is_settled(aim):
                break
            stays.sweep(_SWEEPS, aim)
            if stays.is_settled(aim):
                break
        return True

    def scores(self) -> Scores:
        """For the box of the latest bound."""
        part, stays, model = self._part, self._stays, self._model
        if self._limits is None or np.isin(part.starts, stays.rows).all():
            return model.scores(part, stays.x, stays.shares())
        start, target, rate, _ = model.follower.follow(part.options, part.rows, self._limits)
        mass = np.bincount(part.starts, minlength=part.size).astype(float)
        return model.scores(part, self._limits, push_mass(start, target, rate, mass, _SWEEPS), 0)


class _EndComponents:
    """By component, the least gain is between `low` and `high`, and likely near `estimate`."""

    def __init__(self, part: BoxModel, model: DriftModel, x: Numbers, mass: Numbers) -> None:
        number, cost, high = recurrent_options(part.options)
        self.options, self.x = part.options._replace(cost=cost, high=high), x
        self.rows = part.rows[number[part.rows] >= 0]
        _, firsts, self.component = np.unique(number[self.rows], True, True)
        self.count, self._follower = len(firsts), model.follower
        self._stride = np.divide(DAMPING, part.pace, out=np.zeros(part.size), where=part.pace > 0)
        self.mass = np.zeros(part.size)
        self.mass[self.rows] = mass[self.rows]
        self.mass[self.rows[firsts]] += _SEED
        self.mass /= self.mass.sum() or 1
        self._guessed = inf
        self._factors: Elimination | None = None
        self._time: Numbers | None = None
        self.low, self.high = np.full(self.count, -inf), np.full(self.count, inf)
        if self.count:
            self._measure()
            self.estimate = self.low

    def is_settled(self, aim: Aim) -> bool:
        if self.count == 1:
            return aim.is_settled(self.low[0], self.high[0])
        return bool((self.high - self.low <= BOX_ACCURACY * abs(self.low)).all())

    def _least(self, values: Numbers) -> Numbers:
        """By component, of values for the rows."""
        if self.count == 1:
            return np.asarray(values.min(keepdims=True))
        return least_by(self.component, values)

    def _measure(self) -> None:
        self._drifts = drifts(self.options, self.rows, self.x)
        if np.isfinite(self.x).all():
            self.low = np.fmax(self.low, self._least(self._drifts))
            self.high = np.fmin(self.high, -self._least(-self._drifts))

    def sweep(self, sweeps: int, aim: Aim) -> None:
        """Aiming just above a cost that is below the gain soon leaves every drift above it."""
        wanted, goal = np.zeros(len(self.x)), np.clip(self.estimate, self.low, self.high)
        if aim.cost < self.high[0] and aim.cost < inf:
            goal = np.array([aim.cost + BOX_ACCURACY * abs(aim.cost)])
        wanted[self.rows] = goal[self.component]
        relax_towards(self.options, self.rows, self.x, wanted, self._stride, sweeps)
        self._measure()

    def evaluate(self, budget: int) -> bool:
        """Takes the best policy's bias for x. False if that needs more operations.

        A faint discount gives the equations one solution, whatever bottom components there are.
        """
        start, target, rate, cost = self._follower.follow(self.options, self.rows, self.x)
        discount = FAINT_DISCOUNT * (DAMPING / self._stride.max() if self._stride.any() else 1)
        factors = Elimination(start, target, rate, np.full(len(cost), discount))
        if not factors.proceed(budget) or factors.eliminated < len(cost):
            return False
        self.estimate = discount * self._least(factors.solve(cost)[self.rows])
        cost[self.rows] -= self.estimate[self.component]
        self.x, self._factors = factors.solve(cost), factors
        self.high = np.fmin(self.high, self.estimate)
        self._measure()
        return True

    def is_hopeless(self, sweeps: int, aim: Aim) -> bool:
        """Whether the gain seems to be below the aim, by two guesses that agree."""
        self._guess(sweeps // 2)
        before, self._guessed = self._guessed, float(self.estimate[0])
        return abs(self._guessed - before) * _CAUTION < aim.cost - self._guessed < inf

    def _guess(self, sweeps: int) -> None:
        """The mean of the drifts is far nearer to the gain than their least."""
        self._push(sweeps)
        spent = self.shares()[self.rows]
        whole = np.bincount(self.component, spent)
        paid = np.bincount(self.component, spent * self._drifts)
        self.estimate = np.divide(paid, whole, out=self.low.copy(), where=whole > 0)

    def _push(self, sweeps: int) -> None:
        start, target, rate, _ = self._follower.follow(self.options, self.rows, self.x)
        self._time, self._factors = push_mass(start, target, rate, self.mass, sweeps), None

    def shares(self) -> Numbers:
        """Roughly, of the time that the best policy spends in each row."""
        if self._factors is None and self._time is None:
            self._push(_SWEEPS)
        spent = self._time if self._factors is None else self._factors.time_spent(self.mass)
        assert spent is not None
        return np.asarray((spent if spent.any() else self.mass) / (spent.sum() or 1))
