"""Has Hatch run the build, and ask for a C compiler from PyPI where the machine has none."""

import runpy
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

_ZIG = "ziglang>=0.13,<0.18"


class Hook(BuildHookInterface):  # type: ignore[misc]
    def dependencies(self) -> list[str]:
        # Hatch loads this file by its path, so its package cannot be imported.
        compiler = runpy.run_path(str(Path(__file__).with_name("compiler.py")))
        return [] if sys.platform == "win32" or compiler["system_compiler"]() else [_ZIG]

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._folder = TemporaryDirectory()
        command = [sys.executable, "-m", "buildsystem"]
        if version == "editable":
            # A checkout compiles again what is edited.
            build_data["dependencies"] += [*self.config["editable"], *self.dependencies()]
        else:
            command.append(self._folder.name)
            build_data["force_include"][f"{self._folder.name}/mimdp_compiler"] = "mimdp_compiler"
            build_data.update(pure_python=False, infer_tag=True)
        if status := subprocess.run(command, cwd=self.root).returncode:
            sys.exit(status)

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._folder.cleanup()
