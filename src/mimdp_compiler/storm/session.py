"""Loading Storm, and handing it text."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from mimdp_compiler.diagnostics import InternalError, error
from mimdp_compiler.installation import missing_package


@cache
def storm() -> Any:
    """The stormpy module, with its logging to standard output turned off."""
    try:
        import stormpy
    except ImportError:
        raise missing_package("solving", "stormpy", "stormpy>=2,<3") from None
    stormpy.developer.set_log_level(stormpy.developer.LogLevel.OFF)
    return stormpy


def parse(text: str) -> Any:
    """Storm's form of a portable program. Simplifying would drop variables and commands."""
    with tempfile.TemporaryDirectory(prefix="mimdp-") as folder:
        path = Path(folder, "model.prism")
        path.write_text(text, encoding="utf-8")
        return storm().parse_prism_program(str(path), prism_compatibility=True, simplify=False)


@contextmanager
def building() -> Iterator[None]:
    """Storm's complaints about a model, in our words."""
    try:
        yield
    except RuntimeError as fault:
        if "initial state" in str(fault):
            raise error("the model has no initial state") from None
        if "out-of-bounds" in str(fault):
            raise error("a variable without a range outgrows an `int`, which has 32 bits") from None
        raise InternalError("Storm could not build the model that was written for it") from fault
