"""What each value of each parameter would add to one member's cost, to first order.

That is the advantage of each choice that the value would switch to, times the expected visits to
its state. Only the order in which members are tried rests on it.
"""

from mimdp_compiler.synthesis.kernels.arrays import (
    Flags,
    Int32s,
    Numbers,
    Tags,
    doubles,
    grown,
    int32s,
)
from mimdp_compiler.synthesis.kernels.horizon import StepModel
from mimdp_compiler.synthesis.kernels.native import kernel
from mimdp_compiler.tolerances import ADVANTAGE_ACCURACY

_FITS, _FAR = -1, -2
_FORBIDDEN = 1e100
_MOST_SWEEPS = 300
_MOST_HISTORY = 4_000_000


@kernel
class Advantages:
    """A row is a state or a stage of a DTMC's relaxed model, with the member's one choice there.

    The member reaches the first `_own` rows, and a switch at one of those reaches the others.
    """

    _model: StepModel
    _tags: Tags
    _misfit: Int32s
    """By tag: its only literal that the member does not fit, or _FITS, or _FAR."""
    _row: Int32s
    _state: Int32s
    _rows: int
    _own: int
    _cost: Numbers
    _start: Int32s
    _target: Int32s
    _probability: Numbers
    _switch: Int32s
    _switch_row: Int32s
    _switches: int
    _stage_rows: Int32s
    _stages: int
    _history: Numbers

    def __init__(self, model: StepModel, tags: Tags) -> None:
        states, choices = len(model.choice_start) - 1, len(model.tag)
        self._model, self._tags, self._misfit = model, tags, int32s(len(tags.tag_start) - 1)
        self._row, self._state, self._cost = int32s(states), int32s(states), doubles(states)
        self._start, self._target = int32s(states + 1), int32s(len(model.target))
        self._probability, self._history = doubles(len(model.target)), doubles(0)
        self._switch, self._switch_row = int32s(choices), int32s(choices)
        self._stage_rows = int32s(states)

    def add(self, chosen: Flags, steps: int, change: Numbers) -> None:
        """`chosen` and `change` are by slot. Negative `steps` are no limit."""
        self._match(chosen)
        self._gather()
        gain = doubles(self._switches)
        if steps < 0:
            self._without_limit(gain)
        else:
            self._within(steps + int(self._model.reads_last), gain)
        tags = self._tags
        for place in range(self._switches):
            literal = self._misfit[self._model.tag[self._switch[place]]]
            for index in range(tags.literal_start[literal], tags.literal_start[literal + 1]):
                change[tags.literal_slot[index]] += gain[place]

    def _match(self, chosen: Flags) -> None:
        tags = self._tags
        fits = int32s(len(tags.literal_parameter))
        for literal in range(len(fits)):
            for index in range(tags.literal_start[literal], tags.literal_start[literal + 1]):
                fits[literal] += int(chosen[tags.literal_slot[index]])
        for tag in range(len(self._misfit)):
            misfit = _FITS
            for entry in range(tags.tag_start[tag], tags.tag_start[tag + 1]):
                if not fits[tags.tag_literal[entry]]:
                    misfit = tags.tag_literal[entry] if misfit == _FITS else _FAR
            self._misfit[tag] = misfit

    def _gather(self) -> None:
        model = self._model
        self._row[:] = -1
        self._rows = self._switches = self._stages = 0
        self._enter(model.root)
        self._expand(0)
        self._own = self._rows
        for row in range(self._own):
            state = self._state[row]
            for choice in range(model.choice_start[state], model.choice_start[state + 1]):
                if self._misfit[model.tag[choice]] >= 0:
                    self._switch[self._switches], self._switch_row[self._switches] = choice, row
                    self._switches += 1
                    for branch in range(model.branch_start[choice], self._end(choice)):
                        self._enter(model.target[branch])
        self._expand(self._own)

    def _end(self, choice: int) -> int:
        model = self._model
        goes_on: bool = model.usable[choice] and not model.ends[choice]
        return int(model.branch_start[choice + 1 if goes_on else choice])

    def _enter(self, state: int) -> int:
        if self._row[state] < 0:
            self._row[state], self._state[self._rows] = self._rows, state
            if state >= self._model.root:
                self._stage_rows[self._stages] = self._rows
                self._stages += 1
            self._rows += 1
        return int(self._row[state])

    def _expand(self, row: int) -> None:
        model = self._model
        while row < self._rows:
            state, count = self._state[row], self._start[row]
            self._cost[row] = _FORBIDDEN
            for choice in range(model.choice_start[state], model.choice_start[state + 1]):
                if self._misfit[model.tag[choice]] == _FITS and model.usable[choice]:
                    self._cost[row] = model.cost[choice]
                    for branch in range(model.branch_start[choice], self._end(choice)):
                        self._target[count] = self._enter(model.target[branch])
                        self._probability[count] = model.probability[branch]
                        count += 1
                    break
            row += 1
            self._start[row] = count

    def _worth(self, row: int, value: Numbers) -> float:
        worth = self._cost[row]
        for branch in range(self._start[row], self._start[row + 1]):
            worth += self._probability[branch] * value[self._target[branch]]
        return float(worth)

    def _advantage(self, place: int, value: Numbers) -> float:
        model, choice = self._model, self._switch[place]
        worth = model.cost[choice] if model.usable[choice] else _FORBIDDEN
        for branch in range(model.branch_start[choice], self._end(choice)):
            worth += model.probability[branch] * value[self._row[model.target[branch]]]
        return float(worth - self._worth(self._switch_row[place], value))

    def _without_limit(self, gain: Numbers) -> None:
        """Gauss-Seidel, backwards for the values and forwards for the visits."""
        value, visits, mass = doubles(self._rows), doubles(self._own), doubles(self._own)
        for _ in range(_MOST_SWEEPS):
            is_moving: bool = False
            for row in range(self._rows - 1, -1, -1):
                worth = self._worth(row, value)
                if abs(worth - value[row]) > ADVANTAGE_ACCURACY * abs(value[0]):
                    is_moving = is_moving or worth < _FORBIDDEN / 1e50
                value[row] = worth
            if not is_moving:
                break
        mass[0] = 1
        for _ in range(_MOST_SWEEPS):
            at_stake: float = 0.0
            for row in range(self._own):
                flow, mass[row] = mass[row], 0
                visits[row] += flow
                at_stake += flow * abs(value[row])
                for branch in range(self._start[row], self._start[row + 1] if flow > 0 else 0):
                    mass[self._target[branch]] += flow * self._probability[branch]
            if at_stake <= ADVANTAGE_ACCURACY * abs(value[0]):
                break
        for place in range(self._switches):
            gain[place] = visits[self._switch_row[place]] * self._advantage(place, value)

    def _within(self, steps: int, gain: Numbers) -> None:
        """Where there is no room for the visits of every step, neighbouring steps are pooled."""
        own, root = self._own, self._model.root
        stride = steps * own // _MOST_HISTORY + 1
        self._history = history = grown(self._history, (steps // stride + 1) * own)
        history[: (steps // stride + 1) * own] = 0
        mass, moved = doubles(own), doubles(own)
        for branch in range(self._start[1]):
            mass[self._target[branch]] = self._probability[branch]
        for step in range(steps):
            for row in range(1, own):
                flow, mass[row] = mass[row], 0
                history[step // stride * own + row] += flow
                for branch in range(self._start[row], self._start[row + 1] if flow > 0 else 0):
                    target = self._target[branch]
                    if self._state[target] > root:
                        mass[target] += flow * self._probability[branch]
                    else:
                        moved[target] += flow * self._probability[branch]
            mass, moved = moved, mass
        history[0] = 1
        old, new = doubles(self._rows), doubles(self._rows)
        old[:] = self._model.late
        for step in range(steps - 1, -1, -1):
            for place in range(self._stages - 1, -1, -1):
                old[self._stage_rows[place]] = self._worth(self._stage_rows[place], old)
            for place in range(self._switches if step % stride == 0 else 0):
                flow = history[step // stride * own + self._switch_row[place]]
                if flow > 0:
                    gain[place] += flow * self._advantage(place, old)
            self._sweep(old, new)
            old, new = new, old

    def _sweep(self, old: Numbers, new: Numbers) -> None:
        cost, start, target, probability = self._cost, self._start, self._target, self._probability
        for row in range(self._rows):
            worth = cost[row]
            for branch in range(start[row], start[row + 1]):
                worth += probability[branch] * old[target[branch]]
            new[row] = worth
