"""The LALR tables of a grammar, kept as JSON between runs.

Making them, or merely importing Lark, takes longer than parsing most models.
A cache that is missing, stale, damaged or read-only costs only time.
"""

import json
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path

from mimdp_compiler.cache import cache_directory, read_cached, write_cached
from mimdp_compiler.frontend.tables import Production, Tables

_TABLE_CODE = ("tables.py", "table_cache.py", "table_generator.py")
_PACKAGE = Path(__file__).resolve().parent.parent


def grammar_folder() -> Path:
    """Inside the package in a wheel, and at the top of the repository in a checkout."""
    shipped = _PACKAGE / "grammars"
    return shipped if shipped.is_dir() else _PACKAGE.parent.parent / "grammars"


@cache
def load_tables(grammar: str, starts: tuple[str, ...]) -> Tables:
    path = cache_directory() / f"{grammar}-{_fingerprint(starts):08x}.tables"
    if tables := _read(path):
        return tables
    from mimdp_compiler.frontend.table_generator import generate_tables

    tables = generate_tables(grammar_folder() / f"{grammar}.lark", starts)
    write_cached(path, json.dumps(tables).encode())
    return tables


def _fingerprint(starts: tuple[str, ...]) -> int:
    """Changes with the grammars, and with the code that turns them into tables."""
    here = Path(__file__)
    files = [*sorted(grammar_folder().glob("*.lark")), *map(here.with_name, _TABLE_CODE)]
    return zlib.crc32(b"".join(file.read_bytes() for file in files) + repr(starts).encode())


def _read(path: Path) -> Tables | None:
    with suppress(ValueError, TypeError):
        actions, productions, *rest = json.loads(read_cached(path) or b"")
        return Tables(actions, [Production(*fields) for fields in productions], *rest)
    return None
