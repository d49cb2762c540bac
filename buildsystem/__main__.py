"""Compiles, in place, the kernels that have changed."""

import fcntl
import sys
from pathlib import Path

from buildsystem.extensions import BuildError, build_kernels
from buildsystem.sources import COMPILED

ROOT = Path(__file__).resolve().parent.parent

(work := ROOT / "build" / "kernels").mkdir(parents=True, exist_ok=True)
with (work / "lock").open("w") as lock:
    fcntl.flock(lock, fcntl.LOCK_EX)  # Several test processes may find the build stale at once.
    try:
        build_kernels(ROOT / "src", work, ROOT.joinpath("src", *COMPILED.split(".")))
    except BuildError as error:
        sys.exit(str(error))
