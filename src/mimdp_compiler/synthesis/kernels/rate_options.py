"""Cuts a box's part out of a relaxed model that is read as rates, and flattens its stages.

A branch to a state has a rate, which in a DTMC or an MDP is its probability. A branch to a stage
adds that multiple of the rates and the cost of one of the stage's choices. Loops are left out.
"""

from math import inf
from typing import NamedTuple

from mimdp_compiler.synthesis.kernels.arrays import (
    Flags,
    Int32s,
    Int64s,
    Numbers,
    doubles,
    grown,
    int32s,
)
from mimdp_compiler.synthesis.kernels.native import kernel
from mimdp_compiler.tolerances import ROUNDING


class RateModel(NamedTuple):
    """A choice with a finite `ending` stops the run, with that value. A cost is per unit of time.

    State s has the stages `stage_start[s]:stage_start[s + 1]`, and is their `base`.
    """

    choice_start: Int64s
    branch_start: Int64s
    target: Int32s
    rate: Numbers
    tag: Int32s
    usable: Flags
    cost: Numbers
    ending: Numbers
    base: Int32s
    stage_start: Int64s
    root: int


class Options(NamedTuple):
    """A row is a `state` or a stage, and `home` is the row of its state. Row 0 is the root.

    A branch to the row r of a state has any rate from `low` to `high`, which are widened by more
    than all rounding. One to ~r takes `low` times an option of the stage r. A state may also stop,
    at its `ending`.
    """

    state: Int32s
    home: Int32s
    option_start: Int32s
    ending: Numbers
    cost: Numbers
    branch_start: Int32s
    target: Int32s
    low: Numbers
    high: Numbers


@kernel
class Gatherer:
    _model: RateModel
    _possible: Flags
    _row: Int32s
    _rows: int
    _branches: int
    _paid: float
    _state: Int32s
    _home: Int32s
    _option_start: Int32s
    _ending: Numbers
    _cost: Numbers
    _branch_start: Int32s
    _target: Int32s
    _low: Numbers
    _high: Numbers

    def __init__(self, model: RateModel) -> None:
        size, choices = len(model.base), len(model.tag)
        self._model, self._row, self._rows = model, int32s(size), 0
        self._state, self._home, self._ending = int32s(size), int32s(size), doubles(size)
        self._option_start, self._cost = int32s(size + 1), doubles(choices)
        self._branch_start, self._target = int32s(choices + 1), int32s(1024)
        self._low, self._high = doubles(1024), doubles(1024)

    def gather(
        self, possible: Flags, seeds: Int32s
    ) -> tuple[Int32s, Int32s, Int32s, Numbers, Numbers, Int32s, Int32s, Numbers, Numbers]:
        """The `Options` of all that the root and the seeds reach. They last until the next call.

        No well-defined member gets to a row that has neither an option nor an ending.
        """
        model = self._model
        for row in range(self._rows):
            self._row[self._state[row]] = 0
        self._possible, self._rows, self._branches = possible, 1, 0
        self._state[0] = model.root
        for place in range(len(seeds)):
            self._number(seeds[place])
        row = options = 0
        while row < self._rows:
            state, self._ending[row] = self._state[row], inf
            base = model.base[state] if row > 0 else -1
            self._home[row] = self._row[base] if row > 0 else 0
            for choice in range(model.choice_start[state], model.choice_start[state + 1]):
                if not (possible[model.tag[choice]] and model.usable[choice]):
                    continue
                if model.ending[choice] < inf:
                    self._ending[row] = min(self._ending[row], model.ending[choice])
                    continue
                self._paid = 0
                if self._copy(choice, 1, base):
                    self._cost[options] = self._paid
                    options += 1
                    self._branch_start[options] = self._branches
                self._branches = self._branch_start[options]
            row += 1
            self._option_start[row] = options
        return (
            self._state[0:row],
            self._home[0:row],
            self._option_start[0 : row + 1],
            self._ending[0:row],
            self._cost[0:options],
            self._branch_start[0 : options + 1],
            self._target[0 : self._branches],
            self._low[0 : self._branches],
            self._high[0 : self._branches],
        )

    def _number(self, state: int) -> int:
        if self._row[state] == 0:
            self._row[state], self._state[self._rows] = self._rows, state
            self._rows += 1
        return int(self._row[state])

    def _append(self, target: int, low: float, high: float) -> None:
        place = self._branches
        if place == len(self._target):
            self._target = grown(self._target, 2 * place)
            self._low, self._high = grown(self._low, 2 * place), grown(self._high, 2 * place)
        self._target[place], self._low[place], self._high[place] = target, low, high
        self._branches += 1

    def _lead(self, target: int, low: float, high: float, base: int) -> bool:
        """False if it leads to a stage in which no member has a choice."""
        if target > self._model.root:
            return self._enter(target, low, base)
        if target != base and high > 0:
            self._append(self._number(target), low * (1 - ROUNDING), high * (1 + ROUNDING))
        return True

    def _copy(self, choice: int, share: float, base: int) -> bool:
        model = self._model
        self._paid += share * model.cost[choice]
        for branch in range(model.branch_start[choice], model.branch_start[choice + 1]):
            rate = share * model.rate[branch]
            if not self._lead(model.target[branch], rate, rate, base):
                return False
        return True

    def _enter(self, stage: int, share: float, base: int) -> bool:
        """A stage needs no row if its choices differ only in one rate, or only in their cost."""
        model, count, last, target = self._model, 0, 0, base
        low, high, cheapest, dearest = inf, 0.0, inf, -inf
        is_simple: bool = True
        for choice in range(model.choice_start[stage], model.choice_start[stage + 1]):
            if not (self._possible[model.tag[choice]] and model.usable[choice]):
                continue
            count, last, branch = count + 1, choice, model.branch_start[choice]
            if model.branch_start[choice + 1] != branch + 1:
                is_simple = False
                continue
            rate = 0.0
            if model.target[branch] != base:
                is_simple = is_simple and (target == base or target == model.target[branch])
                target, rate = model.target[branch], model.rate[branch]
            low, high = min(low, rate), max(high, rate)
            cheapest, dearest = min(cheapest, model.cost[choice]), max(dearest, model.cost[choice])
        if count <= 1:
            return count == 1 and self._copy(last, share, base)
        if is_simple and (low == high or (cheapest == dearest and target < model.root)):
            self._paid += share * cheapest
            return self._lead(target, share * low, share * high, base)
        self._append(-1 - self._number(stage), share, share)
        return True
