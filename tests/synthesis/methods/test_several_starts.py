"""A bound must hold from each initial state, and the objective is the worst of them."""

from fractions import Fraction

import pytest
from support.compiled import prism_results, storm_values

import mimdp_compiler as mimdp

# It reaches x=1 with probability q/load.
LOADS = """dtmc
param double q in {0.2, 0.5};
module m
  x : [0..2];
  load : [1..2];
  [] x=0 -> q/load : (x'=1) + 1-q/load : (x'=2);
endmodule
init x=0 endinit
"""
# A bias of 0.9 is best from one side and poor from the other.
SIDES = """{}
param double bias in {{0.1, 0.6, 0.9}};
module m
  x : [0..2];
  left : bool;
  [] x=0 -> (left ? bias : 1-bias) : (x'=1) + (left ? 1-bias : bias) : (x'=2);
endmodule
init x=0 endinit
"""
# `fast` succeeds with probability q/load for nothing, and `safe` surely for 10.
ROUTES = LOADS.replace("dtmc", "mdp").replace("endmodule", "[safe] x=0 -> (x'=1); endmodule")
ROUTES += "rewards [safe] true : 10; endrewards"


def values(model, spec, **options):
    return [row.values for row in mimdp.sweep(model, spec, **options).rows]


def test_filters_over_the_initial_states():
    spec = 'filter(max, P=? [ F x=1 ], "init"); filter(avg, P=? [ F x=1 ], "init");'
    assert values(LOADS, spec) == [pytest.approx((0.2, 0.15)), pytest.approx((0.5, 0.375))]


def test_a_question_has_a_range_and_a_truth_value_must_hold_in_all():
    spec = 'P=? [ F x=1 ]; load=1; filter(exists, P>0.3 [ F x=1 ], "init"); filter(count, "init")'
    assert values(LOADS, spec) == [
        pytest.approx((0.1, 0.2, False, False, 2)),
        pytest.approx((0.25, 0.5, False, True, 2)),
    ]


def test_a_swept_specification_shows_the_worst():
    table = mimdp.sweep(LOADS, "P>=0.2 [ F x=1 ]; Pmin=? [ F x=1 ]")
    assert [(row.status, row.values) for row in table.rows] == [
        ("infeasible", pytest.approx((0.1, 0.2))),
        ("optimal", pytest.approx((0.25, 0.5))),
    ]
    assert "shows its worst value" in table.warnings[0]


@pytest.mark.parametrize("kind", ["dtmc", "mdp", "ctmc"])
@pytest.mark.parametrize("spec", ["Pmax=? [ F x=1 ]", 'filter(min, Pmax=? [ F x=1 ], "init")'])
def test_the_objective_is_the_worst(kind, spec):
    found = mimdp.solve(SIDES.format(kind), spec)
    assert (found.valuation, found.value) == ({"bias": 0.6}, pytest.approx(0.4))
    assert "worst over 2 initial states" in found.notes[0]
    assert "x=0 & left=false" in found.notes[0]


@pytest.mark.parametrize("adversarial", [False, True])
def test_only_the_designer_is_told_how_to_get_a_strategy(adversarial):
    found = mimdp.solve(SIDES.format("mdp"), "Pmax=? [ F x=1 ]", adversarial=adversarial)
    assert ("For its strategy" in found.notes[0]) != adversarial


def test_a_bound_must_hold_from_each():
    assert mimdp.solve(LOADS, "P>=0.25 [ F x=1 ]").valuation == {"q": 0.5}
    missed = mimdp.solve(LOADS, "P>0.25 [ F x=1 ]")
    assert (missed.status, missed.nearest[0].value) == ("infeasible", 0.25)


def test_each_initial_state_has_its_own_strategy():
    """From load=2, a share s of `safe` gives s + (1-s)/4 >= 0.7, so s=0.6."""
    found = mimdp.solve(ROUTES, "P>=0.7 [ F x=1 ]; Rmin=? [ F x>0 ]", exact=True)
    assert (found.valuation, found.value) == ({"q": Fraction(1, 2)}, 6)


@pytest.mark.parametrize("kind", ["dtmc", "mdp"])
def test_rewards_of_both_signs(kind):
    """The gain is 8q/load - 1, and the worst load is 2."""
    model = LOADS.replace("dtmc", kind) + "rewards x=0 : 8*q/load - 1; endrewards"
    found = mimdp.solve(model, "Rmax=? [ F x>0 ]")
    assert (found.valuation, found.value) == ({"q": 0.5}, pytest.approx(1))
    assert values(model, 'filter(sum, Rmin=? [ F x>0 ], "init")')[0] == pytest.approx((0.4,))


def test_commands_that_overlap_and_limits_on_cost():
    """Half of the time it pays 3 and fails."""
    model = LOADS.replace("endmodule", "[dear] x=0 -> (x'=2); endmodule")
    model += 'rewards "c" [dear] true : 3; endrewards'
    found = values(model, 'filter(avg, P=? [ F x=1 ], "init"); P=? [ F{"c"}<=2 x=2 ]')
    assert found[1] == pytest.approx((0.1875, 0.25, 0.375))


def test_runners_up():
    found = mimdp.solve(SIDES.format("dtmc"), "Pmax=? [ F x=1 ]", top=2)
    assert [x.value for x in found.ranking] == pytest.approx([0.4, 0.1])


def test_init_still_means_every_initial_state():
    model = LOADS.replace("endmodule", "[] x=1 -> (x'=0) & (load'=3-load); endmodule")
    assert mimdp.solve(model, 'Pmax=? [ X X "init" ]').value == pytest.approx(0.25)


def test_a_fault_from_any_initial_state_rules_the_valuation_out():
    model = LOADS.replace("{0.2, 0.5}", "{0.5, 1.5}").replace("q/load", "q/(3-load)")
    found = mimdp.solve(model, "Pmax=? [ F x=1 ]")
    assert (found.valuation, found.value) == ({"q": 0.5}, 0.25)
    assert "load=2" in mimdp.sweep(model, "P=? [ F x=1 ]").rows[1].fault


def test_a_parameter_may_decide_how_many_there_are():
    model = LOADS.replace("init x=0", "init x=0 & (q<0.3 => load=1)").replace("0.5}", "0.3}")
    assert mimdp.solve(model, "Pmax=? [ F x=1 ]").valuation == {"q": 0.2}


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [("init x=0", "init x=0 & q>0.3", "no initial state"), ("[1..2]", "int", "no end to the")],
)
def test_too_few_or_too_many(old, new, said):
    with pytest.raises(mimdp.InputError, match=said):
        mimdp.solve(LOADS.replace(old, new), "Pmax=? [ F x=1 ]")


@pytest.mark.parametrize("method", ["refine", "controlled", "program"])
def test_the_other_methods_say_why_not(method):
    with pytest.raises(mimdp.InputError, match="because the model has several initial states"):
        mimdp.solve(LOADS, "Pmax=? [ F x=1 ]", method=method)


def test_what_a_compiled_family_answers_is_only_a_bound():
    [warning] = mimdp.compile(SIDES.format("dtmc"), "Pmax=? [ F x=1 ]").warnings
    assert "only a bound" in warning


def test_both_tools_read_a_compiled_member_alike(prism):
    spec, fixed = 'filter(avg, P=? [ F x=1 ], "init")', {"q": 0.5}
    result = mimdp.compile(LOADS, spec, constants=fixed)
    assert storm_values(result.model, result.properties) == [0.375]
    assert prism_results(prism, result.model, result.properties) == [0.375]
