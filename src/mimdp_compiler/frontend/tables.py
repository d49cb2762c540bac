"""The LALR tables of a grammar, as plain data."""

from typing import NamedTuple

END = "$END"


class Production(NamedTuple):
    """`kept` indexes the symbols that the `method` takes, with None for an absent `[option]`.

    Without a method, the kept symbols are handed on as they are.
    """

    head: str
    length: int
    kept: list[int | None]
    method: str | None


class Tables(NamedTuple):
    """An action is the state to enter, or the complement (`~`) of the production to reduce."""

    actions: list[dict[str, int]]
    productions: list[Production]
    starts: dict[str, int]
    ends: dict[str, int]
    literals: list[str]
    patterns: dict[str, str]
