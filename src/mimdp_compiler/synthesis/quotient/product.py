"""The product with the memory that the goals need. It turns every goal into a total reward.

Labels are read when a state is left. Goal q has two gain columns: 2q is its success or its reward,
and 2q+1 its failure or the chance that the reward is infinite. With every goal decided, a run ends.
After these, each signed reward has a column for its turnover, in which losses count as gains.
"""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mimdp_compiler.synthesis.exploration.observation import FAILURE, OPEN, SUCCESS
from mimdp_compiler.synthesis.kernels.arrays import END, Graph, Indices
from mimdp_compiler.synthesis.kernels.graphs import explore, mark_ancestors
from mimdp_compiler.synthesis.problem.goals import FOR_EVER, Goal
from mimdp_compiler.synthesis.problem.outcome import TooManyCases
from mimdp_compiler.synthesis.quotient.choices import Choices, concatenate
from mimdp_compiler.synthesis.quotient.ragged import classify, members_of
from mimdp_compiler.synthesis.quotient.relaxation import Relaxation

MOST_BRANCHES = 100_000_000
LAYER_BRANCHES = 300
"""Each memory takes as long to build as so many branches."""
FINISH = -1
_TOO_LONG = "a model that counts the steps and costs of these properties would not fit in memory"


class Memory(NamedTuple):
    """In this order, memories only grow along a run. What no open goal needs is kept at 0."""

    decided: int
    steps: int
    spent: tuple[Fraction, ...]
    open: tuple[bool, ...]


@dataclass(frozen=True, eq=False)
class Product:
    """State s is the relaxed state `state[s]` with the memory `memories[memory[s]]`.

    Choices have a `gain` matrix, and the number of the relaxed choice as `raw`. That is FINISH
    where reading the labels decides the last goal, and no command is needed.
    """

    goals: tuple[Goal, ...]
    choices: Choices
    initial: int
    state: Indices
    memory: Indices
    memories: list[Memory]
    budgeted: list[int]

    @property
    def size(self) -> int:
        return len(self.state)


class _Kind(NamedTuple):
    """All that the memory needs to know about a choice."""

    instant: bool
    verdicts: tuple[int, ...]
    costs: tuple[Fraction, ...]


class _Effect(NamedTuple):
    after: Memory
    finishes: bool
    outcomes: list[int]
    pays: list[bool]


def multiply(relaxation: Relaxation, goals: Sequence[Goal], most: int = MOST_BRANCHES) -> Product:
    """Raises TooManyCases past so many branches."""
    return _Builder(relaxation, tuple(goals)).build(most)


def turnover_columns(goals: Sequence[Goal]) -> dict[int, int]:
    """By the column of the signed reward."""
    signed = (2 * q for q, goal in enumerate(goals) if goal.signed)
    return {column: place for place, column in enumerate(signed, 2 * len(goals))}


class _Builder:
    def __init__(self, relaxation: Relaxation, goals: tuple[Goal, ...]) -> None:
        self._relaxation, self._goals, self._choices = relaxation, goals, relaxation.choices
        self._root, self._size, choices = relaxation.root, relaxation.size, relaxation.choices
        self._sound = ~(choices["faulty"] | choices["invalid"])
        self._graph = graph = choices.graph(relaxation.size)
        self._budgeted = sorted({budget.reward for goal in goals for budget in goal.budgets})
        instant = choices.owner >= relaxation.root
        verdicts = [self._verdicts(graph, number, instant) for number in range(len(goals))]
        costs = [choices[f"cost{structure}"] for structure in self._budgeted]
        kind, examples = classify([self._sound, instant, *verdicts, *costs], len(choices))
        self._kind = kind.astype(np.int32)
        self._kinds = [
            _Kind(
                bool(instant[c]),
                tuple(int(verdict[c]) for verdict in verdicts),
                tuple(
                    relaxation.costs[r][x[c]] for r, x in zip(self._budgeted, costs, strict=True)
                ),
            )
            for c in examples
        ]
        self._sound_kinds = self._sound[examples]
        self._via = np.full(relaxation.size, -1, np.int64)
        self._queue = np.empty(relaxation.size, np.int64)
        self._arrivals: dict[Memory, list[tuple[Indices, Indices]]] = {}
        self._pending: list[Memory] = []

    def _verdicts(self, graph: Graph, number: int, instant: Indices) -> Indices:
        """A goal that nothing ahead can add to is decided at once."""
        goal = self._goals[number]
        verdict = self._relaxation.verdicts(goal)
        if goal == FOR_EVER:
            return verdict
        if goal.reward is None:
            hopeful = verdict == SUCCESS
        elif goal.target is None:
            hopeful = self._relaxation.rewards(goal.reward) != 0
        else:
            return verdict
        marked = np.zeros(self._size, bool)
        marked[self._choices.owner[hopeful]] = True
        mark_ancestors(graph, verdict == OPEN, marked)
        return np.where(marked[self._choices.owner] | instant, verdict, FAILURE)

    def _effect(self, memory: Memory, kind: _Kind) -> _Effect:
        count = len(self._goals)
        is_open, outcomes = list(memory.open), [0] * (2 * count)
        for q, (goal, verdict) in enumerate(zip(self._goals, kind.verdicts, strict=True)):
            if goal.reward is not None:
                over = not kind.instant and goal.steps is not None and memory.steps >= goal.steps
                is_open[q] &= verdict == OPEN and not over
            elif is_open[q] and verdict != OPEN:
                is_open[q], outcomes[2 * q + (verdict == FAILURE)] = False, 1
        pays, finishes = is_open.copy(), not any(is_open)
        steps = memory.steps + (not kind.instant)
        spent = {r: a + b for r, a, b in zip(self._budgeted, memory.spent, kind.costs, strict=True)}
        for q, goal in enumerate(self._goals):
            late = goal.steps is not None and steps > goal.steps
            broke = not all(budget.allows(spent[budget.reward]) for budget in goal.budgets)
            if is_open[q] and goal.reward is None and (late or broke):
                is_open[q], outcomes[2 * q + 1] = False, 1
        return _Effect(self._memory(is_open, steps, spent), finishes, outcomes, pays)

    def _memory(self, is_open: list[bool], steps: int, spent: dict[int, Fraction]) -> Memory:
        goals = [goal for goal, flag in zip(self._goals, is_open, strict=True) if flag]
        watched = {budget.reward for goal in goals for budget in goal.budgets}
        return Memory(
            is_open.count(False),
            steps if any(goal.steps is not None for goal in goals) else 0,
            tuple(spent[r] if r in watched else Fraction(0) for r in self._budgeted),
            tuple(is_open),
        )

    def _arrive(self, memory: Memory, target: Indices, places: Indices) -> None:
        """`target[places]` are relaxed states, to be renumbered once the memory's turn comes."""
        if memory not in self._arrivals:
            self._arrivals[memory] = []
            heapq.heappush(self._pending, memory)
        self._arrivals[memory].append((target, places))

    def build(self, most: int) -> Product:
        nothing = dict.fromkeys(self._budgeted, Fraction(0))
        memories = [self._memory([False] * len(self._goals), 0, nothing)]
        initial = np.array([self._root])
        self._arrive(self._memory([True] * len(self._goals), 0, nothing), initial, np.array([0]))
        states, parts, count, branches = [np.array([self._root])], [], 1, 0
        number = np.empty(self._size, np.int32)
        while self._pending:
            memories.append(memory := heapq.heappop(self._pending))
            effects = [self._effect(memory, kind) for kind in self._kinds]
            states.append(reached := self._reach(memory, effects))
            number[reached] = np.arange(count, count + len(reached))
            parts.append(self._layer(reached, effects, number))
            for target, places in self._arrivals.pop(memory):
                target[places] = number[target[places]]
            count, branches = count + len(reached), branches + len(parts[-1].target)
            if branches > most or self._steps_ahead(memory) * LAYER_BRANCHES > most:
                raise TooManyCases(_TOO_LONG)
        which = np.repeat(np.arange(len(states), dtype=np.int32), list(map(len, states)))
        choices, state = concatenate(parts), np.concatenate(states, dtype=np.int32)
        return Product(
            self._goals, choices, int(initial[0]), state, which, memories, self._budgeted
        )

    def _steps_ahead(self, memory: Memory) -> int:
        """A run with more steps than there are states has a cycle, and can go on to the limit."""
        if memory.steps <= self._size:
            return 0
        goals = (goal for goal, flag in zip(self._goals, memory.open, strict=True) if flag)
        return max((goal.steps or 0 for goal in goals if not goal.budgets), default=0)

    def _reach(self, memory: Memory, effects: list[_Effect]) -> Indices:
        arrived = np.concatenate([target[places] for target, places in self._arrivals[memory]])
        seeds = arrived[classify([arrived], len(arrived))[1]]
        self._queue[: len(seeds)], self._via[seeds] = seeds, 0
        passable = np.array([effect.after == memory for effect in effects]) & self._sound_kinds
        arguments = self._graph, self._kind, passable, self._queue, len(seeds), self._via
        count = explore(*arguments)
        reached = np.sort(self._queue[:count])
        self._via[reached] = -1
        return reached

    def _layer(self, states: Indices, effects: list[_Effect], number: Indices) -> Choices:
        raw, _ = members_of(self._graph.choice_start, states)
        raw = raw[self._sound[raw]]
        finishes = np.array([effect.finishes for effect in effects])[self._kind[raw]]
        ending = raw[finishes]
        keys = [self._choices.owner[ending], self._choices["reading"][ending]]
        raw = np.sort(np.concatenate([raw[~finishes], ending[classify(keys, len(ending))[1]]]))
        kind = self._kind[raw]
        finishes = np.array([effect.finishes for effect in effects])[kind]
        layer = replace(self._choices, columns={}).take(raw)
        gain = np.array([effect.outcomes for effect in effects], layer.probability.dtype)[kind]
        for q, goal in enumerate(self._goals):
            if goal.reward is not None:
                pays = np.array([effect.pays[q] for effect in effects])[kind]
                gain[pays, 2 * q] = self._relaxation.rewards(goal.reward)[raw[pays]]
        if signed := list(turnover_columns(self._goals)):
            gain = np.hstack([gain, abs(gain[:, signed])])
        self._route(layer, kind, effects)
        tag = np.where(finishes, self._choices["reading"][raw], layer.tag)
        columns = {"gain": gain, "raw": np.where(finishes, FINISH, raw).astype(np.int32)}
        columns |= {name: self._choices[name][raw] for name in ("source", "always")}
        return replace(layer, owner=number[layer.owner], tag=tag, columns=columns)

    def _route(self, layer: Choices, kind: Indices, effects: list[_Effect]) -> None:
        afters: dict[Memory, int] = {}
        after = np.array([afters.setdefault(effect.after, len(afters)) for effect in effects])
        after = np.repeat(after[kind], layer.lengths)
        for memory, index in afters.items():
            places = np.flatnonzero(after == index)
            if not any(memory.open):
                layer.target[places] = END
            elif len(places):
                self._arrive(memory, layer.target, places)
