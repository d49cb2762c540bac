"""Evaluates a property on a chain, with our own numerics."""

from collections.abc import Mapping
from functools import cached_property, reduce
from math import inf
from typing import NamedTuple, Protocol

import numpy as np

from mimdp_compiler.semantics.expressions.arithmetic import COMPARISONS
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.expressions import Expr, Operator, Query
from mimdp_compiler.synthesis.chains import values
from mimdp_compiler.synthesis.chains.chain import Chain, Plan, Unsolved
from mimdp_compiler.synthesis.chains.values import Probabilities
from mimdp_compiler.synthesis.kernels.arrays import Flags, Numbers, Uint32s
from mimdp_compiler.synthesis.model_checking.storm_queries import PosedQuery
from mimdp_compiler.tolerances import CHAIN_TIE, SMALLEST_DOUBLE

_CONNECTIVES: Mapping[Operator, np.ufunc] = {
    Operator.AND: np.logical_and,
    Operator.OR: np.logical_or,
    Operator.IMPLIES: np.less_equal,
    Operator.IFF: np.equal,
    Operator.EQ: np.equal,
    Operator.NE: np.not_equal,
}


class ChainModel(Protocol):
    """A chain with labels and rewards, whether Storm has built it or the explorer."""

    @property
    def states(self) -> int: ...
    @property
    def initial(self) -> list[int]: ...
    @property
    def is_continuous(self) -> bool: ...
    @property
    def reward_names(self) -> list[str]: ...
    def rows(self) -> tuple[Uint32s, Uint32s, Numbers]: ...
    def marked(self, label: str, /) -> Flags: ...
    def rewards(self, name: str, /) -> tuple[Numbers | None, Numbers | None]: ...
    def values_everywhere(self, formula: str, /) -> Numbers: ...
    def set_label(self, label: str, marked: Flags, /) -> None: ...


class StateValues(NamedTuple):
    """By state. Errors are relative to `scale`. Only a probability has a `complement`."""

    value: Numbers
    scale: Numbers
    complement: Numbers | None = None

    def at(self, states: list[int]) -> "StateValues":
        complement = None if self.complement is None else self.complement[states]
        return StateValues(self.value[states], self.scale[states], complement)

    def excess(self, threshold: e.Value) -> Numbers:
        """Over the threshold; 0 where the difference is within the error."""
        if self.complement is not None and threshold > 0.5:
            excess = float(1 - threshold) - self.complement
        else:
            excess = self.value - float(threshold)
        return np.where(np.isfinite(excess) & (abs(excess) <= CHAIN_TIE * self.scale), 0, excess)


class ChainChecker:
    def __init__(self, model: ChainModel) -> None:
        self._model = model

    @cached_property
    def chain(self) -> Chain:
        start, target, rate = self._model.rows()
        return Chain(start, target, np.maximum(rate, SMALLEST_DOUBLE), self._model.is_continuous)

    def answer(self, question: PosedQuery, plan: Plan, *, decides_ties: bool) -> StateValues:
        """It is at the initial states.

        Unless it `decides_ties`, an inner value that seems to equal its bound is `Unsolved`.
        """
        assert question.query
        at = ~self.chain.everywhere
        at[self._model.initial] = True
        found = (
            _Evaluation(self._model, self.chain, question, plan, decides_ties)
            .answer(question.query, at)
            .at(self._model.initial)
        )
        if question.complemented and found.complement is not None:
            return StateValues(found.complement, found.scale, found.value)
        return found

    def label_timed_parts(self, question: PosedQuery, plan: Plan) -> None:
        evaluation = _Evaluation(self._model, self.chain, question, plan, decides_ties=True)
        for label, query in question.timed_parts:
            self._model.set_label(label, evaluation.holds(query))


class _Evaluation(NamedTuple):
    model: ChainModel
    chain: Chain
    question: PosedQuery
    plan: Plan
    decides_ties: bool

    def answer(self, query: Query, at: Flags | None = None) -> StateValues:
        if formula := dict(self.question.foreign_parts).get(query):
            value = self.model.values_everywhere(formula)
            return StateValues(value, abs(value))
        if query.operator == "R":
            return self._reward(query, at)
        if query.operator == "S":
            found = values.long_run_share(self.chain, self.holds(query.path), plan=self.plan)
        else:
            found = self._path(query.path, at)
        return StateValues(found.value, np.minimum(*found), found.complement)

    def holds(self, expr: Expr) -> Flags:
        match expr:
            case e.LabelName(name):
                return self.model.marked(name)
            case e.Literal(value):
                return self.chain.everywhere & bool(value)
            case e.Unary(Operator.NOT, operand):
                return ~self.holds(operand)
            case e.Chain(operands, (operator, *_)):
                return reduce(_CONNECTIVES[operator], map(self.holds, operands))
            case e.Binary(operator, left, right):
                return np.asarray(_CONNECTIVES[operator](self.holds(left), self.holds(right)))
            case e.Conditional(test, then, otherwise):
                return np.where(self.holds(test), self.holds(then), self.holds(otherwise))
        assert isinstance(expr, Query) and expr.relation and isinstance(expr.threshold, e.Literal)
        found = self.answer(expr)
        excess = found.excess(expr.threshold.value)
        if not self.decides_ties and ((excess == 0) & (found.scale > 0)).any():
            raise Unsolved
        return np.asarray(COMPARISONS[expr.relation](excess, 0))

    def _path(self, path: Expr, at: Flags | None) -> Probabilities:
        if isinstance(path, e.Unary):
            return self._path(path.operand, at).negated
        if not isinstance(path, e.Temporal):
            return values.certain(self.holds(path))
        *others, last = map(self.holds, path.operands)
        everywhere = self.chain.everywhere
        match path.operator:
            case "X":
                return values.next_state(self.chain, last, *self._interval(path))
            case "F" | "U":
                return self._until(path, others[0] if others else everywhere, last, at)
            case "G" | "R":
                return self._until(path, ~others[0] if others else everywhere, ~last, at).negated
        return self._until(path, ~last, ~others[0] & ~last, at).negated

    def _until(self, path: e.Temporal, safe: Flags, goal: Flags, at: Flags | None) -> Probabilities:
        lower, upper = self._interval(path)
        window = path.windows[0] if path.windows else e.Window()
        is_open = self.chain.continuous and (window.lower_strict or window.upper_strict)
        if lower > upper or (lower == upper and is_open):
            return values.certain(~self.chain.everywhere)
        found = values.until(self.chain, safe, goal, lower, upper, at=at, plan=self.plan)
        return found.within(safe) if window.lower_strict else found

    def _interval(self, path: e.Temporal) -> tuple[float, float]:
        if not path.windows:
            return 0, inf
        [window] = path.windows
        lower = float(window.lower.value) if isinstance(window.lower, e.Literal) else 0
        upper = float(window.upper.value) if isinstance(window.upper, e.Literal) else inf
        if self.chain.continuous:
            return lower, upper
        return lower + window.lower_strict, upper - window.upper_strict

    def _reward(self, query: Query, at: Flags | None) -> StateValues:
        path, chain, plan = query.path, self.chain, self.plan
        assert isinstance(path, e.Temporal)
        name = query.reward if isinstance(query.reward, str) else self.model.reward_names[0]
        by_state, by_jump = self.model.rewards(name)
        reward = np.zeros(self.model.states) if by_state is None else by_state.astype(float)
        if by_jump is not None and path.operator != "I":
            pace = chain.flow(chain.everywhere) if chain.continuous else 1
            reward = reward + by_jump.astype(float) * pace
        if not np.isfinite(reward).all():
            raise Unsolved
        time = max(self._interval(path)[1], 0)
        goal = self.holds(path.operands[0]) if path.operands else chain.everywhere

        def value_of(paid: Numbers) -> Numbers:
            match path.operator:
                case "F":
                    return values.reward_until(chain, paid, goal, at=at, plan=plan)
                case "C":
                    return values.cumulative_reward(chain, paid, time, at=at, plan=plan)
                case "I":
                    return values.instant_reward(chain, paid, time, at=at, plan=plan)
            return values.long_run_reward(chain, paid, plan=plan)

        value = value_of(reward)
        if np.isnan(value if at is None else value[at]).any():
            raise Unsolved
        return StateValues(value, value if reward.min() >= 0 else value_of(abs(reward)))
