"""`solve`, on the caller's side of the supervisor. The search itself is in `solve_worker`."""

from __future__ import annotations

import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from mimdp_compiler.api.answer import Answer
from mimdp_compiler.api.choices import Method
from mimdp_compiler.api.inputs import Constants, FilePath, Inputs, Parameters, read_inputs
from mimdp_compiler.api.options import Options
from mimdp_compiler.api.solve_worker import search
from mimdp_compiler.api.supervisor import Send, Supervision, supervise
from mimdp_compiler.diagnostics import error
from mimdp_compiler.files import check_writable, write_files
from mimdp_compiler.report.solution import Solution
from mimdp_compiler.syntax.limits import DEFAULT_MAX_STATES
from mimdp_compiler.tolerances import DEFAULT_PRECISION


def solve(
    model: FilePath,
    prop: FilePath,
    *,
    constants: Constants | None = None,
    parameters: Parameters | None = None,
    grid: int | None = None,
    method: Method = "auto",
    precision: float = DEFAULT_PRECISION,
    exact: bool = False,
    adversarial: bool = False,
    gap: float | None = None,
    timeout: float | None = None,
    jobs: int = 1,
    cluster: str | None = None,
    max_states: int = DEFAULT_MAX_STATES,
    export_model: FilePath | None = None,
    export_strategy: FilePath | None = None,
    export_chain: FilePath | None = None,
    top: int | None = None,
    all: bool = False,
    point: int | None = None,
    uncertain: Parameters | None = None,
) -> Solution:
    """Find one valuation and one strategy that meet all bounds and make the objective optimal.

    `model` and `prop` are paths or texts. With a `timeout`, the search runs in a forked process.
    With `top`, the solution has a `ranking` of so many valuations. With `all`, it has `regions`
    with every valuation that can meet the bounds.
    With several objectives it has a `front`, and the exports are of its row `point`, from 1 up.
    The design must hold under all the values of what is `uncertain`, and counts at its worst.
    Without a `gap`, it is the one that the objective states, or else 0.
    """
    options = Options(
        method, precision, exact, adversarial, gap, timeout, jobs, cluster, top, all, max_states
    )._replace(point=point)
    options.check()
    inputs = read_inputs(model, prop, constants, parameters, grid).having_uncertain(uncertain)
    paths = export_paths(export_model, export_strategy, export_chain)
    check_writable(paths.values(), inputs.paths)
    answer = run_solve(inputs, options, tuple(paths), lambda *_: None, options.supervision())
    write_files({paths[kind]: text for kind, text in answer.exports.items()}, inputs.paths)
    if answer.refusal:
        raise answer.refusal
    return answer.solution


def export_paths(
    model: FilePath | None, strategy: FilePath | None, chain: FilePath | None
) -> dict[str, Path]:
    """By kind: `model`, `chain`, and `json` or `csv` for the strategy."""
    wanted = {"model": model, "chain": chain}
    if strategy is not None:
        suffix = Path(strategy).suffix.lower() or ".json"
        if suffix not in (".json", ".csv"):
            remedy = "end the name in `.json` or `.csv`"
            raise error(f"a strategy cannot be written as `{suffix}`", help=remedy)
        wanted[suffix[1:]] = strategy
    return {kind: Path(path) for kind, path in wanted.items() if path is not None}


def run_solve(
    inputs: Inputs, options: Options, exports: tuple[str, ...], hear: Send, supervision: Supervision
) -> Answer:
    started = time.monotonic()
    if options.all and exports:
        remedy = "fix a valuation with `--const`, and solve it without `--all`"
        raise error("`--all` has no one winner to export", help=remedy)
    unbegun = Solution("stopped", options.method, precision=options.precision, top=options.top)
    latest = Answer(replace(unbegun, count=0 if options.all else None))

    def work(send: Send) -> None:
        search(inputs, options, exports, send, may_stop=supervision.may_stop)

    def keep(kind: str, content: Any) -> None:
        nonlocal latest
        if kind == "answer":
            latest = content
            solution = latest.solution
            hear("progress", (solution.settled, solution.value, solution.bound))
            if solution.front:
                hear("front", (len(solution.front), solution.gap))
        else:
            hear(kind, content)

    reason = supervise(work, keep, supervision)
    solution = replace(latest.solution, seconds=time.monotonic() - started)
    if solution.status == "stopped":
        solution = replace(solution, stopped=reason or "the search gave up")
    return latest._replace(solution=solution)
