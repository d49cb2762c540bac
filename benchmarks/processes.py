"""Times one whole process on given cores, and watches the memory of its tree. Linux only."""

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
_MOST_BYTES = 0.45 * MACHINE_BYTES  # two sections may run at once


@dataclass(frozen=True)
class Run:
    seconds: float
    mebibytes: float
    output: str
    errors: str
    exit_code: int
    cut: str | None  # "time-out" or "out of memory", if we ended it


def run_process(command: Sequence[str], cores: set[int], limit: float) -> Run:
    environment = dict(os.environ)
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    own_cores = os.sched_getaffinity(0)
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        os.sched_setaffinity(0, cores)
        started = time.perf_counter()
        process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=errors,
            env=environment,
            start_new_session=True,
        )
        try:
            peak, cut = _watch(process.pid, started + limit)
            seconds = time.perf_counter() - started
            if cut:
                process.terminate()
                _watch(process.pid, time.perf_counter() + _GRACE_SECONDS)
        finally:
            os.killpg(process.pid, signal.SIGKILL)
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
            os.sched_setaffinity(0, own_cores)
        output.seek(0)
        errors.seek(0)
        printed, complaints = (f.read().decode(errors="replace") for f in (output, errors))
    # The kernel's figure misses no spike, but is that of the largest process alone.
    mebibytes = max(peak, usage.ru_maxrss * 1024) / 2**20
    return Run(seconds, mebibytes, printed, complaints, process.returncode, cut)


def _watch(pid: int, deadline: float) -> tuple[int, str | None]:
    """Wait for the process to end, without reaping it. Gives its peak bytes, and why to cut it."""
    handle, peak = os.pidfd_open(pid), 0
    try:
        while (left := deadline - time.perf_counter()) > 0:
            if select.select([handle], [], [], min(left, _SAMPLE_SECONDS))[0]:
                return peak, None
            peak = max(peak, _resident_bytes(pid))
            if peak > _MOST_BYTES:
                return peak, "out of memory"
        return peak, "time-out"
    finally:
        os.close(handle)


def _resident_bytes(pid: int) -> int:
    total = 0
    with suppress(OSError):  # The process may end at any moment.
        total = int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * _PAGE
        for listing in Path(f"/proc/{pid}/task").glob("*/children"):
            total += sum(_resident_bytes(int(child)) for child in listing.read_text().split())
    return total
