"""Calls a kernel for the callers that still pass a size."""

from collections.abc import Callable
from typing import Any, TypeVar

from mimdp_compiler.synthesis.kernels.native import forget_arguments

T = TypeVar("T")


class _Runner:
    announce: Callable[[str], None]
    forget = staticmethod(forget_arguments)

    def __call__(self, kernel: Callable[..., T], size: int | None, *arguments: Any) -> T:
        return kernel(*arguments)

    def expect(self, size: int) -> None:
        pass


run = _Runner()
