"""Standard input, output and error, and the exit codes."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from traceback import format_exception
from typing import TextIO

import click

from mimdp_compiler.diagnostics import InputError, InternalError, error
from mimdp_compiler.files import check_writable, write_files
from mimdp_compiler.installation import missing_package

OUR_FAULT, BAD_INPUT, INFEASIBLE, STOPPED = 1, 2, 3, 4
STANDARD = Path("-")
# An installation for `compile` and `check` alone lacks these.
_SOLVER_PACKAGES = ("gmpy2", "highspy", "numpy", "rich")
_COLOURS = {"error": "red", "warning": "yellow", "note": "cyan"}


def is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty()


def say(text: str) -> None:
    """To standard error. If that is closed, there is nobody to tell."""
    if is_terminal(sys.stderr) and not os.environ.get("NO_COLOR"):
        text = "\n".join(map(_coloured, text.split("\n")))
    try:
        click.echo(text, err=True)
    except OSError:
        _abandon(sys.stderr)


def warn(warnings: Iterable[str], quiet: bool) -> None:
    for warning in () if quiet else warnings:
        say(warning)


def _coloured(line: str) -> str:
    word, colon, rest = line.partition(": ")
    return click.style(word, _COLOURS[word], bold=True) + colon + rest if word in _COLOURS else line


def emit(content: str | bytes) -> None:
    """To standard output, in UTF-8 whatever the locale. A closed pipe is no error."""
    try:
        click.echo(
            content.encode(errors="replace") if isinstance(content, str) else content, nl=False
        )
    except OSError as fault:
        _abandon(sys.stdout)
        if not isinstance(fault, BrokenPipeError):
            reason = (fault.strerror or str(fault)).lower()
            raise error(f"cannot write to standard output: {reason}") from None


def _abandon(stream: TextIO) -> None:
    """Python would try again to flush it at exit, and complain."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def check_outputs(paths: Iterable[Path], inputs: Iterable[Path]) -> None:
    paths = list(paths)
    if paths.count(STANDARD) > 1:
        remedy = "name a file for all but one"
        raise error("more than one result would go to standard output", help=remedy)
    if files := [path for path in paths if path != STANDARD]:
        check_writable(files, inputs)


def deliver(contents: Mapping[Path, str | bytes], inputs: Iterable[Path]) -> None:
    """A failure of the files or of standard output does not cost the other."""
    try:
        if files := {path: content for path, content in contents.items() if path != STANDARD}:
            write_files(files, inputs)
    finally:
        if STANDARD in contents:
            emit(contents[STANDARD])


@contextmanager
def failures_explained() -> Iterator[None]:
    """Turns whatever is raised into a message and an exit code."""
    try:
        yield
    except (click.ClickException, click.exceptions.Exit):
        raise
    except (Exception, KeyboardInterrupt) as fault:
        raise click.exceptions.Exit(_explain(fault)) from None


def _explain(fault: BaseException) -> int:
    if isinstance(fault, ModuleNotFoundError) and fault.name in _SOLVER_PACKAGES:
        fault = missing_package("this command", fault.name, fault.name)
    if isinstance(fault, InputError):
        say(str(fault))
        return BAD_INPUT
    if isinstance(fault, BrokenPipeError):  # From click's own help.
        _abandon(sys.stdout)
        return 0
    if isinstance(fault, KeyboardInterrupt | MemoryError):
        say("error: memory ran out" if isinstance(fault, MemoryError) else "interrupted")
        return STOPPED
    if os.environ.get("MIMDP_DEBUG"):
        say("".join(format_exception(fault)))
    what = str(fault) if isinstance(fault, InternalError) else f"{type(fault).__name__}: {fault}"
    say(
        f"error: a fault in mimdp itself: {what}\n"
        "   = help: please report it, with the model and the output under MIMDP_DEBUG=1"
    )
    return OUR_FAULT
