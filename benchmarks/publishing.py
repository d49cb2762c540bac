"""Merges a section into the stored results, and redraws the page and the plot from them."""

import datetime
import os
import platform
import re
import subprocess
import sys
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from benchmarks.markdown import fill
from benchmarks.problems import ROOT
from benchmarks.processes import MACHINE_BYTES
from benchmarks.results import Results, as_json, load, locked
from benchmarks.tables import regions
from mimdp_compiler.files import write_files

_PAGE = ROOT / "docs" / "benchmarks.md"


@dataclass(frozen=True)
class Destination:
    results: Path
    page: Path

    @classmethod
    def of(cls, folder: Path | None) -> "Destination":
        if folder is None:
            return cls(ROOT / "benchmarks" / "results.json", _PAGE)
        folder.mkdir(parents=True, exist_ok=True)
        return cls(folder.resolve() / "results.json", folder.resolve() / _PAGE.name)

    def merge(self, sections: Results) -> None:
        with locked(self.results.parent):
            merged = dict(sorted((load(self.results) | sections).items()))
            write_files({self.results: as_json(merged)}, ())
            write_files({self.page: fill(_PAGE.read_text(), regions(merged))}, ())

    def draw(self) -> None:
        command = [sys.executable, "-m", "benchmarks.plot", str(self.results)]
        with locked(self.results.parent):
            picture = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout
            write_files({self.page.with_suffix(".svg"): picture}, ())


def describe_setting(flags: str, paynt_version: str | None) -> dict[str, str]:
    named = re.search(r"^model name\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    processor = named[1] if named else platform.machine()
    software = [f"{name} {version(name)}" for name in ("mimdp", "stormpy")]
    software += [f"PAYNT {paynt_version}"] * bool(paynt_version)
    return {
        "flags": flags,
        "machine": f"{processor}, {os.cpu_count()} cores, {MACHINE_BYTES / 2**30:.0f} GiB, Linux",
        "software": ", ".join([*software, f"Python {platform.python_version()}"]),
        "date": datetime.date.today().isoformat(),
    }
