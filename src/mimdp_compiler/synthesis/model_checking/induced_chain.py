"""Plays a strategy on Storm's own build of the model, which yields a chain for Storm to check.

Only the strategy's decisions are used: its weights, and how it updates its memory. The states,
probabilities, labels and rewards are Storm's.
"""

from functools import cached_property

import numpy as np

from mimdp_compiler.diagnostics import InternalError
from mimdp_compiler.storm.chains import Entries, induced_chain
from mimdp_compiler.storm.sparse_model import SparseModel
from mimdp_compiler.synthesis.kernels.arrays import Flags, Indices, Numbers
from mimdp_compiler.synthesis.model_checking.storm_model import Unfolded, numbers_like
from mimdp_compiler.synthesis.model_checking.storm_queries import PosedQuery
from mimdp_compiler.synthesis.problem.outcome import Refusal
from mimdp_compiler.synthesis.problem.strategy import Strategy
from mimdp_compiler.synthesis.quotient.choices import ones
from mimdp_compiler.synthesis.quotient.ragged import classify, owners
from mimdp_compiler.tolerances import WEIGHT_SUM


class Replay:
    """Raises an InternalError if the strategy does not fit the model."""

    def __init__(self, unfolded: Unfolded, strategy: Strategy) -> None:
        self._unfolded, self._strategy = unfolded, strategy
        self._exact = unfolded.model.is_exact
        self._node, self._move = owners(strategy.move_start), owners(strategy.branch_start)
        self._state = _matching_rows(unfolded.states, strategy.states)
        _require(self._state[0] == unfolded.arrays.initial[0], "starts elsewhere")
        self._choice = self._matching_choices()
        self._weight = _proportions(numbers_like(strategy.weight, self._exact), self._node)
        totals = np.bincount(self._node, strategy.weight.astype(float), len(self._state))
        _require(abs(totals - 1).max() < WEIGHT_SUM, "has weights that do not add up to 1")
        self._probability = self._matching_probabilities()

    def chain(self, question: PosedQuery) -> SparseModel:
        """A limit on cost must count what the move that is drawn costs, and not the average."""
        uneven = np.zeros(len(self._state), bool)
        for name in question.costs:
            if (paid := self._unfolded.model.rewards(name)[1]) is not None:
                first = self._choice[self._strategy.move_start[self._node]]
                uneven[self._node[paid[self._choice] != paid[first]]] = True
        if not question.costs:
            return self._merged
        if uneven.any() and (question.counts_steps or question.is_nested):
            raise Refusal(
                "it limits a cost together with steps or inside another property, and commands "
                "with different costs are enabled together"
            )
        return self._chain(uneven, as_mdp=True)

    @cached_property
    def _merged(self) -> SparseModel:
        return self._chain(np.zeros(len(self._state), bool), as_mdp=False)

    def _chain(self, split: Flags, *, as_mdp: bool) -> SparseModel:
        """A split node pays nothing, and only draws a move. Each move gets a node of its own."""
        apart = np.flatnonzero(split[self._node])
        extra = len(self._state) + np.arange(len(apart))
        row, share = self._node.copy(), self._weight.copy()
        row[apart], share[apart] = extra, ones(len(apart), self._exact)
        branches = Entries(
            np.concatenate([row[self._move], self._node[apart]]),
            np.concatenate([self._strategy.target, extra]).astype(np.int64),
            np.concatenate([share[self._move] * self._probability, self._weight[apart]]),
        )
        state = np.concatenate([self._state, self._state[self._node[apart]]])
        shares = Entries(row, self._choice, share)
        return induced_chain(self._unfolded.model, state, branches, shares, as_mdp=as_mdp)

    def _matching_choices(self) -> Indices:
        arrays, known = self._unfolded.arrays, self._unfolded.origins
        number = {origin: index for index, origin in enumerate(known)}
        theirs = np.array([number[origin] for origin in known])[arrays.origin]
        ours = [number.get(tuple(sorted(origin)), len(known)) for origin in self._strategy.origins]
        width = len(known) + 1
        wanted = self._state[self._node] * width + np.array(ours)[self._strategy.origin]
        offered = owners(arrays.choice_start) * width + theirs
        return _positions(offered, wanted, "takes a command that is not enabled")

    def _matching_probabilities(self) -> Numbers:
        """Branches of a move that differ only in memory share the probability of their state."""
        arrays, width = self._unfolded.arrays, len(self._unfolded.states)
        offered = owners(arrays.branch_start) * width + arrays.target
        wanted = self._choice[self._move] * width + self._state[self._strategy.target]
        branch = _positions(offered, wanted, "follows a branch that is not there")
        groups, group = np.unique(self._move * len(offered) + branch, return_inverse=True)
        needed = np.diff(arrays.branch_start)[self._choice].sum()
        _require(len(groups) == needed, "overlooks a branch")
        probability: Numbers = arrays.probability[branch]
        if len(groups) == len(group):
            return probability
        own = numbers_like(self._strategy.probability, self._exact)
        return np.asarray(probability * _proportions(own, group))


def _proportions(numbers: Numbers, group: Indices) -> Numbers:
    _require(bool((numbers > 0).all()), "has a probability that is not positive")
    totals = np.zeros(group.max() + 1, numbers.dtype)
    np.add.at(totals, group, numbers)
    return np.asarray(numbers / totals[group])


def _matching_rows(offered: Indices, wanted: Indices) -> Indices:
    rows = np.concatenate([offered, wanted.astype(np.int64)])
    key, _ = classify(rows.T, len(rows))
    return _positions(key[: len(offered)], key[len(offered) :], "visits a state that is not there")


def _positions(offered: Indices, wanted: Indices, complaint: str) -> Indices:
    order = np.argsort(offered, kind="stable")
    found = order[np.minimum(np.searchsorted(offered, wanted, sorter=order), len(offered) - 1)]
    _require(bool((offered[found] == wanted).all()), complaint)
    return found


def _require(condition: bool, complaint: str) -> None:
    if not condition:
        raise InternalError(f"the strategy does not fit Storm's build of the model: it {complaint}")
