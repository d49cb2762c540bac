"""Running work in a child process, so that it can be stopped anywhere and may crash.

Neither Storm nor a compiled kernel returns to Python to see a signal, so the only way to stop
them in time is to kill the process. The child therefore sends what it finds as it goes.
"""

from __future__ import annotations

import os
import pickle
import selectors
import shutil
import signal
import struct
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, NamedTuple

from mimdp_compiler.diagnostics import InputError, error
from mimdp_compiler.synthesis.workers.inline import WorkersLost
from mimdp_compiler.synthesis.workers.processes import fork, reap, sendable

Send = Callable[[str, Any], None]
"""Takes the kind of an event, and its content. The kind `tick` only says that time has passed."""

_TICK = 0.1
_LENGTH = struct.Struct("Q")
_END = "end"


class Supervision(NamedTuple):
    """`grace` is how long a stopped child gets to withdraw from a cluster."""

    timeout: float | None = None
    catch_signals: bool = False
    show_output: bool = False
    grace: float = 0.0

    @property
    def may_stop(self) -> bool:
        return self.timeout is not None or self.catch_signals


def supervise(work: Callable[[Send], None], hear: Send, supervision: Supervision) -> str | None:
    """Run `work`, pass on its events and raise what it raises. Returns why it stopped early."""
    if not supervision.may_stop:
        return _attempt(work, hear)
    started = time.monotonic()
    with ExitStack() as cleanup:
        child = _Child(hear)
        signals: list[str] = []
        if supervision.catch_signals:
            cleanup.enter_context(_signals_caught(signals, child))
        child.start(work, supervision, cleanup)
        while not child.finished:
            if signals:
                return child.stop(signals[0], supervision.grace)
            if supervision.timeout and time.monotonic() - started >= supervision.timeout:
                reason = f"the time limit of {supervision.timeout:g} s was reached"
                return child.stop(reason, supervision.grace)
            if not child.listen(_TICK):
                return f"the solver {child.kill()}"
            hear("tick", None)
        return child.reason


def _attempt(work: Callable[[Send], None], send: Send) -> str | None:
    try:
        work(send)
    except MemoryError:
        return "memory ran out"
    except WorkersLost as loss:
        return str(loss)
    return None


class _Child:
    """The leader of a process group, which its own workers join."""

    def __init__(self, hear: Send) -> None:
        self.finished = False
        self.reason: str | None = None
        self._hear = hear
        self._pid: int | None = None
        self._unread = bytearray()

    def start(
        self, work: Callable[[Send], None], supervision: Supervision, cleanup: ExitStack
    ) -> None:
        _occupy_standard_descriptors()
        scratch = _scratch_folder()
        cleanup.callback(shutil.rmtree, scratch, ignore_errors=True)
        self._channel, theirs = os.pipe()
        cleanup.callback(os.close, self._channel)
        try:
            self._pid = fork(lambda: _run_child(work, theirs, scratch, supervision))
        finally:
            os.close(theirs)
        cleanup.callback(self.kill)
        _detach(self._pid)
        cleanup.enter_context(_warden(self._pid, scratch))
        self._selector = cleanup.enter_context(selectors.DefaultSelector())
        self._selector.register(self._channel, selectors.EVENT_READ)

    def listen(self, seconds: float) -> bool:
        """Pass on the events that arrive. False once the child can send no more."""
        if not self._selector.select(seconds):
            return True
        data = os.read(self._channel, 2**20)
        self._unread += data
        while len(self._unread) >= _LENGTH.size:
            end = _LENGTH.size + _LENGTH.unpack_from(self._unread)[0]
            if len(self._unread) < end:
                break
            kind, content = pickle.loads(self._unread[_LENGTH.size : end])
            del self._unread[:end]
            self._receive(kind, content)
        return bool(data)

    def _receive(self, kind: str, content: Any) -> None:
        if kind != _END:
            self._hear(kind, content)
        elif isinstance(content, Exception):
            raise content
        else:
            self.finished, self.reason = True, content

    def stop(self, reason: str, grace: float) -> str | None:
        """End the child, and hear all that it had sent."""
        self.signal(signal.SIGINT if grace else signal.SIGKILL)
        deadline = time.monotonic() + (grace or _TICK)
        with suppress(InputError):  # Being cut off may look like bad input from the inside.
            while self.listen(_TICK) and time.monotonic() < deadline:
                pass
        return self.reason if self.finished else reason

    def signal(self, number: int) -> None:
        if self._pid is not None:
            _signal_group(self._pid, number)

    def kill(self) -> str:
        self.signal(signal.SIGKILL)
        pid, self._pid = self._pid, None
        return reap(pid) if pid else "ended"


def _occupy_standard_descriptors() -> None:
    """If one is closed, our pipe would get its number, and the child would redirect the pipe."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        pass
    os.close(descriptor)


def _scratch_folder() -> str:
    try:
        return tempfile.mkdtemp(prefix="mimdp-")
    except OSError:
        remedy = "set TMPDIR to a folder that can be written"
        raise error("cannot make a temporary folder", help=remedy) from None


def _run_child(
    work: Callable[[Send], None], channel: int, scratch: str, supervision: Supervision
) -> None:
    _detach(0)
    os.environ["TMPDIR"] = tempfile.tempdir = scratch
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    for descriptor in (1, 2):  # Storm writes to both, from C++.
        os.dup2(2 if supervision.show_output else nowhere, descriptor)
    if supervision.grace:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    # A worker that kept the pipe open would hide this process's death.
    os.register_at_fork(after_in_child=lambda: os.dup2(nowhere, channel))
    with open(channel, "wb", closefd=False) as stream:

        def send(kind: str, content: Any) -> None:
            message = pickle.dumps((kind, content))
            stream.write(_LENGTH.pack(len(message)) + message)
            stream.flush()

        try:
            send(_END, _attempt(work, send))
        except Exception as fault:
            send(_END, sendable(fault))


@contextmanager
def _warden(group: int, scratch: str) -> Iterator[None]:
    """A process that tidies up if we are killed outright, which closes its pipe."""
    theirs, ours = os.pipe()

    def watch() -> None:
        _detach(0)
        os.close(ours)
        os.read(theirs, 1)
        _signal_group(group, signal.SIGKILL)
        time.sleep(_TICK)
        shutil.rmtree(scratch, ignore_errors=True)

    with open(theirs, "rb"), open(ours, "wb"):
        pid = fork(watch)
        try:
            yield
        finally:
            _signal_group(group, signal.SIGKILL)
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
            reap(pid)


def _detach(pid: int) -> None:
    """Give a process a group of its own. Parent and child both try, as either may run first."""
    with suppress(OSError):
        os.setpgid(pid, 0)


def _signal_group(group: int, number: int) -> None:
    with suppress(ProcessLookupError, PermissionError):  # macOS refuses a group of zombies.
        os.killpg(group, number)


@contextmanager
def _signals_caught(reasons: list[str], child: _Child) -> Iterator[None]:
    def suspend(*_: object) -> None:
        """The terminal's Ctrl-Z reaches only our own group."""
        child.signal(signal.SIGSTOP)
        os.kill(os.getpid(), signal.SIGSTOP)
        child.signal(signal.SIGCONT)

    handlers: dict[str, Callable[..., None]] = {
        "SIGINT": lambda *_: reasons.append("the run was interrupted"),
        "SIGTERM": lambda *_: reasons.append("the run was terminated"),
        "SIGHUP": lambda *_: reasons.append("the terminal was closed"),
        "SIGTSTP": suspend,
    }
    with ExitStack() as restore:
        for name, handler in handlers.items():
            number = getattr(signal, name, None)
            if number and signal.getsignal(number) is not signal.SIG_IGN:  # As under `nohup`.
                restore.callback(signal.signal, number, signal.signal(number, handler))
        yield
