"""From expected visits to a strategy in the model's own states and commands."""

from dataclasses import replace

import numpy as np

from mimdp_compiler.synthesis.kernels.arrays import END, Indices, Numbers
from mimdp_compiler.synthesis.kernels.graphs import keep_end_components
from mimdp_compiler.synthesis.mdp.column_generation import Optimum
from mimdp_compiler.synthesis.mdp.constrained import ConstrainedMdp
from mimdp_compiler.synthesis.mdp.policy_iteration import PolicyIteration
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.synthesis.problem.strategy import Strategy
from mimdp_compiler.synthesis.quotient.assembly import STAY
from mimdp_compiler.synthesis.quotient.choices import (
    Choices,
    concatenate,
    numbers_of,
    ones,
    reachable,
)
from mimdp_compiler.synthesis.quotient.product import FINISH, Product
from mimdp_compiler.synthesis.quotient.ragged import classify, classify_lists, members_of
from mimdp_compiler.synthesis.quotient.relaxation import Relaxation

_Memory = dict[str, int | bool | str]


def extract_strategy(solver: ConstrainedMdp, optimum: Optimum) -> Strategy:
    """The solver must be that of one valuation of an MDP, and not `small`."""
    relaxation, product = solver.quotient.relaxation, solver.quotient.product(solver.demand.goals)
    assert solver.optimiser is not None
    moves = _active_moves(relaxation, product, solver.optimiser, optimum, solver.demand.infinite)
    return strategy_from_moves(solver.problem, relaxation, product, moves)


def strategy_from_moves(
    problem: Problem, relaxation: Relaxation, product: Product, moves: Choices
) -> Strategy:
    """Each move has a `weight`, and the number of its relaxed choice as `raw`.

    Nodes are the product's states, then the same again for a run that has chosen to stay in an end
    component, then the model's states for a run in which every goal is decided.
    """
    size = 2 * product.size + relaxation.size
    state = np.concatenate([product.state, product.state, np.arange(relaxation.size)])
    moves = _reachable(moves.by_owner(), size, product.initial)
    moves = _reachable(_completed(relaxation, moves, state), size, product.initial)
    nodes = np.flatnonzero(np.bincount(moves.owner, minlength=size))
    _, weight = np.unique(moves["weight"], return_inverse=True)
    move, _ = classify([moves["raw"], weight], len(moves))
    behaviour, _ = classify_lists(moves.state_starts(size), nodes, move)
    _, examples = classify([state[nodes]], len(nodes))
    if len(classify([state[nodes], behaviour], len(nodes))[1]) == len(examples):
        chosen, _ = members_of(moves.state_starts(size), nodes[examples])
        return _memoryless(relaxation, moves["raw"][chosen], moves["weight"][chosen])
    memory = np.concatenate([product.memory, product.memory + len(product.memories)])
    memory = np.append(memory, np.zeros(relaxation.size, memory.dtype))
    memories = [
        _describe(problem, product, number, staying)
        for staying in (False, True)
        for number in range(len(product.memories))
    ]
    return _strategy(relaxation, moves, state, product.initial, memory, memories)


def _active_moves(
    relaxation: Relaxation,
    product: Product,
    optimiser: PolicyIteration,
    optimum: Optimum,
    infinite: tuple[int, ...],
) -> Choices:
    model, mdp, size = optimiser.model, optimiser.model.mdp, len(optimiser.work.live)
    share = _shares(optimiser, optimum)
    stays = (model.choice == STAY) & (share > 0)
    inside = optimiser.work.enabled & mdp.quiet & bool(stays.any())
    if stays.any():
        keep_end_components(mdp.graph, optimiser.work.live, inside)
    owner = mdp.graph.owner
    if not any(product.goals[goal].target is None for goal in infinite):
        # Any way of staying will do, unless it must go on earning.
        staying_choices = np.flatnonzero(inside)
        inside[staying_choices[1:][np.diff(owner[staying_choices]) == 0]] = False
    even = np.maximum(np.bincount(owner[inside], minlength=size), 1).astype(share.dtype)
    even = (numbers_of([1], optimiser.exact) / even)[owner]
    staying = np.zeros(size, share.dtype)
    np.add.at(staying, owner[stays], share[stays])

    def moves(chosen: Indices, weight: Numbers, source: int, destination: int) -> Choices:
        taken = product.choices.take(model.choice[chosen])
        kept = taken["raw"] != FINISH
        taken = taken.keep(kept)
        branches, _ = members_of(relaxation.choices.branch_start, taken["raw"])
        decided = 2 * product.size + relaxation.choices.target[branches]
        target = np.where(taken.target == END, decided, taken.target + destination)
        columns = {"raw": taken["raw"], "weight": weight[chosen][kept]}
        return replace(taken, owner=taken.owner + source, target=target, columns=columns)

    going = moves(np.flatnonzero((share > 0) & ~stays), share, 0, 0)
    entering = np.flatnonzero(inside & (staying[owner] > 0))
    settling = moves(entering, staying[owner] * even, 0, product.size)
    return concatenate(
        [going, settling, moves(np.flatnonzero(inside), even, product.size, product.size)]
    )


def _shares(optimiser: PolicyIteration, optimum: Optimum) -> Numbers:
    """Each choice's probability. Where the visits underflow, the last policy decides."""
    owner, work = optimiser.model.mdp.graph.owner, optimiser.work
    flow, visits = np.zeros(len(owner), optimum.visits.dtype), np.zeros_like(work.visits)
    np.add.at(flow, optimum.choices, optimum.visits)
    np.add.at(visits, owner, flow)
    unvisited = np.flatnonzero(work.live & (visits == 0))[1:]
    visits[visits == 0] = flow[work.policy[unvisited]] = numbers_of([1], optimiser.exact)[0]
    return flow / visits[owner]


def _completed(relaxation: Relaxation, moves: Choices, state: Indices) -> Choices:
    """Once all is decided, do as some earlier visit did, so as to need no memory for it."""
    decided = len(state) - relaxation.size
    acting = np.flatnonzero(np.bincount(moves.owner, minlength=len(state)))
    raw = relaxation.choices
    first = raw.state_starts(relaxation.size)[:-1]
    defaults = replace(
        raw.take(first), columns={"raw": first, "weight": ones(len(first), raw.exact)}
    )
    known = replace(defaults, owner=defaults.owner + decided)
    pool = concatenate([moves, known])
    model = np.arange(decided, len(state))
    model[state[acting[::-1]]] = acting[::-1]
    idle = np.setdiff1d(np.arange(len(state)), acting)
    chosen, counts = members_of(pool.state_starts(len(state)), model[state[idle]])
    copies = replace(raw.take(pool["raw"][chosen]), columns=pool.take(chosen).columns)
    copies = replace(copies, owner=np.repeat(idle, counts), target=copies.target + decided)
    return concatenate([moves, copies]).by_owner()


def _reachable(moves: Choices, size: int, start: int) -> Choices:
    live = reachable(moves.graph(size, backwards=False), np.ones(len(moves), bool), start)
    return moves.keep(live[moves.owner])


def _memoryless(relaxation: Relaxation, raw: Indices, weight: Numbers) -> Strategy:
    moves = replace(relaxation.choices.take(raw), columns={"raw": raw, "weight": weight})
    moves = _reachable(moves.by_owner(), relaxation.size, relaxation.root)
    state = np.arange(relaxation.size)
    return _strategy(relaxation, moves, state, relaxation.root, np.zeros_like(state), [{}])


def _strategy(
    relaxation: Relaxation,
    moves: Choices,
    state: Indices,
    root: int,
    memory: Indices,
    memories: list[_Memory],
) -> Strategy:
    initial = int(moves.target[moves.branch_start[np.searchsorted(moves.owner, root)]])
    moves = moves.keep(moves.owner != root)
    nodes = np.flatnonzero(np.bincount(moves.owner, minlength=len(state)))
    nodes = nodes[np.lexsort((memory[nodes], state[nodes], nodes != initial))]
    number = np.zeros(len(state), np.int32)
    number[nodes] = np.arange(len(nodes))
    moves = moves.renumbered(number).by_owner()
    which, examples = classify([memory[nodes]], len(nodes))
    used = [memories[index] for index in memory[nodes[examples]]]
    varying = [key for key in used[0] if len({entry[key] for entry in used}) > 1]
    columns = [column[state[nodes]] for column in relaxation.exploration.values.values()]
    return Strategy(
        states=np.array(columns, np.int64).reshape(len(columns), len(nodes)).T,
        memory=which,
        memories=tuple({key: entry[key] for key in varying} for entry in used),
        move_start=moves.state_starts(len(nodes)),
        weight=moves["weight"],
        origin=relaxation.choices["source"][moves["raw"]],
        origins=relaxation.origins,
        branch_start=moves.branch_start,
        target=moves.target,
        probability=moves.probability,
    )


def _describe(problem: Problem, product: Product, number: int, staying: bool) -> _Memory:
    memory, rewards = product.memories[number], problem.family.program.rewards
    entries: _Memory = {}
    bounds, is_front = len(problem.specification.bounds), bool(problem.specification.several)
    for position, requirement in enumerate(problem.requirements):
        objective = f"objective {position - bounds + 1}" if is_front else "objective"
        name = requirement.name or (f"bound {position + 1}" if position < bounds else objective)
        entries[f"{name} decided"] = not memory.open[position]
    for extra, is_open in enumerate(memory.open[len(problem.requirements) :], 1):
        entries[f"added query {extra} decided"] = not is_open
    entries["steps taken"] = memory.steps
    for structure, spent in zip(product.budgeted, memory.spent, strict=True):
        amount = spent.numerator if spent.denominator == 1 else str(spent)
        entries[f"{rewards[structure].name} spent"] = amount
    return entries | {"staying for ever": staying}
