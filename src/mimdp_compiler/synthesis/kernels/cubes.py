"""Cubes as bit sets. A cube allows some values of each parameter, and its number is a tag."""

from mimdp_compiler.synthesis.kernels.arrays import Int32s, Int64s, int64s
from mimdp_compiler.synthesis.kernels.key_table import SCRAMBLE, WORD, KeyTable

ALWAYS = 0
NEVER = -1
_MEET, _INSIDE, _OUTSIDE = range(1, 4)
_RECENT = 1 << 14


class Cubes:
    """Parameter p has the words from `start[p]`, and none if the box fixes it."""

    table: KeyTable
    start: Int32s
    _recent: Int64s
    """A cache of operations: at an even place its operands, and then its result."""

    def __init__(self, start: Int32s, box: Int64s) -> None:
        self.start, self.table = start, KeyTable(len(box))
        self._recent = int64s(2 * _RECENT if len(box) else 0)
        for word in range(len(box)):
            self.table.draft(word, box[word])
        self.table.number()

    def word(self, cube: int, word: int) -> int:
        return int(self.table.keys[cube * self.table.width + word])

    def allows(self, cube: int, parameter: int, value: int) -> bool:
        return (self.word(cube, self.start[parameter] + value // WORD) >> (value % WORD)) & 1 == 1

    def conjoin(self, one: int, other: int) -> int:
        if one == other or other == ALWAYS:
            return one
        if one == ALWAYS:
            return other
        return self._cached(_MEET, one, other)

    def half(self, cube: int, other: int, inside: bool) -> int:
        """Cuts the cube on the first parameter on which the other allows less."""
        return self._cached(_INSIDE if inside else _OUTSIDE, cube, other)

    def _cached(self, operation: int, one: int, other: int) -> int:
        key = (one << 30 | other) << 2 | operation
        place = 2 * (key * SCRAMBLE >> 48 & (_RECENT - 1))
        if self._recent[place] != key:
            self._recent[place + 1] = (
                self._intersect(one, other)
                if operation == _MEET
                else self._cut(one, other, operation == _INSIDE)
            )
            self._recent[place] = key
        return int(self._recent[place + 1])

    def _intersect(self, one: int, other: int) -> int:
        for parameter in range(len(self.start) - 1):
            left: bool = self.start[parameter] == self.start[parameter + 1]
            for word in range(self.start[parameter], self.start[parameter + 1]):
                common = self.word(one, word) & self.word(other, word)
                self.table.draft(word, common)
                left = left or common != 0
            if not left:
                return NEVER
        return self.table.number()

    def _cut(self, cube: int, other: int, inside: bool) -> int:
        is_cut: bool = False
        for parameter in range(len(self.start) - 1):
            differs: bool = False
            for word in range(self.start[parameter], self.start[parameter + 1]):
                differs = differs or self.word(cube, word) & ~self.word(other, word) != 0
            for word in range(self.start[parameter], self.start[parameter + 1]):
                kept = self.word(other, word) if inside else ~self.word(other, word)
                is_here: bool = differs and not is_cut
                self.table.draft(word, self.word(cube, word) & (kept if is_here else -1))
            is_cut = is_cut or differs
        return self.table.number()

    def union(self, one: int, other: int) -> int:
        """They must differ in one parameter only."""
        for word in range(self.table.width):
            self.table.draft(word, self.word(one, word) | self.word(other, word))
        return self.table.number()

    def draft_without(self, cube: int, parameter: int) -> None:
        """Drafts a copy that allows no value of the parameter yet."""
        for word in range(self.table.width):
            is_own: bool = self.start[parameter] <= word < self.start[parameter + 1]
            self.table.draft(word, 0 if is_own else self.word(cube, word))

    def draft_value(self, parameter: int, value: int) -> None:
        word = self.start[parameter] + value // WORD
        self.table.draft(word, self.word(self.table.count, word) | 1 << (value % WORD))
