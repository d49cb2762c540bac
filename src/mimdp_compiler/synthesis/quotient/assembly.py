"""Makes a product into a model whose runs all end, ordered for the kernels."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

import numpy as np

from mimdp_compiler.synthesis.kernels.arrays import END, Flags, Graph, Indices, Mdp
from mimdp_compiler.synthesis.kernels.chain_elimination import Elimination
from mimdp_compiler.synthesis.kernels.graphs import (
    components,
    drop_dead_ends,
    keep_end_components,
    mark_ancestors,
)
from mimdp_compiler.synthesis.quotient.choices import Choices, concatenate, reachable
from mimdp_compiler.synthesis.quotient.product import FINISH, Product, turnover_columns
from mimdp_compiler.synthesis.quotient.ragged import classify, starts_of
from mimdp_compiler.synthesis.quotient.reduction import shrink
from mimdp_compiler.synthesis.quotient.sums import Sums
from mimdp_compiler.tolerances import FADED

STAY, NO_SOURCE = -2, -1
_FREE_ORDERING_WORK, _ORDERING_WORK_PER_EDGE = 1_000_000, 40


@dataclass(frozen=True, eq=False)
class OrderedMdp:
    """State s is state `state[s]` of the product. Choice c is its choice `choice[c]`, or STAY.

    The rewards of `mdp` are the gains. `turnover` is as in `turnover_columns`.
    """

    mdp: Mdp
    state: Indices
    choice: Indices
    turnover: dict[int, int] = field(default_factory=dict)

    def commands(self, product: Product) -> tuple[Indices, Flags]:
        """By choice, its source or else NO_SOURCE, and whether every valuation has that there."""
        raw, source, always = (product.choices[x][self.choice] for x in ("raw", "source", "always"))
        has_command = (self.choice != STAY) & (raw != FINISH)
        return np.where(has_command, source.astype(np.int64), NO_SOURCE), has_command & always


def assemble(
    product: Product,
    finite: Collection[int],
    zero: Collection[int],
    positive: Collection[int],
    sums: Sums,
    *,
    small: bool,
) -> OrderedMdp | None:
    """Allows only strategies that keep the `finite` goals finite and the `zero` columns at 0.

    None if there is none, or if nothing adds to a column that must be `positive`. A `small` model
    has lost states that a strategy must mention.
    """
    choices = _ending_choices(product, [*finite, *sums.finite], zero, small=small)
    if not all((choices["gain"][:, column] > 0).any() for column in positive):
        return None
    size, initial, turnover = product.size, product.initial, turnover_columns(product.goals)
    if sums:
        choices, size, initial = sums.added(choices, size, initial)
        turnover |= sums.turnover
    model = order(choices, size, initial)
    return model and replace(model, turnover=turnover)


def _ending_choices(
    product: Product, finite: Collection[int], zero: Collection[int], *, small: bool
) -> Choices:
    size = product.size
    forbidden = [*zero, *(2 * goal + 1 for goal in finite)]
    columns = {"gain": product.choices["gain"], "choice": np.arange(len(product.choices))}
    choices = _without(replace(product.choices, columns=columns), forbidden).with_distinct_targets(
        size
    )
    if small:
        choices = shrink(choices, product.memory, product.initial)
    return _with_stays(product, choices, finite, forbidden)


def _without(choices: Choices, columns: list[int]) -> Choices:
    return choices.keep(np.asarray((choices["gain"][:, columns] == 0).all(axis=1)))


def _with_stays(
    product: Product, choices: Choices, finite: Collection[int], forbidden: list[int]
) -> Choices:
    """A run that stays in an end component for ever becomes a choice that ends it.

    Each choice inside a component gets such a twin, as a subfamily may keep any part of it.
    No run stays where a total would become infinite the wrong way.
    """
    is_open = np.array([memory.open for memory in product.memories])[product.memory[choices.owner]]
    final = np.zeros(choices["gain"].shape, bool)
    quiet = np.ones(len(choices), bool)
    for number, goal in enumerate(product.goals):
        if goal.target is None:
            gain = choices["gain"][:, 2 * number] * (-1 if goal.falls else 1)
            final[:, 2 * number + 1] = gain > 0
            quiet &= gain >= 0
        else:
            final[:, 2 * number + 1] = is_open[:, number]
    quiet &= ~final[:, [2 * goal + 1 for goal in finite]].any(axis=1)
    if quiet.any():
        graph = choices.graph(product.size)
        keep_end_components(graph, np.ones(product.size, bool), quiet)
    choices = choices.having(quiet=quiet, witness=np.arange(len(choices)))
    twins = np.flatnonzero(quiet & ~final[:, forbidden].any(axis=1))
    stays = choices.jumps(
        choices.owner[twins],
        choices.tag[twins],
        np.full(len(twins), END),
        gain=final[twins].astype(int).astype(choices["gain"].dtype),
        choice=np.full(len(twins), STAY, np.int32),
        witness=twins,
    )
    return concatenate([choices, stays]).by_owner()


def order(choices: Choices, size: int, initial: int) -> OrderedMdp | None:
    """A stay shares its `witness` with the choice that it is the twin of."""
    graph = choices.graph(size)
    usable, live = _usable(graph, initial)
    if not usable[graph.choice_start[initial] : graph.choice_start[initial + 1]].any():
        return None
    inside = usable.copy()
    if not usable.all():
        choices = choices.keep(usable)
    states, block_start, cyclic = _blocks(choices, live)
    if cyclic.any() or (choices.sources == choices.target).any():
        keep_end_components(graph, live, inside)
    else:
        inside[:] = False
    number = np.zeros(size, np.int32)
    number[states] = np.arange(len(states))
    choices = choices.renumbered(number).by_owner()
    stays, witness = choices["choice"] == STAY, np.full(len(choices), -1, np.int32)
    if stays.any():
        place = np.full(int(choices["witness"].max()) + 1, -1, np.int32)
        place[choices["witness"][~stays]] = np.flatnonzero(~stays)
        witness[stays] = place[choices["witness"][stays]]
    mdp = Mdp(
        choices.graph(len(states)),
        np.ascontiguousarray(choices.probability),
        choices["gain"],
        choices.tag.astype(np.int32),
        witness,
        choices["quiet"],
        block_start,
        cyclic,
        int(number[initial]),
        bool(stays.any()),
        bool(inside.any()),
    )
    return OrderedMdp(mdp, states, choices["choice"])


def _usable(graph: Graph, initial: int) -> tuple[Flags, Flags]:
    """The reachable choices after which END can be reached almost surely, and their states."""
    size = len(graph.choice_start) - 1
    usable = np.ones(len(graph.owner), bool)
    while True:
        drop_dead_ends(graph, np.ones(size, bool), usable)
        ends = np.arange(size) == END
        mark_ancestors(graph, usable, ends)
        if not (stranded := usable & ~ends[graph.owner]).any():
            break
        usable &= ~stranded
    live = reachable(graph, usable, initial)
    live[END] = True
    return usable & live[graph.owner], live


def _blocks(choices: Choices, live: Flags) -> tuple[Indices, Indices, Flags]:
    """The live states in their new order, where each block starts, and which blocks are cyclic."""
    edge_start = choices.branch_start[choices.state_starts(len(live))].astype(np.int64)
    low, high, target = (
        edge_start[:-1].copy(),
        edge_start[1:].copy(),
        choices.target.astype(np.uint32),
    )
    component = np.empty(len(live), np.int32)
    components(live, low, high, target, 0, component)
    states, sizes = np.flatnonzero(live), np.bincount(component[live])
    rank = _ranks(replace(choices, columns={}), component, live & (sizes[component] > 2))
    states = states[np.lexsort((rank[states], component[states]))]
    is_cyclic = sizes[1:] > 1
    opens = np.ones(len(is_cyclic), bool)
    opens[1:] = is_cyclic[1:] | is_cyclic[:-1]
    block_start = np.append(starts_of(sizes)[1:-1][opens], len(states))
    return states, block_start, is_cyclic[opens]


def _ranks(choices: Choices, component: Indices, entangled: Flags) -> Indices:
    rank = np.zeros(len(entangled), np.int64)
    if not entangled.any():
        return rank
    source, target = choices.sources, choices.target
    inner = entangled[source] & (component[source] == component[target]) & (source != target)
    number = np.cumsum(entangled) - 1
    source, target = number[source[inner]], number[target[inner]]
    _, edges = classify([source, target], len(source))
    start = starts_of(np.bincount(source[edges], minlength=number[-1] + 1))
    size, ends = len(start) - 1, target[edges].astype(np.uint32)
    # Only the order matters, so any rates will do that let every state leak.
    trial = Elimination(start.astype(np.uint32), ends, np.ones(len(ends)), np.full(size, FADED))
    is_sparse = trial.proceed(_FREE_ORDERING_WORK + _ORDERING_WORK_PER_EDGE * len(ends))
    # Against the order of exploration, fill and memory access both stay in a band.
    rank[entangled] = np.argsort(trial.order) if is_sparse else -np.arange(size)
    return rank
