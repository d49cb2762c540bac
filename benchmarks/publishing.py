"""Keeps the results, and writes the measured regions of the docs from them."""

import datetime
import json
import os
import platform
import re
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from benchmarks import tables
from benchmarks.bench import Row
from benchmarks.markdown import fill
from benchmarks.problems import ROOT
from benchmarks.processes import MACHINE_BYTES
from benchmarks.sections import ROWS, SECTIONS
from mimdp_compiler.files import write_files

_PAGES = (ROOT / "docs" / "benchmarks.md", ROOT / "README.md")


@dataclass(frozen=True)
class Store:
    """With a `folder`, results and pages go there, and the repository is left alone."""

    folder: Path | None = None

    @property
    def path(self) -> Path:
        return (self.folder or ROOT / "benchmarks") / "results.json"

    def load(self) -> dict[str, Row]:
        return dict(json.loads(self.path.read_text())) if self.path.exists() else {}

    def merge(self, rows: dict[str, Row]) -> None:
        merged = self.load() | rows
        results = {key: merged[key] for key in ROWS if key in merged}
        self.path.parent.mkdir(parents=True, exist_ok=True)
        write_files({self.path: json.dumps(results, indent=1) + "\n"}, ())

    def publish(self) -> None:
        filled = regions(self.load())
        for page in _PAGES:
            target = self.folder / page.name if self.folder else page
            write_files({target: fill(page.read_text(), filled)}, ())


def regions(results: dict[str, Row]) -> dict[str, str]:
    rows: dict[str, dict[str, Row]] = {title: {} for title in SECTIONS}
    for key, row in results.items():
        title, _, name = key.partition("/")
        rows[title][name] = row
    filled = {title: SECTIONS[title].table(each) for title, each in rows.items() if each}
    settings = dict.fromkeys(row["setting"] for row in results.values())
    filled["setting"] = "\n\n".join(f"Measured on {setting}." for setting in settings)
    filled["headline"] = tables.headline(rows["sketches"], rows["families"])
    return filled


def describe_setting(paynt_version: str | None, patience: float) -> str:
    named = re.search(r"^model name\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    processor = named[1] if named else platform.machine()
    software = [f"{name} {version(name)}" for name in ("mimdp", "stormpy")]
    software += [f"PAYNT {paynt_version}"] * bool(paynt_version)
    software += [f"Python {platform.python_version()}"]
    software += [f"`--patience {patience:g}`"] * (patience != 1)
    machine = f"{processor}, {os.cpu_count()} cores, {MACHINE_BYTES / 2**30:.0f} GiB, Linux"
    return f"{datetime.date.today().isoformat()} ({machine}) with {', '.join(software)}"
