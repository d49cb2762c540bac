"""The command `compile`."""

from pathlib import Path
from typing import Any

from mimdp_compiler.api.choices import Dialect, Mode
from mimdp_compiler.api.compile import run_compile
from mimdp_compiler.cli.console import check_outputs, deliver, say, warn
from mimdp_compiler.cli.inputs import gather_inputs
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
    if prop_out and sources["prop"] is None:
        raise error("`--prop-out` has nothing to write", help="name the properties with `--prop`")
    inputs = gather_inputs(**sources)
    check_outputs(filter(None, (output, prop_out)), inputs.paths)
    compiled = run_compile(inputs, mode, dialect)
    # If there are no properties, a warning has the reason.
    warn(compiled.warnings, quiet and not (prop_out and compiled.properties is None))
    contents = {output: compiled.model}
    if prop_out:
        if compiled.properties is None:
            remedy = "without `--prop-out`, the model alone is written"
            raise error(f"there is no property to write to `{prop_out}`", help=remedy)
        contents[prop_out] = compiled.properties
    elif inputs.properties:
        warn(["warning: the properties are not written without `--prop-out`"], quiet)
    deliver(contents, inputs.paths)
    for path, text in contents.items() if verbose else ():
        say(f"wrote {len(text.splitlines()):,} lines to {path}")
