"""A compiler and solver for PRISM models whose parameters take values from finite sets.

What this module exports is the public API. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mimdp_compiler.api.check import check
    from mimdp_compiler.api.compile import Compilation, compile
    from mimdp_compiler.api.solve import solve
    from mimdp_compiler.api.sweep import sweep
    from mimdp_compiler.diagnostics import InputError, InternalError
    from mimdp_compiler.installation import VERSION as __version__
    from mimdp_compiler.report.solution import (
        Confirmation,
        Design,
        IllDefined,
        NearestMiss,
        Point,
        PropertyValue,
        Solution,
    )
    from mimdp_compiler.report.summary import Parameter, Summary
    from mimdp_compiler.report.table import Axis, Column, Row, Table

__all__ = [
    "Axis",
    "Column",
    "Compilation",
    "Confirmation",
    "Design",
    "IllDefined",
    "InputError",
    "InternalError",
    "NearestMiss",
    "Parameter",
    "Point",
    "PropertyValue",
    "Row",
    "Solution",
    "Summary",
    "Table",
    "__version__",
    "check",
    "compile",
    "solve",
    "sweep",
]

_HOMES = {
    "api.check": ("check",),
    "api.compile": ("Compilation", "compile"),
    "api.solve": ("solve",),
    "api.sweep": ("sweep",),
    "diagnostics": ("InputError", "InternalError"),
    "report.solution": (
        "Confirmation",
        "Design",
        "IllDefined",
        "NearestMiss",
        "Point",
        "PropertyValue",
        "Solution",
    ),
    "report.summary": ("Parameter", "Summary"),
    "report.table": ("Axis", "Column", "Row", "Table"),
}

if not TYPE_CHECKING:  # A type checker would accept any misspelt name.

    def __getattr__(name):
        """Each command pays only for the modules that it uses."""
        if name == "__version__":
            return import_module(f"{__name__}.installation").VERSION
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{home}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
