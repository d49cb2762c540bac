from fractions import Fraction

import pytest
from support.compiled import prism_results, storm_values

import mimdp_compiler as mimdp

MODEL = """dtmc
param double q in {{0.2, 1}};
{}
module m
  s : [0..3];
  [] s=0 -> {} : (s'=1) + {} : (s'=2) + {} : (s'=3);
  [] s=1 -> q : (s'=0) + 1-q : true;
endmodule
"""
# With equal thirds, states 2 and 3 are equally likely in the end.
SPEC = "Pmax=? [ F s=2 ]"
THIRDS = [
    MODEL.format("", *["0.3333333333333333"] * 3),
    MODEL.format("const double t = 0.33333;", *"ttt"),
    MODEL.format("param double t in {0.333334, 1/3};", *"ttt"),
    MODEL.format("param double t in {0.2, 0.333333};", "0.333333", "t", "t"),
    MODEL.format("formula t = s=0 ? 0.333333 : 0.1;", *"ttt"),
]


@pytest.mark.parametrize("method", ["refine", "enumerate", "controlled", "program"])
@pytest.mark.parametrize("model", THIRDS, ids=range(len(THIRDS)))
def test_rounded_thirds_are_thirds(model, method):
    found = mimdp.solve(model, SPEC, method=method)
    assert found.value == pytest.approx(0.5, rel=1e-9)
    assert ["are scaled" in warning for warning in found.warnings] == [True]


def test_a_sum_that_is_far_from_one_is_still_a_fault():
    rows = mimdp.sweep(THIRDS[3], SPEC, exact=True).rows
    assert [row.values for row in rows] == [(), (Fraction(1, 2),)] * 2
    assert "sum to 0.733333" in rows[0].fault
    with pytest.raises(mimdp.InputError, match=r"sum to 0\.9999,"):
        mimdp.solve(MODEL.format("", *["0.3333"] * 3), SPEC)


def test_one_warning_counts_the_commands():
    (warning,) = mimdp.check(THIRDS[0].replace("1-q", "0.999999-q")).warnings
    assert "1 more command" in warning


@pytest.mark.parametrize(
    "model",
    [
        MODEL.format("", "q/2", "q/2", "1-q"),
        MODEL.format("formula t = s=0 ? 1/3 : 0.333333;", *"ttt"),
        THIRDS[0].replace("dtmc", "ctmc"),
    ],
    ids=["exact", "excluded by the guard", "rates"],
)
def test_other_commands_are_left_alone(model):
    assert not mimdp.check(model).warnings


@pytest.mark.parametrize("model", THIRDS, ids=range(len(THIRDS)))
def test_storm_reads_the_compiled_model(model):
    result = mimdp.compile(model, SPEC)
    assert storm_values(result.model, result.properties, exact=True) == [0.5]


def test_prism_reads_the_compiled_model(prism):
    result = mimdp.compile(THIRDS[3], SPEC, dialect="prism")
    assert prism_results(prism, result.model, result.properties) == [pytest.approx(0.5, rel=1e-5)]
