"""Ordinary CTMCs with values in closed form, under each command."""

import json
from math import exp, expm1, log, sqrt

import pytest
import stormpy

import mimdp_compiler as mimdp
from mimdp_compiler.synthesis.chains import transient
from mimdp_compiler.synthesis.model_checking.storm_values import StormSolver

every_method = pytest.mark.parametrize("method", ["auto", "enumerate"])


def machine(parameter, fail, repair):
    return f"""ctmc
    {parameter};
    module m
      up : bool init true;
      [] up -> {fail} : (up'=false);
      [fix] !up -> {repair} : (up'=true);
    endmodule
    rewards "down" !up : 1; endrewards
    """


DESIGNS = machine("param int design in {1, 2}", "design=1 ? 0.1 : 0.3", "design=1 ? 0.01 : 2")
FAILING = machine("param double fail in {0.1, 0.2}", "fail", 2)
REPAIRING = machine("param double repair in {0, 2}", 0.1, "repair")
RACE = """{}
    param double q in {{0.3, 0.5}};
    module m x : [0..2]; [] x=0 -> {} : (x'=1) + {} : (x'=2); endmodule
    rewards x=0 : log(1+q+x, 2); endrewards
    """
ROOT = sqrt(0.5)
SOLVED = {
    "instant reward": (DESIGNS, "Rmin=? [ I=1 ]", 1, -0.1 / 0.11 * expm1(-0.11)),
    "until at a point": (FAILING, "Pmax=? [ up U[1,1] !up ]", 0.1, 0),
    "until at the start": (FAILING, "Pmax=? [ !up U[0,0] up ]", 0.1, 1),
    "until after the start": (FAILING, "Pmax=? [ !up U>0 up ]", 0.1, 0),
    "no time": (FAILING, "Pmin=? [ G<0 !up ]", 0.1, 1),
    "rare survival": (FAILING, "Pmax=? [ G<=400 up ]", 0.1, exp(-40)),
    "next in time": (FAILING, "Pmax=? [ X[1,2] !up ]", 0.2, exp(-0.2) - exp(-0.4)),
    "zero horizon": (FAILING, "Rmax=? [ C<=0 ]", 0.1, 0),
    "zero rate": (REPAIRING, "Smax=? [ up ]", 2, 2 / 2.1),
    "zero rate wins": (REPAIRING, 'Pmax=? [ F<=3 "deadlock" ]', 0, -expm1(-0.3)),
    "root rate": (
        RACE.format("ctmc", "pow(q, 0.5)", 1),
        "Pmax=? [ F x=1 ]",
        0.5,
        ROOT / (1 + ROOT),
    ),
    "log reward": (RACE.format("ctmc", "q", 1), "Rmax=? [ F x>0 ]", 0.5, log(1.5, 2) / 1.5),
}


def close(value):
    return pytest.approx(value, rel=1e-9, abs=0)


@every_method
@pytest.mark.parametrize("name", SOLVED)
def test_the_winner_and_its_value(name, method):
    model, objective, winner, value = SOLVED[name]
    solution = mimdp.solve(model, objective, method=method)
    assert (*solution.valuation.values(), solution.value) == (winner, close(value))
    assert not mimdp.check(model, objective).parameters[1:]


@pytest.mark.parametrize("method", ["refine", "enumerate", "controlled", "program"])
@pytest.mark.parametrize("kind", ["dtmc", "mdp"])
def test_irrational_probabilities_and_rewards(kind, method):
    model = RACE.format(kind, "pow(q, 0.5)", "1-pow(q, 0.5)")
    assert mimdp.solve(model, "Pmax=? [ F x=1 ]", method=method).value == close(ROOT)
    assert mimdp.solve(model, "Rmax=? [ F x>0 ]", method=method).value == close(log(1.5, 2))


@pytest.mark.parametrize("method", ["refine", "enumerate", "controlled"])
@pytest.mark.parametrize("kind", ["dtmc", "mdp"])
def test_a_limit_of_no_steps(kind, method):
    model = RACE.format(kind, "q", "1-q")
    for objective, value in (
        ("Rmax=? [C<=0]", 0),
        ("Pmax=? [F<=0 x=1]", 0),
        ("Pmin=? [G<=0 x=0]", 1),
    ):
        assert mimdp.solve(model, objective, method=method).value == value


def test_a_lower_limit_on_steps_that_storm_cannot_take():
    model = "dtmc\nmodule m x : bool; [] !x -> 0.01 : (x'=true) + 0.99 : true; endmodule"
    [row] = mimdp.sweep(model, "P=? [ !x U[150,300] x ]").rows
    assert row.values[0] == close(0.99**149 - 0.99**300)


def test_gains_and_losses_that_cancel():
    model = machine("param double f in {0.3}", "f", 0.1) + 'rewards "net" up:3; !up:-1; endrewards'
    assert mimdp.solve(model, 'R{"net"}max=? [ S ]').value == 0
    assert mimdp.solve(model, 'R{"net"}>=0 [ S ]').status == "feasible"
    assert mimdp.solve(model, 'R{"net"}max=? [ C<=2 ]').value == close(-3 * expm1(-0.8) / 0.4)


def test_a_property_on_which_storm_crashes():
    assert mimdp.solve(machine("const f = 0", "f", 1), "Pmax=? [ up W<=1000000 !up ]").value == 1


def test_a_curve_starts_at_zero():
    table = mimdp.sweep(
        machine("const double T", 0.1, 2), "R=? [ C<=T ]", constants={"T": "0:5:10"}
    )
    expected = [0.1 / 2.1 * (t + expm1(-2.1 * t) / 2.1) for t in (0, 5, 10)]
    assert [row.values[0] for row in table.rows] == close(expected)


SWITCHED_OFF = """ctmc
    param int k in {0, 1};
    module a x : [0..3];
      [go] true -> 0.3-0.1*x : (x'=min(x+1, 3));
      [] x>0 -> k*x : (x'=0);
    endmodule
    module b [go] true -> 1+k : true; endmodule
    rewards true : 1; endrewards
    """


def test_a_rate_that_is_zero_in_some_states():
    table = mimdp.sweep(SWITCHED_OFF, 'R=? [ F x=3 ]\nP=? [ F "deadlock" ]\nR=? [ C<=100 ]')
    assert table.rows[0].values == close((1 / 0.3 + 1 / 0.2 + 1 / 0.1, 1, 100))
    assert table.rows[1].values[1:] == close((0, 100))


def storms_value(folder, model, question, constants):
    compiled = mimdp.compile(model, question, constants=constants, dialect="storm")
    (folder / "m.pm").write_text(compiled.model)
    program = stormpy.parse_prism_program(str(folder / "m.pm"), prism_compatibility=True)
    [formula] = stormpy.parse_properties(compiled.properties, program)
    return stormpy.model_checking(
        stormpy.build_model[float](program, [formula]), formula
    ).get_value(0)


def test_storm_reads_what_is_compiled(tmp_path):
    assert storms_value(tmp_path, FAILING, "P=? [ up U[1,1] !up ]", {"fail": 0.1}) == 0
    assert storms_value(tmp_path, REPAIRING, "S=? [ !up ]", {"repair": 0}) == close(1)
    assert storms_value(tmp_path, SWITCHED_OFF, "P=? [ F x=3 ]", {"k": 0}) == close(1)


@pytest.mark.parametrize(
    "question", ["R=? [ I=1 ]", "R=? [ C<=0 ]", "P=? [ X<=1 up ]", "P=? [ G<=400 up ]"]
)
def test_compile_names_the_tool_that_fails(question):
    compiled = mimdp.compile(FAILING, question, constants={"fail": 0.1}, dialect="storm")
    assert "Storm" in " ".join(compiled.warnings)


def test_availabilities_are_told_apart_by_their_downtime():
    model = machine("param double fail in {3e-11, 2e-11, 1e-11}", "fail", 1)
    solution = mimdp.solve(model, "Smax=? [ up ]")
    assert solution.valuation == {"fail": 1e-11} and "0.99999999999\n" in str(solution)
    assert mimdp.solve(model, "S>=1-1.5e-11 [ up ]").valuation == {"fail": 1e-11}
    model = machine("param double fail in {1e-30, 0}", "fail", 1)
    assert mimdp.solve(model, "P>=1 [ G<=1 up ]").valuation == {"fail": 0}


def test_a_clear_margin_near_one_needs_no_rationals(monkeypatch):
    monkeypatch.setattr(StormSolver, "exact_values", lambda *_: pytest.fail("no near tie"))
    table = mimdp.sweep(machine("const double f = 0.00009964", "f", 1), "S>=0.9999 [ up ]")
    assert table.rows[0].values[0] == close(1 / 1.00009964)


def test_a_timed_bound_that_is_met_exactly():
    model = machine("param double fail in {0.1}", "fail", 2) + 'rewards "t" true : 0.1; endrewards'
    assert mimdp.solve(model, 'R{"t"}<=0.7 [ C<=7 ]').status == "feasible"
    assert mimdp.solve(model, 'R{"t"}<0.7 [ C<=7 ]').status == "infeasible"


def test_a_limit_on_time_inside_ltl_is_refused():
    with pytest.raises(mimdp.InputError, match="limit on time"):
        mimdp.solve(FAILING, "Pmax=? [ (F<=1 !up) & (G F up) ]")


def test_the_report_says_what_confirmed_a_value():
    solution = mimdp.solve(DESIGNS, "P<=1 [ F<=1 !up ]\nP>=0 [ G F up ]\nPmax=? [ G<=400 up ]")
    assert [tuple(x.values())[1:] for x in json.loads(solution.to_json())["confirmations"]] == [
        ("uniformisation", "Storm"),
        ("Storm", None),
        ("uniformisation", "squaring"),
    ]
    assert "Not confirmed: `P>=0 [ G F up ]` rests on Storm alone." in str(solution)
    assert "Storm has checked" not in str(solution)


@pytest.mark.parametrize("objective", ["Rmin=? [ I=1 ]", "Pmin=? [ F<=1 !up ]"])
def test_the_check_can_fail(monkeypatch, objective):
    right = transient.poisson_mixture
    monkeypatch.setattr(transient, "poisson_mixture", lambda *given: 1.0001 * right(*given))
    with pytest.raises(mimdp.InternalError, match="but squaring gives"):
        mimdp.solve(DESIGNS, objective)
