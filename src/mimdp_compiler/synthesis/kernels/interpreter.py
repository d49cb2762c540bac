"""A stack machine for expressions. It reads a parameter only where the result depends on it.

Beside each value lies a bound on its error. That is infinite if there is no value, and for a real
number also if doubles may have lost it.
"""

from math import ceil, floor, inf, isfinite, log, nan, pow

from mimdp_compiler.syntax.limits import MAX_INT, MIN_INT
from mimdp_compiler.synthesis.kernels.arrays import Int32s, Numbers, doubles, int32s
from mimdp_compiler.synthesis.kernels.bytecode import (
    ADD,
    AND,
    AND_JUMP,
    AT_LEAST,
    AT_MOST,
    BRANCH,
    CEILING,
    CONSTANT,
    DIVIDE,
    END,
    EQUAL,
    FLOOR,
    GREATER,
    JUMP,
    LESS,
    LOGARITHM,
    MAXIMUM,
    MINIMUM,
    MODULO,
    MULTIPLY,
    NEGATE,
    NONE,
    NOT,
    OR,
    OR_JUMP,
    PARAMETER,
    POWER,
    REAL_ADD,
    REAL_CONSTANT,
    REAL_DIVIDE,
    REAL_MAXIMUM,
    REAL_MINIMUM,
    REAL_MULTIPLY,
    REAL_PARAMETER,
    REAL_POWER,
    REAL_SUBTRACT,
    ROUND,
    SUBTRACT,
    TO_REAL,
    UNEQUAL,
    VARIABLE,
    Code,
)
from mimdp_compiler.synthesis.kernels.key_table import KeyTable
from mimdp_compiler.tolerances import HUGE_REWARD, TINY_GAIN, UNIT_ROUNDOFF


class Interpreter:
    """`fixed` has each parameter's value, or NONE if it is free.

    Each time that a run turns to another free parameter, it takes the next value of `script`.
    While it `is_tracing`, two runs with the same `trace` have computed the same real numbers.
    """

    code: Code
    variables: Numbers
    fixed: Int32s
    script: Int32s
    value: Numbers
    error: Numbers
    sequences: KeyTable
    is_tracing: bool
    trace: int
    _top: int
    _place: int

    def __init__(self, code: Code, variables: Numbers, fixed: Int32s) -> None:
        size = len(code.operation) + 1
        self.code, self.variables, self.fixed = code, variables, fixed
        self.value, self.error, self.script = doubles(size), doubles(size), int32s(size)
        self.sequences, self.is_tracing = KeyTable(2), False

    def run(self, routine: int, scripted: int) -> int:
        """Leaves the results on the stack. Returns NONE, or the parameter that it stopped at."""
        place, top, used, current = int(self.code.entry[routine]), -1, 0, NONE
        self.trace = NONE
        while True:
            operation, argument = self.code.operation[place], self.code.argument[place]
            place += 1
            if operation == VARIABLE:
                top += 1
                self.value[top], self.error[top] = self.variables[argument], 0
            elif operation == CONSTANT:
                top += 1
                self.value[top], self.error[top] = self.code.constant[argument], 0
            elif operation == END:
                self._top, self._place = top, place
                return NONE
            elif operation == PARAMETER or operation == REAL_PARAMETER:
                index: int = self.fixed[argument]
                if index == NONE:
                    if argument != current and used == scripted:
                        self._top, self._place = top, place
                        return int(argument)
                    used, current = used + int(argument != current), argument
                    index = self.script[used - 1]
                top += 1
                self._load(top, self.code.first_value[argument] + index, operation != PARAMETER)
            elif operation == REAL_CONSTANT:
                top += 1
                self._load(top, argument, True)
            elif operation == TO_REAL:
                self._note(place, self.value[top] if self.error[top] == 0 else nan)
            elif operation == JUMP:
                place = argument
            elif operation == BRANCH:
                if self.error[top] > 0:
                    self._note(place, nan)
                    place = argument - 1  # The jump past both arms.
                else:
                    place, top = place if self.value[top] else argument, top - 1
            elif operation == AND_JUMP:
                place = argument if self.value[top] == 0 and self.error[top] == 0 else place
            elif operation == OR_JUMP:
                place = argument if self.value[top] != 0 and self.error[top] == 0 else place
            elif operation == NOT:
                self.value[top] = self.value[top] == 0
            elif NEGATE <= operation <= ROUND:
                self._unary(operation, argument, top)
            elif operation < NEGATE:
                top -= 1
                self._binary(operation, argument, top)
            else:
                top -= 1
                self._real(operation, top)

    def snapshot(self) -> int:
        """Two runs with the same one go on alike."""
        number = self.sequences.pair(self.trace, self._place)
        for place in range(self._top + 1):
            has_value: bool = self.error[place] < inf
            number = self.sequences.followed_by(number, self.value[place] if has_value else nan)
            number = self.sequences.pair(number, int(has_value))
        return number

    def _load(self, top: int, constant: int, is_real: bool) -> None:
        self.value[top] = self.code.constant[constant]
        self.error[top] = self.code.error[constant] if is_real else 0
        if is_real:
            self._note(-constant, 0)

    def _note(self, place: int, number: float) -> None:
        if self.is_tracing:
            self.trace = self.sequences.followed_by(self.sequences.pair(self.trace, place), number)

    def _unary(self, operation: int, of_ints: int, top: int) -> None:
        number = self.value[top]
        result: float = -number
        if operation == FLOOR:
            result = floor(number)
        elif operation == CEILING:
            result = ceil(number)
        elif operation == ROUND:
            result = floor(number) + float(number - floor(number) >= 0.5)
        self._store(top, result, of_ints)

    def _store(self, top: int, result: float, is_int: int) -> None:
        if is_int and not MIN_INT <= result <= MAX_INT:
            self.value[top], self.error[top] = 0, inf
        else:
            self.value[top] = result + 0.0 if is_int else result  # An `int` has no -0.

    def _binary(self, operation: int, of_ints: int, top: int) -> None:
        left, right = self.value[top], self.value[top + 1]
        result: float = 0
        self.error[top] += self.error[top + 1]
        if operation == EQUAL:
            result = left == right
        elif operation == UNEQUAL:
            result = left != right
        elif operation == LESS:
            result = left < right
        elif operation == AT_MOST:
            result = left <= right
        elif operation == GREATER:
            result = left > right
        elif operation == AT_LEAST:
            result = left >= right
        elif operation == ADD:
            result = left + right
        elif operation == SUBTRACT:
            result = left - right
        elif operation == MULTIPLY:
            result = left * right
        elif operation == DIVIDE:
            result = left / right
        elif operation == AND or operation == OR:
            result = right
            if (right != 0) == (operation == OR) and self.error[top + 1] == 0:
                self.error[top] = 0  # An operand that decides excuses one without a value.
        elif operation == MINIMUM:
            result = left if left <= right or left != left else right
        elif operation == MAXIMUM:
            result = left if left >= right or left != left else right
        elif operation == MODULO:
            result = int(left) % int(right) if right > 0 else nan
        elif operation == POWER:
            result = nan if of_ints and right < 0 else _power(left, right)
        elif operation == LOGARITHM:
            result = log(left) / log(right)
        self._store(top, result, of_ints)

    def _real(self, operation: int, top: int) -> None:
        left, right = self.value[top], self.value[top + 1]
        left_error, right_error = self.error[top], self.error[top + 1]
        result, error = nan, left_error + right_error
        may_be_zero: bool = True
        if operation == REAL_ADD:
            if right == 0 and right_error == 0:
                return  # Of a table of rewards, most items add nothing, and no error.
            result = left + right
        elif operation == REAL_SUBTRACT:
            result = left - right
        elif operation == REAL_MINIMUM:
            result = min(left, right)
        elif operation == REAL_MAXIMUM:
            result = max(left, right)
        elif operation == REAL_MULTIPLY:
            result = left * right
            may_be_zero = (left == 0 and left_error == 0) or (right == 0 and right_error == 0)
            error = abs(left) * right_error + (abs(right) + right_error) * left_error
        elif operation == REAL_DIVIDE and abs(right) > 2 * right_error:
            result, may_be_zero = left / right, left == 0 and left_error == 0
            error = (left_error + abs(result) * right_error) / (abs(right) - right_error)
        elif operation == REAL_POWER and left > 2 * left_error:
            result, may_be_zero = pow(left, right), False
            drift = abs(right) * left_error / (left - left_error) + abs(log(left)) * right_error
            error = 2 * result * (drift + UNIT_ROUNDOFF) if drift < 0.5 else inf
        is_in_range: bool = TINY_GAIN < abs(result) < HUGE_REWARD or (result == 0 and may_be_zero)
        self.value[top] = result
        is_known: bool = is_in_range and isfinite(error)
        self.error[top] = error + UNIT_ROUNDOFF * abs(result) if is_known else inf


def _power(base: float, exponent: float) -> float:
    """C gives -0 to an odd negative power a sign, and the evaluator of messages does not."""
    return inf if base == 0 and exponent < 0 else pow(base, exponent)
