"""The command `sweep`, which runs under the supervisor."""

import shutil
import sys
from pathlib import Path
from typing import Any

from mimdp_compiler.api.sweep import run_sweep
from mimdp_compiler.cli import console
from mimdp_compiler.cli.console import STANDARD, check_outputs, deliver, say
from mimdp_compiler.cli.options import inputs_and_options
from mimdp_compiler.cli.progress import Display
from mimdp_compiler.diagnostics import error
from mimdp_compiler.report.plots.plan import image_format, plan_plot
from mimdp_compiler.report.table import Table
from mimdp_compiler.report.table.text import table_text


def sweep_command(
    output: Path | None,
    layout: str | None,
    plot: Path | None,
    against: str | None,
    verbose: bool,
    quiet: bool,
    **flags: Any,
) -> int:
    if against and not plot:
        raise error("`--against` chooses the axis of a plot", help="add `--plot FILE`")
    suffix = image_format(plot) if plot else ""
    inputs, options = inputs_and_options(**flags)
    check_outputs(filter(None, (output, plot)), inputs.paths)
    supervision = options.supervision(catch_signals=True, show_output=verbose)
    with Display(verbose, quiet) as display:

        def hear(kind: str, content: Any) -> None:
            if kind != "header":
                display.hear(kind, content)
            elif plot:  # Refuse now a plot that could not be drawn in the end.
                plan_plot(content, against)

        table = run_sweep(inputs, options, hear, supervision)
    if table.rows:
        # The rows go first, so that they survive whatever happens to the drawing.
        deliver(_table_texts(table, output, layout), inputs.paths)
        if plot:
            from mimdp_compiler.report.plots.figure import draw

            deliver({plot: draw(table, suffix, against)}, inputs.paths)
    if table.stopped:
        say(f"stopped after {len(table.rows):,} of {table.size:,} rows: {table.stopped}")
    return console.STOPPED if table.stopped else 0


def _table_texts(table: Table, output: Path | None, layout: str | None) -> dict[Path, str]:
    texts = {output: table.to_csv()} if output else {}
    on_terminal = console.is_terminal(sys.stdout)
    if layout == "table" or (on_terminal and not layout and not output):
        width = shutil.get_terminal_size().columns if on_terminal else 100
        texts[STANDARD] = table_text(table, width) + "\n"
    elif layout or not output:
        texts[STANDARD] = table.to_csv()
    return texts
