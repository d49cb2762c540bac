"""Confirms the best design so far beside the search, so that a stopped run has a checked one."""

import os
import signal
import time
from contextlib import suppress
from dataclasses import replace
from math import inf
from multiprocessing.connection import Connection, Pipe

from mimdp_compiler.synthesis.confirmation import confirm
from mimdp_compiler.synthesis.problem.outcome import Candidate
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.synthesis.workers.processes import fork, reap

_FIRST_SECONDS = 3.0
_REST = 2
"""After a check, there is none for so many times its seconds, unless time is running out."""


class EarlyChecks:
    """Each runs in a child process, one at a time. A run that is over soon has none."""

    def __init__(self, problem: Problem, timeout: float | None) -> None:
        delay = min(_FIRST_SECONDS, timeout / 10 if timeout else _FIRST_SECONDS)
        self._problem = replace(problem, settings=replace(problem.settings, keep_chain=False))
        self._due = self._started = time.monotonic() + delay
        self._deadline = time.monotonic() + (timeout or inf)
        self._running: tuple[int, Connection] | None = None
        self._asked: Candidate | None = None
        self._confirmed: Candidate | None = None

    def of(self, best: Candidate, method: str, *, is_final: bool = False) -> Candidate:
        """The design as it was confirmed, or else as it is. The search checks a final one."""
        if self._running and self._running[1].poll():
            with suppress(EOFError):  # It has failed, as the check of the winner then will.
                self._confirmed = self._running[1].recv()
            self.stop()
            seconds = time.monotonic() - self._started
            self._due = min(time.monotonic() + _REST * seconds, self._deadline - 3 * seconds)
        if best == self._asked:
            return self._confirmed or best
        if not (self._running or is_final) and time.monotonic() >= self._due:
            self._start(best, method)
        return best

    def _start(self, best: Candidate, method: str) -> None:
        ours, theirs = Pipe(duplex=False)
        self._asked, self._confirmed, self._started = best, None, time.monotonic()

        def check() -> None:
            theirs.send(replace(confirm(self._problem, best, method), strategy=None))

        with theirs:
            self._running = fork(check), ours

    def stop(self) -> None:
        if self._running:
            (pid, channel), self._running = self._running, None
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
            channel.close()
            reap(pid)
