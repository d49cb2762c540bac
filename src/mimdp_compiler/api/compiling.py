"""Where pickles of the first release look for `Compilation`."""

from mimdp_compiler.api.compile import Compilation

__all__ = ["Compilation"]
