"""Loads a compiled kernel with llvmlite alone. Numba's own cache takes ten times as long.

The code calls two small C libraries of Numba's, to allocate arrays and to report that it could
not. They are loaded from their files, since importing the package is what takes the time.
"""

import builtins
import ctypes
import sys
from functools import cache
from importlib.machinery import PathFinder
from importlib.metadata import version
from importlib.util import find_spec, module_from_spec
from pathlib import Path
from typing import Any, NamedTuple

import llvmlite.binding as llvm

_LIBRARIES = {"NRT_": "numba.core.runtime._nrt_python", "numba_": "numba._helperlib"}
_ENGINES: list[object] = []
"""An engine owns the code that it has loaded."""


class ObjectFile(NamedTuple):
    entry: str
    imports: list[str]
    code: bytes


def link(compiled: ObjectFile) -> int | None:
    """The address of the entry, or None if the code needs something that we cannot find."""
    for name in compiled.imports:
        if (address := _address_of(name)) is None:
            return None
        llvm.add_symbol(name, address)
    machine = target_machine()
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(compiled.code))
    engine.finalize_object()
    _ENGINES.append(engine)
    return int(engine.get_function_address(compiled.entry)) or None


def target_machine() -> Any:
    """A new one each time, since an engine takes it over."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(*_processor(), opt=3, jit=True)


def toolchain() -> str:
    """All that compiled code depends on, besides its source."""
    versions = [version(name) for name in ("numba", "llvmlite")]
    return f"{_processor()} {versions}"


@cache
def _processor() -> tuple[str, str]:
    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list the features on every system.
        return llvm.get_host_cpu_name(), ""


def _numba_folder() -> Path:
    spec = find_spec("numba")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("No module named 'numba'", name="numba")
    return Path(spec.origin).parent


def _address_of(name: str) -> int | None:
    """A name must mean what it does to Numba, since LLVM has one table of symbols for both."""
    for prefix, library in _LIBRARIES.items():
        if name.startswith(prefix):
            return _helpers(library).get(name.removeprefix(prefix))
    if name.startswith("PyExc_"):
        return id(getattr(builtins, name.removeprefix("PyExc_")))
    symbol = getattr(ctypes.pythonapi, name, None)
    return None if symbol is None else ctypes.cast(symbol, ctypes.c_void_p).value


@cache
def _helpers(library: str) -> dict[str, int]:
    folder = _numba_folder().joinpath(*library.split(".")[1:-1])
    spec = PathFinder.find_spec(library, [str(folder)])
    if spec is None:
        return {}
    if (module := sys.modules.get(library)) is None:
        module = module_from_spec(spec)
        # It lists itself there, and a later import of Numba would then not finish the job.
        sys.modules.pop(library, None)
    return getattr(module, "c_helpers", {})
