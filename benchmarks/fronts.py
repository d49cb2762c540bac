"""Pareto fronts: how soon they are proved, and how they compare with those of NSGA-II."""

import csv
import json
import math
import re
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path

from benchmarks.bench import Bench, Row, Skipped
from benchmarks.evolve_text import queries_of
from benchmarks.markdown import figure, table
from benchmarks.problems import FAMILIES, ROOT, Problem
from benchmarks.processes import run_process

Points = Sequence[Sequence[float]]
"""Every objective is to be small."""

_RACES = {"robot": 65.0, "servers": 50.0, "fx": 50.0, "dpm": 50.0, "cluster": 50.0}
"""The peer's seconds."""
_PROOFS = {"errands-0.01": 30.0, "errands": 20.0, "cobot": 10.0}
NAMES = (*_RACES, *_PROOFS)

_ROBOT_EVALUATIONS, _ROBOT_SECONDS, _ROBOT_REFERENCE = 500, 25.0, (-0.5, 100.0)
_LOOP_VALUATIONS = 4000
_PEER_TOLERANCE = 1e-3


@dataclass(frozen=True)
class Found:
    verdict: str
    seconds: float
    values: Points = ()
    gap: float | None = None

    def facts(self) -> Row:
        figures = {"seconds": round(self.seconds, 3), "points": len(self.values), "gap": self.gap}
        return {"verdict": self.verdict, **figures}


def measure(bench: Bench, name: str) -> Row:
    return _race(bench, name) if name in _RACES else _proof(bench, name)


def _corpus_problem(bench: Bench, name: str) -> Problem:
    if bench.corpus is None:
        raise Skipped("the corpus")
    folder = bench.corpus.resolve() / "evochecker" / name
    return Problem(folder / "model.pm", folder / "spec.props")


def _solve(bench: Bench, problem: Problem, limit: float, *flags: str) -> Found:
    """The limit is on the whole process. One that is stopped very early prints nothing."""
    run = run_process(bench.mimdp("solve", problem, "--json", *flags), limit)
    if not run.output:
        return Found(run.cut or "failed", run.seconds)
    answer = json.loads(run.output)
    verdict = {"optimal": "right", "stopped": "stopped"}.get(answer["status"], "wrong")
    values = [list(map(float, point["values"])) for point in answer.get("front", ())]
    return Found(verdict, run.seconds, values, answer["gap"])


def _proof(bench: Bench, name: str) -> Row:
    model, _, gap = name.partition("-")
    folder, limit = ROOT / "examples" / model, bench.patience * _PROOFS[name]
    is_ours = folder.is_dir()
    problem = (
        Problem(folder / f"{model}.pm", folder / "front.props")
        if is_ours
        else _corpus_problem(bench, model)
    )
    row: Row = {"ours": _solve(bench, problem, limit, "--gap", gap or "0").facts()}
    if gap and (each := bench.loop(FAMILIES["link"]).each):
        row["loop"] = round(_LOOP_VALUATIONS * each, 1)
    return row


def _race(bench: Bench, name: str) -> Row:
    problem = _corpus_problem(bench, name)
    queries = queries_of(Path(problem.properties).read_text())
    signs = [query.sign for query in queries if query.limit is None]
    most = _ROBOT_EVALUATIONS if name == "robot" else sys.maxsize
    evaluations, seconds, theirs = _peer(problem, most, bench.patience * _RACES[name])

    def ours(limit: float) -> Found:
        found = _solve(bench, problem, limit)
        values = [[s * x for s, x in zip(signs, point, strict=True)] for point in found.values]
        found = replace(found, values=values)
        return replace(found, verdict="wrong") if contradicts(theirs, found) else found

    runs = {"hundredth": ours(seconds / 100), "ours": ours(seconds / 10)}
    fronts = {"peer": theirs, **{key: found.values for key, found in runs.items()}}
    if name == "robot":
        runs["long"] = ours(min(seconds, bench.patience * _ROBOT_SECONDS))
        with (problem.model.parent / "published.csv").open() as file:
            published = [(-float(x["success"]), float(x["cost"])) for x in csv.DictReader(file)]
        fronts |= {"long": runs["long"].values, "published": published}
    if any(found.verdict == "wrong" for found in runs.values()):
        runs["ours"] = replace(runs["ours"], verdict="wrong")
    reference = _ROBOT_REFERENCE if name == "robot" else reference_of(list(fronts.values()))
    return {
        "objectives": len(signs),
        "evaluations": evaluations,
        "seconds": round(seconds, 3),
        "volumes": {key: hypervolume(points, reference) for key, points in fronts.items()},
        **{key: found.facts() for key, found in runs.items()},
    }


def _peer(problem: Problem, most: int, limit: float) -> tuple[int, float, Points]:
    """Its front is of all the designs that it has tried, and not only of its last generation."""
    script = [sys.executable, "-m", "benchmarks.nsga_loop"]
    run = run_process([*script, str(problem.model), str(problem.properties), str(most)], limit)
    if run.exit_code and not run.cut:
        raise RuntimeError(f"NSGA-II failed:\n{run.errors}")
    designs = list(map(json.loads, re.findall(r"^(\[.*\]|null)$", run.output, re.MULTILINE)))
    return len(designs), run.seconds, nondominated([x for x in designs if x])


def nondominated(points: Points) -> Points:
    import moocore  # Late, since each process that is measured inherits our peak memory.

    return list(compress(points, moocore.is_nondominated(points))) if points else []


def hypervolume(points: Points, reference: Sequence[float]) -> float:
    import moocore

    inside = [x for x in points if all(map(float.__lt__, x, reference))]
    return float(moocore.hypervolume(inside, ref=reference)) if inside else 0.0


def reference_of(fronts: Sequence[Points]) -> list[float]:
    """A tenth of its range beyond the worst value of each objective, so that the ends count."""
    finite = [x for front in fronts for x in front if all(map(math.isfinite, x))]
    return [max(x) + (max(x) - min(x) or 1) / 10 for x in zip(*finite, strict=True)]


def contradicts(theirs: Points, ours: Found) -> bool:
    """Whether the peer has a design that our proved gap rules out."""
    if ours.gap is None:
        return False
    share = ours.gap + _PEER_TOLERANCE

    def matches(point: Sequence[float], other: Sequence[float]) -> bool:
        pairs = zip(point, other, strict=True)
        return all(x <= y + share * max(abs(x), abs(y)) + 1e-9 for x, y in pairs)

    return not all(any(matches(point, other) for point in ours.values) for other in theirs)


def _gap(facts: Row) -> str:
    if facts["verdict"] not in ("right", "stopped"):
        return str(facts["verdict"])
    return "none" if facts["gap"] is None else f"{100 * facts['gap']:,.3g}%"


def _race_cells(name: str, row: Row) -> list[str]:
    volumes = row["volumes"]
    shares = (
        f"{volumes[key] / volumes['peer']:.3f}" if volumes["peer"] else "-"
        for key in ("ours", "hundredth")
    )
    peer = f"{row['evaluations']:,} in {figure(row['seconds'])} s"
    ours = f"{row['ours']['points']:,}", _gap(row["ours"])
    return [f"`{name}`", str(row["objectives"]), peer, *shares, *ours]


def _proof_cells(name: str, row: Row) -> list[str]:
    model, _, gap = name.partition("-")
    ours = row["ours"]
    ending = figure(ours["seconds"])
    if ours["verdict"] != "right":
        ending = f"{ours['verdict']} at {ending}"
    return [f"`{model}`", gap or "0", f"{ours['points']:,}", _gap(ours), ending]


def tabulate(rows: dict[str, Row]) -> str:
    races = [_race_cells(name, row) for name, row in rows.items() if name in _RACES]
    proofs = [_proof_cells(name, row) for name, row in rows.items() if name in _PROOFS]
    ours = ["In a tenth of that", "In a hundredth", "Our points, in a tenth", "Proved gap"]
    parts = [_METHOD, table(["Model", "Objectives", "NSGA-II's designs", *ours], races)]
    if robot := rows.get("robot"):
        volumes, long = robot["volumes"], robot["long"]
        parts.append(
            f"On `robot`, ten published runs together have a hypervolume of"
            f" {volumes['published']:.2f}. NSGA-II reaches {volumes['peer']:.2f}, and we reach"
            f" {volumes['long']:.2f} in {figure(long['seconds'])} s (proved gap: {_gap(long)})."
        )
    parts.append(table(["Model", "`--gap`", "Points", "Proved gap", "Time (s)"], proofs))
    parts += [
        f"Storm on {_LOOP_VALUATIONS:,} valuations of `link` takes {figure(row['loop'])} s."
        for row in rows.values()
        if "loop" in row
    ]
    return "\n\n".join(filter(None, parts))


_METHOD = (
    "The peer is NSGA-II from `pymoo`, with a population of 100 and one seed, over a plain stormpy"
    " loop. Both search the same grid of 11 values. The table gives our hypervolume as a multiple"
    " of the peer's, from a tenth of each objective's range beyond its worst value on the fronts."
    " For `robot` it is from success 0.5 and cost 100. Storm does not end on `cluster`'s interval"
    " query, so the peer asks it as a difference of two."
)
