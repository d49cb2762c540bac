"""Answers questions on one model: a chain's by our own numerics, and all others by Storm.

Each of the two is the other's check. Storm is not asked where it is known to take too long.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cached_property, partial
from math import inf, isclose, isfinite, nextafter, ulp
from typing import NamedTuple

import numpy as np

from mimdp_compiler.caching import cached_method
from mimdp_compiler.storm.sparse_model import Estimate, SparseModel, Unsupported
from mimdp_compiler.synthesis.chains.chain import Plan, Unsolved
from mimdp_compiler.synthesis.model_checking.chain_formulas import ChainChecker, StateValues
from mimdp_compiler.synthesis.model_checking.signed_values import SignedSolver
from mimdp_compiler.synthesis.model_checking.storm_queries import PosedQuery, Shape
from mimdp_compiler.synthesis.model_checking.storm_values import Numerics, plainest
from mimdp_compiler.synthesis.problem.double_range import to_double
from mimdp_compiler.synthesis.problem.outcome import Number, Refusal
from mimdp_compiler.synthesis.workers.processes import isolated
from mimdp_compiler.tolerances import (
    AGREEMENT,
    CHAIN_ACCURACY,
    LARGEST_BELOW_ONE,
    LEAST_PIVOT,
    SMALLEST_DOUBLE,
    TINY,
)

STORM = "Storm"
_DIRECT = "direct evaluation"
_PROVED_BY_STORM = (Shape.STEPS, Shape.EQUATIONS)
# Up to so many states, Storm's rationals are quick for any property.
_FEW_STATES = 100
# In operations on branches: about a second of Storm's uniformisation.
_BRIEFLY = 5 * 10**8
_LIKE_A_STEP = 10


class Opinion(NamedTuple):
    method: str
    value: Number
    agrees: bool


class _Own(NamedTuple):
    answer: StateValues
    method: str


class ModelChecker:
    """It answers at the initial states of the model that `build(exactly)` makes."""

    def __init__(self, build: Callable[[bool], SparseModel], numerics: Numerics) -> None:
        self.storm, self._numerics = SignedSolver(build, numerics), numerics
        self.exact_values, self.extremes = self.storm.exact_values, self.storm.extremes
        self._accuracy = min(CHAIN_ACCURACY, numerics.precision / 10)

    @property
    def model(self) -> SparseModel:
        return self.storm.model

    @cached_method
    def values(self, question: PosedQuery) -> list[Number]:
        """Fractions where they are exact, and otherwise doubles within the precision."""
        if own := self._primary(question):
            errors = 2 * self._accuracy * own.answer.scale
            found = map(Estimate, own.answer.value.tolist(), errors.tolist())
            # Gains and losses may cancel, and the smallest double stands for any smaller number.
            return [
                0.0 if abs(x.value) <= max(x.error, SMALLEST_DOUBLE) < inf else plainest(x)
                for x in found
            ]
        beyond = Refusal("a value may be too large for a double, and has no rational form")
        if question.shape is Shape.TIMED and question.query:
            raise beyond
        if question.timed_parts:
            try:
                ChainChecker(self.storm.doubles).label_timed_parts(question, Plan(self._accuracy))
            except Unsolved:
                raise beyond from None
        return self.storm.values(question)

    def method(self, question: PosedQuery) -> str:
        """What `values` come from."""
        own = self._primary(question)
        return STORM if own is None else own.method

    def has_too_many_steps(self, question: PosedQuery) -> bool:
        """Storm takes every one, where we stop once a chain's values have settled."""
        if question.shape is not Shape.STEPS or not isfinite(question.horizon):
            return False
        work = question.horizon * (self.model.transitions + _LIKE_A_STEP)
        return work > 10 * _BRIEFLY and self._primary(question) is not None

    def value_near(self, question: PosedQuery, threshold: Fraction, position: int) -> Number:
        """A value that is on the right side of the threshold, wherever that can be decided."""
        value, own = self.values(question)[position], self._primary(question)
        if isinstance(value, Fraction) or not isclose(value, threshold, rel_tol=AGREEMENT):
            return value
        if own and (question.shape not in _PROVED_BY_STORM or not self._numerics.rational):
            answer = own.answer.at([position])
            if excess := answer.excess(threshold)[0]:
                return _beyond(value, threshold, 1 if excess > 0 else -1)
            exact = self.exact_values(question) if answer.scale[0] else None
            return exact[position] if exact else threshold
        if threshold in (0, 1) and (extremes := self.extremes(question)):
            extreme = extremes[position]
            inside = min(max(value, SMALLEST_DOUBLE), LARGEST_BELOW_ONE)
            return inside if extreme is None else extreme
        exact = self.exact_values(question)
        return exact[position] if exact else value

    def second_opinion(self, question: PosedQuery, position: int = 0) -> Opinion | None:
        """By another computation than `values`. It disagrees only if it can be relied on."""
        value = self.values(question)[position]
        if (own := self._primary(question)) is None:
            return self.own_support(question, value, position)
        scale = own.answer.scale[position]
        if question.shape in _PROVED_BY_STORM:
            scale = max(scale, abs(float(value)))
        for other, is_sure in self._storms_opinions(question, position):
            if (agrees := _agree(value, other, scale)) or is_sure:
                return Opinion(STORM, other, agrees)
        second = self._own(question, True)
        if second is None or second.method == own.method == _DIRECT:
            return None
        other = float(second.answer.value[position])
        return Opinion(second.method, other, _agree(value, other, scale))

    def own_support(self, question: PosedQuery, value: Number, position: int = 0) -> Opinion | None:
        """For a value of Storm's. That may have needed rationals, so ours cannot refute it."""
        if (own := self._own(question)) is None:
            return None
        other = float(own.answer.value[position])
        scale = max(own.answer.scale[position], abs(other))
        return Opinion(own.method, other, True) if _agree(value, other, scale) else None

    def _storms_opinions(
        self, question: PosedQuery, position: int
    ) -> Iterator[tuple[Number, bool]]:
        """Each with whether it is exact.

        Its iteration for long-run values has no limit on effort, so only its rationals are used.
        """
        is_small = self.model.states <= _FEW_STATES
        if self.has_too_many_steps(question):
            return
        with suppress(Unsupported, Refusal):
            if question.shape in _PROVED_BY_STORM:
                yield from ((x[position], False) for x in self.storm.brief_values(question))
            if question.shape is not Shape.TIMED:
                if is_small and (exact := self.exact_values(question)):
                    yield exact[position], True
            elif not question.foreign_parts:
                chain = self._checker.chain
                steps = float(chain.flow(chain.everywhere).max()) * question.horizon
                # It crashes on some, such as `W<=t` on a model of one state.
                ask = partial(self.storm.quick_values, question)
                if steps * len(chain.target) <= _BRIEFLY and (found := isolated(ask)):
                    yield found[position], False

    @cached_method
    def _primary(self, question: PosedQuery) -> _Own | None:
        """Ours, unless there are rationals and they are wanted or needed."""
        numerics = self._numerics
        if question.shape is Shape.TIMED or not (numerics.rational and question.formula):
            return self._own(question)
        is_delicate = numerics.exact or numerics.vanishes or self.model.states <= _FEW_STATES
        if (self.model.is_exact and is_delicate) or self.storm.may_overflow:
            return None
        if (own := self._own(question)) and self.storm.is_signed(question.paid):
            size = abs(own.answer.value)
            # Rounding may have made up all of a value that cancels, or a loop's endless pay.
            if (self._accuracy * own.answer.scale > numerics.precision / 100 * size).any() or (
                question.is_total and (size == inf).any()
            ):
                return None
        if own and question.shape in _PROVED_BY_STORM:
            faint = abs(own.answer.value) < LEAST_PIVOT
            # Only the graph shows that a 0 is no underflow, and steps do not consult it.
            if (faint & ((own.answer.value != 0) | (question.shape is Shape.STEPS))).any():
                return None
        return own

    @cached_method
    def _own(self, question: PosedQuery, second: bool = False, /) -> _Own | None:
        if question.query is None or not self.model.is_chain:
            return None
        plan = Plan(self._accuracy, second)
        decides = second or question.shape is Shape.TIMED or not self._numerics.rational
        try:
            with np.errstate(over="ignore", invalid="ignore"):
                answer = self._checker.answer(question, plan, decides_ties=decides)
        except Unsolved:
            return None
        return _Own(answer, " with ".join(plan.used) or _DIRECT)

    @cached_property
    def _checker(self) -> ChainChecker:
        return ChainChecker(self.model)


def _agree(value: Number, other: Number, scale: float) -> bool:
    mine, theirs = to_double(value), to_double(other)
    if not (isfinite(mine) and isfinite(theirs)):
        return value == other
    return abs(mine - theirs) <= AGREEMENT * float(scale) + 2 * ulp(mine) + TINY


def _beyond(value: Number, threshold: Fraction, side: int) -> Number:
    """A double may have been rounded onto the threshold, or over it."""
    if side * (Fraction(value) - threshold) <= 0:
        value = float(threshold)
    if side * (Fraction(value) - threshold) <= 0:
        value = nextafter(value, side * inf)
    # A positive value that has underflowed must still be shown as 0.
    return Fraction(value) / 4 if abs(value) == SMALLEST_DOUBLE else value
