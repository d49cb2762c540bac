"""From text to tokens, by the terminals of a grammar."""

import re
import unicodedata
from functools import cache
from typing import NamedTuple

from mimdp_compiler.frontend.tables import END, Tables

STRAY = "STRAY"

# What word processors and PDFs make of our symbols. One character for one keeps the offsets.
_LOOKALIKES = str.maketrans(
    {
        character: plain
        for plain, characters in {
            '"': "\u201c\u201d\u201e\u201f\u2033\u00ab\u00bb",
            "'": "\u2018\u2019\u2032\u00b4\u02b9\u02bc",
            "-": "\u2010\u2011\u2012\u2013\u2014\u2212",
            "*": "\u00d7\u2217",
            "/": "\u00f7\u2215",
            "&": "\u2227",
            "|": "\u2228\u2223",
            "!": "\u00ac",
            "^": "\u02c6",
            " ": "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060",
        }.items()
        for character in characters
    }
    | {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}  # full-width forms
)
_SYMBOLS = {
    "\u2192": "->",
    "\u27f6": "->",
    "\u21d2": "=>",
    "\u21d4": "<=>",
    "\u2264": "<=",
    "\u2265": ">=",
    "\u2260": "!=",
    "\u2025": "..",
    "\u2026": "..",
}
_LIGATURES = "\ufb00-\ufb06"
_FOREIGN_SYMBOLS = ("&&", "||", "==", "**", ":=", "<>")


class Token(NamedTuple):
    """The `kind` of a keyword or a symbol is its text."""

    kind: str
    text: str
    start: int
    end: int


def tokenise(text: str, tables: Tables) -> tuple[list[Token], list[Token]]:
    """The tokens, closed by END, and the comments. What is neither becomes a STRAY token."""
    literals = frozenset(tables.literals)
    plain = text if text.isascii() else text.translate(_LOOKALIKES)
    tokens, comments = [], []
    for match in _scanner(literals, tuple(tables.patterns.items())).finditer(plain):
        kind = match.lastgroup or END
        start, end = match.span(kind)
        word = plain[start:end]
        if kind == "COMMENT":
            comments.append(Token(kind, text[start:end], start, end))
        elif kind != "SPACE":
            if not word.isascii():
                kind, word = _respelled(kind, word)
            is_literal = kind in ("NAME", STRAY) and word in literals
            tokens.append(Token(word if is_literal else kind, word, start, end))
    last = tokens[-1].end if tokens else 0
    return [*tokens, Token(END, "", last, last)], comments


def _respelled(kind: str, word: str) -> tuple[str, str]:
    if kind == STRAY:
        return kind, _SYMBOLS.get(word, word)
    return kind, unicodedata.normalize("NFKC", word)


def _with_ligatures(pattern: str) -> str:
    return pattern.replace("a-z", "a-z" + _LIGATURES).replace("floor", "floor|\ufb02oor")


@cache
def _scanner(literals: frozenset[str], patterns: tuple[tuple[str, str], ...]) -> re.Pattern[str]:
    symbols = {text for text in literals if len(text) > 1 and not text.isalpha()}
    longest_first = sorted(symbols.union(_FOREIGN_SYMBOLS), key=len, reverse=True)
    groups = {
        "SPACE": r"\s+",
        "COMMENT": r"//[^\n]*|/\*[\s\S]*?\*/",
        "OPEN_COMMENT": r"/\*[\s\S]*",
        **{name: _with_ligatures(pattern) for name, pattern in patterns},
        STRAY: "|".join([*map(re.escape, longest_first), r'"[^"\n]*"', "."]),
    }
    return re.compile("|".join(f"(?P<{name}>{pattern})" for name, pattern in groups.items()))
