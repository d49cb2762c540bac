"""A program as flat arrays, which is all that the explorer knows of it."""

from typing import NamedTuple

from mimdp_compiler.synthesis.kernels.arrays import Flags, Int32s, Int64s, Numbers

# An instruction is an operation and an argument. Arithmetic is PRISM's, in doubles. With the
# argument 1, the operands are `int`s.
END, CONSTANT, VARIABLE, PARAMETER, JUMP, BRANCH, AND_JUMP, AND, OR_JUMP, OR, NOT = range(11)
EQUAL, UNEQUAL, LESS, AT_MOST, GREATER, AT_LEAST = range(11, 17)
ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER, LOGARITHM, MODULO, MINIMUM, MAXIMUM = range(17, 26)
NEGATE, FLOOR, CEILING, ROUND = range(26, 30)
# These stand for operations on fractions, and keep a bound on their error.
REAL_CONSTANT, REAL_PARAMETER, TO_REAL, REAL_ADD, REAL_SUBTRACT, REAL_MULTIPLY = range(30, 36)
REAL_DIVIDE, REAL_POWER, REAL_LOGARITHM, REAL_MINIMUM, REAL_MAXIMUM = range(36, 41)

# What a routine computes: a value in doubles, a real number, or a command's probabilities.
DISCRETE, REAL, DISTRIBUTION, RATES = range(4)
NONE = -1

DTMC, MDP, CTMC = range(3)


class Code(NamedTuple):
    """Routine r starts at `entry[r]`, and has the results `result_start[r]:result_start[r + 1]`.

    `reads` masks the bits of a packed state that it depends on. Value i of parameter p is the
    constant `first_value[p] + i`. A constant is within its `error` of the number it stands for.
    """

    operation: Int32s
    argument: Int32s
    constant: Numbers
    error: Numbers
    first_value: Int32s
    entry: Int32s
    kind: Int32s
    result_start: Int32s
    reads: Int64s


class Tables(NamedTuple):
    """Routine r has the entries from `start[r]`, if that is not NONE. There are `size` in all.

    Its index is made of the runs of bits `run_start[r]:run_start[r + 1]`, each times its `stride`.
    """

    size: int
    start: Int32s
    run_start: Int32s
    word: Int64s
    shift: Int64s
    mask: Int64s
    stride: Int64s


class Layout(NamedTuple):
    """A variable's value, less `low`, is packed at `shift` in a word of the state.

    Its range is at most `low..high`. If it depends on parameters, the routine `within` tests it.
    Reset i sets the bits `dead[dead_start[i] + value of pilot[i]]` to 0, a row of `words` each.
    """

    words: int
    word: Int32s
    shift: Int32s
    mask: Int64s
    low: Int64s
    high: Int64s
    within: Int32s
    narrows: Flags
    """Whether the valuations under which a value is in range always form a cube."""
    pilot: Int32s
    dead_start: Int32s
    dead: Int64s


class Commands(NamedTuple):
    """The commands are ordered by action, and then by module. A party is one module's share.

    Sieve i has a row of bits for each value of `sieved[i]`: the commands that this value allows.
    A row of `guard` has what is left to test after that: the part without parameters, and the rest.
    """

    everything: Int64s
    sieved: Int32s
    sieve_start: Int32s
    sieve: Int64s
    action: Int32s
    party: Int32s
    parties: Int32s
    guard: Int32s
    weights: Int32s
    update_start: Int32s
    assignment_start: Int32s
    assigned: Int32s
    assignment: Int32s


class Observers(NamedTuple):
    """The routines of the columns: `conditions`, then each structure's state and action rewards.

    `reward[(1 + action) * structures + structure]` is an action's, and the first row the state's.
    Each is the sum of the routines `term[term_start[i]:term_start[i + 1]]`, if it has any.
    """

    conditions: Int32s
    structures: int
    reward: Int32s
    term_start: Int32s
    term: Int32s
