"""Runs LALR tables, and has a builder make each node as its production is reduced."""

from collections.abc import Callable
from typing import Any

from mimdp_compiler.diagnostics import Source, Span
from mimdp_compiler.frontend.lexer import Token
from mimdp_compiler.frontend.tables import END, Production, Tables


class _Run(list[Any]):
    """The values of a repetition or of a `_rule`, to be spliced among those of its parent."""


class Automaton:
    """`states`, `values` and `offsets` are the three columns of one stack."""

    def __init__(self, tables: Tables, start: str, source: Source, builder: object) -> None:
        self._tables = tables
        self._source = source
        self._final = tables.ends[start]
        self._methods: dict[str, Callable[..., Any]] = {
            p.method: getattr(builder, p.method) for p in tables.productions if p.method
        }
        self._states = [tables.starts[start]]
        self._values: list[Any] = [None]
        self._offsets = [0]
        self._end = 0

    @property
    def result(self) -> Any:
        return self._values[-1]

    @property
    def depth(self) -> int:
        return len(self._states)

    def feed(self, token: Token) -> bool:
        """Take the token, or say that it cannot come next."""
        actions, productions = self._tables.actions, self._tables.productions
        states, kind = self._states, token.kind
        while (action := actions[states[-1]].get(kind)) is not None:
            if action >= 0:
                states.append(action)
                self._values.append(token)
                self._offsets.append(token.start)
                self._end = token.end
                return True
            production = productions[~action]
            if production.length == 1 and production.method is None and production.kept:
                states[-1] = actions[states[-2]][production.head]
            else:
                self._reduce(production)
            if kind == END and states[-1] == self._final:
                return True
        return False

    def accepts(self, *kinds: str, depth: int | None = None) -> bool:
        """Whether these tokens could come next, were the stack cut to `depth`."""
        actions, productions = self._tables.actions, self._tables.productions
        below, above = depth or self.depth, list[int]()

        def top() -> int:
            return above[-1] if above else self._states[below - 1]

        for kind in kinds:
            while (action := actions[top()].get(kind)) is not None and action < 0:
                head, length, _, _ = productions[~action]
                below -= max(0, length - len(above))
                del above[max(0, len(above) - length) :]
                above.append(actions[top()][head])
                if kind == END and above[-1] == self._final:
                    return True
            if action is None:
                return False
            above.append(action)
        return True

    def cut(self, depth: int) -> None:
        del self._states[depth:], self._values[depth:], self._offsets[depth:]

    def _reduce(self, production: Production) -> None:
        base = len(self._states) - production.length
        start = self._offsets[base] if production.length else self._end
        value = parts = self._parts(production, base)
        if production.method:
            value = self._methods[production.method](Span(self._source, start, self._end), *parts)
        self.cut(base)
        self._states.append(self._tables.actions[self._states[-1]][production.head])
        self._values.append(value)
        self._offsets.append(start)

    def _parts(self, production: Production, base: int) -> _Run:
        parts = _Run()
        for index in production.kept:
            value = None if index is None else self._values[base + index]
            if type(value) is not _Run:
                parts.append(value)
            elif parts:
                parts += value
            else:
                # Growing the leftmost run in place keeps a long repetition linear.
                parts = value
        return parts
