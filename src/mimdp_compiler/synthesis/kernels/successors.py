"""The states, and the branches by which a move leads from one to the next.

This is where a valuation is found to be ill defined.
"""

from mimdp_compiler.synthesis.kernels.arrays import Int64s, Numbers, int64s
from mimdp_compiler.synthesis.kernels.bytecode import NONE, Commands, Layout
from mimdp_compiler.synthesis.kernels.cases import Cases
from mimdp_compiler.synthesis.kernels.choice_buffer import ChoiceBuffer
from mimdp_compiler.synthesis.kernels.cubes import ALWAYS, NEVER
from mimdp_compiler.synthesis.kernels.key_table import KeyTable
from mimdp_compiler.synthesis.kernels.moves import MOST_CASES, NO_COMMAND

ROOT = -1


class Successors:
    """A key of `faults` is a state, the tag that is ill defined there, and the move's source.

    `words` has the packed state that is being left, and then a draft for each further command.
    """

    states: KeyTable
    faults: KeyTable
    words: Int64s
    state: int
    rate: float
    """The sum of what `follow` has added."""
    ceiling: int
    """Past so many branches, the state has too many."""
    has_overflowed: bool
    _layout: Layout
    _commands: Commands
    _cases: Cases
    _buffer: ChoiceBuffer
    _sources: KeyTable
    _tag: int
    _source: int

    def __init__(
        self,
        layout: Layout,
        commands: Commands,
        cases: Cases,
        buffer: ChoiceBuffer,
        sources: KeyTable,
    ) -> None:
        self._layout, self._commands, self._cases = layout, commands, cases
        self._buffer, self._sources, self.has_overflowed = buffer, sources, False
        self.states, self.faults = KeyTable(layout.words), KeyTable(3)
        self.words = int64s(layout.words * (len(commands.guard) + 2))

    def load(self, state: int) -> int:
        """Returns a tag that holds all the valuations whose ranges allow the state."""
        self.state, tag = state, ALWAYS
        for word in range(self._layout.words):
            self.words[word] = self.states.keys[state * self._layout.words + word]
        for variable in range(len(self._layout.word)):
            value = self._field(0, variable) + self._layout.low[variable]
            self._cases.machine.variables[variable] = value
            if self._layout.narrows[variable] and tag != NEVER:
                cases = self._cases.listed(self._layout.within[variable], self.words, 0, MOST_CASES)
                for case in range(self._cases.start[cases], self._cases.start[cases + 1]):
                    if self._cases.value(case) == 1:
                        tag = self._cases.cubes.conjoin(tag, self._cases.tag[case])
        return tag

    def enter(self, tag: int, values: Numbers) -> None:
        """Adds the root's choice for an initial state."""
        self.state, self._tag, self._source = ROOT, tag, NO_COMMAND
        for variable in range(len(self._layout.word)):
            if not self._assign(0, variable, values[variable]):
                self.blame(tag, NO_COMMAND)
                return
        self._arrive(0, 1)
        self._buffer.close(ROOT, tag, NO_COMMAND, ALWAYS, False)

    def blame(self, tag: int, source: int) -> None:
        self.faults.draft(0, self.state)
        self.faults.draft(1, tag)
        self.faults.draft(2, source)
        self.faults.number()

    def follow(self, tag: int, source: int, share: float) -> bool:
        """Adds a move's branches, by the results in place. False if all the tag is ill defined."""
        self._tag, self._source, self.rate = tag, source, 0
        if self._is_blocked(source) or self._follow(source, 0, share):
            return True
        self.blame(tag, source)
        return False

    def _is_blocked(self, source: int) -> bool:
        """A command whose rates are all 0 keeps its partners from being executed."""
        while source != NO_COMMAND:
            weights = self._commands.weights[self._sources.keys[2 * source + 1]]
            if weights != NONE:
                index = self._cases.machine.code.result_start[weights]
                last = self._cases.machine.code.result_start[weights + 1]
                while index < last and self._cases.result[index] == 0:
                    index += 1
                if index == last:
                    return True
            source = self._sources.keys[2 * source]
        return False

    def _follow(self, source: int, offset: int, probability: float) -> bool:
        if self._buffer.branches > self.ceiling:
            self.has_overflowed = True
            return True
        if source == NO_COMMAND:
            self._arrive(offset, probability)
            return True
        command, words = self._sources.keys[2 * source + 1], self._layout.words
        first = self._commands.update_start[command]
        weights = self._commands.weights[command]
        results = 0 if weights == NONE else self._cases.machine.code.result_start[weights] - first
        for update in range(first, self._commands.update_start[command + 1]):
            weight = 1.0 if weights == NONE else self._cases.result[results + update]
            if weight != weight:
                return False
            if weight == 0:
                continue
            for word in range(words):
                self.words[offset + words + word] = self.words[offset + word]
            last = self._commands.assignment_start[update + 1]
            for index in range(self._commands.assignment_start[update], last):
                value = self._cases.first(self._commands.assignment[index])
                if not self._assign(offset + words, self._commands.assigned[index], value):
                    return False
            product = self._buffer.times(probability, weight)
            if not self._follow(self._sources.keys[2 * source], offset + words, product):
                return False
        return True

    def _field(self, offset: int, variable: int) -> int:
        word = self.words[offset + self._layout.word[variable]]
        return int((word >> self._layout.shift[variable]) & self._layout.mask[variable])

    def _assign(self, offset: int, variable: int, value: float) -> bool:
        if not self._layout.low[variable] <= value <= self._layout.high[variable]:
            return False
        change = self._field(offset, variable) ^ (int(value) - self._layout.low[variable])
        self.words[offset + self._layout.word[variable]] ^= change << self._layout.shift[variable]
        return self._layout.within[variable] == NONE or self._fits(offset, variable, value)

    def _fits(self, offset: int, variable: int, value: float) -> bool:
        """Blames the valuations whose range is too narrow. False if that is all of them."""
        old, fits = self._cases.machine.variables[variable], False
        self._cases.machine.variables[variable] = value
        cases = self._cases.listed(self._layout.within[variable], self.words, offset, MOST_CASES)
        self._cases.machine.variables[variable] = old
        if self._cases.start[cases] == self._cases.start[cases + 1]:
            self.has_overflowed = True
        for case in range(self._cases.start[cases], self._cases.start[cases + 1]):
            both = self._cases.cubes.conjoin(self._tag, self._cases.tag[case])
            if both != NEVER and self._cases.value(case) == 1:
                fits = True
            elif both != NEVER:
                self.blame(both, self._source)
        return fits

    def _arrive(self, offset: int, probability: float) -> None:
        words = self._layout.words
        for reset in range(len(self._layout.pilot)):
            row = self._layout.dead_start[reset] + self._field(offset, self._layout.pilot[reset])
            for word in range(words):
                self.words[offset + word] &= ~self._layout.dead[row * words + word]
        for word in range(words):
            self.states.draft(word, self.words[offset + word])
        self._buffer.add_branch(self.states.number(), probability)
        self.rate = self._buffer.plus(self.rate, probability)
