"""Confirms the best design so far beside the search, so that a stopped run has a checked one."""

import os
import signal
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from math import inf
from multiprocessing.connection import Connection, Pipe

from mimdp_compiler.semantics.parameters.space import Valuation
from mimdp_compiler.synthesis.confirmation import confirm
from mimdp_compiler.synthesis.front_checks import confirm_front
from mimdp_compiler.synthesis.problem.outcome import Candidate, Front
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.synthesis.workers.processes import fork, reap

_FIRST_SECONDS = 3.0
_REST = 2
"""After a check, there is none for so many times its seconds."""
_CLOSING_SHARE, _LONG_TASK = 0.4, 1.0
_FIRST_FRONT_SECONDS, _FRONT_REST = 8.0, 10
"""A front's first points are soon dominated, and it has many to check."""


class EarlyChecks:
    """Each runs in a child process, one at a time. A run that is over soon has none."""

    def __init__(self, problem: Problem, timeout: float | None, spent: float = 0) -> None:
        """So many seconds of the `timeout` are `spent` already."""
        delay = min(_FIRST_SECONDS, timeout / 10 if timeout else _FIRST_SECONDS)
        self._problem = replace(problem, settings=replace(problem.settings, keep_chain=False))
        self._due = self._started = time.monotonic() + delay
        self._deadline = time.monotonic() + (timeout or inf) - spent
        self._most_closing, self._work = (timeout or 0) * _CLOSING_SHARE, inf
        """The second is how long the latest check took."""
        self._running: tuple[int, Connection] | None = None
        self._asked: Candidate | None = None
        self._confirmed: Candidate | None = None
        self._front_due = time.monotonic() + _FIRST_FRONT_SECONDS
        self._points: dict[Valuation, list[Candidate]] = {}
        """Those of a front that have been confirmed."""

    def of(self, best: Candidate, method: str, *, is_final: bool = False) -> Candidate:
        """The design as it was confirmed, or else as it is. The search checks a final one."""
        self._collect(0)
        if best != self._asked and not is_final:
            if self._is_closing():
                self.stop()
            if not self._running and (self._is_closing() or time.monotonic() >= self._due):
                self._asked, self._confirmed = best, None
                self._start(lambda: (self._check(best, method), time.process_time()))
        if best != self._asked:
            return best
        if self._is_closing():
            self._collect(None)
        return self._confirmed or best

    def _check(self, best: Candidate, method: str) -> Candidate:
        return replace(confirm(self._problem, best, method), strategy=None)

    def _collect(self, patience: float | None) -> None:
        if self._running and self._running[1].poll(patience):
            with suppress(EOFError):  # It has failed, as the check of the winner then will.
                self._confirmed, self._work = self._running[1].recv()
            self.stop()
            self._due = time.monotonic() + _REST * (time.monotonic() - self._started)

    def _is_closing(self) -> bool:
        """Near the time limit the search waits for each check, if they are quick enough."""
        left = self._deadline - time.monotonic()
        closing = min(3 * self._work + _LONG_TASK, self._most_closing)
        return left < closing and 2 * self._work < closing

    def of_front(self, front: Front, method: str, *, is_final: bool = False) -> Front:
        """With the checks of those points that were confirmed, and are still on it."""

        def check() -> list[Candidate]:
            checked = confirm_front(self._problem, front, method)
            return [checked.points[place] for place in checked.confirmed]

        if self._running and self._running[1].poll():
            with suppress(EOFError):
                for point in self._running[1].recv():
                    self._points.setdefault(point.valuation, []).append(point)
            self.stop()
            self._front_due = time.monotonic() + _FRONT_REST * (time.monotonic() - self._started)
        if front.points and not (self._running or is_final) and time.monotonic() >= self._front_due:
            self._start(check)
        confirmed = {
            place: known
            for place, point in enumerate(front.points)
            for known in self._points.get(point.valuation, ())
            if known.values == point.values
        }
        points = (confirmed.get(place, point) for place, point in enumerate(front.points))
        return replace(front, points=tuple(points), confirmed=tuple(confirmed))

    def _start(self, check: Callable[[], object]) -> None:
        ours, theirs = Pipe(duplex=False)
        self._started = time.monotonic()
        with theirs:
            self._running = fork(lambda: theirs.send(check())), ours

    def stop(self) -> None:
        if self._running:
            (pid, channel), self._running = self._running, None
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
            channel.close()
            reap(pid)
