"""Cubes as bit sets. A cube allows some values of each parameter, and its number is a tag."""

from mimdp_compiler.synthesis.kernels.arrays import Int32s, Int64s, grown, int32s
from mimdp_compiler.synthesis.kernels.key_table import WORD, KeyTable

ALWAYS = 0
NEVER = -1


class Cubes:
    """Parameter p has the words from `start[p]`, and none if the box fixes it."""

    table: KeyTable
    start: Int32s
    _pairs: KeyTable
    _meets: Int32s

    def __init__(self, start: Int32s, box: Int64s) -> None:
        self.start, self.table = start, KeyTable(len(box))
        self._pairs, self._meets = KeyTable(2), int32s(64)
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
        known = self._pairs.count
        pair = self._pairs.pair(one, other)
        if pair == known:
            self._meets = grown(self._meets, len(self._pairs.keys))
            self._meets[pair] = self._intersect(one, other)
        return int(self._meets[pair])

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

    def half(self, cube: int, other: int, inside: bool) -> int:
        """Cuts the cube on the first parameter on which the other allows less."""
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
