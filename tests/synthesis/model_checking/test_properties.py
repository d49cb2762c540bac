"""What Storm is asked valuation by valuation, and where its plain answer would be wrong."""

from fractions import Fraction
from math import exp, inf, log

import pytest
from support.problems import close, problem_of, searched, valuation_of, winner

from mimdp_compiler.diagnostics import InputError
from mimdp_compiler.semantics.specification import read_requirements
from mimdp_compiler.storm.sparse_model import Solver, Unsupported, build
from mimdp_compiler.synthesis.methods import controlled, enumeration, program, refine
from mimdp_compiler.synthesis.model_checking import reward_checks
from mimdp_compiler.synthesis.problem.outcome import Refusal
from mimdp_compiler.synthesis.remarks import remarks

REPAIR = """ctmc
    param double repair in {1, 2, 4};
    module m
      up : bool init true;
      [] up -> 0.5 : (up'=false);
      [] !up -> repair : (up'=true);
    endmodule
    rewards "upkeep" true : repair; endrewards
    rewards "time" true : 1; endrewards"""

RING = """mdp
    param double p in {0.25, 0.5};
    module m
      x : [0..2];
      [left] x=0 -> p:(x'=1) + 1-p:true;
      [right] x=0 -> (x'=2);
      [] x>0 -> (x'=0);
    endmodule
    rewards "r" x=1 : 6; endrewards"""


@pytest.mark.parametrize("method", [enumeration, controlled], ids=["enumerate", "controlled"])
def test_a_ctmc_family_meets_a_long_run_bound_with_nothing_to_spare(method):
    problem = problem_of(REPAIR, 'S>=0.8 [ up ]\nR{"upkeep"}min=? [ C<=10 ]')
    best = winner(problem, method)
    assert valuation_of(problem, best) == {"repair": 2}
    assert [best.value, *best.reached] == close([20, 0.8], 1e-6)


def test_a_ctmc_has_fractions_except_in_continuous_time():
    problem = problem_of(REPAIR, 'R{"time"}<=2 [ F !up ]\nPmax=? [ F[1,1] up ]', exact=True)
    best = winner(problem)
    assert best.reached == (Fraction(2),) and isinstance(best.reached[0], Fraction)
    assert best.value == close(8 / 9 + exp(-4.5) / 9, 1e-6)
    assert "no rational value" in remarks(problem, best)[0]


def test_a_logarithm_has_no_fraction():
    model = """dtmc
        param int k in {2, 3};
        module m x : [0..2]; [] x=0 -> log(k, 10):(x'=1) + 1-log(k, 10):(x'=2); endmodule"""
    problem = problem_of(model, "Pmax=? [ F x=1 ]", exact=True)
    best = winner(problem)
    assert isinstance(best.value, float) and best.value == close(log(3, 10))
    assert "no rational value" in remarks(problem, best)[0]


@pytest.mark.parametrize(
    ("question", "value"),
    [
        ("Smax=? [ x=1 ]", Fraction(1, 3)),
        ('R{"r"}max=? [ S ]', 2),
        ('R{"r"}max=? [ I=1 ]', 3),
        ("Pmax=? [ X x=1 ]", Fraction(1, 2)),
        ("Pmax=? [ (X x=0) & (X X x=1) ]", Fraction(1, 4)),
        ("Pmax=? [ F[2,2] x=1 ]", Fraction(1, 4)),
        ("Pmax=? [ X (x>0 & P>=1 [ X x=0 ]) ]", 1),
        ("Pmax=? [ x=0 W x=1 ]", 1),
        ('Pmax=? [ X ("init" & !"deadlock") ]', Fraction(3, 4)),
    ],
)
def test_any_one_property_of_an_mdp(question, value):
    assert winner(problem_of(RING, question, exact=True)).value == value
    assert winner(problem_of(RING, question)).value == close(value)


def test_storms_scheduler_is_used_only_if_it_attains_the_value():
    problem = problem_of(RING, "Smax=? [ x=1 ]")
    strategy = winner(problem).strategy
    assert strategy.states.tolist() == [[0], [1]]
    assert strategy.origins[strategy.origin[0]] == ((0, 0),)
    problem = problem_of(RING, "Pmax=? [ (G F x=1) & (G F x=2) ]")
    best = winner(problem)
    assert (best.value, best.strategy) == (1, None)
    assert "No strategy" in remarks(problem, best)[0]


@pytest.mark.parametrize("method", [controlled, program])
def test_these_methods_let_no_long_run_property_share_a_strategy(method):
    with pytest.raises(Refusal) as refusal:
        searched(problem_of(RING, "P>=0.5 [ F x=2 ]\nSmax=? [ x=1 ]"), method)
    assert refusal.value.requirement.text == "Smax=? [ x=1 ]"


def test_storms_own_complaint_stays_behind_our_exception():
    text = 'dtmc module m x : bool; endmodule label "on" = x;'
    model = build(text, ['P=? [ F "on" ]'], exact=False, whole=True)
    with pytest.raises(Unsupported) as fault:
        model.estimates('R=? [ F "on" ]', Solver.STAGED)
    assert str(fault.value) == 'R=? [ F "on" ]'


def value_of(body, question):
    return winner(problem_of(f"dtmc param int k in {{1}}; {body}", question)).value


def test_a_cost_bound_counts_the_command_that_is_picked():
    body = """module m x : [0..1]; [a] x=0 -> (x'=k); [b] x=0 -> (x'=1); endmodule
        rewards "c" [a] true : 1; [b] true : 5; endrewards"""
    assert value_of(body, 'Pmax=? [ F{"c"}<=3 x=1 ]') == 0.5
    assert value_of(body, 'Pmax=? [ F{"c"}>=4 x=1 ]') == 0.5


@pytest.mark.parametrize("model_type", ["dtmc", "mdp"])
@pytest.mark.parametrize(
    "path", ['x=2 U{"c"}<=3 x=1', 'F{"c"}<=1 x=2', 'F{"c"}<(k-1) x=0', "F<(k-1) x=0"]
)
def test_a_limit_that_cannot_be_kept(model_type, path):
    model = f"""{model_type} param int k in {{1}};
        module m x : [0..2]; [] x<2 -> (x'=1-x); endmodule
        rewards "c" [] true : 2; endrewards"""
    assert searched(problem_of(model, f"Pmax=? [ {path} ]")).best.value == 0


def test_three_tenths_fit_a_budget_of_three_tenths():
    body = """module m x : [0..5000]; [] x<5000 -> (x'=x+k); endmodule
        rewards "c" true : 0.1; endrewards"""
    assert value_of(body, 'Pmax=? [ F{"c"}<=0.3 x=3 ]') == 1


def test_rounding_opens_no_branch():
    body = """module m x : [0..3] init 1;
          [] x=1 -> 0.7*x:(x'=2) + 0.3*k:(x'=2) + 1-0.7*x-0.3:(x'=3);
        endmodule
        rewards true : 1; endrewards"""
    assert value_of(body, "Rmax=? [ F x=2 ]") == 1


def test_a_self_loop_near_one_loses_no_digits():
    body = """module m x : [0..1]; [] x=0 -> k*1e-14:(x'=1) + 1-1e-14:true; endmodule
        rewards true : 1; endrewards"""
    assert value_of(body, "Rmin=? [ F x=1 ]") == close(1e14)


@pytest.mark.parametrize("always", ["G", "G<=3"])
def test_a_tiny_chance_of_safety_is_not_one_minus_the_rest(always):
    body = "module m x : [0..2]; [] x=0 -> k*1e-14:(x'=1) + 1-1e-14:(x'=2); endmodule"
    assert value_of(body, f"Pmax=? [ {always} x<2 ]") == close(1e-14)


@pytest.mark.parametrize(
    ("bound", "status"),
    [("P>=1", "infeasible"), ("P<1", "feasible"), ("P>0", "feasible"), ("P<=0", "infeasible")],
)
def test_almost_sure_is_not_sure(bound, status):
    model = "dtmc module m x : [0..2]; [] x=0 -> 1e-30:(x'=1) + 1-1e-30:(x'=2); endmodule"
    problem = problem_of(model, f"{bound} [ F x=2 ]")
    assert searched(problem).status == status


@pytest.mark.parametrize("method", [enumeration, controlled, program])
def test_a_reward_that_turns_out_faulty_is_the_users_error(method):
    model = """dtmc param int k in {1};
        module m x : [0..3]; [] x<3 -> (x'=x+k); endmodule
        rewards x<3 : 1/(2-x); endrewards"""
    with pytest.raises(InputError, match="x=2"):
        searched(problem_of(model, "Rmin=? [ F x=3 ]", exact=True), method)


def test_a_deadlock_goes_on_paying_its_state_reward():
    body = "module m x : [0..1]; [] x=0 -> (x'=k); endmodule rewards x=1 : 2; endrewards"
    assert value_of(body, "Rmax=? [ C<=4 ]") == 6
    assert value_of(body, "Rmax=? [ C ]") == inf


def test_a_sweeps_row_has_each_property_alone_and_the_joint_solution():
    problem = problem_of(RING, "P>=0.5 [ F<=1 x=2 ]\nPmax=? [ F<=1 x=1 ]")
    family, specification = problem.family, problem.specification
    row = enumeration.evaluate_member(
        family, read_requirements(family), specification, problem.settings, (1,)
    )
    assert row.values == (1, 0.5)
    assert [row.solution.value, *row.solution.reached] == close([0.25, 0.5])


@pytest.mark.parametrize("method", [refine, enumeration, controlled, program])
@pytest.mark.parametrize("model_type", ["dtmc", "mdp"])
@pytest.mark.parametrize("question", ["Rmin=? [ F x=1 ]", "R<=5 [ F x=1 ]"])
@pytest.mark.parametrize(
    ("item", "state"),
    [
        ("x=1 : 1/(2-k)", 1),
        ("[] x=1 : 1/(2-k)", 1),
        ("x>0 : 1/(4-k-x)", 2),
        ("x=2 : 1/(2-k)", 2),
        ("x=2 : mod(3, 2-k)", 2),
        ("x=2 & mod(3, 2-k)=0 : 1", 2),
        ("x=0 : 1/(2-k)", 0),
    ],
)
def test_a_faulty_reward_counts_past_the_goal_and_after_a_solution(
    method, model_type, question, item, state
):
    model = f"""{model_type} param int k in {{0, 2}};
        module m x : [0..3]; [] x<3 -> (x'=x+1); endmodule
        rewards {item}; endrewards"""
    with pytest.raises(InputError, match=f"(?s)with k=2.*in the state x={state}"):
        searched(problem_of(model, question), method)


@pytest.mark.parametrize("method", [refine, enumeration, controlled, program])
def test_a_negative_reward_that_no_member_reaches_is_no_error(method):
    """k=2 is ill defined, k=3 is excluded, and k=0 stops before x=3."""
    model = """dtmc param int k in {0, 2, 3}; constraint k<3;
        module m x : [0..3]; [] x<2 -> (x'=x+1); [] x=2 & k=2 -> (x'=4); endmodule
        rewards true : 2-x-k; endrewards"""
    assert searched(problem_of(model, "Rmin=? [ F x=2 ]"), method).best.value == close(2 + 1)


@pytest.mark.parametrize("item", ["true : 3-x", "x>k : x-k", "true : k*pow(0.5, x)", "x>0 : 1/x"])
def test_a_reward_that_is_evidently_sound_costs_no_build(item, monkeypatch):
    model = f"""dtmc param int k in {{0, 2}};
        module m x : [0..3]; [] x<3 -> (x'=x+1); endmodule rewards {item}; endrewards"""
    problem = problem_of(model, "Rmin=? [ F x=1 ]")
    monkeypatch.delattr(reward_checks, "check_rewards_in")
    reward_checks.check_rewards(problem.family, problem.requirements, problem.family.space.full)


@pytest.mark.parametrize("method", [enumeration, controlled])
@pytest.mark.parametrize("kind", ["dtmc", "mdp"])
@pytest.mark.parametrize("name", ["T", "Smax", "LRA", "multi", "steps"])
def test_a_variable_may_be_named_as_an_operator_of_storms(name, kind, method):
    """The two ways out are as p to 1/4."""
    model = f"""{kind} param double p in {{0.25, 0.5}};
        module m V : [0..2]; [] V=0 -> p : (V'=1) + 0.25 : (V'=2) + 0.75-p : true; endmodule"""
    for wanted in ("Pmax=? [ F {}=1 ]", "Smax=? [ {}=1 ]"):
        problem = problem_of(model.replace("V", name), wanted.format(name))
        assert searched(problem, method).best.value == close(2 / 3)
