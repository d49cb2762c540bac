"""The results of a routine in one state, by cases of the parameters that it reads there.

With `x=2`, and `K` free in {1, 2, 3, 4}:

    min(K, x+1)    has the cases    K in {1}: 1,    K in {2}: 2,    K in {3, 4}: 3
"""

from math import inf, nan

from mimdp_compiler.synthesis.kernels.arrays import (
    Callback,
    Flags,
    Int32s,
    Int64s,
    Numbers,
    doubles,
    flags,
    grown,
    int32s,
    int64s,
)
from mimdp_compiler.synthesis.kernels.bytecode import DISCRETE, DISTRIBUTION, NONE, REAL, Code
from mimdp_compiler.synthesis.kernels.cubes import ALWAYS, Cubes
from mimdp_compiler.synthesis.kernels.interpreter import Interpreter
from mimdp_compiler.synthesis.kernels.key_table import WORD, KeyTable
from mimdp_compiler.synthesis.kernels.memo import UNKNOWN, VALUE, Memo
from mimdp_compiler.tolerances import EXPLORED_ACCURACY

SETTLED, TOO_MANY = -1, -2
_MOST_WORDS = 16_000_000
"""Of cubes, and of the sequences that tell cases apart."""


class Cases:
    """List n has the cases `start[n]:start[n + 1]`. A result that has no value is NaN.

    `evaluate(routine)` computes real results in fractions, under the `chosen` values and in the
    interpreter's state. It is asked wherever doubles leave a doubt, and always if `is_exact`.
    """

    cubes: Cubes
    machine: Interpreter
    result: Numbers
    start: Int32s
    tag: Int32s
    is_exact: bool
    _was_split: Flags
    _code: Code
    _chosen: Int32s
    _evaluate: Callback
    _known: KeyTable
    _memo: Memo
    _count: int
    _limit: int
    _place: Int64s
    _outcome: Int32s
    _values: Numbers
    _used: int
    _round: int
    _seen: Int64s
    _group: Int32s

    def __init__(
        self,
        machine: Interpreter,
        cubes: Cubes,
        memo: Memo,
        words: int,
        chosen: Int32s,
        result: Numbers,
        evaluate: Callback,
        is_exact: bool,
    ) -> None:
        self.machine, self.cubes, self.result, self.is_exact = machine, cubes, result, is_exact
        self._code, self._chosen, self._evaluate = machine.code, chosen, evaluate
        self._memo = memo
        self._known, self._count, self._used, self._round = KeyTable(words + 1), 0, 0, 0
        self.start, self.tag, self._outcome = int32s(64), int32s(64), int32s(64)
        self._place, self._values = int64s(64), doubles(64)
        self._seen, self._group, self._was_split = int64s(64), int32s(64), flags(len(chosen))

    def first(self, routine: int) -> float:
        return float(self.result[self._code.result_start[routine]])

    def value(self, case: int) -> float:
        return float(self._values[self._place[case]])

    def pick(self, routine: int, case: int) -> None:
        first = self._code.result_start[routine]
        for index in range(self._code.result_start[routine + 1] - first):
            self.result[first + index] = self._values[self._place[case] + index]

    def resolve(self, routine: int, state: Int64s, limit: int) -> int:
        """A list of several cases, or SETTLED once the only results are in place, or TOO_MANY."""
        place = self._memo.place(routine, state, 0)
        entry = self._memo.entry[place]
        if entry == VALUE:
            self.result[self._code.result_start[routine]] = self._memo.value[place]
            return SETTLED
        is_plain: bool = entry == UNKNOWN and self._code.kind[routine] == DISCRETE
        if is_plain and self.machine.run(routine, 0) == NONE:
            found = self.machine.value[0] if self.machine.error[0] == 0 else nan
            self.result[self._code.result_start[routine]] = found
            if place > 0:
                self._memo.entry[place], self._memo.value[place] = VALUE, found
            return SETTLED
        cases = self._listed(routine, state, 0, limit, place)
        if self.start[cases + 1] != self.start[cases] + 1:
            return cases if self.start[cases + 1] > self.start[cases] else TOO_MANY
        self.pick(routine, self.start[cases])
        return SETTLED

    def listed(self, routine: int, state: Int64s, offset: int, limit: int) -> int:
        """The list for the packed state at the offset. It is empty if it would pass the limit."""
        return self._listed(routine, state, offset, limit, self._memo.place(routine, state, offset))

    def _listed(self, routine: int, state: Int64s, offset: int, limit: int, place: int) -> int:
        cases: int = self._memo.entry[place] - 1
        if cases < 0 or self.start[cases + 1] - self.start[cases] > limit:
            cases = self._look_up(routine, state, offset, limit)
            if place > 0 and self.start[cases + 1] > self.start[cases]:
                self._memo.entry[place] = cases + 1
        return cases

    def _look_up(self, routine: int, state: Int64s, offset: int, limit: int) -> int:
        words, known = self._known.width - 1, self._known.count
        for word in range(words):
            reads = self._code.reads[routine * words + word]
            self._known.draft(word, state[offset + word] & reads)
        self._known.draft(words, routine + (limit << 32))
        cases = self._known.number()
        if cases == known:
            self._limit = self._count + limit
            self.machine.is_tracing = self.cubes.table.width > 0
            self._was_split[:] = False
            if self._split(routine, 0, ALWAYS):
                self._merge(self.start[cases])
            else:
                self._count = self.start[cases]
            self.machine.is_tracing = False
            self.start = grown(self.start, len(self._known.keys))
            self.start[cases + 1] = self._count
        return cases

    def _split(self, routine: int, depth: int, cube: int) -> bool:
        """Values after which the run goes on alike stay together. False if there are too many."""
        parameter = self.machine.run(routine, depth)
        if parameter == NONE:
            return self._add(routine, cube)
        self._was_split[parameter] = True
        size = WORD * (self.cubes.start[parameter + 1] - self.cubes.start[parameter])
        following, leads = int32s(size), flags(size)
        self._round += 1
        for value in range(size):
            if self.cubes.allows(cube, parameter, value):
                self.machine.script[depth] = value
                self.machine.run(routine, depth + 1)
                leader = self._leader(self.machine.snapshot(), value)
                leads[value] = leader == value
                following[value] = NONE if leader == value else following[leader]
                if leader != value:
                    following[leader] = value
        for value in range(size):
            if leads[value]:
                self.cubes.draft_without(cube, parameter)
                member = value
                while member != NONE:
                    self.cubes.draft_value(parameter, member)
                    member = following[member]
                self.machine.script[depth] = value
                if not self._split(routine, depth + 1, self.cubes.table.number()):
                    return False
        return True

    def _leader(self, sequence: int, item: int) -> int:
        """The first item of this round that has the sequence."""
        self._seen = grown(self._seen, len(self.machine.sequences.keys) // 2)
        self._group = grown(self._group, len(self._seen))
        if self._seen[sequence] != self._round:
            self._seen[sequence], self._group[sequence] = self._round, item
        return int(self._group[sequence])

    def _add(self, routine: int, cube: int) -> bool:
        words = len(self.cubes.table.keys) + len(self.machine.sequences.keys)
        if cube != ALWAYS and (self._count >= self._limit or words > _MOST_WORDS):
            return False
        first, case = self._code.result_start[routine], self._count
        size = self._code.result_start[routine + 1] - first
        if case == len(self.tag):
            self.tag, self._outcome = grown(self.tag, 2 * case), grown(self._outcome, 2 * case)
            self._place = grown(self._place, 2 * case)
        if self._used + size > len(self._values):
            self._values = grown(self._values, 2 * (self._used + size))
        is_rounded = self._fetch(routine, cube, size)
        outcome = self.machine.trace if is_rounded else NONE
        for index in range(size):
            self._values[self._used + index] = self.result[first + index]
            if cube != ALWAYS:
                outcome = self.machine.sequences.followed_by(outcome, self.result[first + index])
        self.tag[case], self._place[case], self._outcome[case] = cube, self._used, outcome
        self._count, self._used = case + 1, self._used + size
        return True

    def _fetch(self, routine: int, cube: int, size: int) -> bool:
        """Puts the run's results in place. Returns whether different reals may look like them."""
        kind, first = self._code.kind[routine], self._code.result_start[routine]
        is_sure: bool = not self.is_exact
        is_rounded: bool = False
        total = 0.0
        for index in range(size):
            number, error = self.machine.value[index], self.machine.error[index]
            self.result[first + index] = nan if kind == DISCRETE and error > 0 else number
            is_sure = is_sure and error <= EXPLORED_ACCURACY * abs(number) < inf
            is_sure = is_sure and (number >= 0 or kind == REAL)
            is_rounded, total = is_rounded or error > 0, total + number
        if kind == DISCRETE:
            return False
        if is_sure and (kind != DISTRIBUTION or abs(total - 1) <= EXPLORED_ACCURACY):
            return is_rounded
        for parameter in range(len(self._chosen)):
            value = max(self.machine.fixed[parameter], 0)
            if self.machine.fixed[parameter] == NONE:
                while not self.cubes.allows(cube, parameter, value):
                    value += 1
            self._chosen[parameter] = value
        self._evaluate(routine)
        return not self.is_exact

    def _merge(self, first: int) -> None:
        """Joins the cases that have the same results, and differ in one parameter."""
        split = 0
        for parameter in range(len(self._was_split)):
            split += self._was_split[parameter]
        if split < 2 or self._count < first + 2:
            return
        for parameter in range(len(self._was_split) - 1, -1, -1):
            if not self._was_split[parameter] or not self._has_repeats(first):
                continue
            self._round += 1
            kept = first
            for case in range(first, self._count):
                self.cubes.draft_without(self.tag[case], parameter)
                rest = self.machine.sequences.pair(self._outcome[case], self.cubes.table.number())
                leader = self._leader(rest, kept)
                if leader == kept:
                    self.tag[kept], self._place[kept] = self.tag[case], self._place[case]
                    self._outcome[kept] = self._outcome[case]
                    kept += 1
                else:
                    self.tag[leader] = self.cubes.union(self.tag[leader], self.tag[case])
            self._count = kept

    def _has_repeats(self, first: int) -> bool:
        self._round += 1
        for case in range(first, self._count):
            if self._leader(self._outcome[case], case) != case:
                return True
        return False
