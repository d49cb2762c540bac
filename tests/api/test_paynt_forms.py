"""What PAYNT's sketches and Storm's users write, and PRISM does not take."""

import pytest
from support.compiled import prism_results, storm_values
from support.loading import load, only_error

import mimdp_compiler as mimdp

METHODS = ("refine", "enumerate", "controlled", "program")
COPIES = """dtmc
param int k in {1, 2};
formula low = 0.1*k;
formula high = 0.4*k;
module a
  x : [0..2];
  [] x=0 -> low : (x'=1) + 1-low : (x'=2);
endmodule
module b = a [ x=y, low=high ] endmodule
"""
# It takes 1/(2p) steps to leave.
COIN = """dtmc
param double p in {0.25, 0.5};
module m
  x : [0..2];
  [] x=0 -> p : (x'=1) + p : (x'=2) + 1-2*p : true;
endmodule
rewards "steps" x=0 : 1; endrewards
"""


@pytest.mark.parametrize("method", METHODS)
def test_a_copy_uses_the_other_formula(method):
    found = mimdp.solve(COPIES, "Pmax=? [ F y=1 ]", method=method)
    assert (found.valuation, found.value) == ({"k": 2}, pytest.approx(0.8))


def test_formulas_can_be_swapped():
    model = COPIES.replace("1-low : (x'=2)", "high : (x'=2) + 1-low-high : true")
    table = mimdp.sweep(model.replace("low=high", "low=high, high=low"), "P=? [ F y=1 ]")
    assert [row.values for row in table.rows] == [pytest.approx((0.8,))] * 2
    assert not table.warnings


@pytest.mark.parametrize(
    ("old", "new", "value", "said"),
    [
        ("0.4*k", "0.4*k*(1-x)", 0.8, "also renames what `high` mentions"),
        ("module a", "formula same = low; module a", 0.2, "not renamed where another formula"),
    ],
)
def test_a_renaming_that_may_surprise_is_read_as_storm_reads_it(old, new, value, said):
    model = COPIES.replace(old, new)
    model = model.replace("low : ", "same : ") if "same" in new else model
    table = mimdp.sweep(model, "P=? [ F y=1 ]")
    assert table.rows[1].values == pytest.approx((value,))
    assert said in table.warnings[0]


@pytest.mark.parametrize("method", METHODS)
def test_a_reward_until_a_goal(method):
    found = mimdp.solve(COIN, 'R{"steps"}min=? [ true U x>0 ]', method=method)
    assert (found.valuation, found.value) == ({"p": 0.5}, pytest.approx(1))


@pytest.mark.parametrize("head", ['R{"steps"}min{0.01}', "Rmin{0.01}", 'Rmin{"steps"}{0.01}'])
def test_an_objective_states_its_gap(head):
    spec = f"{head}=? [ F x>0 ]"
    found = mimdp.solve(COIN, spec)
    assert (found.valuation, found.value, found.accepted_gap) == ({"p": 0.5}, 1, 0.01)
    assert "0.01" not in mimdp.compile(COIN, spec).properties


@pytest.mark.parametrize(
    ("model", "spec", "value"),
    [(COPIES, "Pmax=? [ F y=1 ]", 0.8), (COIN, "Rmin{0.01}=? [ true U x>0 ]", 1)],
    ids=["renamed", "until"],
)
def test_both_tools_read_what_compile_writes(prism, model, spec, value):
    result = mimdp.compile(model, spec)
    expected = [pytest.approx(value, rel=1e-5)]
    assert storm_values(result.model, result.properties) == expected
    assert prism_results(prism, result.model, result.properties) == expected


@pytest.mark.parametrize("gap", [0, 0.2])
def test_the_flag_wins_over_a_stated_gap(gap):
    assert mimdp.solve(COIN, "Pmax{0.01}=? [ F x=1 ]", gap=gap).accepted_gap == gap


@pytest.mark.parametrize(
    ("head", "said"), [("Pmax{1.5}", "below 1"), ("Pmax{p}", "a number"), ("P{0.1}", "objective")]
)
def test_a_gap_that_makes_no_sense(head, said):
    assert said in only_error(load, COIN, f"{head}=? [ F x=1 ]").message
