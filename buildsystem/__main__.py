"""Brings up to date what is compiled: `python -m buildsystem [FOLDER]`.

It works in place, or puts all that a wheel needs beyond the source under FOLDER.
"""

import sys
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from buildsystem import ROOT
from buildsystem.extensions import BuildError, build_kernels
from buildsystem.sources import COMPILED, PACKAGE
from mimdp_compiler.frontend.table_cache import STARTS, load_tables, store_tables


def main(folder: Path | None) -> None:
    for grammar in STARTS:
        if folder:
            store_tables(grammar, folder / PACKAGE / "frontend" / "compiled")
        else:
            load_tables(grammar)
    if sys.platform == "win32":  # Without stormpy, nothing there would call a kernel.
        return
    with ExitStack() as stack:
        work = Path(stack.enter_context(TemporaryDirectory())) if folder else ROOT / "build/kernels"
        build_kernels(ROOT / "src", work, (folder or ROOT / "src").joinpath(*COMPILED.split(".")))


try:
    main(Path(sys.argv[1]).resolve() if sys.argv[1:] else None)
except BuildError as error:
    sys.exit(str(error))
