"""Finds a C compiler, and says how to make an extension module with it."""

import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
from functools import cache
from importlib.util import find_spec

SUFFIX = sysconfig.get_config_var("EXT_SUFFIX")
# A fused multiply-add rounds once, so a guard could come out otherwise than in PRISM.
_ARITHMETIC = ["-fwrapv", "-ffp-contract=off", "-fno-math-errno"]
FLAGS = ["-O2", "-ftree-vectorize", *_ARITHMETIC, "-g0", "-fPIC", "-DNDEBUG", "-w"]
_PROBE = "#include <stdlib.h>\n#include <math.h>\n"


@cache
def system_compiler() -> list[str] | None:
    """A Mac without developer tools has a `cc` that only fails, so we try each."""
    for name in filter(None, (os.environ.get("CC"), "cc", "gcc", "clang")):
        command = shlex.split(name)
        if shutil.which(command[0]):
            probe = [*command, "-fsyntax-only", "-x", "c", "-"]
            if subprocess.run(probe, input=_PROBE, text=True, capture_output=True).returncode == 0:
                return command
    return None


def commands(source: str, extension: str) -> list[list[str]]:
    """Those that compile and link a C file. There are none without a compiler."""
    if compiler := system_compiler():
        cache = ["ccache"] if shutil.which("ccache") else []
    elif find_spec("ziglang"):
        # Unlike other compilers, it would use every instruction of this very processor.
        cache, compiler = [], [sys.executable, "-m", "ziglang", "cc", "-mcpu=baseline"]
    else:
        return []
    compiler = [*compiler, *shlex.split(os.environ.get("ARCHFLAGS", ""))]
    is_mac = sys.platform == "darwin"
    linking = ["-shared", *(["-undefined", "dynamic_lookup"] if is_mac else ["-s", "-lm"])]
    headers = f"-I{sysconfig.get_path('include')}"
    return [
        [*cache, *compiler, *FLAGS, headers, "-c", source, "-o", f"{source}.o"],
        [*compiler, f"{source}.o", *linking, "-o", extension],
    ]
