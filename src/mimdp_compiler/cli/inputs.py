"""From the flags that name inputs, and from standard input, to `Inputs`."""

import os
import sys
from contextlib import suppress
from pathlib import Path

from mimdp_compiler.api.inputs import Inputs, read_inputs
from mimdp_compiler.diagnostics import Source, error
from mimdp_compiler.frontend.source_text import decode
from mimdp_compiler.semantics.parameters.overrides import split_definitions
from mimdp_compiler.syntax.limits import MAX_FILE_BYTES


def gather_inputs(
    model: str, prop: str | None, const: tuple[str, ...], param: tuple[str, ...], grid: int | None
) -> Inputs:
    if model == prop == "-":
        raise error("the model and the properties cannot both come from standard input")
    inputs = read_inputs(
        _standard_input() if model == "-" else model,
        _standard_input() if prop == "-" else prop,
        split_definitions(const, "--const"),
        split_definitions(param, "--param"),
        grid,
    )
    if "-" in (model, prop):
        with suppress(OSError):  # A file that is redirected to us is an input too.
            redirected = Path(os.path.realpath("/dev/stdin", strict=True))
            inputs = inputs._replace(paths=(*inputs.paths, redirected))
    return inputs


def _standard_input() -> Source:
    try:
        return decode(sys.stdin.buffer.read(MAX_FILE_BYTES + 1), "<stdin>")
    except (OSError, AttributeError):  # A closed standard input is None.
        raise error("cannot read standard input") from None
