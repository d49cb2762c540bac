"""Finds the best deterministic policy of one subfamily for a weighted sum of gains."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mimdp_compiler.semantics.parameters.space import Box
from mimdp_compiler.synthesis.kernels import arrays as a
from mimdp_compiler.synthesis.kernels.arrays import Flags, Indices, Number, Numbers
from mimdp_compiler.synthesis.kernels.first_policy import head_for_the_end
from mimdp_compiler.synthesis.kernels.masking import restrict
from mimdp_compiler.synthesis.kernels.policies import measure, optimise
from mimdp_compiler.synthesis.kernels.scoring import score
from mimdp_compiler.synthesis.mdp.stiffness import Stiffness
from mimdp_compiler.synthesis.quotient.assembly import OrderedMdp
from mimdp_compiler.synthesis.quotient.tags import Matcher
from mimdp_compiler.tolerances import ITERATION_ACCURACY, ROUNDING, TINY_GAIN

Term = tuple[int, int]
"""A gain column and its factor, which is 1, -1 or 0."""

_FIRST_EFFORT = a.Effort(200, sweeps=2_000, tolerance=ITERATION_ACCURACY, has_slow_cycles=True)
_EXACT_EFFORT = a.Effort(1 << 60, sweeps=0, tolerance=0, has_slow_cycles=False)
_CALLS_BEFORE_TIMING = 8
_NEVER = 1 << 62
_SHORT_RUN = 5_000
_LARGE_MODEL = 20_000


class Undecided(Exception):
    """Doubles cannot settle the question."""


class Stiff(Undecided):
    """The policy is a good one, but only rationals can tell whether it is the best."""


class NegativeCycle(Undecided):
    """The policy circles through `state` for ever, and gains by it."""

    def __init__(self, state: int) -> None:
        super().__init__(state)
        self.state = state


@dataclass(frozen=True, eq=False)
class Scores:
    """See the `score` kernel. `loss` and `dissent` are by slot, `relevant` by parameter."""

    loss: Numbers
    dissent: Numbers
    relevant: Flags

    def add(self, other: "Scores", loss: Numbers) -> None:
        """In place. The `loss` is the other's, in the units of these."""
        self.loss[:] += loss
        self.dissent[:] += other.dissent
        self.relevant[:] |= other.relevant


def blank_scores(slot_start: Sequence[int]) -> Scores:
    slots = slot_start[-1]
    return Scores(np.zeros(slots), np.zeros(slots), np.zeros(len(slot_start) - 1, bool))


class PolicyIteration:
    """Each call starts from the policy that the one before it left.

    In doubles, a signed term is minimised less its blur. So the result, less its own blur, is a
    bound even for a policy with a far greater turnover, whose advantage rounding would hide.
    """

    def __init__(self, model: OrderedMdp, matcher: Matcher, terms: Sequence[Term]) -> None:
        self.model, self.matcher, self.objective = model, matcher, terms[0]
        columns, factors = zip(*terms, strict=True)
        dtype = model.mdp.probability.dtype
        reward = model.mdp.reward[:, list(columns)] * np.array(factors, dtype)
        self.exact = dtype.kind == "O"
        self._is_maximum = bool((reward[:, 0] <= 0).all() and reward[:, 0].any())
        self.blurs: list[Number] = [0] * len(terms)
        """For each term, that of its last total."""
        self._signed = [] if self.exact else _cancelling(model, terms)
        turnovers = [model.turnover[columns[term]] for term in self._signed]
        reward = np.hstack([reward, model.mdp.reward[:, turnovers]])
        self._mdp = model.mdp._replace(reward=np.ascontiguousarray(reward, dtype))
        self._has_tiny_gains = not self.exact and bool((abs(reward[reward != 0]) < TINY_GAIN).any())
        self._effort = _EXACT_EFFORT if self.exact else _FIRST_EFFORT
        self.work = _work(model.mdp)
        self._factors = _factors(model.mdp)
        self._banned = self._nothing = np.zeros(len(model.choice), bool)
        self._weights = np.array([1] + [0] * (reward.shape[1] - 1), dtype)
        self.box: Box = ()
        self._calls = 0
        self._stiffness = Stiffness(model.mdp)

    def replace_objective(self, gains: Numbers) -> None:
        """New gains for the column of the first term, whose factor is 1. The policy stays."""
        self.model.mdp.reward[:, self.objective[0]] = self._mdp.reward[:, 0] = gains
        self._is_maximum = bool((gains <= 0).all() and gains.any())
        self._has_tiny_gains |= not self.exact and bool((abs(gains[gains != 0]) < TINY_GAIN).any())

    def restrict(
        self, box: Box, policy: Indices | None = None, banned: Flags | None = None
    ) -> bool:
        """False if no strategy of any member can end its runs."""
        if policy is not None:
            self.work.policy[:] = policy
        self.box, self._banned = box, self._nothing if banned is None else banned
        self.matcher.match(box)
        arguments = self._mdp, self.work, self.matcher.possible, self._banned, self._weights
        return restrict(*arguments)

    @property
    def has_choices(self) -> bool:
        return bool(np.count_nonzero(self.work.enabled) >= np.count_nonzero(self.work.live))

    def can_gain(self, column: int) -> bool:
        return bool((self.model.mdp.reward[self.work.enabled, column] != 0).any())

    def least(self, weights: Sequence[Number]) -> Number:
        """The least total of the weighted terms. It is quicker than `optimise`, but has no flow."""
        if self._signed:
            return sum(w * x for w, x in zip(weights, self.optimise(weights), strict=True))
        self.optimise(weights, measuring=False)
        return self.work.value[self._mdp.initial]

    def optimise(self, weights: Sequence[Number], *, measuring: bool = True) -> list[Number]:
        """Minimise the weighted terms, and return each term's total."""
        if self._has_tiny_gains:
            raise Undecided
        self._calls += 1
        if self._calls == _CALLS_BEFORE_TIMING and self._has_short_runs():
            self._effort = self._effort._replace(has_slow_cycles=False)
        self._weights[:] = [*weights, *(-ROUNDING * weights[term] for term in self._signed)]
        if self._calls == 1 and not self.exact and len(self._mdp.probability) > _LARGE_MODEL:
            head_for_the_end(self._mdp, self.work, self._weights)
        totals = np.zeros_like(self._weights)
        while True:
            tools = self._mdp, self.work, self._factors
            status, state = optimise(*tools, self._weights, self._effort)
            if status == a.SOLVED and measuring:
                status = measure(*tools, self._effort, totals)
            if status == a.SOLVED and (self.exact or self._is_in_range(totals)):
                if self._effort.has_slow_cycles and self._stiffness.is_in_doubt(self.work):
                    raise Stiff
                return self._without_turnovers(totals.tolist())
            self.work.correction[:] = 0
            if status == a.NEEDS_ROOM:
                room = 2 * len(self._factors.column)
                entry = np.zeros(room, totals.dtype)
                self._factors = self._factors._replace(
                    column=np.zeros(room, np.uint32), entry=entry
                )
            elif status == a.NEEDS_EFFORT:
                self._factors.too_dense[:] = _NEVER
                # Either method may be the one that works, so they come to get the same effort.
                operations = 4 * self._effort.operations_per_branch
                sweeps = max(2 * self._effort.sweeps, operations)
                self._effort = self._effort._replace(
                    operations_per_branch=operations, sweeps=sweeps
                )
            else:
                self.work.value[:] = self.work.visits[:] = 0
                raise NegativeCycle(int(state)) if status == a.NEGATIVE_CYCLE else Undecided

    def _without_turnovers(self, totals: list[Number]) -> list[Number]:
        count = len(self.blurs)
        if self._signed:
            turnover = dict(zip(self._signed, totals[count:], strict=True))
            self.blurs = [ROUNDING * turnover.get(term, 0) for term in range(count)]
        return totals[:count]

    def _is_in_range(self, totals: Numbers) -> bool:
        """A maximum that something adds to cannot be 0, so it has underflowed."""
        is_maximum = self._is_maximum and self._weights[0] > 0 and not self._weights[1:].any()
        is_tiny = is_maximum and self.work.value[self._mdp.initial] > -TINY_GAIN
        return bool(np.isfinite(totals).all()) and not (
            is_tiny and self.can_gain(self.objective[0])
        )

    def _has_short_runs(self) -> bool:
        """Then no gain that a double misses can add up to anything, under any policy."""
        mdp = self.model.mdp
        if self.exact or mdp.has_end_components or not mdp.cyclic.any():
            return False
        steps = mdp._replace(reward=np.ones((len(mdp.tag), 1)))
        timer = PolicyIteration(
            replace(self.model, mdp=steps, turnover={}), Matcher(self.matcher.table), [(0, -1)]
        )
        # It would otherwise find out again, step by step, how much room and effort are needed.
        timer._effort, timer._factors = self._effort, self._factors
        timer.restrict(self.matcher.table.box)
        try:
            timer.least([1])
        except Undecided:
            return False
        return bool(timer.work.value.min() > -_SHORT_RUN)

    def recover(self) -> None:
        """After a negative cycle, go back to a policy that ends its runs."""
        self.restrict(self.box, banned=self._banned)

    def flow(self) -> tuple[Indices, Numbers]:
        """The policy's choices in the states that it visits, and how often it takes each."""
        states = np.flatnonzero(self.work.visits[1:] > 0) + 1
        return self.work.policy[states], self.work.visits[states]

    def totals(self, choices: Indices, visits: Numbers) -> list[Number]:
        reward = self._mdp.reward[choices, : len(self.blurs)]
        return list((visits[:, None] * reward).sum(axis=0).tolist())

    def scores(self) -> Scores:
        tags, slots = self.matcher.tags, self.matcher.slot_start
        result = blank_scores(slots)
        outputs = result.loss, result.dissent, result.relevant
        score(self._mdp, self.work, tags, self.matcher.certain, *outputs)
        return result


def _cancelling(model: OrderedMdp, terms: Sequence[Term]) -> list[int]:
    """The terms that have both gains and losses, if only within one choice."""

    def cancels(column: int) -> bool:
        net, turnover = model.mdp.reward[:, [column, model.turnover[column]]].T
        return bool((net != turnover).any() and (net != -turnover).any())

    return [
        i for i, (c, factor) in enumerate(terms) if factor and c in model.turnover and cancels(c)
    ]


def _work(mdp: a.Mdp) -> a.Work:
    states, choices = len(mdp.graph.choice_start) - 1, len(mdp.tag)
    dtype: Any = mdp.probability.dtype
    return a.Work(
        np.zeros(states, bool),
        np.zeros(choices, bool),
        np.zeros(choices, np.uint32),
        np.zeros(states, np.uint32),
        np.zeros(choices, dtype),
        mdp.graph.choice_start[:-1].copy(),
        *(np.zeros(states, dtype) for _ in range(4)),
    )


def _factors(mdp: a.Mdp) -> a.Factors:
    states, dtype = len(mdp.graph.choice_start) - 1, mdp.probability.dtype
    room = 4 * int(np.diff(mdp.block_start)[mdp.cyclic].sum()) + 64
    return a.Factors(
        order=np.zeros(states, np.uint32),
        order_end=np.zeros(len(mdp.cyclic), np.int64),
        part=np.zeros(states, np.int32),
        part_end=np.zeros(states + 1, np.int64),
        iterated=np.zeros(states, bool),
        too_dense=np.full(len(mdp.cyclic), _NEVER),
        lower=np.zeros(states, np.uint32),
        upper=np.zeros(states, np.uint32),
        end=np.zeros(states, np.uint32),
        pivot=np.zeros(states, dtype),
        leak=np.zeros(states, dtype),
        column=np.zeros(room, np.uint32),
        entry=np.zeros(room, dtype),
    )
