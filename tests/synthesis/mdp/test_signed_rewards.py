"""Rewards of both signs, on models whose values are worked out by hand."""

import os
from fractions import Fraction
from math import exp, inf
from pathlib import Path

import pytest
from support.problems import close

import mimdp_compiler as mimdp

METHODS = ["refine", "enumerate", "controlled", "program"]
CORPUS = os.environ.get("MIMDP_CORPUS")

STAKES = """dtmc param int stake in {1, 2, 3};
module m s : [0..2];
  [play] s=0 -> 0.5/stake : (s'=1) + 1-0.5/stake : (s'=2);
  [cash] s=1 -> (s'=2);
endmodule
rewards [play] true : -stake; [cash] true : 3*stake*stake - 4*(stake-1)*(stake-2); endrewards
"""
"""The profits are 1/2, 1 and 1/6."""


def trading(buy, sell, kind="mdp"):
    return f"""{kind} param int k in {{1, 2}};
    module m s : [0..2];
      [buy] s=0 -> (s'=1); [sell] s=1 -> (s'=0); [stop] s=0 -> (s'=2);
    endmodule
    rewards [buy] true : {buy}; [sell] true : {sell}; [stop] true : -k; endrewards"""


def looping(pay):
    return f"""dtmc param int k in {{-1, 0, 1}};
    module m s : [0..1]; [] s=0 -> (s'=1); [on] s=1 -> true; endmodule
    rewards s=0 : -3; {pay} endrewards"""


@pytest.mark.parametrize("method", METHODS)
def test_the_best_stake(method):
    best = mimdp.solve(STAKES, "Rmax=? [ F s=2 ]", method=method, exact=True)
    assert (best.valuation, best.value) == ({"stake": 2}, close(1))
    worst = mimdp.solve(STAKES, "R<0 [ C<=1 ]; R>=-2.5 [ C<=1 ]; Rmin=? [ C ]", method=method)
    assert (worst.valuation, worst.value) == ({"stake": 1}, close(0.5))


@pytest.mark.parametrize("method", METHODS)
def test_a_value_that_cancels_keeps_its_digits(method):
    model = """dtmc param int k in {3, 1, 2};
    module m s : [0..3]; [] s<3 -> 0.3 : (s'=s+1) + 0.7 : true; endmodule
    rewards s=0 : 1e15; s=1 : 0.003*k; s=2 : -1e15; endrewards"""
    best = mimdp.solve(model, "R>0.015 [ F s=3 ]; Rmin=? [ F s=3 ]", method=method)
    assert (best.valuation, best.value) == ({"k": 2}, close(0.02))


@pytest.mark.parametrize("method", METHODS[:2])
@pytest.mark.parametrize(("bound", "k"), [(">=", 0), (">", 1)])
def test_breaking_even_is_decided_exactly(method, bound, k):
    model = """dtmc param int k in {-1, 0, 1};
    module m s : [0..3]; [] s<3 -> (s'=s+1); endmodule
    rewards s=0 : 0.1; s=1 : 0.2 + k*1e-20; s=2 : -0.3; endrewards"""
    best = mimdp.solve(model, f"R{bound}0 [ F s=3 ]; Rmin=? [ F s=3 ]", method=method)
    assert (best.valuation, best.constraints[0].value) == ({"k": k}, close(k * 1e-20))


@pytest.mark.parametrize("method", METHODS[:2])
@pytest.mark.parametrize("gain", [0.7, "pow(0.49, 0.5)"])
def test_a_strategy_may_just_break_even(method, gain):
    model = f"""mdp param int k in {{1, 2}};
    module m s : [0..2]; [work] s=0 -> (s'=1); [play] s=0 -> (s'=2); endmodule
    rewards [work] true : {gain}; [play] true : -0.3*k; endrewards"""
    best = mimdp.solve(model, "R>=0 [ F s>0 ]; Pmax=? [ F s=2 ]", method=method)
    assert (best.value, best.constraints[0].value) == (close(0.7), 0)


@pytest.mark.parametrize("method", METHODS[:2])
@pytest.mark.parametrize(("buy", "sell"), [("3", "-2"), ("0.3", "-0.3")])
def test_a_round_that_does_not_pay_is_not_made(method, buy, sell):
    assert mimdp.solve(trading(buy, sell), "Rmin=? [ F s=2 ]", method=method).value == close(-2)


@pytest.mark.parametrize("method", METHODS)
def test_a_round_that_pays_leaves_no_minimum(method):
    with pytest.raises(mimdp.InputError, match="as small as one likes"):
        mimdp.solve(trading(2, -3), "Rmin=? [ F s=2 ]", method=method)


@pytest.mark.parametrize("method", METHODS[:2])
def test_a_round_that_pays_meets_any_bound(method):
    model = trading(2, -3)
    met = mimdp.solve(model, "R<=-100 [ F s=2 ]", method=method)
    assert met.constraints[0].value <= -100
    missed = mimdp.solve(model, "R<=-100 [ F s=2 ]; P>0 [ F false ]", method=method)
    assert [miss.met for miss in missed.nearest] == [True, False]
    opposed = mimdp.solve(model, "R>=-100 [ F s=2 ]", method=method, adversarial=True)
    assert opposed.status == "infeasible"


@pytest.mark.parametrize("method", METHODS[:2])
@pytest.mark.parametrize(
    ("spec", "k", "value"),
    [
        ("Rmin=? [ C ]", -1, -inf),
        ("Rmax=? [ C ]", 1, inf),
        ("R<=0 [ C ]; Rmax=? [ C ]", 0, -3),
        ("R>=-5 [ C ]; Rmin=? [ C ]", 0, -3),
    ],
)
def test_an_endless_total_takes_the_sign_of_its_loop(method, spec, k, value):
    best = mimdp.solve(looping("s=1 : 0.3; [on] true : k-0.1-0.2;"), spec, method=method)
    assert (best.valuation, best.value) == ({"k": k}, close(value))


def test_a_filter_reads_an_mdp_at_other_states():
    columns = "filter(state, Rmin=? [ F s=2 ], s=1); filter(sum, Rmin=? [ F s=2 ])"
    table = mimdp.sweep(trading(3, -2), columns)
    assert [list(row.values) for row in table.rows] == [close([-3, -4]), close([-4, -6])]


def test_losing_for_ever_is_no_maximum():
    lost = mimdp.solve(looping("s=1 : k-2;"), "Rmax=? [ C ]")
    assert lost.status == "infeasible"
    assert "minus infinity" in str(lost)


@pytest.mark.parametrize("method", METHODS)
def test_a_total_that_gains_and_loses_for_ever_has_no_value(method):
    with pytest.raises(mimdp.InputError, match=r"(?s)both gain and lose for ever.*with k=2"):
        mimdp.solve(trading("1", "1-k"), "Rmax=? [ C ]", method=method)


@pytest.mark.parametrize("method", METHODS[:3])
def test_only_members_count_and_not_their_mixtures(method):
    best = mimdp.solve(trading("k-1", "k-2"), "Rmin=? [ C ]", method=method)
    assert (best.valuation, best.value) == ({"k": 1}, -inf)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kind", ["dtmc", "mdp"])
def test_a_limited_cost_must_not_be_negative(method, kind):
    model = trading(1, 1, kind).replace("rewards ", 'rewards "c" ', 1)
    with pytest.raises(mimdp.InputError, match="what is spent stays spent"):
        mimdp.solve(model, 'Pmax=? [ F{"c"}<=3 s=2 ]', method=method)


@pytest.mark.parametrize(
    ("path", "value"), [("S", Fraction(1, 2)), ("I=1", -2), ("I=2", 3), ("C<=3", 4)]
)
def test_the_other_properties_of_an_mdp(path, value):
    model = """mdp param int k in {1, 2};
    module m s : [0..2]; [] s=0 -> (s'=1); [] s=1 -> (s'=0); [] s=0 -> (s'=2); endmodule
    rewards s=0 : 1+k; s=1 : -2; s=2 : -5; endrewards"""
    assert mimdp.solve(model, f"Rmax=? [ {path} ]").value == close(value)


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("F s=1", 3 / 2 - 4),
        ("S", -1),
        ("C", -inf),
        ("I=1", 4 * exp(-2) - 1),
        ("C<=1", -1 + (4 - 2 * 4) * (1 - exp(-2)) / 2),
    ],
)
def test_continuous_time(path, value):
    model = """ctmc param int k in {3, 4};
    module m s : [0..1]; [fail] s=0 -> 2 : (s'=1); endmodule
    rewards s=0 : k; s=1 : -1; [fail] true : -4; endrewards"""
    best = mimdp.solve(model, f"Rmin=? [ {path} ]")
    assert (best.valuation, best.value) == ({"k": 3}, close(value))


def test_compile_warns_of_prism_and_nothing_else_warns():
    [warning] = mimdp.compile(STAKES).warnings
    assert "PRISM rejects a negative reward" in warning
    assert not mimdp.check(STAKES, "Rmax=? [ F s=2 ]").warnings


@pytest.mark.skipif(not CORPUS, reason="MIMDP_CORPUS is not set")
def test_the_obstacles_can_be_passed():
    folder = Path(CORPUS, "sketches", "obstacles")
    best = mimdp.solve(folder / "sketch.templ", folder / "sketch.props", method="refine")
    assert best.status == "feasible"
    assert best.constraints[0].value > 0.9


@pytest.mark.parametrize("method", ["refine", "enumerate", "controlled"])
def test_an_opponent_picks_among_gains_and_losses(method):
    """It leaves -2, -2 and -4 of the first reward, and -1, 0 and -2 of the second."""
    model = """mdp param int k in {1, 2, 3};
    module m s : [0..1]; [a] s=0 -> (s'=1); [b] s=0 -> (s'=1); endmodule
    rewards "one" [a] true : k-3; [b] true : 2-2*k; endrewards
    rewards "two" [a] true : 2*k-3; [b] true : 4-2*k; endrewards"""
    spec = 'R{"one"}>=-3 [ F s=1 ]; R{"two"}max=? [ F s=1 ]'
    best = mimdp.solve(model, spec, method=method, adversarial=True)
    assert (best.valuation, best.value) == ({"k": 2}, pytest.approx(0, abs=1e-12))
    assert best.constraints[0].value == close(-2)
