"""Runs a kernel in the interpreter, or compiled once that pays.

Loading compiled kernels takes most of a second, and compiling them half a minute. So we
interpret until that has cost, or is about to cost, a good part of the wait.
"""

import hashlib
import importlib
import os
import sys
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar

import numpy as np

from mimdp_compiler.cache import cache_directory
from mimdp_compiler.synthesis.kernels.arrays import BORROWERS

T = TypeVar("T")

_MODULES = (
    *("elimination", "graphs", "iteration", "masking"),
    *("ordering", "policies", "rows", "scoring"),
)
_SECONDS_PER_BRANCH = 2e-6
_PATIENCE_IF_CACHED = 0.6
_PATIENCE = 5.0


class _Runner:
    def __init__(self) -> None:
        self.announce: Callable[[str], None] = lambda _: None
        self.patience: float | None = None
        self._spent = 0.0
        self._compiled: dict[Callable[..., Any], Callable[..., Any]] | None = None

    def __call__(self, kernel: Callable[..., T], size: int | None, *arguments: Any) -> T:
        """`size` is roughly how many branches the call visits, or None if it works on rationals."""
        if size is None:
            return kernel(*arguments)
        self.expect(size)
        if self._compiled is None:
            started = time.perf_counter()
            with np.errstate(all="ignore"):
                result = kernel(*arguments)
            self._spent += time.perf_counter() - started
            return result
        if kernel not in self._compiled:
            self._compiled[kernel] = _compile(kernel)
        return self._compiled[kernel](*arguments)  # type: ignore[no-any-return]

    def expect(self, size: int) -> None:
        """Switch to compiled kernels now if work of this size would make us do so."""
        cost = self._spent + size * _SECONDS_PER_BRANCH
        if self._compiled is not None or (cost < _PATIENCE_IF_CACHED and self.patience is None):
            return
        cached = _is_cached()
        patience = _PATIENCE_IF_CACHED if cached else _PATIENCE
        if cost >= (patience if self.patience is None else self.patience):
            if not cached:
                self.announce("compiling the search kernels; this takes about half a minute, once")
            self._compiled = {}
            _register()


run = _Runner()


@cache
def _folder() -> Path:
    """Numba notices a change only in a kernel's own file, so the name covers all of them."""
    digest = hashlib.sha256(f"{sys.version} {Path(__file__).parent}".encode())
    for path in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(path.read_bytes())
    return cache_directory() / "kernels" / digest.hexdigest()[:16]


@cache
def _is_cached() -> bool:
    return any(_folder().glob("*/policies.optimise-*.nbc"))


@cache
def _register() -> None:
    from numba.extending import register_jitable

    for name in _MODULES:
        module = importlib.import_module(f"{__package__}.{name}")
        for function in vars(module).values():
            if isinstance(function, FunctionType) and function.__module__ == module.__name__:
                register_jitable(error_model="numpy", _nrt=function not in BORROWERS)(function)


def _compile(kernel: Callable[..., Any]) -> Callable[..., Any]:
    import numba

    try:
        _folder().mkdir(parents=True, exist_ok=True)
        writable = os.access(_folder(), os.W_OK)
    except OSError:
        writable = False
    chosen, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(_folder())
    try:
        return numba.njit(cache=writable, error_model="numpy", nogil=True)(kernel)  # type: ignore[no-any-return]
    finally:
        numba.config.CACHE_DIR = chosen
