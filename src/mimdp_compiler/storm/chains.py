"""Makes a Markov chain for Storm out of the states and choices of a model that it has built."""

from typing import Any, NamedTuple

import numpy as np

from mimdp_compiler.storm.session import storm
from mimdp_compiler.storm.sparse_model import SparseModel
from mimdp_compiler.storm.state_arrays import Array


class Entries(NamedTuple):
    """A sparse matrix in any order. Entries in the same place add up."""

    row: Array
    column: Array
    value: Array


def induced_chain(
    source: SparseModel, state: Array, branches: Entries, shares: Entries, *, as_mdp: bool
) -> SparseModel:
    """Node n has the labels of `state[n]`, and so is initial if that state is.

    A node pays the rewards of the source's choices, and of its state, in the proportions that
    its row of `shares` gives.
    """
    stormpy = storm()
    number = stormpy.Rational if source.is_exact else float
    branches = summed(branches)
    builder = stormpy.datastructures.SparseMatrixBuilder[number](
        rows=len(state), columns=len(state), entries=len(branches.row)
    )
    builder.add_next_values(
        branches.row.tolist(), branches.column.tolist(), listed(branches.value, source), []
    )
    rewards = {
        name: stormpy.models.SparseRewardModel[number](*_rewards(source, name, state, shares))
        for name in source.reward_names
    }
    parts = stormpy.models.SparseModelComponents[number](
        builder.build(), _labelling(source, state), rewards
    )
    kind = stormpy.models.SparseMdp if as_mdp else stormpy.models.SparseDtmc
    return SparseModel(source.program, kind[number](parts))


def summed(entries: Entries) -> Entries:
    """The same matrix, row by row, with one entry in each place."""
    place = entries.row.astype(np.int64) * (int(entries.column.max()) + 1) + entries.column
    order = np.argsort(place, kind="stable")
    first = np.flatnonzero(np.diff(place[order], prepend=-1))
    kept = order[first]
    values = np.add.reduceat(entries.value[order], first)
    return Entries(entries.row[kept], entries.column[kept], values)


def _rewards(
    source: SparseModel, name: str, state: Array, shares: Entries
) -> list[list[Any] | None]:
    def by_node(paid: Array) -> list[Any]:
        total = np.zeros(len(state), shares.value.dtype)
        np.add.at(total, shares.row, shares.value * paid)
        return listed(total, source)

    by_state, by_choice = source.rewards(name)
    return [
        None if by_state is None else by_node(by_state[state[shares.row]]),
        None if by_choice is None else by_node(by_choice[shares.column]),
    ]


def _labelling(source: SparseModel, state: Array) -> Any:
    stormpy = storm()
    labelling = stormpy.models.StateLabeling(len(state))
    for label in source.sparse.labeling.get_labels():
        nodes = np.flatnonzero(source.marked(label)[state]).tolist()
        labelling.add_label(label)
        labelling.set_states(label, stormpy.datastructures.BitVector(len(state), nodes))
    return labelling


def listed(numbers: Array, source: SparseModel) -> list[Any]:
    plain: list[Any] = numbers.tolist()
    return [storm().Rational(str(number)) for number in plain] if source.is_exact else plain
