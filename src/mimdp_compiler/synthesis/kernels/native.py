"""Puts the compiled form of a kernel in the place of its source."""

import os
import subprocess
import sys
import zlib
from collections.abc import Callable
from functools import cache
from importlib import import_module, invalidate_caches
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

Kernel = TypeVar("Kernel", bound=Callable[..., Any])

_COMPILED = f"{__package__}.compiled"
_FOLDER = Path(__file__).parent
_ROOT = _FOLDER.parents[2]


def kernel(source: Kernel) -> Kernel:
    """Marks a function or class that Python calls. On rationals, a function runs its source."""
    if os.environ.get("MIMDP_INTERPRET", "0") not in ("0", ""):
        return source if isinstance(source, type) else np.errstate(all="ignore")(source)
    _require_current_build()
    module = import_module(f"{_COMPILED}.{source.__module__.rpartition('.')[2]}")
    module.interpreted[source.__name__] = source
    return cast(Kernel, getattr(module, f"python_{source.__name__}"))


def forget_arguments() -> None:
    """Let go of the arrays of the latest calls."""
    for name, module in list(sys.modules.items()):
        if name.startswith(f"{_COMPILED}.") and hasattr(module, "forget"):
            module.forget()


@cache
def _require_current_build() -> None:
    """In a checkout, the source may have changed since the kernels were compiled."""
    if _is_current():
        return
    if not (_ROOT.parent / "buildsystem" / "extensions.py").exists():
        raise ImportError("the compiled kernels do not match their source: install mimdp again")
    if subprocess.run([sys.executable, "-m", "buildsystem"], cwd=_ROOT.parent).returncode:
        raise ImportError("the kernels have changed, and could not be compiled again")
    invalidate_caches()


def _is_current() -> bool:
    try:
        manifest = _FOLDER / "compiled" / f"sources{EXTENSION_SUFFIXES[0]}.txt"
        lines = [line.split(" ", 1) for line in manifest.read_text("utf-8").splitlines()]
        built = {_ROOT / path: int(checksum) for checksum, path in lines}
        unknown = {file.stem for file in _FOLDER.glob("*.py") if file not in built}
        return unknown <= {"__init__", "native"} and all(
            zlib.crc32(file.read_bytes()) == checksum for file, checksum in built.items()
        )
    except OSError:
        return False
