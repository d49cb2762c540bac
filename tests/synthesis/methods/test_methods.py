"""Three methods against the cases' known answers and the exact brute force."""

from fractions import Fraction
from functools import cache

import pytest
import reference
from support.problems import CASES, case, close, problem_of, searched, valuation_of

from mimdp_compiler.synthesis.methods import controlled, enumeration, program
from mimdp_compiler.synthesis.problem.outcome import Refusal

METHODS = {"enumerate": enumeration, "controlled": controlled, "program": program}
PAPERS_PROBLEM = {"kinds": ("F", "RF"), "step_bounds": False, "cost_bounds": False}
every_method = pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)


@every_method
@pytest.mark.parametrize("name", CASES)
def test_a_case_has_its_expected_answer(method, name):
    problem, expected = case(name), CASES[name]
    try:
        outcome = searched(problem, method)
    except Refusal as refusal:
        # Only there is a probability as small as the solver's tolerance.
        assert (method, name) == (program, "tiny-values") and "tolerances" in refusal.reason
        return
    assert outcome.status == expected["status"]
    if expected["value"] is not None:
        assert outcome.best.value == close(expected["value"])
        assert valuation_of(problem, outcome.best) in expected["valuations"]


@cache
def solved(seed, adversarial=False, **restrictions):
    family = reference.random_family(seed, **restrictions)
    return family, reference.solve(family, adversarial)


def assert_agrees(method, family, solution, **settings):
    problem = problem_of(family.model_text, family.spec_text, **settings)
    outcome = searched(problem, method)
    assert outcome.status == solution.status
    if outcome.ill_defined.complete:
        assert outcome.ill_defined.count == solution.ill_defined
    if outcome.best:
        member = solution.member(valuation_of(problem, outcome.best))
        assert member.status == "feasible"
    if solution.value is not None and solution.attained:
        assert [outcome.best.value, member.value] == close([solution.value] * 2)
    return outcome


@pytest.mark.parametrize("method", [enumeration, controlled], ids=["enumerate", "controlled"])
@pytest.mark.parametrize("seed", [*range(1, 9), 63])
def test_a_random_family_has_the_brute_force_optimum(method, seed):
    assert_agrees(method, *solved(seed))


def test_the_program_is_right_on_random_families_and_seldom_refuses():
    refused = 0
    for seed in range(8):
        try:
            assert_agrees(program, *solved(seed, tiny=False))
        except Refusal:
            refused += 1
    assert refused <= 2


@pytest.mark.parametrize("method", [enumeration, controlled], ids=["enumerate", "controlled"])
@pytest.mark.parametrize("seed", range(1, 4))
def test_an_opponent_gets_the_brute_force_value(method, seed):
    assert_agrees(method, *solved(seed, adversarial=True, type="mdp"), adversarial=True)


@every_method
@pytest.mark.parametrize("seed", (20, 21))
def test_exact_values_equal_the_brute_force(method, seed):
    family, solution = solved(seed, tiny=False, strict=False, objective=True, **PAPERS_PROBLEM)
    outcome = assert_agrees(method, family, solution, exact=True)
    assert (outcome.best and outcome.best.value) == solution.value


def gamble(model_type, levels):
    """Runs last about 2^levels steps, which defeats both iteration and LU in doubles."""
    return f"""{model_type}
        param double p in {{0.6, 0.7, 0.9}};
        const int N = {levels};
        module m
          x : [0..2*N] init N;
          [] x=N -> p:(x'=x-1) + 1-p:(x'=x+1);
          [] x>0 & x<N -> 0.5:(x'=x-1) + 0.5:(x'=N);
          [] x>N & x<2*N -> 0.5:(x'=x+1) + 0.5:(x'=N);
        endmodule
        rewards "cost" x=N : 1/p; endrewards"""


@every_method
@pytest.mark.parametrize("model_type", ["dtmc", "mdp"])
def test_the_papers_problem_is_solved_however_long_runs_last(method, model_type):
    specification = 'P<=0.8 [ F x=0 ]\nR{"cost"}min=? [ F x=0 | x=2*N ]'
    best = searched(problem_of(gamble(model_type, 60), specification), method).best
    assert [best.value, *best.reached] == close([2**59 / 0.7, 0.7])


def test_the_program_refuses_or_says_so_when_it_can_trust_no_bound():
    with pytest.raises(Refusal, match="tolerances"):
        searched(problem_of(gamble("dtmc", 60), "Pmax=? [ F x=0 ]"), program)
    [note] = searched(problem_of(gamble("dtmc", 60), "Rmin=? [ F x=0 | x=2*N ]"), program).notes
    assert "could rule out no valuation" in note


def test_the_program_rules_out_valuations_without_verifying_them():
    model = """mdp
        param double p in {0.1..0.9:0.1};
        param double q in {0.1..0.9:0.1};
        constraint p + q < 1.55;
        module m
          x : [0..3];
          [wait] x<2 -> (x'=1-x);
          [go] x=1 -> p:(x'=2) + (1-p)*q:(x'=0) + (1-p)*(1-q):(x'=3);
        endmodule
        rewards [go] true : 10*p + 7*q; endrewards"""
    problem = problem_of(model, "P<=0.1 [ F x=3 ]\nRmin=? [ F x>=2 ]")
    tenths = [Fraction(n, 10) for n in range(1, 10)]
    costs = [
        (10 * p + 7 * q) / (1 - (1 - p) * q)
        for p in tenths
        for q in tenths
        if p + q < 1.55 and (1 - p) * (1 - q) <= (1 - (1 - p) * q) / 10
    ]
    outcome = searched(problem, program)
    assert outcome.best.value == close(min(costs))
    assert outcome.statistics["evaluated"] <= 3


@every_method
def test_exact_separates_what_doubles_cannot(method):
    model = """dtmc
        param double p in {0.3, 0.3 + 1e-20, 0.3 - 1e-20};
        module m x : [0..2]; [] x=0 -> p:(x'=1) + 1-p:(x'=2); endmodule"""
    best = searched(problem_of(model, "Pmax=? [ F x=1 ]", exact=True), method).best
    assert best.value == Fraction(3, 10) + Fraction(1, 10**20)


@every_method
def test_no_valuation_is_well_defined(method):
    model = """dtmc
        param double p in {0.3, 0.4};
        module m x : [0..2]; [] x=0 -> p:(x'=1) + 0.5:(x'=2); endmodule"""
    outcome = searched(problem_of(model, "Pmax=? [ F x=1 ]"), method)
    assert (outcome.status, outcome.ill_defined.count) == ("infeasible", 2)
    assert outcome.ill_defined.example.diagnostic.span.line == 3


@pytest.mark.parametrize("specification", ["Pmax=? [ F x=1 ]", "P>0.3 [ F x=1 ]"])
def test_the_winner_does_not_depend_on_the_number_of_jobs(specification):
    model = """dtmc
        param int k in {1..12};
        formula p = min(k, 4)/10 + k*1e-12;
        module m x : [0..2]; [] x=0 -> p:(x'=1) + 1-p:(x'=2); endmodule"""
    one, two = (searched(problem_of(model, specification, jobs=jobs)).best for jobs in (1, 2))
    assert one == two
    assert one.valuation == ((3,) if "max" in specification else (2,))


@pytest.mark.parametrize("method", [enumeration, controlled], ids=["enumerate", "controlled"])
def test_an_opponent_chooses_under_a_limit_that_varies(method):
    """It takes the slow road, on which three tries succeed with 1 - 0.5^3."""
    model = """mdp param int tries in {1, 3};
    module m done : bool;
      [fast] !done -> (done'=true); [slow] !done -> 0.5 : (done'=true) + 0.5 : true;
    endmodule"""
    problem = problem_of(model, "Pmax=? [ F<=tries done ]", adversarial=True)
    best = searched(problem, method).best
    assert (best.valuation, best.value) == ((1,), close(0.875))
