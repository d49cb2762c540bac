"""What is known of a routine that reads few bits of the state, found by those bits alone."""

from mimdp_compiler.synthesis.kernels.arrays import Int32s, Int64s, Numbers, doubles, int32s
from mimdp_compiler.synthesis.kernels.bytecode import NONE, Tables

UNKNOWN, VALUE = 0, -1


class Memo:
    """An `entry` is UNKNOWN, or VALUE if `value` has the result, or a list of cases plus one.

    Entry 0 belongs to the routines that have no table, and stays UNKNOWN.
    """

    entry: Int32s
    value: Numbers
    _tables: Tables

    def __init__(self, tables: Tables) -> None:
        self._tables = tables
        self.entry, self.value = int32s(tables.size), doubles(tables.size)

    def place(self, routine: int, state: Int64s, offset: int) -> int:
        """Of the entry for the packed state at the offset."""
        place = int(self._tables.start[routine])
        if place == NONE:
            return 0
        for run in range(self._tables.run_start[routine], self._tables.run_start[routine + 1]):
            word = state[offset + self._tables.word[run]]
            place += (
                word >> self._tables.shift[run] & self._tables.mask[run]
            ) * self._tables.stride[run]
        return place
