"""A hash table that numbers keys in the order in which they arrive."""

from math import floor, isfinite, ldexp, log2

from mimdp_compiler.synthesis.kernels.arrays import Int32s, Int64s, grown, int32s, int64s

WORD = 62
"""The bits of a key's word that are used, so that no shift reaches the sign."""
SCRAMBLE = 0x2545F4914F6CDD1D


class KeyTable:
    """Key n is the `width` words from `keys[n * width]`. The one after the last is the draft."""

    width: int
    count: int
    keys: Int64s
    _slots: Int32s

    def __init__(self, width: int) -> None:
        self.width, self.count = width, 0
        self.keys, self._slots = int64s(64 * width), int32s(128)

    def draft(self, word: int, content: int) -> None:
        self.keys[self.count * self.width + word] = content

    def number(self) -> int:
        """That of the draft, which is added if it is new."""
        slot = self._find(self.count)
        if self._slots[slot] > 0:
            return int(self._slots[slot]) - 1
        self.count += 1
        self._slots[slot] = self.count
        if 2 * self.count >= len(self._slots):
            self._enlarge()
        return self.count - 1

    def pair(self, first: int, second: int) -> int:
        """For a table of width 2."""
        self.draft(0, first)
        self.draft(1, second)
        return self.number()

    def followed_by(self, start: int, number: float) -> int:
        """Extends a sequence of doubles. Equal results mean equal sequences."""
        if not isfinite(number) or number == 0:
            kind = 0 if number == 0 else 1 if number > 0 else 2 if number < 0 else 3
            return self.pair(self.pair(start, 1 << 20), kind)
        exponent = int(floor(log2(abs(number))))
        return self.pair(self.pair(start, exponent), int(ldexp(number, 58 - exponent)))

    def _find(self, key: int) -> int:
        width, mask, digest = self.width, len(self._slots) - 1, 0
        if width == 1:
            return self._find_word(int(self.keys[key]))
        for word in range(width):
            digest = (digest ^ int(self.keys[key * width + word])) * SCRAMBLE
            digest ^= digest >> 32
        slot = (digest * SCRAMBLE >> 31) & mask
        while self._slots[slot] > 0:
            other, word = (self._slots[slot] - 1) * width, 0
            while word < width and self.keys[other + word] == self.keys[key * width + word]:
                word += 1
            if word == width:
                break
            slot = (slot + 1) & mask
        return slot

    def _find_word(self, word: int) -> int:
        mask, digest = len(self._slots) - 1, word * SCRAMBLE
        slot = ((digest ^ digest >> 32) * SCRAMBLE >> 31) & mask
        while self._slots[slot] > 0 and self.keys[self._slots[slot] - 1] != word:
            slot = (slot + 1) & mask
        return slot

    def _enlarge(self) -> None:
        self._slots = int32s(2 * len(self._slots))
        self.keys = grown(self.keys, len(self._slots) // 2 * self.width)
        for key in range(self.count):
            self._slots[self._find(key)] = key + 1
