"""How large an input may be. Each limit is far above what real models need."""

import sys
from _thread import allocate_lock
from collections.abc import Iterator
from contextlib import contextmanager

MAX_FILE_BYTES = 16 * 2**20
MAX_NESTING = 2_000
MAX_EXPANSION = 1_000_000
"""Operators and operands in one expression, or in all renamed modules, with formulas expanded."""
MAX_TOTAL_EXPANSION = 20_000_000
MAX_VALUES = 100_000
DEFAULT_MAX_STATES = 10_000_000
MAX_COMMANDS = 1_000_000
MAX_NUMBER_LENGTH = 4_200
MAX_EXACT_BITS = 4_096
"""A longer numerator or denominator is rounded to a double, or squaring would never end."""

MIN_INT = -(2**31)
MAX_INT = 2**31 - 1

_FRAMES = 12 * MAX_NESTING
_lock = allocate_lock()
_limits_before: list[int] = []


@contextmanager
def deep_recursion() -> Iterator[None]:
    """Let Python recurse through the deepest expression allowed. Also works as a decorator."""
    with _lock:
        _limits_before.append(sys.getrecursionlimit())
        sys.setrecursionlimit(max(_limits_before[-1], _FRAMES))
    try:
        yield
    finally:
        # All threads share the limit, so only the last one to leave finds the original here.
        with _lock:
            sys.setrecursionlimit(_limits_before.pop())
