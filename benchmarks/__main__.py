"""The command line of the benchmark."""

import os
import subprocess
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import click

from benchmarks.bench import Bench, Row, Skipped
from benchmarks.lanes import run_rows
from benchmarks.problems import WARM_UP
from benchmarks.processes import run_process
from benchmarks.publishing import Store, describe_setting
from benchmarks.sections import ROWS, SECTIONS, measure, section_of

_FOLDER = partial(click.Path, file_okay=False, path_type=Path)
_POSITIVE = click.FloatRange(0, min_open=True)
_SECONDS_ALONE = 55.0  # set aside for each row that needs every core
_WARM_UP_SECONDS = 600.0  # the kernels may have to be built
_say = partial(click.echo, err=True)


@click.command(epilog=f"Sections: {', '.join(SECTIONS)}.")
@click.argument("names", nargs=-1, metavar="[SECTION | SECTION/ROW]...")
@click.option("--corpus", envvar="MIMDP_CORPUS", show_envvar=True, type=_FOLDER(exists=True))
@click.option("--paynt", envvar="MIMDP_PAYNT", show_envvar=True, help="A Python that has PAYNT.")
@click.option("--minutes", type=_POSITIVE, default=23.0, help="The sketches get what is left.")
@click.option("--patience", type=_POSITIVE, default=1.0, help="Multiplies the time limits.")
@click.option("--lanes", type=click.IntRange(1), default=2, help="Rows at a time, a core each.")
@click.option("--output", type=_FOLDER(), help="Write here, and leave the repository alone.")
@click.option("--redraw", is_flag=True, help="Only write the pages from the stored results.")
def main(
    names: tuple[str, ...],
    corpus: Path | None,
    paynt: str | None,
    minutes: float,
    patience: float,
    lanes: int,
    output: Path | None,
    redraw: bool,
) -> None:
    """Measure the named rows, or all, and merge them into the stored results and the docs."""
    started, keys, store = time.monotonic(), _selected(names), Store(output)
    store.merge({})
    store.publish()
    if redraw:
        return
    setting = describe_setting(_paynt_version(paynt) if paynt else None, patience)
    results = store.load()
    bench = Bench(corpus, paynt, patience, results=results)
    run_process(bench.mimdp("solve", WARM_UP), _WARM_UP_SECONDS)
    cores, ends = sorted(os.sched_getaffinity(0)), started + 60 * minutes
    alone = [key for key in keys if section_of(key).alone]
    paired = [key for key in keys if key not in alone]
    phases = (
        (paired, [{core} for core in cores[:lanes]], ends - _SECONDS_ALONE * len(alone)),
        (alone, [set(cores[:2])], ends),
    )
    faults: list[str] = []
    for chosen, places, until in phases:
        for key, row in run_rows(chosen, places, measure, bench, until):
            _say(f"[{time.monotonic() - started:5.0f} s] {key}: {_describe(row)}")
            if isinstance(row, dict):
                results[key] = row | {"setting": setting}
                store.merge({key: results[key]})
                store.publish()
            faults += [f"{key}: {fault}" for fault in _our_faults(row)]
    if faults:
        raise click.ClickException("; ".join(faults))


def _selected(names: tuple[str, ...]) -> list[str]:
    if unknown := [name for name in names if name not in (*SECTIONS, *ROWS)]:
        raise click.UsageError(f"there is no `{unknown[0]}`. The rows are: {', '.join(ROWS)}")
    if not names:
        return [key for key in ROWS if section_of(key).by_default]
    return [key for key in ROWS if key in names or key.partition("/")[0] in names]


def _paynt_version(python: str) -> str:
    """Asking also fills its cache of bytecode."""
    try:
        command = [python, "-m", "paynt", "--version"]
        found = subprocess.run(command, capture_output=True, text=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        message = f"`{python}` is no Python that has PAYNT"
        raise click.BadParameter(message, param_hint="--paynt") from None
    return found.stdout.split()[-1]


def _describe(row: Row | Exception) -> str:
    if isinstance(row, Exception):
        return f"skipped, since it needs {row}" if isinstance(row, Skipped) else str(row)
    trials = {key: row[key] for key in ("base", "ours") if key in row} | row.get("paynt", {})
    words = [f"{name} {t['verdict']} {t['seconds']:.1f} s" for name, t in trials.items()]
    return ", ".join(words) or "done"


def _our_faults(row: Row | Exception) -> Iterator[str]:
    """A peer's wrong answer is a finding. One of ours is an error."""
    if isinstance(row, dict):
        verdicts = (row[key]["verdict"] for key in ("base", "ours") if key in row)
        yield from (verdict for verdict in verdicts if verdict in ("wrong", "failed"))
    elif not isinstance(row, Skipped):
        yield "not measured"


if __name__ == "__main__":
    main(prog_name="python -m benchmarks")
