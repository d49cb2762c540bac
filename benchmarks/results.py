"""What was measured, and the file that keeps it."""

import fcntl
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Record:
    """One tool on one problem.

    The verdict is "right" or "wrong" against a reference, "finished" without one, and otherwise
    "time-out", "out of memory", "refused" or "failed".
    """

    problem: str
    tool: str
    verdict: str
    seconds: float
    mebibytes: float
    runs: int = 1
    answer: str = ""
    facts: dict[str, Any] = field(default_factory=dict)

    @property
    def counts(self) -> bool:
        return self.verdict in ("right", "finished")


@dataclass(frozen=True)
class Section:
    setting: dict[str, str]  # the command, the machine and the software
    records: list[Record]

    def problems(self) -> list[str]:
        return list(dict.fromkeys(record.problem for record in self.records))

    def of(self, problem: str, prefix: str = "") -> list[Record]:
        return [r for r in self.records if r.problem == problem and r.tool.startswith(prefix)]

    def find(self, problem: str, tool: str) -> Record | None:
        return next((record for record in self.of(problem) if record.tool == tool), None)


Results = dict[str, Section]


def fastest(records: list[Record]) -> Record | None:
    """A wrong answer never wins."""
    return min((r for r in records if r.counts), key=lambda r: r.seconds, default=None)


def load(path: Path) -> Results:
    stored = json.loads(path.read_text()) if path.exists() else {}
    return {
        name: Section(section["setting"], [Record(**record) for record in section["records"]])
        for name, section in stored.items()
    }


def as_json(results: Results) -> str:
    return json.dumps({name: asdict(results[name]) for name in sorted(results)}, indent=1) + "\n"


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keeps two runs from merging their sections at the same moment."""
    handle = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(handle, fcntl.LOCK_EX)
        yield
    finally:
        os.close(handle)
