"""`compile` and `check`, which explore no state and run in this process."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from mimdp_compiler.api.choices import Dialect, Mode
from mimdp_compiler.cli.console import check_outputs, deliver, emit, say
from mimdp_compiler.cli.flags import gather_inputs
from mimdp_compiler.diagnostics import error


def compile_command(
    output: Path,
    prop_out: Path | None,
    mode: Mode,
    dialect: Dialect,
    verbose: bool,
    quiet: bool,
    **sources: Any,
) -> None:
    from mimdp_compiler.api.compile import run_compile

    if prop_out and sources["prop"] is None:
        raise error("`--prop-out` has nothing to write", help="name the properties with `--prop`")
    inputs = gather_inputs(**sources)
    check_outputs(filter(None, (output, prop_out)), inputs.paths)
    compiled = run_compile(inputs, mode, dialect)
    # If there are no properties, a warning has the reason.
    _warn(compiled.warnings, quiet and not (prop_out and compiled.properties is None))
    contents = {output: compiled.model}
    if prop_out:
        if compiled.properties is None:
            remedy = "without `--prop-out`, the model alone is written"
            raise error(f"there is no property to write to `{prop_out}`", help=remedy)
        contents[prop_out] = compiled.properties
    elif inputs.properties:
        _warn(["warning: the properties are not written without `--prop-out`"], quiet)
    deliver(contents, inputs.paths)
    for path, text in contents.items() if verbose else ():
        say(f"wrote {len(text.splitlines()):,} lines to {path}")


def check_command(verbose: bool, quiet: bool, **sources: Any) -> None:
    from mimdp_compiler.api.check import run_check

    inputs = gather_inputs(**sources)
    for source in filter(None, (inputs.model, inputs.properties)) if verbose else ():
        say(f"read {len(source.text.splitlines()):,} lines from {source.name}")
    summary = run_check(inputs)
    _warn(summary.warnings, quiet)
    emit(f"{summary}\n")


def _warn(warnings: Iterable[str], quiet: bool) -> None:
    for warning in () if quiet else warnings:
        say(warning)
