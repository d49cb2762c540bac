"""The benchmark reads, compares and stores answers. No time is asserted."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

if sys.platform != "linux":
    pytest.skip("the benchmark needs Linux", allow_module_level=True)
sys.path.append(str(Path(__file__).parent.parent))  # The benchmark is not installed.

from benchmarks import answers, results, targets
from benchmarks.answers import Answer
from benchmarks.bench import judge
from benchmarks.markdown import fill
from benchmarks.processes import Run, run_process
from benchmarks.publishing import Destination, describe_setting
from benchmarks.results import Record, Section
from benchmarks.sections import SECTIONS

ROOT = Path(__file__).parent.parent
CORES = os.sched_getaffinity(0)


def solved(*values):
    return Answer("solved", values)


def record(tool, verdict, seconds):
    return Record("model", tool, verdict, seconds, 100.0)


@pytest.mark.parametrize(
    ("read", "output", "status", "values"),
    [
        (answers.read_solve, '{"status": "optimal", "value": 2.5}', "solved", (2.5,)),
        (answers.read_solve, '{"status": "optimal", "value": "inf"}', "solved", (float("inf"),)),
        (answers.read_solve, '{"status": "infeasible", "value": null}', "infeasible", ()),
        (answers.read_solve, '{"status": "stopped", "value": 3}', None, (3,)),
        (answers.read_solve, "", None, ()),
        (answers.read_sweep, "p,status,a,b,fault\n1,ok,2,3,\n2,ok,4,5,", "solved", (2, 3, 4, 5)),
        (answers.read_sweep, "", None, ()),
        (answers.read_paynt, "explored: 100 %\n\nfeasible: no\n", "infeasible", ()),
        (answers.read_paynt, "optimum: 8.25\n", "solved", (8.25,)),
        (
            answers.read_paynt,
            "double-checking specification satisfiability: 0.5 : 1e-09\noptimum: 0.0\n",
            "solved",
            (1e-9,),
        ),
        (answers.read_paynt, "> progress 0.5%, elapsed 3 s, opt = 7\n", None, ()),
        (answers.read_storm, 'WARN x\n{"states": 3}\n{"values": [0.5]}\n', "solved", (0.5,)),
        (answers.read_storm, '{"states": 3}\n', None, ()),
    ],
)
def test_answers_are_read(read, output, status, values):
    answer = read(output)
    assert (answer.status, answer.values) == (status, values)


@pytest.mark.parametrize(
    ("answer", "reference", "exit_code", "cut", "verdict"),
    [
        (solved(3.666667), solved(11 / 3), 0, None, "right"),
        (solved(0.926742), solved(0.926767), 0, None, "wrong"),
        (solved(0.0), solved(1e-9), 0, None, "wrong"),
        (solved(1.0), solved(1.0, 2.0), 0, None, "wrong"),
        (Answer("infeasible"), solved(1.0), 0, None, "wrong"),
        (Answer("infeasible"), Answer("infeasible"), 3, None, "right"),
        (solved(1.0), None, 0, None, "finished"),
        (solved(1.0), solved(1.0), 4, "time-out", "time-out"),
        (solved(1.0), solved(1.0), 1, None, "failed"),
        (Answer(None), None, 0, None, "failed"),
    ],
)
def test_answers_are_judged(answer, reference, exit_code, cut, verdict):
    assert judge(Run(1.0, 1.0, "", "", exit_code, cut), answer, reference) == verdict


def test_a_wrong_peer_is_flagged_and_is_not_the_best():
    peers = [record("PAYNT ar", "wrong", 2), record("PAYNT onebyone", "right", 24)]
    finding = targets.speed_up(record("mimdp auto", "right", 2), peers, 10, 50)
    assert finding.verdict() == "met"
    assert finding.text.startswith("12.0 ")
    assert "wrong answer of PAYNT ar" in finding.text


@pytest.mark.parametrize(
    ("ours", "peer", "seconds", "verdict"),
    [
        ("right", "time-out", 50, "goal met"),
        ("right", "time-out", 49, "not shown"),
        ("right", "right", 49, "**falls short**"),
        ("wrong", "time-out", 50, "**falls short**"),
    ],
)
def test_a_peer_must_have_had_its_time(ours, peer, seconds, verdict):
    section = Section({}, [record("mimdp auto", ours, 5), record("PAYNT ar", peer, seconds)])
    assert targets.outlasted(section, "model", 10, 40).verdict() == verdict


def test_a_process_is_pinned_and_its_childs_memory_counts():
    child = "block = b'x' * (400 << 20)"
    script = (
        f"import os, subprocess, sys; subprocess.run([sys.executable, '-c', {child!r}]);"
        "print(os.sched_getaffinity(0))"
    )
    run = run_process([sys.executable, "-c", script], {max(CORES)}, 60)
    assert (run.output.strip(), run.cut) == (str({max(CORES)}), None)
    assert run.mebibytes >= 400
    assert os.sched_getaffinity(0) == CORES


def test_a_process_is_stopped_at_its_limit():
    assert run_process(["sleep", "600"], CORES, 0.05).cut == "time-out"


def test_merging_keeps_other_sections(tmp_path):
    setting = describe_setting("", None)
    for name, seconds in (("dpm", 1.0), ("herman", 2.0), ("dpm", 3.0)):
        section = Section(setting, [record("mimdp auto", "right", seconds)])
        Destination.of(tmp_path).merge({name: section})
    stored = results.load(tmp_path / "results.json")
    assert {name: s.records[0].seconds for name, s in stored.items()} == {"dpm": 3, "herman": 2}


def test_the_page_has_a_region_for_each_section():
    page = (ROOT / "docs" / "benchmarks.md").read_text()
    filled = fill(page, {name: f"(table of {name})" for name in SECTIONS})
    assert all(filled.count(f"(table of {name})") == 1 for name in SECTIONS)
    assert fill(filled, {}) == fill(page, {})


def test_the_quickest_setting_runs_without_the_corpus(tmp_path):
    environment = {k: v for k, v in os.environ.items() if k not in ("MIMDP_CORPUS", "MIMDP_PAYNT")}
    command = [sys.executable, "-m", "benchmarks", "--quick", "--output", tmp_path, "route", "dpm"]
    subprocess.run(command, cwd=ROOT, env=environment, check=True)
    stored = json.loads((tmp_path / "results.json").read_text())
    assert list(stored) == ["route"]
    records = {record["tool"]: record for record in stored["route"]["records"]}
    # The six takes three tails, and two heads for each return: 0.6 * 0.7**2 / (1 - 0.3**2).
    for tool in ("mimdp auto", "Storm, controlled model", "stormpy loop", "Storm, one valuation"):
        assert float(records[tool]["answer"]) == pytest.approx(0.294 / 0.91, rel=1e-5)
    assert "| die | stormpy loop |" in (tmp_path / "benchmarks.md").read_text()
    assert "<svg" in (tmp_path / "benchmarks.svg").read_text()
