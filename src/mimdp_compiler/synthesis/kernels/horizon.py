"""Backward recursion for a limit on steps. It costs a sweep for each step, and no states."""

from math import inf
from typing import NamedTuple

from mimdp_compiler.synthesis.kernels.arrays import (
    Flags,
    Int32s,
    Int64s,
    Numbers,
    Tags,
    Uint32s,
    doubles,
    flags,
    int32s,
    int64s,
    uint32s,
)
from mimdp_compiler.synthesis.kernels.native import kernel
from mimdp_compiler.synthesis.kernels.scoring import add_losses, tally_tags
from mimdp_compiler.tolerances import FADED

_PHASES = 6
"""For the scores, the policy is taken to change only so often."""


class StepModel(NamedTuple):
    """A relaxed model, in which state s has the stages `stage_start[s]:stage_start[s + 1]`.

    A choice pays its `cost`, and then `ends` the run or goes on. A run that is still going when
    the steps are spent pays `late`. If it `reads_last`, the last state's choice may still end it.
    """

    choice_start: Int64s
    branch_start: Int64s
    target: Int32s
    probability: Numbers
    tag: Int32s
    usable: Flags
    cost: Numbers
    ends: Flags
    stage_start: Int64s
    root: int
    late: float
    reads_last: bool


@kernel
class Recursion:
    """A row is a state that a subfamily reaches, followed by its stages. Rows go by depth.

    A model that goes through phases has a period, and then a step needs only the depths in phase.
    """

    has_faded: bool
    """Whether a value came so near to 0 that it may have underflowed."""
    _model: StepModel
    _rows: int
    _state: Int32s
    _option_start: Int32s
    _option: Uint32s
    _cost: Numbers
    _branch_start: Int32s
    _target: Int32s
    _probability: Numbers
    _queue: Int32s
    _seen: Flags
    _depth_end: Int32s
    _depth: Int32s
    _depths: int
    _period: int
    _steps: int
    _old: Numbers
    _new: Numbers
    _history: Numbers

    def __init__(self, model: StepModel) -> None:
        states, choices = len(model.choice_start) - 1, len(model.tag)
        self._model, self._state, self._queue = model, int32s(states), int32s(states)
        self._option_start, self._depth_end = int32s(states + 1), int32s(states + 1)
        self._option, self._cost = uint32s(choices), doubles(choices)
        self._branch_start, self._seen = int32s(choices + 1), flags(states)
        self._target, self._probability = int32s(len(model.target)), doubles(len(model.target))
        self._old, self._new = doubles(states), doubles(states)
        self._history, self._depth = doubles(_PHASES * states), int32s(states)

    def least(self, possible: Flags, steps: int) -> float:
        """The least cost within so many steps, over the choices whose tags are possible."""
        self._steps, self.has_faded = steps, False
        self._gather(possible, steps + int(self._model.reads_last))
        self._begin()
        phase, idle = min(_PHASES, steps) - 1, 0
        for step in range(steps - 1, -1, -1):
            is_moving: bool = idle < self._period
            if step == self._phase_end(phase) - 1 or not is_moving:
                self._remember(phase, not is_moving)
                phase -= 1
            if not is_moving:
                break
            idle = 0 if self._step(step) else idle + 1
        least = inf
        for option in range(self._option_start[1]):
            least = min(least, self._worth(option))
        return least

    def _phase_end(self, phase: int) -> int:
        return (phase + 1) * self._steps // min(_PHASES, self._steps)

    def _remember(self, phase: int, is_final: bool) -> None:
        for own in range(0 if is_final else phase, phase + 1):
            for row in range(self._rows):
                self._history[own * self._rows + row] = self._old[self._state[row]]

    def _gather(self, possible: Flags, depths: int) -> None:
        root = self._model.root
        self._seen[:] = False
        self._rows, self._depths, self._period, self._depth_end[0] = 0, -1, 0, 1
        head, tail = 0, self._add_row(root, possible, 0)
        self._depths = 0
        while head < tail and self._depths < depths:
            for _ in range(head, tail):
                state = self._queue[head]
                head, tail = head + 1, self._add_row(state, possible, tail)
                for stage in range(
                    self._model.stage_start[state], self._model.stage_start[state + 1]
                ):
                    if self._seen[stage]:
                        tail = self._add_row(stage, possible, tail)
            self._depths += 1
            self._depth_end[self._depths] = self._rows
        if self._period == 0:
            self._period = self._depths + 1
        for place in range(head, tail):
            self._old[self._queue[place]] = self._new[self._queue[place]] = self._model.late

    def _add_row(self, state: int, possible: Flags, tail: int) -> int:
        model, option = self._model, self._option_start[self._rows]
        count = self._branch_start[option]
        for choice in range(model.choice_start[state], model.choice_start[state + 1]):
            if not (possible[model.tag[choice]] and model.usable[choice]):
                continue
            last = model.branch_start[choice if model.ends[choice] else choice + 1]
            for branch in range(model.branch_start[choice], last):
                target = model.target[branch]
                self._target[count], self._probability[count] = target, model.probability[branch]
                count += 1
                if not self._seen[target] and target < model.root:
                    self._queue[tail], tail = target, tail + 1
                    self._depth[target] = self._depths + 1
                elif self._period != 1 and target < model.root:
                    self._period = _divisor(self._period, self._depths + 1 - self._depth[target])
                self._seen[target] = True
            self._option[option], self._cost[option] = choice, model.cost[choice]
            option += 1
            self._branch_start[option] = count
        self._state[self._rows] = state
        self._rows += 1
        self._option_start[self._rows] = option
        return tail

    def _begin(self) -> None:
        """The values with no step left."""
        for row in range(1, self._rows):
            least = inf if self._model.reads_last else self._model.late
            for option in range(self._option_start[row], self._option_start[row + 1]):
                is_decided: bool = self._model.reads_last and self._model.ends[self._option[option]]
                least = min(least, self._cost[option] if is_decided else self._model.late)
            self._old[self._state[row]] = least

    def _worth(self, option: int) -> float:
        worth = self._cost[option]
        for branch in range(self._branch_start[option], self._branch_start[option + 1]):
            worth += self._probability[branch] * self._old[self._target[branch]]
        return float(worth)

    def _step(self, step: int) -> bool:
        """Returns whether any value has changed. No phase reads its own values."""
        depths, changes = min(step + 1, self._depths), 0
        if self._period == 1:
            changes = self._sweep(1, self._depth_end[depths], self._new)
            self._old, self._new = self._new, self._old
            return changes > 0
        depth = step % self._period
        while depth < depths:
            changes += self._sweep(self._depth_end[depth], self._depth_end[depth + 1], self._old)
            depth += self._period
        return changes > 0

    def _sweep(self, first: int, rows: int, new: Numbers) -> int:
        old, root = self._old, self._model.root
        option_start, branch_start, state_of = self._option_start, self._branch_start, self._state
        cost, target, probability = self._cost, self._target, self._probability
        changes = faded = 0
        option, branch = option_start[rows], branch_start[option_start[rows]]
        for row in range(rows - 1, first - 1, -1):
            least, state = inf, state_of[row]
            while option > option_start[row]:
                option -= 1
                worth = cost[option]
                while branch > branch_start[option]:
                    branch -= 1
                    worth += probability[branch] * old[target[branch]]
                least = min(least, worth)
            faded += int(abs(least) < FADED) - int(least == 0)
            if state > root:
                old[state] = least  # Its state reads it in this very sweep.
            else:
                changes += int(least != old[state])
                new[state] = least
        self.has_faded = self.has_faded or faded > 0
        return changes

    def score(
        self, tags: Tags, certain: Flags, loss: Numbers, dissent: Numbers, relevant: Flags
    ) -> None:
        """As the kernel `score`, after `least`."""
        options, root = self._option_start[self._rows], self._model.root
        excess, least, policy = doubles(options), doubles(len(loss)), int64s(self._rows)
        mass, moved = doubles(len(self._old)), doubles(len(self._old))
        visits, tag_visits, seen = doubles(self._rows), doubles(len(certain)), flags(len(certain))
        for option in range(options):
            tag = self._model.tag[self._option[option]]
            seen[tag] = not certain[tag]
        mass[root], step = 1, 0
        for phase in range(min(_PHASES, self._steps)):
            self._choose(phase, policy, excess)
            visits[:] = 0
            for _ in range(min(self._phase_end(phase) - step, 10 * self._depths + 1000)):
                self._push(policy, mass, moved, visits)
                mass, moved = moved, mass
            step = self._phase_end(phase)
            for row in range(self._rows):
                if visits[row] > 0:
                    tag = self._model.tag[self._option[policy[row]]]
                    tag_visits[tag] += visits[row]
                    if not certain[tag]:
                        first, last = self._option_start[row], self._option_start[row + 1]
                        add_losses(
                            tags,
                            self._model.tag,
                            self._option,
                            first,
                            last,
                            tag,
                            excess,
                            visits[row],
                            least,
                            loss,
                        )
        tally_tags(tags, seen, tag_visits, dissent, relevant)

    def _choose(self, phase: int, policy: Int64s, excess: Numbers) -> None:
        for row in range(self._rows):
            self._old[self._state[row]] = self._history[phase * self._rows + row]
        for row in range(self._rows - 1, -1, -1):
            least, policy[row] = inf, -1
            for option in range(self._option_start[row], self._option_start[row + 1]):
                excess[option] = self._worth(option)
                if excess[option] < least:
                    least, policy[row] = excess[option], option
            for option in range(self._option_start[row], self._option_start[row + 1]):
                excess[option] -= least
            if self._state[row] > self._model.root:
                self._old[self._state[row]] = least

    def _push(self, policy: Int64s, mass: Numbers, moved: Numbers, visits: Numbers) -> None:
        root = self._model.root
        for row in range(self._rows):
            state, option = self._state[row], policy[row]
            flow, mass[state] = mass[state], 0
            if flow == 0 or option < 0:
                continue
            visits[row] += flow
            for branch in range(self._branch_start[option], self._branch_start[option + 1]):
                target = self._target[branch]
                if target > root or state == root:
                    mass[target] += flow * self._probability[branch]
                else:
                    moved[target] += flow * self._probability[branch]


def _divisor(one: int, other: int) -> int:
    """The greatest that they have in common."""
    while other > 0:
        one, other = other, one % other
    return one
