"""Forking, and what crosses back from a forked process."""

import faulthandler
import os
import pickle
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from traceback import format_exception
from typing import TypeVar

from mimdp_compiler.diagnostics import InternalError, error

T = TypeVar("T")


def fork(work: Callable[[], None]) -> int:
    """Run `work` in a child, which then ends without running the parent's clean-up."""
    if sys.platform == "win32":
        raise error("a time limit and several jobs need Linux or macOS", help="run under WSL")
    # Until the child has its own handlers, a signal would unwind it into the parent's code.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, _INHERITED)
    try:
        if pid := os.fork():
            return pid
        try:
            for number in _INHERITED:
                signal.signal(number, signal.SIG_DFL)
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
            work()
            os._exit(0)
        finally:
            os._exit(1)
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


_INHERITED = [
    getattr(signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGTSTP")
    if hasattr(signal, name)
]


def reap(pid: int) -> str:
    """Wait for a child, and say how it ended."""
    try:
        code = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    except ChildProcessError:  # Our host ignores SIGCHLD, so the system has done it.
        return "ended"
    if code == -signal.SIGKILL:
        return "was killed, most likely for lack of memory"
    if code < 0:
        return f"crashed ({(signal.strsignal(-code) or f'signal {-code}').lower()})"
    return f"ended with exit code {code}"


def isolated(work: Callable[[], T]) -> T | None:
    """What `work` returns in a child, or None if it raises or crashes there."""
    if sys.platform == "win32":
        return work()
    import resource

    reading, writing = os.pipe()

    def quietly() -> None:
        os.close(reading)
        faulthandler.disable()
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
        with open(writing, "wb") as stream:
            stream.write(pickle.dumps(work()))

    with open(reading, "rb") as stream:
        try:
            pid = fork(quietly)
        finally:
            os.close(writing)
        try:
            result: T = pickle.load(stream)
        except (EOFError, pickle.UnpicklingError):
            return None
        finally:
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
            reap(pid)
    return result


def sendable(fault: Exception) -> Exception:
    """The exception or a stand-in, such that it survives pickling and keeps its traceback."""
    trace = "".join(format_exception(fault))
    copy: Exception = InternalError(f"{type(fault).__name__}: {fault}")
    with suppress(Exception):
        copy = pickle.loads(pickle.dumps(fault))
    copy.__notes__ = [trace]
    return copy
