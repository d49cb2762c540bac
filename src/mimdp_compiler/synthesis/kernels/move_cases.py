"""Writes the choices of one move: one for each case of its probabilities, updates and rewards."""

from mimdp_compiler.synthesis.kernels.arrays import Int32s, Numbers, doubles, grown, int32s
from mimdp_compiler.synthesis.kernels.bytecode import NONE, Commands, Observers
from mimdp_compiler.synthesis.kernels.cases import SETTLED, TOO_MANY, Cases
from mimdp_compiler.synthesis.kernels.choice_buffer import ChoiceBuffer
from mimdp_compiler.synthesis.kernels.cubes import ALWAYS, NEVER
from mimdp_compiler.synthesis.kernels.key_table import KeyTable
from mimdp_compiler.synthesis.kernels.moves import MOST_CASES, NO_COMMAND
from mimdp_compiler.synthesis.kernels.successors import Successors

FEW_CASES = 64
"""A reward with more is paid term by term, if it has terms."""
_MOST_BRANCHES_PER_STATE = 4_000_000


class MoveCases:
    """The choices of the state itself get the columns in `head`, which rest on the tag `reading`.

    `stage_state` has the state to which each stage belongs. Stage 0 is the root.
    """

    head: Numbers
    reading: int
    stages: int
    stage_state: Int32s
    has_overflowed: bool
    has_rates: bool
    _commands: Commands
    _observers: Observers
    _cases: Cases
    _buffer: ChoiceBuffer
    _successors: Successors
    _sources: KeyTable
    _open: int
    _open_routine: Int32s
    _open_cases: Int32s
    _deferred: int
    """A bit for each structure whose action reward is paid term by term."""

    def __init__(
        self,
        commands: Commands,
        observers: Observers,
        cases: Cases,
        buffer: ChoiceBuffer,
        successors: Successors,
        sources: KeyTable,
    ) -> None:
        self._commands, self._observers, self._cases = commands, observers, cases
        self._buffer, self._successors, self._sources = buffer, successors, sources
        self.head = doubles(len(observers.conditions) + observers.structures)
        self.stages, self.stage_state, self.has_overflowed = 1, int32s(64), False
        size = len(commands.guard) + len(commands.assignment) + observers.structures
        self._open_routine, self._open_cases = int32s(size), int32s(size)

    def begin_state(self) -> None:
        self._successors.ceiling = self._buffer.branches + _MOST_BRANCHES_PER_STATE

    def new_stage(self) -> int:
        if self.stages == len(self.stage_state):
            self.stage_state = grown(self.stage_state, 2 * self.stages)
        self.stage_state[self.stages] = self._successors.state
        self.stages += 1
        return -self.stages

    def close(self, owner: int, tag: int, source: int, always: bool) -> None:
        for column in range(len(self.head) if owner >= 0 else 0):
            self._buffer.set_column(column, self.head[column])
        self._buffer.close(owner, tag, source, self.reading if owner >= 0 else ALWAYS, always)
        if self._buffer.branches > self._successors.ceiling:
            self.has_overflowed = True

    def stay(self, owner: int, tag: int, always: bool) -> None:
        """The loop of a deadlock. A stage of a CTMC adds no rate."""
        self._buffer.add_branch(self._successors.state, 0 if self.has_rates and owner < 0 else 1)
        self.close(owner, tag, NO_COMMAND, always)

    def resolve_reward(self, reward: int) -> int:
        """As `Cases.resolve`. TOO_MANY means that it is to be paid term by term."""
        has_terms: bool = (
            self._observers.term_start[reward] < self._observers.term_start[reward + 1]
        )
        limit = FEW_CASES if has_terms else MOST_CASES
        cases = self._cases.resolve(self._observers.reward[reward], self._successors.words, limit)
        if cases == TOO_MANY and not has_terms:
            self.has_overflowed = True
        return cases

    def prepare(self, source: int) -> bool:
        """Evaluates what the move needs. Returns whether it has only one case."""
        self._open = self._deferred = 0
        rewards = self._first_reward(source)
        while source != NO_COMMAND:
            command = self._sources.keys[2 * source + 1]
            self._resolve(self._commands.weights[command])
            first = self._commands.assignment_start[self._commands.update_start[command]]
            last = self._commands.assignment_start[self._commands.update_start[command + 1]]
            for index in range(first, last):
                self._resolve(self._commands.assignment[index])
            source = self._sources.keys[2 * source]
        for structure in range(self._observers.structures):
            if self._observers.reward[rewards + structure] != NONE:
                cases = self.resolve_reward(rewards + structure)
                if cases == TOO_MANY:
                    self._deferred |= 1 << structure
                else:
                    self._keep_open(self._observers.reward[rewards + structure], cases)
        return self._open == 0 and self._deferred == 0

    def _first_reward(self, source: int) -> int:
        action = self._commands.action[self._sources.keys[2 * source + 1]]
        return int((1 + action) * self._observers.structures)

    def _resolve(self, routine: int) -> None:
        if routine != NONE:
            cases = self._cases.resolve(routine, self._successors.words, MOST_CASES)
            if cases == TOO_MANY:
                self.has_overflowed = True
            else:
                self._keep_open(routine, cases)

    def _keep_open(self, routine: int, cases: int) -> None:
        if cases != SETTLED:
            self._open_routine[self._open], self._open_cases[self._open] = routine, cases
            self._open += 1

    def write(self, owner: int, tag: int, source: int, always: bool) -> None:
        """All the cases of the move that was prepared last."""
        if self._deferred:
            owner = self.jump(owner, tag, source, always)
            for structure in range(self._observers.structures):
                if self._deferred >> structure & 1:
                    column = len(self.head) + structure
                    owner = self.pay(
                        owner, tag, source, self._first_reward(source) + structure, column
                    )
        self._write(owner, tag, source, always, 0)

    def _write(self, owner: int, tag: int, source: int, always: bool, index: int) -> None:
        if self.has_overflowed:
            return
        if index < self._open:
            cases = self._open_cases[index]
            for case in range(self._cases.start[cases], self._cases.start[cases + 1]):
                both = self._cases.cubes.conjoin(tag, self._cases.tag[case])
                if both != NEVER:
                    self._cases.pick(self._open_routine[index], case)
                    self._write(owner, both, source, always, index + 1)
        elif not self.add(tag, source, 1, self._deferred):
            self._buffer.discard()
        elif self._buffer.is_empty():
            self.stay(owner, tag, always)
        else:
            self.close(owner, tag, source, always)

    def add(self, tag: int, source: int, share: float, deferred: int) -> bool:
        """Adds a share of the move to the open choice. False if all the tag is ill defined."""
        if not self._successors.follow(tag, source, share):
            return False
        rewards, weight = self._first_reward(source), share
        if self.has_rates:
            weight = self._successors.rate
        for structure in range(self._observers.structures if weight != 0 else 0):
            routine = self._observers.reward[rewards + structure]
            if routine != NONE and not (deferred and deferred >> structure & 1):
                amount = self._buffer.times(weight, self._cases.first(routine))
                self._buffer.add_amount(len(self.head) + structure, amount)
        return True

    def jump(self, owner: int, tag: int, source: int, always: bool) -> int:
        """A choice that only leads to a new stage, which is returned."""
        stage = self.new_stage()
        self._buffer.add_branch(stage, 1)
        self.close(owner, tag, source, always)
        return stage

    def pay(self, stage: int, tag: int, source: int, reward: int, column: int) -> int:
        """Pays each term in a stage of its own, from this one on. Returns the stage after them."""
        for index in range(
            self._observers.term_start[reward], self._observers.term_start[reward + 1]
        ):
            term = self._observers.term[index]
            cases = self._cases.listed(term, self._successors.words, 0, MOST_CASES)
            first, last = self._cases.start[cases], self._cases.start[cases + 1]
            if first == last:
                self.has_overflowed = True
            elif last > first + 1 or self._cases.value(first) != 0:
                following = self.new_stage()
                for case in range(first, last):
                    both = self._cases.cubes.conjoin(tag, self._cases.tag[case])
                    if both != NEVER:
                        self._buffer.add_branch(following, 1)
                        self._buffer.set_column(column, self._cases.value(case))
                        self.close(stage, both, source, False)
                stage = following
        return stage
