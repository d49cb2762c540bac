"""Reads the kernels' source files, without importing them."""

import ast
import math
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

PACKAGE = "mimdp_compiler"
KERNELS = f"{PACKAGE}.synthesis.kernels"
COMPILED = f"{KERNELS}.compiled"
_NOT_KERNELS = ("__init__", "native")


class Sources:
    def __init__(self, root: Path) -> None:
        self._root = root
        self.checksums: dict[str, int] = {}
        """Of each file that was read, by its path below the root."""
        files = sorted(root.joinpath(*KERNELS.split(".")).glob("*.py"))
        self.kernels = [file.stem for file in files if file.stem not in _NOT_KERNELS]
        self.mutable_attributes = {
            node.attr
            for name in self.kernels
            for node in ast.walk(self.tree(f"{KERNELS}.{name}"))
            if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
        }

    def tree(self, module: str) -> ast.Module:
        path = module.replace(".", "/") + ".py"
        text = (self._root / path).read_bytes()
        self.checksums[path] = zlib.crc32(text)
        return ast.parse(text, path)

    def constants(self, module: str) -> dict[str, float]:
        """The numbers that a module defines or imports under names in capitals."""
        names: dict[str, Any] = dict(vars(math))
        for node in self.tree(module).body:
            if isinstance(node, ast.ImportFrom) and (node.module or "").startswith(PACKAGE):
                if wanted := [alias for alias in node.names if alias.name.isupper()]:
                    known = self.constants(str(node.module))
                    names |= {a.asname or a.name: known.get(a.name) for a in wanted}
            elif isinstance(node, ast.Assign | ast.AnnAssign) and node.value:
                targets = node.targets if isinstance(node, ast.Assign) else [node.target]
                assignment = ast.unparse(ast.Assign([*targets], node.value, lineno=0))
                with suppress(NameError, TypeError):  # Then it is no number.
                    exec(assignment, names)
        return {n: x for n, x in names.items() if n.isupper() and isinstance(x, int | float)}
