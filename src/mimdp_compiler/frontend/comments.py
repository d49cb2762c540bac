"""Hands each comment to the declaration that it is about."""

from collections import deque
from collections.abc import Iterable
from typing import TypedDict

from mimdp_compiler.diagnostics import Span
from mimdp_compiler.frontend.lexer import Token


class Annotations(TypedDict):
    span: Span
    comments: tuple[str, ...]
    remark: str | None


class Comments:
    """Declarations claim comments in reading order, so none is lost and none is given twice."""

    def __init__(self, comments: Iterable[Token]) -> None:
        self._unclaimed = deque(comments)

    def before(self, offset: int) -> tuple[str, ...]:
        lines: list[str] = []
        while self._unclaimed and self._unclaimed[0].start < offset:
            lines += _lines(self._unclaimed.popleft())
        return tuple(lines)

    def after(self, span: Span) -> str | None:
        """The comment that follows on the same line."""
        if not self._unclaimed:
            return None
        comment, text = self._unclaimed[0], span.source.text
        position = span.end
        while text[position] in " \t;":
            position += 1
        if position != comment.start or "\n" in comment.text:
            return None
        return "".join(_lines(self._unclaimed.popleft()))

    def around(self, span: Span) -> Annotations:
        return {"span": span, "comments": self.before(span.end), "remark": self.after(span)}


def _lines(comment: Token) -> list[str]:
    body = comment.text[2:] if comment.text.startswith("//") else comment.text[2:-2].strip("\n")
    return [line.rstrip() for line in body.split("\n")]
