"""Local search brings a design early. The answer must not depend on what it finds, or when."""

from itertools import islice
from math import inf
from random import Random

import pytest
from support.problems import close, problem_of

import mimdp_compiler as mimdp
from mimdp_compiler.report.solution.from_outcome import describe_progress
from mimdp_compiler.synthesis.methods import refine
from mimdp_compiler.synthesis.problem.outcome import Monitor
from mimdp_compiler.synthesis.search import cover, task
from mimdp_compiler.synthesis.search.local_search import LocalSearch
from mimdp_compiler.synthesis.search.member_solver import MemberSolver

# It gets through with 1 - 0.5^(a+b), after 2 - 2*0.5^(a+b) tries. `colour` changes nothing.
TRIES = """dtmc
param int a in {0, 1, 2, 3, 4, 5};
param int b in {0, 1, 2, 3, 4, 5};
param int colour in {0, 1, 2};
module m
  n : [0..HIGH];
  ok : bool;
  [try] !ok & n<a+b -> 0.5 : (ok'=true) + 0.5 : (n'=n+1);
endmodule
rewards [try] true : 1; endrewards
"""
SOUND = TRIES.replace("HIGH", "10")
ENOUGH = "P>=0.98 [ F ok ];"
FEWEST = "Rmin=? [ C ]"


@pytest.fixture
def too_large_to_bound(monkeypatch):
    monkeypatch.setattr(cover.Cover, "root", lambda _: None)
    monkeypatch.setattr("mimdp_compiler.synthesis.search.models.price_of", lambda _: None)


def offers_of(problem, steps):
    offers, solver = [], MemberSolver(problem, problem.requirements)
    local = LocalSearch(solver, lambda _: -inf, lambda _, found: offers.append(found), Random(0))
    list(islice(local.steps, steps))
    return offers


def test_it_offers_only_true_designs_and_passes_over_ill_defined_members():
    offers = offers_of(problem_of(TRIES.replace("HIGH", "7"), ENOUGH + FEWEST), 100)
    for found in offers:
        tries = sum(found.valuation[:2])
        assert 6 <= tries <= 7
        assert [*found.reached, found.value] == close([1 - 0.5**tries, 2 - 2 * 0.5**tries])
    assert offers[-1].value == close(2 - 2 / 64)


def test_a_member_that_is_too_large_does_not_stop_it():
    offers = offers_of(problem_of(SOUND, ENOUGH + FEWEST, max_states=8), 100)
    assert {sum(found.valuation[:2]) for found in offers} == {6}


@pytest.mark.parametrize("head_start", [-inf, 0.002, 0.05])
@pytest.mark.parametrize("objective", [FEWEST, ""])
def test_the_first_of_the_tied_valuations_wins(
    objective, head_start, too_large_to_bound, monkeypatch
):
    monkeypatch.setattr(task, "_HEAD_START_SECONDS", head_start)
    found = mimdp.solve(SOUND, ENOUGH + objective, method="refine")
    assert found.valuation == {"a": 1, "b": 5, "colour": 0}


def test_with_bounds_alone_nothing_after_the_first_design_is_solved():
    """No box has a bound for a nested property."""
    found = mimdp.solve(SOUND, "P>=0 [ F P>0.5 [ X ok ] ]", method="refine")
    assert found.valuation == {"a": 0, "b": 0, "colour": 0}
    assert found.statistics["evaluated"] < 20


class Stop(Exception):
    pass


class AtTheFirstDesign(Monitor):
    def progress(self, progress):
        if progress.best:
            raise Stop(progress)


def test_a_stopped_run_has_its_design_and_says_that_it_has_no_bound(
    too_large_to_bound, monkeypatch
):
    monkeypatch.setattr(task, "_HEAD_START_SECONDS", inf)
    monkeypatch.setattr(refine, "_SECONDS", 3600)
    problem = problem_of(SOUND, ENOUGH + FEWEST)
    with pytest.raises(Stop) as stopped:
        refine.search(problem, AtTheFirstDesign())
    found = describe_progress(problem, stopped.value.args[0])
    tries = found.valuation["a"] + found.valuation["b"]
    assert (found.status, found.bound, found.gap) == ("stopped", None, None)
    assert found.statistics["subfamilies"] == 0
    assert (tries >= 6, found.value) == (True, close(2 - 2 * 0.5**tries))
    assert "No limit on the optimum has been proved." in str(found)


def test_a_bound_that_nothing_can_meet_hides_no_ill_defined_member(too_large_to_bound):
    spec = "P<0 [ F ok ]"
    left_out = mimdp.solve(TRIES.replace("HIGH", "9"), spec, method="refine").ill_defined
    assert left_out.count == 3 or not left_out.complete
    with pytest.raises(mimdp.InputError, match="no valuation is well defined"):
        mimdp.solve(SOUND.replace("n<a+b", "true"), spec, method="refine")


def test_a_try_passes_over_a_member_whose_reward_has_no_value():
    """The middle is tried first. Its price rules it out, so the proof never looks at it."""
    model = """
    dtmc
    param int size in {0..40};
    module once
      done : bool;
      [] !done -> (done'=true);
    endmodule
    rewards !done : 1/(size-20); endrewards
    """
    problem, offered = problem_of(model, "R<=1 [ F done ]; minimize size"), []
    solver = MemberSolver(problem, problem.requirements)
    search = LocalSearch(solver, lambda _: -inf, lambda _, x: offered.append(x), Random(0))
    for _ in range(3):
        next(search.steps)
    assert offered
