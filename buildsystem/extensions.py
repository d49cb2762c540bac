"""Makes an extension module of each file of kernels, unless it is up to date."""

import hashlib
import os
import re
import shutil
import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version
from pathlib import Path

from buildsystem import buffers
from buildsystem.compiler import FLAGS, SUFFIX, commands
from buildsystem.sources import COMPILED, Sources
from buildsystem.translation import Translation

_DIRECTIVES = "-Xlanguage_level=3,infer_types=True,cpow=True,auto_pickle=False"
"""As a comment in the file, they would not reach the methods in its headers."""
_C_FUNCTION = re.compile(r"^static [^\n;]*__pyx_f_(\w+)\([^\n]*\{$(.*?)^\}", re.M | re.S)
_PYTHON_CALL = re.compile(r"PyNumber_\w+|PyObject_RichCompare|PyObject_GetIter|GetModuleGlobalName")
_FOLDER = Path(*COMPILED.split("."))


class BuildError(Exception):
    pass


def build_kernels(root: Path, work: Path, destination: Path) -> None:
    """`root` holds the package's source. The Cython and C files are left in `work`."""
    import fcntl  # Windows has none, and builds no kernels.

    work.mkdir(parents=True, exist_ok=True)
    with (work / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # Several processes may find the build stale at once.
        _build_stale(root, work, destination)


def _build_stale(root: Path, work: Path, destination: Path) -> None:
    sources = Sources(root)
    pyx, pxd, imports = {"buffers": buffers.PYX}, {"buffers": buffers.PXD}, {"buffers": set[str]()}
    for name in sources.kernels:
        try:
            translation = Translation(sources, name)
        except SyntaxError as error:
            raise BuildError(f"{name}.py: {error}") from None
        pyx[name], pxd[name], imports[name] = translation.pyx, translation.pxd, translation.imports
    for folder in (destination, work / _FOLDER):
        folder.mkdir(parents=True, exist_ok=True)
    for package in (_FOLDER, *_FOLDER.parents[:-1]):
        (work / package / "__init__.py").touch()
    stale = {}
    for name in pyx:
        (work / _FOLDER / f"{name}.pyx").write_text(pyx[name], "utf-8")
        (work / _FOLDER / f"{name}.pxd").write_text(pxd[name], "utf-8")
        headers = [pxd[other] for other in sorted(_closure(name, imports))]
        inputs = _DIRECTIVES, pyx[name], headers, FLAGS, version("cython")
        key, stamp = hashlib.sha256(repr(inputs).encode()).hexdigest(), work / f"{name}{SUFFIX}.key"
        is_built = (destination / f"{name}{SUFFIX}").exists() and stamp.exists()
        if not (is_built and stamp.read_text() == key):
            stale[name] = stamp, key

    def build(name: str) -> None:
        stamp, key = stale[name]
        stamp.unlink(missing_ok=True)
        _compile(name, work, destination)
        stamp.write_text(key)

    manifest = destination / f"sources{SUFFIX}.txt"
    if stale:
        print(f"Compiling kernels: {', '.join(stale)}", file=sys.stderr)
        manifest.unlink(missing_ok=True)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(build, stale))
    draft = manifest.with_suffix(".draft")
    draft.write_text("".join(f"{sum} {path}\n" for path, sum in sources.checksums.items()), "utf-8")
    draft.replace(manifest)


def _closure(name: str, imports: dict[str, set[str]]) -> set[str]:
    return {name}.union(*(_closure(other, imports) for other in imports[name]))


def _compile(name: str, work: Path, destination: Path) -> None:
    # Relative paths let ccache serve other checkouts.
    source, extension = f"{name}.c", f"{name}{SUFFIX}"
    steps = commands(source, extension)
    if not steps:
        raise BuildError("no C compiler was found: install one, or the Python package ziglang")
    if not Path(sysconfig.get_path("include"), "Python.h").exists():
        raise BuildError("Python's C headers are missing: install them (python3-dev), or a wheel")
    # Zig would keep its files in the home folder, which may be read-only.
    environment = {"ZIG_GLOBAL_CACHE_DIR": str(work / "zig"), **os.environ}
    cython = [sys.executable, "-P", "-m", "cython", _DIRECTIVES, str(_FOLDER / f"{name}.pyx")]
    for command in ([*cython, "-o", source], *steps):
        result = subprocess.run(command, cwd=work, env=environment, capture_output=True, text=True)
        if result.returncode:
            raise BuildError(f"{name}.py does not compile:\n{result.stdout}{result.stderr}")
    if name != "buffers":
        _warn_of_objects(name, (work / source).read_text("utf-8"))
    # A running process may have the old file mapped, so it is replaced and not overwritten.
    Path(shutil.move(work / extension, destination / f"{name}.draft")).replace(
        destination / extension
    )


def _warn_of_objects(name: str, code: str) -> None:
    """Where Cython cannot infer a variable's type, it takes a Python object, which is slow."""
    for function, body in _C_FUNCTION.findall(code):
        where = f"{name}.py, {function.rpartition(f'{len(name)}{name}_')[2]}"
        if "_as_" not in function:
            for variable in re.findall(r"^  PyObject \*__pyx_v_(\w+) = ", body, re.M):
                print(f"{where}: annotate `{variable}`, or it is a Python object", file=sys.stderr)
            if calls := set(_PYTHON_CALL.findall(body)):
                print(f"{where}: slow calls of {', '.join(sorted(calls))}", file=sys.stderr)
