"""`solve` and `sweep`, which run under the supervisor."""

from __future__ import annotations

import shlex
import shutil
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mimdp_compiler.api.inputs import Inputs
from mimdp_compiler.api.options import Options
from mimdp_compiler.cli import console
from mimdp_compiler.cli.console import STANDARD, check_outputs, deliver, say
from mimdp_compiler.cli.flags import gather_inputs
from mimdp_compiler.cli.progress import Display
from mimdp_compiler.diagnostics import error

if TYPE_CHECKING:
    from mimdp_compiler.api.solving import Answer
    from mimdp_compiler.report.table import Table

_EXIT_CODES = {"infeasible": console.INFEASIBLE, "stopped": console.STOPPED}


def solve_command(
    as_json: bool,
    export_model: Path | None,
    export_strategy: Path | None,
    export_chain: Path | None,
    verbose: bool,
    quiet: bool,
    **flags: Any,
) -> int:
    from mimdp_compiler.api.solving import export_paths, run_solve

    inputs, options = _inputs_and_options(**flags)
    paths = export_paths(export_model, export_strategy, export_chain)
    check_outputs([*paths.values(), *[STANDARD] * as_json], inputs.paths)
    supervision = options.supervision(catch_signals=True, show_output=verbose)
    with Display(verbose, quiet) as display:
        answer = run_solve(inputs, options, tuple(paths), display.hear, supervision)
    contents = {paths[kind]: text for kind, text in answer.exports.items()}
    if STANDARD not in paths.values():
        contents[STANDARD] = answer.solution.to_json() if as_json else f"{answer.solution}\n"
    elif not quiet:
        say(str(answer.solution))
    deliver(contents, inputs.paths)
    if answer.refusal:
        raise answer.refusal
    missing = [path for kind, path in paths.items() if kind not in answer.exports]
    if missing and not quiet:
        say(_why_unwritten(missing, answer))
    if missing and answer.solution.valuation is not None:
        return console.STOPPED
    return _EXIT_CODES.get(answer.solution.status, 0)


def _inputs_and_options(
    model: str, prop: str, const: tuple[str, ...], param: tuple[str, ...], **flags: Any
) -> tuple[Inputs, Options]:
    options = Options(**flags)
    options.check()
    return gather_inputs(model, prop, const, param), options


def _why_unwritten(missing: list[Path], answer: Answer) -> str:
    text = f"warning: nothing was written to {', '.join(f'`{path}`' for path in missing)}"
    spelled = answer.solution.spelled
    if spelled is None:
        return f"{text}, as there is no solution"
    text += ", as the run was stopped"
    if fixed := ",".join(f"{name}={spelling}" for name, spelling in spelled.items()):
        text += f"\n   = help: solve this valuation alone, with --const {shlex.quote(fixed)}"
    return text


def sweep_command(
    output: Path | None,
    layout: str | None,
    plot: Path | None,
    against: str | None,
    verbose: bool,
    quiet: bool,
    **flags: Any,
) -> int:
    from mimdp_compiler.api.sweep import run_sweep
    from mimdp_compiler.report.plots.plan import image_format, plan_plot

    if against and not plot:
        raise error("`--against` chooses the axis of a plot", help="add `--plot FILE`")
    suffix = image_format(plot) if plot else ""
    inputs, options = _inputs_and_options(**flags)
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
    from mimdp_compiler.report.table.text import table_text

    texts = {output: table.to_csv()} if output else {}
    on_terminal = console.is_terminal(sys.stdout)
    if layout == "table" or (on_terminal and not layout and not output):
        width = shutil.get_terminal_size().columns if on_terminal else 100
        texts[STANDARD] = table_text(table, width) + "\n"
    elif layout or not output:
        texts[STANDARD] = table.to_csv()
    return texts
