"""The benchmark reads, judges and stores answers. No time is asserted."""

import json
import os
import subprocess
import sys
from dataclasses import asdict

import pytest

if sys.platform != "linux":
    pytest.skip("the benchmark needs Linux", allow_module_level=True)

from benchmarks import answers, tables
from benchmarks.answers import Answer
from benchmarks.bench import Bench, Skipped, Trial
from benchmarks.lanes import run_rows
from benchmarks.markdown import TIMES, fill
from benchmarks.problems import ROOT, Problem
from benchmarks.processes import Run, run_process
from benchmarks.publishing import Store, regions
from benchmarks.sections import SECTIONS


def trial(verdict, seconds):
    return asdict(Trial(verdict, seconds, 100, 1.0))


def race(ours, **methods):
    paynt = {name: trial(*each) for name, each in methods.items()}
    return {"valuations": 9, "ours": trial(*ours), "paynt": paynt, "setting": "a machine"}


def report(status, value=None, **more):
    return json.dumps({"status": status, "value": value, "bound": 2.0, "confirmations": [], **more})


@pytest.mark.parametrize(
    ("read", "output", "finished", "value"),
    [
        (answers.read_solve, report("optimal", 2.5), True, 2.5),
        (answers.read_solve, report("infeasible"), True, "infeasible"),
        (answers.read_solve, report("feasible", count=7), True, 7),
        (answers.read_solve, report("stopped", count=7), False, None),
        (answers.read_solve, report("stopped", 3), False, 3.0),
        (answers.read_solve, "", False, None),
        (answers.read_paynt, "explored: 100 %\n\nfeasible: no\n", True, "infeasible"),
        (answers.read_paynt, "optimum: 8.25\n", True, 8.25),
        (answers.read_paynt, "satisfied 3/4 members (75%)\n", True, 3),
        (answers.read_paynt, "> progress 0.5%, elapsed 3 s, opt = 7\n", False, None),
    ],
)
def test_answers_are_read(read, output, finished, value):
    answer = read(output)
    assert (answer.finished, answer.value) == (finished, value)


@pytest.mark.parametrize(
    ("answer", "reference", "exit_code", "verdict"),
    [
        (Answer(True, 0.926742), Answer(True, 0.926767), 0, "right"),
        (Answer(True, 0.9266), Answer(True, 0.926767), 0, "wrong"),
        (Answer(True, 0.0), Answer(True, 1e-9), 0, "wrong"),
        (Answer(True, float("inf")), Answer(True, 1.0), 0, "wrong"),
        (Answer(True, 42_121), Answer(True, 42_120), 0, "wrong"),
        (Answer(True, 3), Answer(True, "feasible"), 0, "right"),
        (Answer(True, 0), Answer(True, "feasible"), 0, "wrong"),
        (Answer(True, "infeasible"), Answer(False, 3.0), 0, "wrong"),
        (Answer(True, 2.5), Answer(False, 3.0, 2.0), 0, "right"),
        (Answer(True, 3.5), Answer(False, 3.0, 2.0), 0, "wrong"),
        (Answer(False, 3.0, 2.0), Answer(True, 2.5), 4, "stopped"),
        (Answer(False, 3.0, 2.6), Answer(True, 2.5), 4, "wrong"),
        (Answer(True, 1.0), Answer(True, 1.0), 1, "failed"),
        (Answer(False), Answer(False), 0, "failed"),
    ],
)
def test_answers_are_judged(answer, reference, exit_code, verdict):
    run = Run(1.0, 1.0, "", "", exit_code, None)
    assert answers.judge(run, answer, reference, answers.PEER_TOLERANCE) == verdict


def test_the_lead_is_over_the_fastest_right_method():
    rows = {
        "won": race(("right", 2), ar=("wrong", 1), cegis=("right", 24), smpmc=("stopped", 24)),
        "capped": race(("right", 1), ar=("stopped", 30), cegis=("failed", 2)),
        "lost": race(("stopped", 20), ar=("right", 10)),
        "open": race(("stopped", 20), ar=("stopped", 20)),
    }
    assert tables.summary(rows, "sketches").replace(TIMES, "x") == (
        "from less than 0.500 x to more than 30.0 x, with a median of at least 6.00 x "
        "over 4 sketches. We have no proof in time for `lost`, `open`"
    )


def test_a_childs_memory_counts_and_errors_are_kept():
    child = "import sys; block = b'x' * (200 << 20); sys.exit('full')"
    script = f"import subprocess, sys; subprocess.run([sys.executable, '-c', {child!r}])"
    run = run_process([sys.executable, "-c", script], 60)
    assert (run.errors, run.cut) == ("full\n", None)
    assert run.mebibytes >= 200


def test_a_process_is_stopped_at_its_limit():
    assert run_process(["sleep", "600"], 0.05).cut == "stopped"


def test_rows_are_pinned_and_one_that_fails_spares_the_rest():
    def measure(_, key):
        if key == "skipped":
            raise Skipped("the corpus")
        return {"cores": os.sched_getaffinity(0), "share": 1 / len(key)}

    lane = {max(os.sched_getaffinity(0))}
    rows = dict(run_rows(["", "skipped", "a"], [lane, lane], measure, Bench(None, None), 0))
    assert rows["a"]["cores"] == lane
    assert isinstance(rows["skipped"], Skipped)
    assert "ZeroDivisionError" in str(rows[""])


@pytest.mark.parametrize("kind", ["dtmc", "ctmc"])
def test_the_loop_takes_only_members_that_meet_the_constraints(tmp_path, kind):
    model = tmp_path / "coins.pm"
    model.write_text(
        kind
        + """
param double p in {0.25, 0.5, 1};
constraint p < 1;
module m s : [0..2]; [] s=0 -> p : (s'=1) + 1-p : (s'=2); endmodule"""
    )
    sample = Bench(None, None).loop(Problem(model, "", queries="P=? [ F s=1 ]"))
    assert sorted(values for _, values in sample.members) == [[0.25], [0.5]]


def test_merging_keeps_other_rows(tmp_path):
    for key, seconds in (("sketches/dpm", 1), ("sketches/grid", 2), ("sketches/dpm", 3)):
        Store(tmp_path).merge({key: race(("right", seconds))})
    stored = {key: row["ours"]["seconds"] for key, row in Store(tmp_path).load().items()}
    assert stored == {"sketches/dpm": 3, "sketches/grid": 2}


def test_the_pages_show_the_stored_results():
    page = (ROOT / "docs" / "benchmarks.md").read_text()
    assert all(page.count(f"<!-- measured: {name} -->") == 1 for name in SECTIONS)
    readme = (ROOT / "README.md").read_text()
    assert "<!-- measured: headline -->" in readme
    for text in (page, readme):
        assert fill(text, regions(Store().load())) == text


def test_a_run_without_the_corpus(tmp_path):
    environment = {k: v for k, v in os.environ.items() if k not in ("MIMDP_CORPUS", "MIMDP_PAYNT")}
    rows = ["growth", "sketches/grid", "--patience", "0.005"]
    command = [sys.executable, "-m", "benchmarks", "--output", tmp_path, *rows]
    subprocess.run(command, cwd=ROOT, env=environment, check=True)
    assert list(Store(tmp_path).load()) == ["growth/press"]
    assert "| `press` |" in (tmp_path / "benchmarks.md").read_text()
