"""Times one whole process, and watches the memory of its tree. Linux only."""

import os
import select
import signal
import subprocess
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

_SAMPLE_SECONDS = 0.05
_GRACE_SECONDS = 3.0  # for a stopped process to say how far it got
_PAGE = os.sysconf("SC_PAGE_SIZE")
MACHINE_BYTES = _PAGE * os.sysconf("SC_PHYS_PAGES")
_MOST_BYTES = 0.4 * MACHINE_BYTES  # two lanes run at once


@dataclass(frozen=True)
class Run:
    seconds: float
    mebibytes: float
    output: str
    errors: str
    exit_code: int
    cut: str | None  # "stopped" or "out of memory", if we ended it
    log: tuple[tuple[float, str], ...] = ()  # each piece of `errors`, and when it came


def run_process(command: Sequence[str], limit: float) -> Run:
    """The process runs on the cores of this one."""
    environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    with tempfile.TemporaryFile() as output:
        started = time.perf_counter()
        with subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.PIPE,
            env=environment,
            start_new_session=True,
        ) as process:
            assert process.stderr is not None
            watch = _Watch(process.pid, process.stderr.fileno(), started)
            try:
                cut = watch.until(limit)
                seconds = watch.elapsed()
                if cut:
                    os.kill(process.pid, signal.SIGTERM)
                    watch.until(seconds + _GRACE_SECONDS)
            finally:
                os.killpg(process.pid, signal.SIGKILL)
                _, status, usage = os.wait4(process.pid, 0)
                process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        printed = output.read().decode(errors="replace")
    # The kernel's figure misses no spike, but is that of the largest process alone.
    mebibytes = max(watch.peak, usage.ru_maxrss * 1024) / 2**20
    errors = "".join(text for _, text in watch.log)
    return Run(seconds, mebibytes, printed, errors, process.returncode, cut, tuple(watch.log))


class _Watch:
    def __init__(self, pid: int, errors: int, started: float) -> None:
        self.peak = 0
        self.log: list[tuple[float, str]] = []
        self._pid, self._streams, self._started = pid, [errors], started

    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    def until(self, limit: float) -> str | None:
        """Wait for the process to end, without reaping it. Gives the reason to cut it."""
        ended = os.pidfd_open(self._pid)
        try:
            while (left := limit - self.elapsed()) > 0:
                ready = select.select([*self._streams, ended], [], [], min(left, _SAMPLE_SECONDS))
                if ready[0] == [ended]:
                    return None
                if ready[0]:
                    self._read()
                self.peak = max(self.peak, _resident_bytes(self._pid))
                if self.peak > _MOST_BYTES:
                    return "out of memory"
            return "stopped"
        finally:
            os.close(ended)

    def _read(self) -> None:
        if data := os.read(self._streams[0], 2**16):
            self.log.append((self.elapsed(), data.decode(errors="replace")))
        else:
            self._streams.clear()


def _resident_bytes(pid: int) -> int:
    total = 0
    with suppress(OSError):  # The process may end at any moment.
        total = int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * _PAGE
        for listing in Path(f"/proc/{pid}/task").glob("*/children"):
            total += sum(_resident_bytes(int(child)) for child in listing.read_text().split())
    return total
