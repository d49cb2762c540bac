"""Explores the relaxed model of a box breadth first. That of one valuation is its plain model.

Under any well-defined valuation, the choices whose tags hold are those of its own model. Where
cases would multiply, a step is split into *stages*, which are states that take no time:

- In a DTMC, a first choice draws one of the enabled moves, and a stage picks that move's case.
- A reward that is a sum over many parameters is paid term by term.
- In a CTMC, a branch to a stage stands for adding the rates and rewards of one of its choices.

A stage leads only to states and to later stages.
"""

from typing import NamedTuple

from mimdp_compiler.synthesis.kernels.arrays import (
    Callback,
    Flags,
    Int32s,
    Int64s,
    Numbers,
    grown,
    int32s,
)
from mimdp_compiler.synthesis.kernels.bytecode import (
    CTMC,
    MDP,
    NONE,
    Code,
    Commands,
    Layout,
    Observers,
    Tables,
)
from mimdp_compiler.synthesis.kernels.cases import SETTLED, TOO_MANY, Cases
from mimdp_compiler.synthesis.kernels.choice_buffer import ChoiceBuffer
from mimdp_compiler.synthesis.kernels.cubes import NEVER, Cubes
from mimdp_compiler.synthesis.kernels.interpreter import Interpreter
from mimdp_compiler.synthesis.kernels.memo import Memo
from mimdp_compiler.synthesis.kernels.move_cases import MoveCases
from mimdp_compiler.synthesis.kernels.moves import MOST_CASES, NO_COMMAND, Moves
from mimdp_compiler.synthesis.kernels.native import kernel
from mimdp_compiler.synthesis.kernels.successors import Successors

FINISHED, PAUSED, OVERFLOWED = range(3)


class Expedition(NamedTuple):
    """The box, as `fixed` values and the words of a cube, and what is shared with `evaluate`."""

    model_type: int
    fixed: Int32s
    word_start: Int32s
    box: Int64s
    variables: Numbers
    chosen: Int32s
    result: Numbers
    is_exact: bool
    keeps_moves_apart: bool
    """Whether a DTMC draws its move in a step of its own, even where it has one case."""
    stops_when_decided: bool
    """Whether a state in which no condition is 0 only loops."""


@kernel
class Explorer:
    """The states from `expanded` on have no choices yet. Those of `depth` are being expanded."""

    expanded: int
    depth: int
    _layer_end: int
    _plan: Expedition
    _observers: Observers
    _cases: Cases
    _moves: Moves
    _buffer: ChoiceBuffer
    _successors: Successors
    _writer: MoveCases
    _base: int
    _deferred: int
    _listed: Int32s
    """The moves that may be enabled, for each level of `_partition`."""
    _stage: Int32s

    def __init__(
        self,
        code: Code,
        tables: Tables,
        layout: Layout,
        commands: Commands,
        observers: Observers,
        plan: Expedition,
        evaluate: Callback,
        combine: Callback,
    ) -> None:
        machine, cubes = (
            Interpreter(code, plan.variables, plan.fixed),
            Cubes(plan.word_start, plan.box),
        )
        memo = Memo(tables)
        cases = Cases(
            machine, cubes, memo, layout.words, plan.chosen, plan.result, evaluate, plan.is_exact
        )
        self._plan, self._observers, self._cases = plan, observers, cases
        self._moves = Moves(commands, layout, cases)
        width = len(observers.conditions) + 2 * observers.structures
        self._buffer, sources = ChoiceBuffer(width, combine, plan.is_exact), self._moves.sources
        self._successors = Successors(layout, commands, cases, self._buffer, sources)
        self._writer = MoveCases(
            commands, observers, cases, self._buffer, self._successors, sources
        )
        self._writer.has_rates = plan.model_type == CTMC
        self._listed, self._stage = int32s(64), int32s(64)
        self.expanded, self.depth, self._layer_end = 0, -1, 0

    def enter(self, tag: Int64s, values: Numbers) -> None:
        """Adds an initial state, for the cube with these words."""
        for word in range(len(tag)):
            self._cases.cubes.table.draft(word, tag[word])
        self._successors.enter(self._cases.cubes.table.number(), values)

    def explore(self, most_states: int, most_branches: int, most_depth: int) -> int:
        """It can go on after a pause. A single valuation is finished at its first fault."""
        while self.expanded < self._successors.states.count:
            if self._writer.has_overflowed or self._successors.has_overflowed:
                return OVERFLOWED
            if self._successors.faults.count > 0 and len(self._plan.box) == 0:
                return FINISHED
            if self._successors.states.count > most_states or self._buffer.branches > most_branches:
                return PAUSED
            if self.expanded == self._layer_end:
                if self.depth == most_depth:
                    return FINISHED
                self.depth, self._layer_end = self.depth + 1, self._successors.states.count
            self._expand(self.expanded)
            self.expanded += 1
        return (
            OVERFLOWED
            if self._writer.has_overflowed or self._successors.has_overflowed
            else FINISHED
        )

    def states(self) -> Int64s:
        table = self._successors.states
        return table.keys[0 : table.count * table.width]

    def stages(self) -> Int32s:
        return self._writer.stage_state[0 : self._writer.stages]

    def cubes(self) -> Int64s:
        table = self._cases.cubes.table
        return table.keys[0 : table.count * table.width]

    def sources(self) -> Int64s:
        return self._moves.sources.keys[0 : 2 * self._moves.sources.count]

    def faults(self) -> Int64s:
        return self._successors.faults.keys[0 : 3 * self._successors.faults.count]

    def choices(self) -> tuple[int, Int32s, Int32s, Int32s, Int32s, Flags, Numbers]:
        """Their number, and arrays that may be longer."""
        own = self._buffer
        return own.count, own.owner, own.tag, own.source, own.reading, own.always, own.columns

    def branches(self) -> tuple[Int64s, Int32s, Numbers]:
        own = self._buffer
        return (
            own.branch_start[0 : own.count + 1],
            own.target[0 : own.branches],
            own.probability[0 : own.branches],
        )

    def forget_choices(self) -> None:
        self._buffer.clear()

    def _expand(self, state: int) -> None:
        self._base, self._deferred = self._successors.load(state), 0
        if self._base == NEVER:
            return
        self._writer.begin_state()
        if not self._moves.find(self._successors.words, self._base):
            self._writer.has_overflowed = True
            return
        for move in range(self._moves.count):
            if self._moves.is_faulty[move]:
                self._successors.blame(self._moves.tag[move], self._moves.source[move])
        self._observe(0, self._base)

    def _observe(self, column: int, tag: int) -> None:
        """Takes the cases of the conditions and the state's rewards, from this column on."""
        structure = column - len(self._observers.conditions)
        if structure == 0:
            self._writer.reading = tag
        if structure == self._observers.structures:
            self._choose(tag)
            return
        routine, cases = NONE, SETTLED
        if structure < 0:
            routine = self._observers.conditions[column]
            cases = self._cases.resolve(routine, self._successors.words, MOST_CASES)
            if cases == TOO_MANY:
                self._writer.has_overflowed = True
        elif self._observers.reward[structure] != NONE:
            routine, cases = (
                self._observers.reward[structure],
                self._writer.resolve_reward(structure),
            )
        if self._writer.has_overflowed:
            return
        if cases >= 0:
            for case in range(self._cases.start[cases], self._cases.start[cases + 1]):
                both = self._cases.cubes.conjoin(tag, self._cases.tag[case])
                if both != NEVER:
                    self._writer.head[column] = self._cases.value(case)
                    self._observe(column + 1, both)
            return
        is_known: bool = routine != NONE and cases == SETTLED
        self._writer.head[column] = self._cases.first(routine) if is_known else 0
        if cases == TOO_MANY:
            self._deferred |= 1 << structure
        self._observe(column + 1, tag)

    def _choose(self, tag: int) -> None:
        owner, count = self._successors.state, self._moves.count
        if self._plan.stops_when_decided and self._is_decided():
            self._writer.stay(owner, tag, True)
            return
        if self._deferred:
            owner = self._writer.jump(owner, tag, NO_COMMAND, False)
            for structure in range(self._observers.structures):
                if self._deferred >> structure & 1:
                    column = len(self._observers.conditions) + structure
                    owner = self._writer.pay(owner, tag, NO_COMMAND, structure, column)
        self._reserve(count)
        for move in range(count):
            self._listed[move] = move
        if self._plan.model_type == CTMC:
            self._merge(owner, tag, 0, count, 1)
            return
        for move in range(count if self._plan.model_type == MDP else 0):
            both = self._cases.cubes.conjoin(tag, self._moves.tag[move])
            if both != NEVER:
                self._writer.prepare(self._moves.source[move])
                always: bool = self._moves.tag[move] == self._base
                self._writer.write(owner, both, self._moves.source[move], always)
        self._partition(owner, tag, 0, count, self._plan.model_type == MDP)

    def _is_decided(self) -> bool:
        for column in range(len(self._observers.conditions)):
            if self._writer.head[column] == 0:
                return False
        return True

    def _reserve(self, size: int) -> None:
        if size >= len(self._listed):
            self._listed = grown(self._listed, 2 * size)
            self._stage = grown(self._stage, 2 * size)

    def _partition(self, owner: int, tag: int, first: int, last: int, only_gaps: bool) -> None:
        """Cuts the tag until each of the listed moves is enabled under all of it, or none."""
        self._reserve(2 * last - first)
        kept, undecided = last, NEVER
        for place in range(first, last):
            move = self._listed[place]
            both = self._cases.cubes.conjoin(tag, self._moves.tag[move])
            if both == tag and only_gaps:
                return
            if both != NEVER:
                self._listed[kept], kept = move, kept + 1
                undecided = both if undecided == NEVER and both != tag else undecided
        if self._writer.has_overflowed:
            return
        if undecided != NEVER:
            self._partition(
                owner, self._cases.cubes.half(tag, undecided, True), last, kept, only_gaps
            )
            self._partition(
                owner, self._cases.cubes.half(tag, undecided, False), last, kept, only_gaps
            )
        elif kept == last:
            self._writer.stay(owner, tag, self._moves.count == 0)
        elif kept == last + 1:
            self._writer.prepare(self._moves.source[self._listed[last]])
            self._writer.write(owner, tag, self._moves.source[self._listed[last]], False)
        else:
            self._merge(owner, tag, last, kept, self._buffer.share(kept - last))

    def _merge(self, owner: int, tag: int, first: int, last: int, share: float) -> None:
        """One choice with a share of each listed move, or of the stage that picks its case."""
        for place in range(first, last):
            move = self._listed[place]
            both = self._cases.cubes.conjoin(tag, self._moves.tag[move])
            self._stage[place] = 0
            if both == NEVER:
                self._listed[place] = NONE
                continue
            has_one_case = self._writer.prepare(self._moves.source[move])
            if not has_one_case or both != tag or self._plan.keeps_moves_apart:
                stage = self._writer.new_stage()
                self._stage[place] = stage
                self._writer.write(stage, both, self._moves.source[move], False)
                if both != tag:
                    self._reserve(last)
                    self._listed[last] = move
                    self._partition(stage, tag, last, last + 1, True)
        for place in range(first, last):
            move = self._listed[place]
            if self._stage[place] != 0:
                self._buffer.add_branch(self._stage[place], share)
            elif move != NONE and not self._writer.add(tag, self._moves.source[move], share, 0):
                self._buffer.discard()
                return
        if self._buffer.is_empty():
            self._writer.stay(owner, tag, True)
        else:
            self._writer.close(owner, tag, NO_COMMAND, False)
