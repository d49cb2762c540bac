"""What a PRISM user reads in a compiled model, and that tidying it changes no value."""

import pytest
from support.compiled import answer, compiled, prism_results

MODES = ("controlled", "first-use", "relaxed", "family")
DEAD = """mdp
const int N = 1;
param int k in {1, 2};
module a
  x : [0..2];
  [go] N>0 & k<3 & x=0 -> k/4 : (x'=1) + 1-k/4 : (x'=2); // the only way
  [go] N>1 & x=0 -> (x'=1);
  [leap] x=0 -> (x'=1);
endmodule
module b
  y : [0..1];
  [leap] y>N -> (y'=1);
endmodule
rewards
  [leap] true : 100;
  [go] N>1 : 10;
  [go] N=1 | y=1 : k;
endrewards
"""


@pytest.mark.parametrize("mode", MODES)
def test_constant_guards_are_folded_and_dead_commands_go(mode):
    text = compiled(DEAD, mode=mode).model
    assert not any(gone in text for gone in ("N>", "N=1", "k<3", "leap"))
    assert "// Left out, since they can never fire: lines 7, 8." in text
    assert "// Left out, since it can never fire: line 12." in text
    assert answer(DEAD, "Pmax=? [ F x=1 ]", mode) == 0.5
    assert answer(DEAD, "Rmax=? [ F x>0 ]", mode) == 2


@pytest.mark.parametrize("mode", MODES)
def test_a_model_in_which_nothing_can_fire(mode):
    model = "dtmc param int k in {1, 2}; module m x : [0..1]; [a] k>2 -> (x'=1); endmodule"
    assert answer(model, "Pmax=? [ F x=1 ]", mode) == 0


def test_prism_reads_a_module_that_has_lost_its_commands(prism):
    result = compiled(DEAD, "Pmax=? [ F x=1 ]", dialect="prism")
    assert prism_results(prism, result.model, result.properties) == [0.5]


@pytest.mark.parametrize("mode", MODES[:3])
def test_each_copy_names_its_line_and_values(mode):
    lines = compiled(DEAD, mode=mode).model.splitlines()
    assert [line.partition("// ")[2] for line in lines if "from line" in line] == [
        "the only way; from line 6 with k=1",
        "from line 6 with k=2",
        "from line 17 with k=1",
        "from line 17 with k=2",
    ]


def test_merged_commands_name_their_lines():
    model = """dtmc param int k in {1, 2};
    module a x : [0..2];
      [go] x<k -> (x'=x+1);
      [] x=0 -> (x'=2); endmodule
    module b y : bool;
      [go] true -> (y'=true); endmodule"""
    text = compiled(model).model
    assert "// lines 3, 6 in step\n" in text
    assert "// Merged, since they may be enabled together: lines 3, 4.\n" in text


def test_a_copy_keeps_the_names_of_formulas_that_read_no_parameter():
    model = """mdp param int c in {2, 5};
    formula far = x=0 ? 7 : 9; formula cost = far + c/4;
    module m x : [0..1]; [] x=0 -> (x'=1); endmodule
    rewards [] true : 2*cost + ceil(cost); endrewards"""
    assert "c_index=0 : 2*(far+0.5)+ceil(far+0.5);" in compiled(model).model
    assert answer(model, "Rmax=? [ F x=1 ]") == 2 * 8.25 + 9


THRESHOLDS = """dtmc param double low in {0.1, 0.2}; param int size in {10, 30};
module m q : [0..100000]; stopped : bool;
  [] !stopped & q<=low*size -> (q'=q+1);
  [] !stopped & q>0.5*size -> (q'=0);
  [] !stopped & q>low*size & q<=0.5*size -> (stopped'=true);
endmodule"""


def test_thresholds_that_exclude_each_other_stay_apart_and_plain():
    text = compiled(THRESHOLDS).model
    assert "q<=floor(low*size" in text
    assert "enabled" not in text and "stage=stage" not in text


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("sign", ["<", "<=", ">", ">="])
@pytest.mark.parametrize("form", ["q{}p*k", "p*k{}q"])
def test_a_wide_counter_meets_its_threshold_as_in_doubles(form, sign, exact):
    """In doubles, 0.07*100 is above 7, 0.29*100 is below 29, and 0.5*100 is 50."""
    guard = form.format(sign)
    for p, q in ((0.07, 7), (0.29, 29), (0.5, 50)):
        model = f"""dtmc param double p in {{0.07, 0.29, 0.5}}; param int k in {{100, 101}};
        module m q : [0..100000] init {q}; hit : bool;
          [] !hit & k=100 & p={p} & {guard} -> (hit'=true) & (q'=0);
        endmodule"""
        expected = eval(guard, {"p": p, "q": q, "k": 100})
        assert answer(model, "Pmax=? [ F hit ]", exact=exact) == expected
