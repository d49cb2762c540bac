"""What each row measures. A row is named SECTION/NAME, and gives plain data."""

import csv
import math
import os
import time
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, replace

from benchmarks import answers, fronts, tables
from benchmarks.bench import Bench, Row, Skipped, Trial
from benchmarks.problems import (
    COUNTED,
    FAMILIES,
    MDP_SKETCHES,
    RANKED,
    SKETCHES,
    SWEPT,
    Problem,
    press,
)
from benchmarks.processes import run_process

_LIMIT = 60.0
_SHORT_LIMIT = 30.0
_LEAST_LIMIT = 5.0
_SCENARIOS = "wear=0.8,1,1.5"


@dataclass(frozen=True)
class Section:
    names: Iterable[str]
    measure: Callable[[Bench, str], Row]
    table: Callable[[dict[str, Row]], str]
    alone: bool = False  # it needs every core
    by_default: bool = True


def _sketch(bench: Bench, name: str) -> Row:
    """Each of PAYNT's methods runs until it is slower than one that was right, or to the cap."""
    problem, ends = SKETCHES[name], time.monotonic() + bench.share
    ours = bench.solve(problem, _within(bench, bench.share / 5))
    # On a family of MDPs, `hybrid` and `cegis` are other names for `ar`.
    aliases = ("hybrid", "cegis") if name in MDP_SKETCHES else ()
    methods = [method for method in tables.METHODS if method not in aliases]
    methods.sort(key=lambda method: method != problem.first_method)
    limit = _within(bench, (ends - time.monotonic()) / len(methods) - 0.5)
    peers = {}
    for method in methods if bench.paynt else ():
        peers[method] = trial = bench.run_paynt(problem, method, limit, ours)
        limit = min(limit, trial.seconds) if trial.right else limit
    return _race(bench, problem, ours, peers)


def _within(bench: Bench, seconds: float) -> float:
    return min(bench.patience * _LIMIT, max(seconds, _LEAST_LIMIT))


def _count(bench: Bench, name: str) -> Row:
    problem, limit = replace(SKETCHES[name], known=COUNTED[name]), bench.patience * _SHORT_LIMIT
    ours = bench.solve(problem, limit, "--all")
    peers = {"ar": bench.run_paynt(problem, "ar", limit, ours)} if bench.paynt else {}
    return _race(bench, problem, ours, peers)


def _race(bench: Bench, problem: Problem, ours: Trial, peers: dict[str, Trial]) -> Row:
    paynt = {method: asdict(trial) for method, trial in peers.items()}
    return {"valuations": bench.space(problem).count(), "ours": asdict(ours), "paynt": paynt}


def _family(bench: Bench, name: str) -> Row:
    problem = FAMILIES[name]
    ours, unit = bench.solve(problem, bench.patience * _LIMIT), _unit(bench)
    early = ours
    if ours.seconds > unit:
        early = bench.solve(problem, unit, "--timeout", f"{unit:.2f}")
    confirmed = early.right or early.confirmed
    return {"ours": asdict(ours), "T": unit, "confirmed_in_T": confirmed, **_loop(bench, problem)}


def _unit(bench: Bench) -> float:
    """T, the loop's time for 100 valuations of `link`."""
    return round(100 * (bench.loop(FAMILIES["link"]).each or math.nan), 3)


def _loop(bench: Bench, problem: Problem, table: str | None = None) -> Row:
    sample, count = bench.loop(problem), bench.space(problem).count()
    row = {"valuations": count, "sampled": len(sample.members), "each": sample.each}
    return row if table is None else row | {"difference": _difference(table, sample.members)}


def _difference(table: str, members: list[tuple[dict[str, str], list[float]]]) -> float:
    """The greatest, between a sweep's CSV and the loop's values. The parameters come first."""
    rows = list(csv.reader(table.splitlines()))
    width = len(members[0][0]) if members else 0
    columns = slice(rows[0].index("status") + 1, rows[0].index("fault"))
    cells = {tuple(row[:width]): row[columns] for row in rows[1:]}
    differences = [
        answers.difference(float(cell), answers.Answer(True, value))
        for member, values in members
        for cell, value in zip(cells[tuple(member.values())], values, strict=True)
    ]
    return max(differences, default=0.0)


def _sweep(bench: Bench, name: str) -> Row:
    problem = SWEPT[name]
    run = run_process(bench.mimdp("sweep", problem), bench.patience * _LIMIT)
    verdict = run.cut or ("failed" if run.exit_code else "right")
    loop = _loop(bench, problem, run.output if verdict == "right" else None)
    if loop.get("difference", 0) > answers.OWN_TOLERANCE:
        verdict = "wrong"
    return {"ours": asdict(Trial(verdict, round(run.seconds, 3), round(run.mebibytes))), **loop}


def _pair(base: Trial, ours: Trial) -> Row:
    return {"base": asdict(base), "ours": asdict(ours)}


def _top(bench: Bench, name: str) -> Row:
    problem, limit = SKETCHES[name], bench.patience * _LIMIT
    return _pair(bench.solve(problem, limit / 2), bench.solve(problem, limit, "--top", "10"))


def _uncertain(bench: Bench, name: str) -> Row:
    problem, limit = FAMILIES[name], bench.patience * _LIMIT
    robust = bench.solve(replace(problem, known=None), limit, "--uncertain", _SCENARIOS)
    return _pair(bench.solve(problem, limit / 2), robust)


def _growth(bench: Bench, _: str) -> Row:
    limit = bench.patience * _LIMIT
    return _pair(bench.solve(press(52), limit), bench.solve(press(520), 2.5 * limit))


def _jobs(bench: Bench, name: str) -> Row:
    """The longest search, or the second longest, of those proved within the short limit."""
    if len(os.sched_getaffinity(0)) < 2:
        raise Skipped("two cores")
    problems = {f"sketches/{n}": p for n, p in SKETCHES.items()}
    problems |= {f"families/{n}": p for n, p in FAMILIES.items()}
    trials = {key: Trial(**row["ours"]) for key, row in bench.results.items() if key in problems}
    proved = [key for key, t in trials.items() if t.right and t.seconds < _SHORT_LIMIT]
    proved.sort(key=lambda key: -trials[key].seconds)
    if len(proved) < int(name):
        raise Skipped("the results of `sketches` or `families`")
    key, cores = proved[int(name) - 1], os.sched_getaffinity(0)
    problem = replace(problems[key], known=trials[key].value)
    limit = bench.patience * 1.2 * _SHORT_LIMIT
    two = bench.solve(problem, limit, "--jobs", "2")
    os.sched_setaffinity(0, {min(cores)})
    return {"problem": key.partition("/")[2], **_pair(bench.solve(problem, limit), two)}


def _anytime(bench: Bench, name: str) -> Row:
    unit = _unit(bench)
    run = run_process(bench.mimdp("solve", SKETCHES[name], "-v"), bench.patience * 200 * unit)
    return {"T": unit, "seconds": run.seconds, "designs": answers.designs(run)}


# In the order in which they run. The sketches take the time that the others leave.
SECTIONS = {
    "anytime": Section(["grid-meet-3"], _anytime, tables.anytime, by_default=False),
    "growth": Section(["press"], _growth, tables.growth),
    "fronts": Section(fronts.NAMES, fronts.measure, fronts.tabulate),
    "families": Section(FAMILIES, _family, tables.families),
    "sweep": Section(SWEPT, _sweep, tables.sweeps),
    "uncertain": Section(["station"], _uncertain, tables.uncertain),
    "top": Section(RANKED, _top, tables.top),
    "all": Section(COUNTED, _count, tables.counts),
    "sketches": Section(SKETCHES, _sketch, tables.sketches),
    "jobs": Section(["1", "2"], _jobs, tables.jobs, alone=True),
}
ROWS = [f"{title}/{name}" for title, section in SECTIONS.items() for name in section.names]


def section_of(key: str) -> Section:
    return SECTIONS[key.partition("/")[0]]


def measure(bench: Bench, key: str) -> Row:
    return section_of(key).measure(bench, key.partition("/")[2])
