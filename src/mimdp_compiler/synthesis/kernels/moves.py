"""The moves of one state: the combinations of commands that are enabled, each with its tag."""

from mimdp_compiler.synthesis.kernels.arrays import Flags, Int32s, Int64s, flags, grown, int32s
from mimdp_compiler.synthesis.kernels.bytecode import NONE, Commands, Layout
from mimdp_compiler.synthesis.kernels.cases import SETTLED, TOO_MANY, Cases
from mimdp_compiler.synthesis.kernels.cubes import NEVER
from mimdp_compiler.synthesis.kernels.key_table import WORD, KeyTable

NO_COMMAND = 0
MOST_CASES = 200_000
_MODULUS = 67
"""The powers of 2 in a word all differ modulo this."""


class Moves:
    """Source n is the source `sources.keys[2n]` followed by the command `sources.keys[2n + 1]`.

    In a move that `is_faulty`, a guard has no value.
    """

    count: int
    tag: Int32s
    source: Int32s
    is_faulty: Flags
    sources: KeyTable
    _commands: Commands
    _layout: Layout
    _cases: Cases
    _bit: Int32s
    _after: Int32s
    """By command, the latest source that ends in it."""
    _candidate: Int32s
    _party_start: Int32s
    _options: int
    _option_command: Int32s
    _option_tag: Int32s
    _option_faulty: Flags

    def __init__(self, commands: Commands, layout: Layout, cases: Cases) -> None:
        self._commands, self._layout, self._cases = commands, layout, cases
        self.tag, self.source, self.is_faulty = int32s(16), int32s(16), flags(16)
        self._option_command, self._option_tag = int32s(16), int32s(16)
        self._option_faulty = flags(16)
        self._candidate = int32s(len(commands.guard) + 1)
        self._after = int32s(len(commands.guard))
        self._party_start = int32s(len(commands.guard) + 2)
        self.sources, self._bit = KeyTable(2), int32s(_MODULUS)
        self.sources.pair(NONE, NONE)
        remainder = 1
        for bit in range(WORD):
            self._bit[remainder], remainder = bit, 2 * remainder % _MODULUS

    def find(self, state: Int64s, tag: int) -> bool:
        """Among the valuations of the tag. False if there are too many."""
        self.count, first, count = 0, 0, self._sift()
        while first < count:
            action, last, parties = self._commands.action[self._candidate[first]], first + 1, 1
            while last < count and self._commands.action[self._candidate[last]] == action:
                party = self._commands.party[self._candidate[last]]
                parties += int(party != self._commands.party[self._candidate[last - 1]])
                last += 1
            if parties == self._commands.parties[action]:
                parties = self._offer(state, first, last)
                if parties == TOO_MANY or not self._combine(0, parties, tag, NO_COMMAND, False):
                    return False
            first = last
        return True

    def _sift(self) -> int:
        words, count = len(self._commands.everything), 0
        for word in range(words):
            bits = self._commands.everything[word]
            for sieve in range(len(self._commands.sieved)):
                variable = self._commands.sieved[sieve]
                value = int(self._cases.machine.variables[variable]) - self._layout.low[variable]
                row = self._commands.sieve_start[sieve] + value
                bits &= self._commands.sieve[row * words + word]
            while bits:
                self._candidate[count] = word * WORD + self._bit[(bits & -bits) % _MODULUS]
                count, bits = count + 1, bits & (bits - 1)
        return count

    def _offer(self, state: Int64s, first: int, last: int) -> int:
        """Lists each party's options. Returns the number of parties, or 0 if one has none."""
        self._options = parties = 0
        for place in range(first, last):
            command = self._candidate[place]
            plain, guard, holds = (
                self._commands.guard[command, 0],
                self._commands.guard[command, 1],
                1.0,
            )
            if plain != NONE:
                self._cases.resolve(plain, state, MOST_CASES)
                holds = self._cases.first(plain)
            if guard == NONE or holds == 0:
                self._add_option(command, 0, holds, 1)
            else:
                cases = self._cases.resolve(guard, state, MOST_CASES)
                if cases == TOO_MANY:
                    return TOO_MANY
                if cases == SETTLED:
                    self._add_option(command, 0, holds, self._cases.first(guard))
                else:
                    for case in range(self._cases.start[cases], self._cases.start[cases + 1]):
                        tag = self._cases.tag[case]
                        self._add_option(command, tag, holds, self._cases.value(case))
            party = self._commands.party[command]
            if place + 1 == last or self._commands.party[self._candidate[place + 1]] != party:
                if self._options == self._party_start[parties]:
                    return 0
                parties += 1
                self._party_start[parties] = self._options
        return parties

    def _add_option(self, command: int, tag: int, one: float, other: float) -> None:
        """Of a guard's two parts, one that is false excuses one that has no value."""
        if one == 0 or other == 0:
            return
        if self._options == len(self._option_tag):
            self._option_command = grown(self._option_command, 2 * self._options)
            self._option_tag = grown(self._option_tag, 2 * self._options)
            self._option_faulty = grown(self._option_faulty, 2 * self._options)
        self._option_command[self._options], self._option_tag[self._options] = command, tag
        self._option_faulty[self._options] = one != one or other != other
        self._options += 1

    def _combine(self, party: int, parties: int, tag: int, source: int, is_faulty: bool) -> bool:
        if party == parties:
            return parties == 0 or self._add(tag, source, is_faulty)
        for option in range(self._party_start[party], self._party_start[party + 1]):
            both = self._cases.cubes.conjoin(tag, self._option_tag[option])
            if both != NEVER:
                longer = self._extended(source, self._option_command[option])
                faulty: bool = is_faulty or self._option_faulty[option]
                if not self._combine(party + 1, parties, both, longer, faulty):
                    return False
        return True

    def _extended(self, source: int, command: int) -> int:
        if self._after[command] == 0 or self.sources.keys[2 * self._after[command]] != source:
            self._after[command] = self.sources.pair(source, command)
        return int(self._after[command])

    def _add(self, tag: int, source: int, is_faulty: bool) -> bool:
        if self.count == len(self.tag):
            self.tag = grown(self.tag, 2 * self.count)
            self.source = grown(self.source, 2 * self.count)
            self.is_faulty = grown(self.is_faulty, 2 * self.count)
        self.tag[self.count], self.source[self.count] = tag, source
        self.is_faulty[self.count] = is_faulty
        self.count += 1
        return self.count < MOST_CASES
