"""What the user sees on standard error while a run goes on."""

from __future__ import annotations

import os
import sys
import time
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Self

from mimdp_compiler.cli.console import is_terminal, say
from mimdp_compiler.report.numbers import Number, counted, percent, relative_gap, rounded

if TYPE_CHECKING:
    from rich.progress import Progress

# A run that ends sooner is spared the flicker, and the import of rich.
_SECONDS_BEFORE_THE_BAR = 0.5
_SECONDS_BETWEEN_FRAMES = 0.1


class Display:
    """Hears the events of a run. The bar appears on a terminal only."""

    def __init__(self, verbose: bool, quiet: bool) -> None:
        self._verbose, self._quiet = verbose, quiet
        self._animated = not quiet and is_terminal(sys.stderr) and os.environ.get("TERM") != "dumb"
        self._started = time.monotonic()
        self._due = self._started + _SECONDS_BEFORE_THE_BAR
        self._bar: Progress | None = None
        self._phase = "starting"
        self._settled = 0.0
        self._value: Number | None = None
        self._bound: Number | None = None
        self._points = 0
        self._gap: float | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._hide()

    def hear(self, kind: str, content: Any) -> None:
        if kind == "tick":
            self._draw()
        elif kind == "progress":
            before = self._value
            self._settled, self._value, self._bound = content
            if self._value != before:
                self._log(self._figures())
        elif kind == "front":
            if content != (self._points, self._gap):
                self._points, self._gap = content
                self._log(self._figures())
        elif kind == "phase":
            self._phase = content
            self._log(content)
        elif kind == "log":
            self._log(content)
        elif kind in ("notice", "warning") and not self._quiet:
            self._say(f"note: {content}" if kind == "notice" else content)

    def _log(self, text: str) -> None:
        if self._verbose:
            self._say(f"[{time.monotonic() - self._started:7.2f} s] {text}")

    def _say(self, text: str) -> None:
        self._hide()
        say(text)

    def _figures(self) -> str:
        figures = [f"{percent(self._settled)} settled"]
        if self._value is not None:
            figures.append(f"best {rounded(self._value)}")
        if self._bound is not None:
            figures.append(f"bound {rounded(self._bound)}")
        if self._points:
            figures.append(counted(self._points, "point"))
        gap = self._gap if self._points else relative_gap(self._value, self._bound)
        if gap is not None:
            figures.append(f"gap {percent(gap)}")
        return "  ".join(figures)

    def _draw(self) -> None:
        now = time.monotonic()
        if not self._animated or now < self._due:
            return
        self._due = now + _SECONDS_BETWEEN_FRAMES
        minutes, seconds = divmod(int(now - self._started), 60)
        with suppress(OSError):  # The terminal has been closed, and the results are still wanted.
            self._bar = self._bar or _new_bar()
            self._bar.update(
                self._bar.task_ids[0],
                description=f"{minutes}:{seconds:02} {self._phase}",
                completed=self._settled,
                figures=self._figures(),
                refresh=True,
            )

    def _hide(self) -> None:
        if self._bar:
            with suppress(OSError):
                self._bar.stop()
            self._bar = None


def _new_bar() -> Progress:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    bar = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(bar_width=20),
        TextColumn("{task.fields[figures]}", markup=False),
        console=Console(stderr=True),
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    bar.add_task("", total=1.0, figures="")
    bar.start()
    # Were we suspended or killed, the shell would be left without a cursor.
    bar.console.show_cursor(True)
    return bar
