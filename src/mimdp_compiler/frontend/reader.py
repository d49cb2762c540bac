"""Feeds tokens to the automaton, and after a syntax error finds a place to go on from."""

from typing import Any

from mimdp_compiler.diagnostics import Findings, Source, Span
from mimdp_compiler.frontend.automaton import Automaton
from mimdp_compiler.frontend.comments import Comments
from mimdp_compiler.frontend.complaints import complaint, other_model_type
from mimdp_compiler.frontend.expression_builder import ExpressionBuilder
from mimdp_compiler.frontend.lexer import Token, tokenise
from mimdp_compiler.frontend.obstacle import Obstacle
from mimdp_compiler.frontend.tables import END, Tables

_AIMS = frozenset({"minimize", "minimise", "maximize", "maximise"})
# These are names wherever they cannot be keywords. PRISM or Storm allows each as a name.
_SOFT_KEYWORDS = frozenset(
    {
        "param",
        "hole",
        "constraint",
        "in",
        "evolve",
        "distribution",
        "prob",
        "rate",
        "system",
        "min",
        "max",
        "C",
        "I",
        "U",
        "W",
    }
)
_SOFT_KINDS = _SOFT_KEYWORDS | _AIMS | {"QUANTIFIER"}
_BLOCK_ENDS = ("endmodule", "endrewards", END)
_OPENERS = frozenset(
    {"module", "rewards", "const", "param", "hole", "constraint", "formula", "label", "global"}
    | {"evolve", "[", "P", "Pmin", "Pmax", "R", "Rmin", "Rmax", "S", "filter", *_BLOCK_ENDS}
    | _AIMS
)
# The start, earlier declarations, the head of a block, and its earlier members.
_BLOCK_DEPTH = 4


class Reader:
    def __init__(
        self, source: Source, tables: Tables, start: str, builder: type[ExpressionBuilder]
    ) -> None:
        self._source = source
        self._keywords = [text for text in tables.literals if text.isalpha()]
        self._findings = Findings()
        self._tokens, comments = tokenise(source.text, tables)
        nodes = builder(Comments(comments), self._findings)
        self._automaton = Automaton(tables, start, source, nodes)

    def read(self) -> Any:
        tokens, automaton, index = self._tokens, self._automaton, 0
        while index < len(tokens):
            token = tokens[index]
            if token.kind in _SOFT_KINDS and self._is_name(index):
                token = tokens[index] = token._replace(kind="NAME")
            index = index + 1 if automaton.feed(token) else self._recover(index)
        self._findings.raise_errors()
        return automaton.result

    def _is_name(self, index: int) -> bool:
        accepts, token, following = self._automaton.accepts, *self._tokens[index : index + 2]
        if not accepts("NAME"):
            return False
        after = "NAME" if following.kind in _AIMS else following.kind
        return not accepts(token.kind) or (
            accepts("NAME", after) and not accepts(token.kind, after)
        )

    def _recover(self, index: int) -> int:
        """Report the error at this token, and return the index of the next one to feed."""
        at = Obstacle(self._source, self._tokens, index, self._keywords, self._automaton.accepts)
        if refusal := other_model_type(at):
            self._findings.add(refusal)
            return len(self._tokens)
        if self._lacks_semicolon(index):
            end = self._tokens[index - 1].end
            self._findings.error("expected `;` after this", Span(self._source, end, end))
            self._automaton.feed(Token(";", ";", end, end))
            return index
        self._findings.add(complaint(at))
        return self._resume(index)

    def _lacks_semicolon(self, index: int) -> bool:
        kinds = [token.kind for token in self._tokens[index : index + 2]]
        return self._starts_line(index) and self._automaton.accepts(";", *kinds)

    def _starts_line(self, index: int) -> bool:
        token = self._tokens[index]
        gap = self._source.text[self._tokens[index - 1].end : token.start]
        return index > 0 and ("\n" in gap or token.kind == END)

    def _resume(self, failed: int) -> int:
        """Drop the broken declaration, and skip to a token that can start another."""
        accepts = self._automaton.accepts
        depths = range(min(self._automaton.depth, _BLOCK_DEPTH), 0, -1)
        between = [d for d in depths if any(accepts(end, depth=d) for end in _BLOCK_ENDS)]
        for index in range(failed, len(self._tokens) - 1):
            if self._may_start_declaration(index, failed):
                kinds = [token.kind for token in self._tokens[index : index + 2]]
                for depth in between:
                    if accepts(*kinds, depth=depth):
                        self._automaton.cut(depth)
                        return index
        return len(self._tokens)

    def _may_start_declaration(self, index: int, failed: int) -> bool:
        kind = self._tokens[index].kind
        if kind in _BLOCK_ENDS or (index > failed and self._tokens[index - 1].kind == ";"):
            return True
        return kind in _OPENERS and self._starts_line(index)
