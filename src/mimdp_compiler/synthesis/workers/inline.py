"""What all workers offer, and the simplest of them."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Any, Self

Function = Callable[..., Any]
"""A module-level `function(context, *arguments)`. It may run twice, if its worker dies."""


class WorkersLost(Exception):
    """The work cannot go on, though no task has raised. The message is a clause for the user."""


class Workers(ABC):
    """`width` tasks can run at once. `pending` have been submitted and not yet handed back."""

    width = 1
    pending = 0

    def submit(self, function: Function, *arguments: Any) -> None:
        self._start(function, arguments)
        self.pending += 1

    def next_result(self) -> Any:
        """Wait for any pending task, and return or raise what it did."""
        if not self.pending:
            raise LookupError("no task is pending")
        self.pending -= 1
        return self._finish()

    def in_order(self, function: Function, items: Iterable[Any], ahead: int = 1) -> Iterator[Any]:
        """The result for each item. So many tasks for each worker are pending at a time."""
        numbered, early, due = enumerate(items), dict[int, Any](), 0
        while True:
            for number, item in islice(numbered, max(0, ahead * self.width - self.pending)):
                self.submit(_numbered, number, function, item)
            if not self.pending:
                return
            number, early[number] = self.next_result()
            while due in early:
                yield early.pop(due)
                due += 1

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @abstractmethod
    def close(self) -> None:
        """Abandon the pending tasks."""

    @abstractmethod
    def _start(self, function: Function, arguments: tuple[Any, ...]) -> None: ...

    @abstractmethod
    def _finish(self) -> Any: ...


def _numbered(context: object, number: int, function: Function, item: object) -> tuple[int, Any]:
    return number, function(context, item)


class InlineWorkers(Workers):
    """Runs each task when its result is asked for, in the order of submission."""

    def __init__(self, context: object) -> None:
        self._context = context
        self._tasks: deque[tuple[Function, tuple[Any, ...]]] = deque()

    def close(self) -> None:
        self._tasks.clear()

    def _start(self, function: Function, arguments: tuple[Any, ...]) -> None:
        self._tasks.append((function, arguments))

    def _finish(self) -> Any:
        function, arguments = self._tasks.popleft()
        return function(self._context, *arguments)
