"""`sweep`, on the caller's side of the supervisor. The evaluation is in `sweep_worker`."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

from mimdp_compiler.api.inputs import Constants, FilePath, Inputs, Parameters, read_inputs
from mimdp_compiler.api.options import Options
from mimdp_compiler.api.supervisor import Send, Supervision, supervise
from mimdp_compiler.api.sweep_worker import evaluate
from mimdp_compiler.report.numbers import Number, Value
from mimdp_compiler.report.table import Row, Table
from mimdp_compiler.syntax.limits import DEFAULT_MAX_STATES
from mimdp_compiler.tolerances import DEFAULT_PRECISION, TIE


def sweep(
    model: FilePath,
    prop: FilePath,
    *,
    constants: Constants | Parameters | None = None,
    parameters: Parameters | None = None,
    grid: int | None = None,
    precision: float = DEFAULT_PRECISION,
    exact: bool = False,
    timeout: float | None = None,
    jobs: int = 1,
    cluster: str | None = None,
    max_states: int = DEFAULT_MAX_STATES,
) -> Table:
    """Evaluate every property for every valuation. `model` and `prop` are paths or texts.

    A constant that is given several values, as in `{"N": range(1, 21)}` or `{"N": "1:20"}`, is
    swept. With a `timeout`, the work runs in a forked process.
    """
    options = Options(
        precision=precision,
        exact=exact,
        timeout=timeout,
        jobs=jobs,
        cluster=cluster,
        max_states=max_states,
    )
    options.check()
    inputs = read_inputs(model, prop, constants, parameters, grid)
    return run_sweep(inputs, options, lambda *_: None, options.supervision())


def run_sweep(inputs: Inputs, options: Options, hear: Send, supervision: Supervision) -> Table:
    table = Table()
    rows: list[Row] = []

    def work(send: Send) -> None:
        evaluate(inputs, options, send)

    def keep(kind: str, content: Any) -> None:
        nonlocal table
        if kind == "row":
            rows.append(content)
            kind, content = "progress", (len(rows) / table.size, None, None)
        elif kind == "header":
            table = content
        elif kind == "caveat":
            table, kind = replace(table, warnings=(*table.warnings, content)), "warning"
        hear(kind, content)

    reason = supervise(work, keep, supervision)
    if reason and (not rows or len(rows) < table.size):
        return replace(table, rows=tuple(rows), stopped=reason)
    return replace(table, rows=tuple(_with_winners(table, rows)))


def _with_winners(table: Table, rows: list[Row]) -> Iterator[Row]:
    """A swept constant is given, not chosen, so each of its values has winners of its own."""
    roles = [column.role for column in table.columns]
    if "objective" not in roles:
        yield from rows
        return
    objective = roles.index("objective")
    better = max if table.columns[objective].prefers == "max" else min
    swept = [axis.name for axis in table.axes if axis.swept]
    groups = [tuple(row.valuation[name] for name in swept) for row in rows]
    best: dict[tuple[Value, ...], Number] = {}
    for row, group in zip(rows, groups, strict=True):
        if row.solution:
            value = row.solution[objective]
            best[group] = better(value, best.get(group, value))
    for row, group in zip(rows, groups, strict=True):
        wins = row.solution and _ties(row.solution[objective], best[group])
        yield replace(row, status="optimal") if wins else row


def _ties(value: Number, best: Number) -> bool:
    if isinstance(value, Fraction) and isinstance(best, Fraction):
        return value == best
    return math.isclose(value, best, rel_tol=TIE)
