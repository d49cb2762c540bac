"""Runs a kernel in the interpreter, or compiled once that pays.

Loading compiled kernels takes a twentieth of a second, and compiling them half a minute. So we
interpret until that has cost, or is about to cost, a good part of the wait.
"""

import os
import time
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

import numpy as np

from mimdp_compiler.synthesis.kernels.calling import Form, Packer, call
from mimdp_compiler.synthesis.kernels.policies import optimise

T = TypeVar("T")

_SECONDS_PER_BRANCH = 2e-6
_PATIENCE_IF_CACHED = 0.04
_PATIENCE = 5.0


class _Runner:
    def __init__(self) -> None:
        self.announce: Callable[[str], None] = lambda _: None
        self.patience: float | None = None
        self._spent = 0.0
        self._compiled: dict[Form, Callable[..., int]] | None = None
        self._packer, self._has_warned = Packer(), False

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
        packed = self._packer.pack_all(kernel, arguments)
        if (entry := self._compiled.get(packed.form)) is None:
            from mimdp_compiler.synthesis.kernels.storing import entry_for

            entry = self._compiled[packed.form] = entry_for(packed.form, self._warn)
        return call(entry, packed, kernel.__annotations__["return"])  # type: ignore[no-any-return]

    def expect(self, size: int) -> None:
        """Switch to compiled kernels now if work of this size would make us do so."""
        cost = self._spent + size * _SECONDS_PER_BRANCH
        if self._compiled is not None or (cost < _PATIENCE_IF_CACHED and self.patience is None):
            return
        if os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("0", ""):
            return
        patience = _PATIENCE_IF_CACHED if _is_cached() else _PATIENCE
        if cost >= (patience if self.patience is None else self.patience):
            self._compiled = {}

    def _warn(self) -> None:
        if not self._has_warned:
            self._has_warned = True
            self.announce("compiling the search kernels; this takes up to half a minute, once")

    def forget(self) -> None:
        """Let go of the arrays of the latest calls."""
        self._packer.forget()


run = _Runner()


@cache
def _is_cached() -> bool:
    from mimdp_compiler.synthesis.kernels.storing import is_stored

    return is_stored(optimise)
