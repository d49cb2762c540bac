"""Keeps compiled kernels in the cache folder, and compiles those that are not there."""

import hashlib
import json
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np

from mimdp_compiler.cache import cache_directory, read_cached, write_cached
from mimdp_compiler.synthesis.kernels.calling import ENTRY, Form
from mimdp_compiler.synthesis.kernels.linking import ObjectFile, link, toolchain


def is_stored(kernel: Callable[..., object]) -> bool:
    return any(_folder().glob(f"{kernel.__name__}-*.kernel"))


def entry_for(form: Form, before_compiling: Callable[[], None]) -> Callable[..., int]:
    path = _folder() / f"{form[0].__name__}-{_digest(repr(form[1:]).encode())}.kernel"
    stored = _read(path)
    if stored and (address := link(stored)):
        return ENTRY(address)
    before_compiling()
    from mimdp_compiler.synthesis.kernels.compiling import compile_kernel

    compiled, numbas_own = compile_kernel(form)
    if address := link(compiled):
        _write(path, compiled)
    return ENTRY(address or numbas_own)


@cache
def _folder() -> Path:
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    tools = f"{sys.version} {np.__version__} {toolchain()}"
    return cache_directory() / "kernels" / _digest(tools.encode() + sources)


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def _read(path: Path) -> ObjectFile | None:
    if (content := read_cached(path)) is None:
        return None
    header, _, code = content.partition(b"\n")
    entry, imports = json.loads(header)
    return ObjectFile(entry, imports, code)


def _write(path: Path, compiled: ObjectFile) -> None:
    header = json.dumps([compiled.entry, compiled.imports])
    write_cached(path, f"{header}\n".encode() + compiled.code)
