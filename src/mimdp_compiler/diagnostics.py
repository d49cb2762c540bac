"""Sources, places in them, and what we tell users about those places."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Literal

_EXCERPT_WIDTH = 120
_MOST_ERRORS = 50


@dataclass(frozen=True, slots=True)
class Source:
    """Decoded text, with every line ending in a line feed."""

    name: str
    text: str = field(repr=False)


@dataclass(frozen=True, slots=True)
class Span:
    source: Source
    start: int
    end: int

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    @property
    def line(self) -> int:
        return self.source.text.count("\n", 0, self.start) + 1

    @property
    def column(self) -> int:
        return self.start - self.source.text.rfind("\n", 0, self.start)


@dataclass(frozen=True, slots=True)
class Diagnostic:
    message: str
    span: Span | None = None
    notes: tuple[str, ...] = ()
    help: str | None = None
    severity: Literal["error", "warning"] = "error"

    def __str__(self) -> str:
        margin = " " * (max(2, len(str(self.span.line))) if self.span else 2)
        lines = [f"{self.severity}: {self.message}"]
        if self.span:
            lines += _excerpt(self.span, margin)
        lines += [f"{margin} = note: {note}" for note in self.notes]
        if self.help:
            lines.append(f"{margin} = help: {self.help}")
        return "\n".join(lines)


def _excerpt(span: Span, margin: str) -> list[str]:
    """The span's place, and its first line with carets. A long line is cut around the span."""
    text = span.source.text
    line_end = text.find("\n", span.start)
    line_end = len(text) if line_end < 0 else line_end
    end = min(span.end, line_end)
    before = text[span.start - span.column + 1 : span.start]
    marked, after = text[span.start : end], text[end:line_end]
    if len(before) + len(marked) + len(after) > _EXCERPT_WIDTH:
        third = _EXCERPT_WIDTH // 3
        before = before if len(before) <= third else "..." + before[-third:]
        marked, after = shortened(marked, third), shortened(after, third)
    before, marked, after = map(_visible, (before, marked, after))
    return [
        f"{margin}--> {span.source.name}:{span.line}:{span.column}",
        f"{margin} |",
        f"{span.line:>{len(margin)}} | {before}{marked}{after}".rstrip(),
        f"{margin} | {' ' * _width(before)}{'^' * max(1, _width(marked))}",
    ]


def _visible(text: str) -> str:
    """Control characters would move the carets, or the terminal's cursor."""
    return "".join(c if c.isprintable() else " " for c in text.replace("\t", "    "))


def _width(text: str) -> int:
    spacing = (c for c in text if not unicodedata.combining(c))
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in spacing)


def shortened(text: str, width: int = 40) -> str:
    return text if len(text) <= width else text[:width] + "..."


class InputError(Exception):
    """The user's model, specification or options cannot be used as given."""

    def __init__(self, *diagnostics: Diagnostic) -> None:
        super().__init__(*diagnostics)
        self.diagnostics = diagnostics

    def __str__(self) -> str:
        return "\n\n".join(map(str, self.diagnostics))


class InternalError(Exception):
    """A fault of ours, such as two computations that disagree."""


def error(
    message: str, span: Span | None = None, *, notes: tuple[str, ...] = (), help: str | None = None
) -> InputError:
    return InputError(Diagnostic(message, span, notes, help))


def suggestion(name: str, known: Iterable[str], quote: str = "`") -> str | None:
    """A `help` line that names the known word nearest to `name`, if any is near."""
    by_lower_case = {word.lower(): word for word in sorted(known) if word != name}
    nearest = get_close_matches(name.lower()[:100], by_lower_case, n=1, cutoff=0.65)
    return f"did you mean {quote}{by_lower_case[nearest[0]]}{quote}?" if nearest else None


class Findings:
    """Gathers diagnostics, so that one run reports all that are independent of each other."""

    def __init__(self) -> None:
        self.errors: list[Diagnostic] = []
        self.warnings: list[Diagnostic] = []

    def error(
        self,
        message: str,
        span: Span | None,
        *,
        notes: tuple[str, ...] = (),
        help: str | None = None,
    ) -> None:
        self.add(Diagnostic(message, span, notes, help))

    def warn(self, message: str, span: Span | None, *, help: str | None = None) -> None:
        self.add(Diagnostic(message, span, help=help, severity="warning"))

    def add(self, *diagnostics: Diagnostic) -> None:
        for diagnostic in diagnostics:
            kept = self.errors if diagnostic.severity == "error" else self.warnings
            # A renamed module repeats the faults of its original.
            if len(kept) < _MOST_ERRORS and diagnostic not in kept:
                kept.append(diagnostic)
        if len(self.errors) == _MOST_ERRORS:
            raise InputError(*self._in_order(), Diagnostic(f"stopped after {_MOST_ERRORS} errors"))

    def raise_errors(self) -> None:
        if self.errors:
            raise InputError(*self._in_order())

    def _in_order(self) -> list[Diagnostic]:
        """By file, as the files first came up, and then by position."""
        places = [(e.span.source.name, e.span.start) if e.span else ("", 0) for e in self.errors]
        files = [name for name, _ in places]
        order = sorted(range(len(places)), key=lambda i: (files.index(files[i]), places[i][1]))
        return [self.errors[i] for i in order]
