"""The LALR tables of the grammars, which are made when the package is built.

Making them, or merely importing Lark, takes longer than parsing most models. In a checkout they
are made again when a grammar has changed.
"""

import json
import os
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path

from mimdp_compiler.frontend.tables import Production, Tables

STARTS = {"model": ("program", "option"), "properties": ("properties",)}
_HERE = Path(__file__).resolve().parent
_STORED = _HERE / "compiled"
_TABLE_CODE = ("tables.py", "table_cache.py", "table_generator.py")


def grammar_folder() -> Path:
    """Inside the package in a wheel, and at the top of the repository in a checkout."""
    shipped = _HERE.parent / "grammars"
    return shipped if shipped.is_dir() else _HERE.parents[2] / "grammars"


@cache
def load_tables(grammar: str) -> Tables:
    path = _STORED / f"{grammar}.tables"
    if tables := _read(path):
        return tables
    with suppress(OSError):
        store_tables(grammar, _STORED)
    return _read(path) or _generate(grammar)


def store_tables(grammar: str, folder: Path) -> None:
    """Whole or not at all, since other processes may be reading."""
    folder.mkdir(parents=True, exist_ok=True)
    draft = folder / f"{grammar}.{os.urandom(8).hex()}"
    try:
        with draft.open("wb") as file:
            file.write(zlib.compress(json.dumps([_fingerprint(), *_generate(grammar)]).encode()))
        draft.replace(folder / f"{grammar}.tables")
    finally:
        draft.unlink(missing_ok=True)


def _generate(grammar: str) -> Tables:
    from mimdp_compiler.frontend.table_generator import generate_tables

    return generate_tables(grammar_folder() / f"{grammar}.lark", STARTS[grammar])


def _fingerprint() -> int:
    """Changes with the grammars, and with the code that turns them into tables."""
    files = [*sorted(grammar_folder().glob("*.lark")), *map(_HERE.joinpath, _TABLE_CODE)]
    return zlib.crc32(b"".join(file.read_bytes() for file in files))


def _read(path: Path) -> Tables | None:
    """None if they are missing, stale or damaged."""
    with suppress(OSError, zlib.error):
        fingerprint, actions, productions, *rest = json.loads(zlib.decompress(path.read_bytes()))
        if fingerprint == _fingerprint():
            return Tables(actions, [Production(*fields) for fields in productions], *rest)
    return None
