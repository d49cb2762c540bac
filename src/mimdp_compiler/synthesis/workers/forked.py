"""Workers that are forked from this process.

`ProcessPoolExecutor` gives up all its workers when one dies, and cannot end a running task.
"""

import os
import pickle
import signal
from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, Pipe, wait
from typing import Any

from mimdp_compiler.synthesis.workers.inline import Function, Workers, WorkersLost
from mimdp_compiler.synthesis.workers.processes import fork, reap, sendable

_MOST_ATTEMPTS = 3


@dataclass
class _Task:
    message: bytes
    attempts: int = 0


class ForkedWorkers(Workers):
    """A worker is forked when first needed. It has one task at a time, so no pipe can jam."""

    def __init__(self, width: int, context: object) -> None:
        self.width = width
        self._context = context
        self._waiting: deque[_Task] = deque()
        self._pids: dict[Connection, int] = {}
        self._running: dict[Connection, _Task] = {}
        self._replies: deque[bytes] = deque()

    def close(self) -> None:
        for worker in list(self._pids):
            self._dismiss(worker)

    def _start(self, function: Function, arguments: tuple[Any, ...]) -> None:
        self._waiting.append(_Task(pickle.dumps((function, arguments))))
        self._hand_out()

    def _finish(self) -> Any:
        while not self._replies:
            ready = wait(list(self._running))
            for worker in [worker for worker in self._running if worker in ready]:
                self._collect(worker)
            self._hand_out()
        result, fault = pickle.loads(self._replies.popleft())
        if fault is not None:
            raise fault
        return result

    def _hand_out(self) -> None:
        while self._waiting and len(self._running) < self.width:
            worker = next((w for w in self._pids if w not in self._running), None) or self._hire()
            task = self._running[worker] = self._waiting.popleft()
            task.attempts += 1
            with suppress(OSError):  # A dead worker is found out when its reply is read.
                worker.send_bytes(task.message)

    def _collect(self, worker: Connection) -> None:
        task = self._running.pop(worker)
        try:
            self._replies.append(worker.recv_bytes())
        except (EOFError, OSError):
            ending = self._dismiss(worker)
            if task.attempts == _MOST_ATTEMPTS:
                message = f"{_MOST_ATTEMPTS} workers died on the same task; the last {ending}"
                raise WorkersLost(message) from None
            self._waiting.appendleft(task)

    def _hire(self) -> Connection:
        ours, theirs = Pipe()

        def work() -> None:
            # Only with these closed does a worker notice that its parent has gone.
            for inherited in (ours, *self._pids):
                inherited.close()
            _serve(theirs, self._context)

        with theirs:
            self._pids[ours] = fork(work)
        return ours

    def _dismiss(self, worker: Connection) -> str:
        pid = self._pids.pop(worker)
        with suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)
        worker.close()
        return reap(pid)


def _serve(parent: Connection, context: object) -> None:
    while True:
        function, arguments = parent.recv()
        try:
            reply = pickle.dumps((function(context, *arguments), None))
        except Exception as fault:
            reply = pickle.dumps((None, sendable(fault)))
        parent.send_bytes(reply)
