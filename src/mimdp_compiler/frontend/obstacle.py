"""The place where a text stops following the grammar."""

from collections.abc import Callable
from dataclasses import dataclass

from mimdp_compiler.diagnostics import Source, Span
from mimdp_compiler.frontend.lexer import Token


@dataclass(frozen=True)
class Obstacle:
    """The token at `index`, which cannot follow those before it."""

    source: Source
    tokens: list[Token]
    index: int
    keywords: list[str]
    accepts: Callable[[str], bool]

    def near(self, offset: int = 0) -> Token:
        index = self.index + offset
        return self.tokens[index if 0 <= index < len(self.tokens) else -1]

    def span(self, first: int = 0, last: int | None = None) -> Span:
        end = self.near(first if last is None else last).end
        return Span(self.source, self.near(first).start, end)

    def kinds(self, first: int, last: int) -> tuple[str, ...]:
        return tuple(self.near(offset).kind for offset in range(first, last + 1))
