"""What a run reports when it is cut off."""

import json
import os
import pty
import signal
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest
from support.processes import MIMDP, SLOW, case

from mimdp_compiler.report.solution import Solution
from mimdp_compiler.synthesis.problem.outcome import Candidate, MemberResult, Progress

STEPS = "Rmin=? [ F x=size ]"


def crash(*_):
    os.kill(os.getpid(), signal.SIGKILL)


def test_a_timeout_inside_storm_is_stopped_and_not_infeasible(run):
    fixed = ["--const", "size=200000000"]
    done = run("solve", SLOW, "--prop", STEPS, *fixed, "--timeout", 0.5, "--json")
    found = json.loads(done.stdout)
    assert (done.exit_code, found["status"], found["valuation"]) == (4, "stopped", None)
    assert found["stopped"] == "the time limit of 0.5 s was reached"


def test_a_crash_keeps_the_last_incumbent_and_exports_its_model(run, monkeypatch):
    def search(problem, monitor):
        monitor.progress(Progress("refine", 0.25, Candidate((1,), 8.0, ()), 1.0))
        monitor.progress(Progress("refine", 0.5, Candidate((0,), 6.0, ()), 4.5))
        crash()

    monkeypatch.setattr("mimdp_compiler.synthesis.solve.solve_problem", search)
    exports = ["--export-model", "best.pm", "--export-chain", "chain.pm"]
    done = run("solve", SLOW, "--prop", STEPS, *exports)
    assert done.exit_code == 4
    assert done.stdout.startswith("Stopped: the solver was killed")
    assert "Storm has not checked it afresh" in done.stdout
    assert "The optimum is at least 4.5, a gap of 25%." in done.stdout
    assert "const int size = 3;" in Path("best.pm").read_text()
    assert "nothing was written to `chain.pm`" in done.stderr
    assert "--const size=3" in done.stderr


def test_a_stopped_sweep_keeps_its_rows_and_names_no_winner(run, monkeypatch):
    def rows(*_):
        yield MemberResult((0,), (6.0,), Candidate((0,), 6.0, ()))
        crash()

    monkeypatch.setattr("mimdp_compiler.synthesis.sweep.sweep_rows", rows)
    done = run("sweep", SLOW, "--prop", STEPS, "-o", "rows.csv")
    assert done.exit_code == 4
    assert "stopped after 1 of 3 rows" in done.stderr
    assert Path("rows.csv").read_text().splitlines()[1:] == ["3,feasible,6,"]


def test_a_sweep_that_stops_before_any_row_spares_the_old_file(run, monkeypatch):
    monkeypatch.setattr("mimdp_compiler.synthesis.sweep.sweep_rows", crash)
    Path("rows.csv").write_text("old")
    assert run("sweep", *case("figure2"), "-o", "rows.csv").exit_code == 4
    assert Path("rows.csv").read_text() == "old"


def test_ctrl_c_on_a_terminal_reports_what_the_progress_bar_showed(tmp_path):
    ours, theirs = pty.openpty()
    with subprocess.Popen(
        [*MIMDP, "solve", SLOW, "--prop", STEPS, "--method", "enumerate", "--json"],
        stdout=subprocess.PIPE,
        stderr=theirs,
        env={**os.environ, "TMPDIR": str(tmp_path), "TERM": "xterm", "NO_COLOR": "1"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as running:
        os.close(theirs)
        screen = b""
        try:
            for _ in range(600):
                screen += os.read(ours, 4096)
                if b"best 6" in screen:
                    break
        finally:
            running.send_signal(signal.SIGINT)
        with suppress(OSError):
            while os.read(ours, 4096):
                pass
        found = json.load(running.stdout)
    os.close(ours)
    assert b"% settled  best 6" in screen
    assert b"\x1b[3" not in screen
    assert (running.returncode, found["status"]) == (4, "stopped")
    assert (found["valuation"], found["value"]) == ({"size": 3}, pytest.approx(6))
    assert not list(tmp_path.iterdir())


def test_an_answer_within_a_gap_says_so():
    solution = Solution(
        "optimal", "refine", 0.8, 0.804, objective="Pmax", maximises=True, accepted_gap=0.01
    )
    assert str(solution).startswith("Optimal within the accepted gap of 1%.")
    assert "The optimum is at most 0.804, a gap of 0.5%." in str(solution)
