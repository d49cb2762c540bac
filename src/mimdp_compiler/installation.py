"""Which version this is, and what to tell users about a package that they lack."""

import shlex
import sys
from importlib.util import find_spec

from mimdp_compiler.diagnostics import InputError, error

VERSION = "0.1.0"


def missing_package(feature: str, name: str, requirement: str) -> InputError:
    """The command names the package and not our extra, since no index has `mimdp`."""
    python, wanted = shlex.quote(sys.executable), shlex.quote(requirement)
    if find_spec("pip"):
        command = f"{python} -m pip install {wanted}"
    else:  # The environments of uv and pipx have no pip of their own.
        command = f"pip --python {python} install {wanted}"
    return error(f"{feature} needs {name}, which is not installed", help=f"run: {command}")
