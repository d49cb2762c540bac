"""The LALR tables of a grammar, kept as JSON between runs.

Making them, or merely importing Lark, takes longer than parsing most models.
A cache that is missing, stale, damaged or read-only costs only time.
"""

import json
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

from mimdp_compiler.cache import cache_directory, read_cached, write_cached

END = "$END"
_PACKAGE = Path(__file__).resolve().parent.parent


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


def grammar_folder() -> Path:
    """Inside the package in a wheel, and at the top of the repository in a checkout."""
    shipped = _PACKAGE / "grammars"
    return shipped if shipped.is_dir() else _PACKAGE.parent.parent / "grammars"


@cache
def load_tables(grammar: str, starts: tuple[str, ...]) -> Tables:
    path = cache_directory() / f"{grammar}-{_fingerprint(starts):08x}.tables"
    if tables := _read(path):
        return tables
    from mimdp_compiler.frontend.generation import generate_tables

    tables = generate_tables(grammar_folder() / f"{grammar}.lark", starts)
    write_cached(path, json.dumps(tables).encode())
    return tables


def _fingerprint(starts: tuple[str, ...]) -> int:
    """Changes with the grammars, and with the code that turns them into tables."""
    here = Path(__file__)
    files = [*sorted(grammar_folder().glob("*.lark")), here, here.with_name("generation.py")]
    return zlib.crc32(b"".join(file.read_bytes() for file in files) + repr(starts).encode())


def _read(path: Path) -> Tables | None:
    with suppress(ValueError, TypeError):
        actions, productions, *rest = json.loads(read_cached(path) or b"")
        return Tables(actions, [Production(*fields) for fields in productions], *rest)
    return None
