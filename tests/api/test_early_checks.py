"""The best design so far is confirmed beside the search. No test waits for a clock."""

import time

import pytest
from support.problems import close, front_problem_of, problem_of
from support.processes import is_running

from mimdp_compiler.api import early_checks
from mimdp_compiler.api.early_checks import EarlyChecks
from mimdp_compiler.report.solution.from_outcome import describe_progress
from mimdp_compiler.synthesis.problem.outcome import Candidate, Front, Progress

MODEL = """dtmc
param double p in {0.25, 0.5};
module m x : [0..1]; [] x=0 -> p : (x'=1) + 1-p : true; endmodule
rewards true : 1; endrewards
"""
SLOW, QUICK = Candidate((0,), 4.0, ()), Candidate((1,), 2.0, ())


@pytest.fixture
def problem():
    return problem_of(MODEL, "Rmin=? [ F x=1 ]")


@pytest.fixture
def checks(problem, monkeypatch):
    monkeypatch.setattr(early_checks, "_FIRST_SECONDS", 0)
    monkeypatch.setattr(early_checks, "_REST", 0)
    yield (opened := EarlyChecks(problem, None))
    opened.stop()


def begin_and_wait(checks, candidate):
    assert checks.of(candidate, "refine") == candidate
    assert checks._running[1].poll(120)


def report(problem, best):
    return str(describe_progress(problem, Progress("refine", 0.5, best)))


@pytest.mark.parametrize("is_final", [False, True])
def test_a_design_comes_back_confirmed_and_the_report_says_so(problem, checks, is_final):
    begin_and_wait(checks, SLOW)
    confirmed = checks.of(SLOW, "refine", is_final=is_final)
    assert confirmed.value == close(4)
    assert [check.second for check in confirmed.checks] == ["Storm"]
    assert "Storm has checked the solution afresh" in report(problem, confirmed)
    assert "has not checked" not in report(problem, confirmed)
    assert "has not checked" in report(problem, SLOW)


def test_a_better_design_does_not_inherit_the_check(checks):
    begin_and_wait(checks, SLOW)
    begin_and_wait(checks, QUICK)
    confirmed = checks.of(QUICK, "refine")
    assert (confirmed.valuation, confirmed.value, len(confirmed.checks)) == ((1,), close(2), 1)


def test_near_the_time_limit_a_design_is_shown_only_once_it_is_checked(problem, monkeypatch):
    monkeypatch.setattr(early_checks, "_FIRST_SECONDS", 0)
    checks = EarlyChecks(problem, 3600, spent=3600)
    begin_and_wait(checks, SLOW)
    confirmed = checks.of(QUICK, "refine")
    assert (confirmed.valuation, confirmed.value, len(confirmed.checks)) == ((1,), close(2), 1)


def test_a_wrong_value_is_never_called_confirmed(checks):
    begin_and_wait(checks, wrong := Candidate((0,), 3.0, ()))
    assert checks.of(wrong, "refine").checks == ()


def test_none_begins_early_or_for_the_winner(problem, checks, monkeypatch):
    checks.of(SLOW, "refine", is_final=True)
    monkeypatch.setattr(early_checks, "_FIRST_SECONDS", 3600)
    (patient := EarlyChecks(problem, None)).of(SLOW, "refine")
    assert checks._running is patient._running is None


def test_stopping_ends_the_child(checks, monkeypatch):
    monkeypatch.setattr(early_checks, "confirm", lambda *_: time.sleep(600))
    checks.of(SLOW, "refine")
    pid, _ = checks._running
    checks.stop()
    assert not is_running(pid)


def test_a_front_has_the_checks_of_the_points_that_are_still_on_it(monkeypatch):
    monkeypatch.setattr(early_checks, "_FIRST_FRONT_SECONDS", 0)
    model = """
        dtmc param int k in {1..3};
        module m x : [0..2]; [] x=0 -> k/4 : (x'=1) + 1-k/4 : (x'=2); endmodule
        rewards x=0 : k; endrewards
    """
    problem = front_problem_of(model, "Pmax=? [ F x=1 ]; Rmin=? [ F x>0 ]")
    points = [Candidate((k - 1,), None, (), values=(k / 4, k)) for k in (3, 2, 1)]
    checks = EarlyChecks(problem, None)
    assert checks.of_front(Front(tuple(points[1:])), "refine").confirmed == ()
    assert checks._running[1].poll(120)
    front = checks.of_front(Front(tuple(points[:2])), "refine", is_final=True)
    assert (front.confirmed, front.points[1].checks[0].second) == ((1,), "Storm")
    text = str(describe_progress(problem, Progress("refine", 0.5, listing=front)))
    assert "Checked afresh: 1 of the 2 points" in text
    assert "not yet checked" not in text
