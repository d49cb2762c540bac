"""Writing result files: all of them whole, or none, and never over an input."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from mimdp_compiler.diagnostics import error


def check_writable(paths: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Raise now what `write_files` would raise after the work is done."""
    sources = list(inputs)
    outputs: list[Path] = []
    for path in paths:
        with _explained(path):
            if _is_stream(path):
                continue
            if any(_same_file(path, source) for source in sources):
                raise error(f"`{path}` is an input", help="write to another file")
            if any(_same_file(path, other) for other in outputs):
                raise error(f"`{path}` is named for two outputs", help="give each its own file")
            if reason := _obstacle(_target(path)):
                raise error(f"cannot write `{path}`: {reason}")
        outputs.append(path)


def write_files(contents: Mapping[Path, str | bytes], inputs: Iterable[Path]) -> None:
    check_writable(contents, inputs)
    encoded = {p: c.encode() if isinstance(c, str) else c for p, c in contents.items()}
    with ExitStack() as cleanup, ExitStack() as undo:
        drafts = {p: _draft(p, data, cleanup) for p, data in encoded.items() if not _is_stream(p)}
        for path, draft in drafts.items():
            _put_in_place(draft, path, cleanup, undo)
        for path in encoded.keys() - drafts.keys():
            with _explained(path):
                path.write_bytes(encoded[path])
        undo.pop_all()


def _draft(path: Path, data: bytes, cleanup: ExitStack) -> Path:
    target = _target(path)
    draft = _scratch_beside(target, cleanup)
    with _explained(path):
        with draft.open("xb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, draft)
    return draft


def _put_in_place(draft: Path, path: Path, cleanup: ExitStack, undo: ExitStack) -> None:
    target = _target(path)
    with _explained(path):
        if target.exists():
            backup = _scratch_beside(target, cleanup)
            shutil.copy2(target, backup)
            draft.replace(target)
            undo.callback(backup.replace, target)
        else:
            draft.replace(target)
            undo.callback(target.unlink)


def _scratch_beside(target: Path, cleanup: ExitStack) -> Path:
    """A rename is atomic only within one file system."""
    scratch = target.with_name(f".mimdp-{os.urandom(8).hex()}.tmp")
    cleanup.callback(scratch.unlink, missing_ok=True)
    return scratch


def _obstacle(target: Path) -> str | None:
    if target.is_dir():
        return "it is a folder"
    if not target.parent.is_dir():
        return f"there is no folder `{target.parent}`"
    if target.exists() and not os.access(target, os.W_OK):
        return "it is read-only"
    if not os.access(target.parent, os.W_OK | os.X_OK):
        return "its folder is read-only"
    return None


def _target(path: Path) -> Path:
    """What a symbolic link points to, so that the link survives."""
    return Path(os.path.realpath(path))


def _is_stream(path: Path) -> bool:
    """A device or a pipe, which must be written to and not replaced."""
    return path.exists() and not path.is_file() and not path.is_dir()


def _same_file(one: Path, other: Path) -> bool:
    if one.exists() and other.exists():
        return one.samefile(other)
    return _target(one) == _target(other)


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        pass  # The reader has seen all that it wanted.
    except OSError as fault:
        raise error(f"cannot write `{path}`: {(fault.strerror or str(fault)).lower()}") from None
