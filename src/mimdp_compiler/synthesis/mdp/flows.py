"""Expected visits under strategies that policy iteration does not produce itself."""

from dataclasses import replace

import numpy as np

from mimdp_compiler.synthesis.kernels.arrays import END, Indices, Numbers
from mimdp_compiler.synthesis.mdp.policy_iteration import PolicyIteration
from mimdp_compiler.synthesis.quotient.assembly import order
from mimdp_compiler.synthesis.quotient.choices import Choices, numbers_of
from mimdp_compiler.synthesis.quotient.ragged import starts_of


def around_cycle(optimiser: PolicyIteration, state: int) -> tuple[Indices, Numbers]:
    """The flow of the policy from the state until it is back there."""
    return _flow(
        optimiser, optimiser.work.policy[1:][optimiser.work.live[1:]], state, stop_at=state
    )


def of_everything(optimiser: PolicyIteration) -> tuple[Indices, Numbers]:
    """The flow of drawing uniformly among the options, which visits every live state."""
    return _flow(
        optimiser, np.flatnonzero(optimiser.work.enabled), optimiser.model.mdp.initial, stop_at=END
    )


def of_all_best(optimiser: PolicyIteration) -> tuple[Indices, Numbers]:
    """The same among the options that are as good as the policy's, in rationals."""
    mdp, work = optimiser.model.mdp, optimiser.work
    firsts = mdp.graph.branch_start[:-1]
    ahead = np.add.reduceat(mdp.probability * work.value[mdp.graph.target], firsts)
    is_best = work.enabled & (work.cost + ahead == work.value[mdp.graph.owner])
    return _flow(optimiser, np.flatnonzero(is_best), mdp.initial, stop_at=END)


def _flow(
    optimiser: PolicyIteration, chosen: Indices, start: int, stop_at: int
) -> tuple[Indices, Numbers]:
    mdp, size = optimiser.model.mdp, len(optimiser.work.live)
    graph = mdp.graph
    everything = Choices(
        graph.owner, mdp.tag, graph.branch_start, graph.target, mdp.probability, {}
    )
    taken = everything.take(chosen.astype(np.int64))
    counts = np.bincount(taken.owner, minlength=size)
    share = numbers_of([1], optimiser.exact) / counts[taken.owner].astype(mdp.probability.dtype)
    states = np.flatnonzero(counts)
    zeros = np.zeros(len(states), np.int32)
    chain = replace(
        taken,
        owner=states,
        tag=zeros,
        branch_start=taken.branch_start[starts_of(counts[states])],
        target=np.where(taken.target == stop_at, END, taken.target),
        probability=taken.probability * np.repeat(share, taken.lengths),
        columns={"gain": zeros[:, None].astype(share.dtype), "choice": zeros, "quiet": zeros > 0},
    )
    model = order(chain.with_distinct_targets(size), size, start)
    assert model is not None
    inner = PolicyIteration(model, optimiser.matcher, [(0, 0)])
    inner.restrict(optimiser.box)
    inner.optimise([0])
    visits = np.zeros(size, share.dtype)
    visits[model.state[1:]] = inner.work.visits[1:]
    flow = visits[taken.owner] * share
    return chosen[flow > 0], flow[flow > 0]
