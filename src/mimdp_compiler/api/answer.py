"""What the worker of `solve` sends to the caller."""

from collections.abc import Mapping
from typing import NamedTuple

from mimdp_compiler.diagnostics import InputError
from mimdp_compiler.report.solution import Solution


class Answer(NamedTuple):
    """`exports` has a text for each kind that could be made, and `refusal` says why not all."""

    solution: Solution
    exports: Mapping[str, str] = {}
    refusal: InputError | None = None
