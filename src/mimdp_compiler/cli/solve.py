"""The command `solve`, which runs under the supervisor."""

import shlex
from pathlib import Path
from typing import Any

from mimdp_compiler.api.answer import Answer
from mimdp_compiler.api.solve import export_paths, run_solve
from mimdp_compiler.cli import console
from mimdp_compiler.cli.console import STANDARD, check_outputs, deliver, say
from mimdp_compiler.cli.options import inputs_and_options
from mimdp_compiler.cli.progress import Display
from mimdp_compiler.diagnostics import error
from mimdp_compiler.report.plots.plan import image_format, plan_front
from mimdp_compiler.semantics.parameters.overrides import split_definitions

_EXIT_CODES = {"infeasible": console.INFEASIBLE, "stopped": console.STOPPED}


def solve_command(
    as_json: bool,
    output: Path | None,
    plot: Path | None,
    uncertain: tuple[str, ...],
    export_model: Path | None,
    export_strategy: Path | None,
    export_chain: Path | None,
    verbose: bool,
    quiet: bool,
    **flags: Any,
) -> int:
    suffix = image_format(plot) if plot else ""
    inputs, options = inputs_and_options(**flags)
    inputs = inputs.having_uncertain(split_definitions(uncertain, "--uncertain"))
    if plot and options.all:
        raise error("`--plot` draws a front, and `--all` gives none", help="leave one of them out")
    paths = export_paths(export_model, export_strategy, export_chain)
    lists = list(filter(None, (output, plot)))
    outputs = [*paths.values(), *lists]
    check_outputs([*outputs, *[STANDARD] * as_json], inputs.paths)
    supervision = options.supervision(catch_signals=True, show_output=verbose)
    with Display(verbose, quiet) as display:

        def hear(kind: str, content: Any) -> None:
            if kind == "objectives" and plot:  # Refuse now what could not be drawn in the end.
                plan_front(content)
            display.hear(kind, content)

        answer = run_solve(inputs, options, tuple(paths), hear, supervision)
    contents = {paths[kind]: text for kind, text in answer.exports.items()}
    is_empty = answer.solution.valuation is None and not (
        answer.solution.count or answer.solution.front
    )
    if output and not is_empty:
        contents[output] = answer.solution.to_csv()
    if STANDARD not in outputs:
        contents[STANDARD] = answer.solution.to_json() if as_json else f"{answer.solution}\n"
    elif not quiet:
        say(str(answer.solution))
    deliver(contents, inputs.paths)
    if plot and not is_empty:  # The figures went first, to survive what happens to the drawing.
        from mimdp_compiler.report.plots.figure import draw_solution

        deliver({plot: draw_solution(answer.solution, suffix)}, inputs.paths)
    if answer.refusal:
        raise answer.refusal
    missing = [path for kind, path in paths.items() if kind not in answer.exports]
    if (unwritten := missing + (lists if is_empty else [])) and not quiet:
        say(_why_unwritten(unwritten, answer))
    if missing and not is_empty:
        return console.STOPPED
    return _EXIT_CODES.get(answer.solution.status, 0)


def _why_unwritten(missing: list[Path], answer: Answer) -> str:
    text = f"warning: nothing was written to {', '.join(f'`{path}`' for path in missing)}"
    spelled, front, row = answer.solution.spelled, answer.solution.front, answer.solution.point
    if front and row:
        if row > len(front):
            return f"{text}, as the front so far has no row {row}"
        spelled = front[row - 1].spelled
    if spelled is None:
        return f"{text}, as there is no solution"
    text += ", as the run was stopped"
    if fixed := ",".join(f"{name}={spelling}" for name, spelling in spelled.items()):
        text += f"\n   = help: solve this valuation alone, with --const {shlex.quote(fixed)}"
        text += ", and choose among its own rows" if front else ""
    return text
