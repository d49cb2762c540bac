"""The command line of the benchmark."""

import os
import subprocess
import tempfile
import time
from functools import partial
from pathlib import Path

import click

from benchmarks.bench import Bench
from benchmarks.problems import ROOT
from benchmarks.publishing import Destination, describe_setting
from benchmarks.results import Record, Section
from benchmarks.sections import SECTIONS, warm_up

_FOLDER = partial(click.Path, file_okay=False, path_type=Path)
_say = partial(click.echo, err=True)


@click.command(epilog=f"Sections: {', '.join(SECTIONS)}.")
@click.argument("names", nargs=-1, type=click.Choice(list(SECTIONS)), metavar="[SECTION]...")
@click.option("--quick", is_flag=True, help="Small problems, once each, into build/benchmarks.")
@click.option("--core", type=int, help="The core to run on. The default is the first.")
@click.option("--corpus", envvar="MIMDP_CORPUS", show_envvar=True, type=_FOLDER(exists=True))
@click.option("--paynt", envvar="MIMDP_PAYNT", show_envvar=True, help="A Python that has PAYNT.")
@click.option(
    "--patience",
    type=click.FloatRange(0, min_open=True),
    default=1.0,
    help="Multiplies the fixed time limits.",
)
@click.option("--output", type=_FOLDER(), help="Write here, and leave the docs alone.")
@click.option("--redraw", is_flag=True, help="Only write tables and plot from the stored results.")
def main(
    names: tuple[str, ...],
    quick: bool,
    core: int | None,
    corpus: Path | None,
    paynt: str | None,
    patience: float,
    output: Path | None,
    redraw: bool,
) -> None:
    """Measure the named sections, or all, and merge them into the stored results."""
    core = _checked_core(core)
    flags = ["--quick"] * quick + [f"--patience {patience:g}"] * (patience != 1)
    setting = describe_setting(" ".join(flags), _paynt_version(paynt) if paynt else None)
    destination = Destination.of(output or (ROOT / "build" / "benchmarks" if quick else None))
    destination.merge({})
    records: list[Record] = []
    for index, name in enumerate(() if redraw else names or SECTIONS):
        with tempfile.TemporaryDirectory(prefix="mimdp-benchmark-") as scratch:
            bench = Bench(core, Path(scratch), corpus, paynt, quick, patience, _say)
            if index == 0:
                warm_up(bench)
            _run_section(name, bench)
        if bench.records:
            destination.merge({name: Section(setting, bench.records)})
        records += bench.records
    destination.draw()
    _say(f"Wrote {destination.page}")
    _raise_on_our_faults(records)


def _run_section(name: str, bench: Bench) -> None:
    started = time.perf_counter()
    SECTIONS[name](bench)
    if bench.records:
        _say(f"== {name} took {time.perf_counter() - started:.0f} s")
    else:
        _say(f"== {name} is skipped: it needs the corpus, a full run or a second core")


def _checked_core(core: int | None) -> int:
    cores = sorted(os.sched_getaffinity(0))
    if core is not None and core not in cores:
        raise click.BadParameter(f"the cores are {cores}", param_hint="--core")
    return cores[0] if core is None else core


def _paynt_version(python: str) -> str:
    script = "from importlib.metadata import version; print(version('paynt'))"
    try:
        found = subprocess.run([python, "-c", script], capture_output=True, text=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        message = f"`{python}` is no Python that has PAYNT"
        raise click.BadParameter(message, param_hint="--paynt") from None
    return found.stdout.strip()


def _raise_on_our_faults(records: list[Record]) -> None:
    """A peer's wrong answer is a finding. One of ours is an error."""
    faults = [
        f"{record.problem}: {record.tool}: {record.verdict}"
        for record in records
        if record.tool.startswith("mimdp") and record.verdict in ("wrong", "failed")
    ]
    if faults:
        raise click.ClickException("; ".join(faults))


if __name__ == "__main__":
    main(prog_name="python -m benchmarks")
