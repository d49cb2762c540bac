"""The command `check`."""

from typing import Any

from mimdp_compiler.api.check import run_check
from mimdp_compiler.cli.console import emit, say, warn
from mimdp_compiler.cli.inputs import gather_inputs


def check_command(verbose: bool, quiet: bool, **sources: Any) -> None:
    inputs = gather_inputs(**sources)
    for source in filter(None, (inputs.model, inputs.properties)) if verbose else ():
        say(f"read {len(source.text.splitlines()):,} lines from {source.name}")
    summary = run_check(inputs)
    warn(summary.warnings, quiet)
    emit(f"{summary}\n")
