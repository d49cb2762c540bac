"""Has Numba compile a kernel, for one form of arguments, to an object file."""

import importlib
from functools import cache
from types import FunctionType

import llvmlite.binding as llvm
import numba
from numba import types
from numba.extending import register_jitable

from mimdp_compiler.synthesis.kernels.arrays import BORROWERS
from mimdp_compiler.synthesis.kernels.calling import Form, entry_source
from mimdp_compiler.synthesis.kernels.linking import ObjectFile, target_machine

_MODULES = (
    *("elimination", "graphs", "iteration", "masking"),
    *("ordering", "policies", "rows", "scoring"),
)


def compile_kernel(form: Form) -> tuple[ObjectFile, int]:
    """Also gives the address of Numba's own copy of the entry."""
    _register()
    source, names = entry_source(form, form[0].__annotations__["return"])
    names |= {"carray": numba.carray, "__name__": __name__}
    exec(source, names)
    signature = types.int64(*map(types.CPointer, (types.voidptr, types.int64, types.float64)))
    entry = numba.cfunc(signature, error_model="numpy")(names["entry"])
    _COMPILED.append(entry)
    module = llvm.parse_assembly(entry.inspect_llvm())
    outside = (x.name for x in (*module.functions, *module.global_variables) if x.is_declaration)
    imports = [name for name in outside if not name.startswith("llvm.")]
    code = target_machine().emit_object(module)
    return ObjectFile(entry.native_name, imports, code), entry.address


_COMPILED: list[object] = []
"""Keeps the code behind those addresses alive."""


@cache
def _register() -> None:
    for name in _MODULES:
        module = importlib.import_module(f"{__package__}.{name}")
        for function in vars(module).values():
            if isinstance(function, FunctionType) and function.__module__ == module.__name__:
                register_jitable(error_model="numpy", _nrt=function not in BORROWERS)(function)
