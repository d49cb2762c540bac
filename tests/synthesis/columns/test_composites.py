"""Properties files as PRISM's users keep them. The values are worked out by hand, or PRISM's."""

import math
import re
from fractions import Fraction

import pytest
from support.compiled import prism_results, storm_values

import mimdp_compiler as mimdp

# Each step leaves x=0 with probability 2p, to x=1 or x=2 alike.
COIN = """dtmc
param double p in {0.25, 0.5};
module m
  x : [0..2];
  [] x=0 -> p : (x'=1) + p : (x'=2) + 1-2*p : true;
endmodule
rewards "steps" x=0 : 1; endrewards
"""
ARITHMETIC = """
"heads": P=? [ F<=1 x=1 ];
1 - P=? [ F<=1 x=1 ];
100 * "heads";
R{"steps"}=? [ C<=2 ] / 2;
filter(max, P=? [ X x=2 ], x=0);
filter(print, P=? [ F x=1 ]);
E [ F x=2 ];
"""
PUMPS = """{}
module pumps
  up : [0..2] init 2;
  crew : bool;
  [] up=2 -> 0.1 : (up'=1) + 0.9 : true;
  [] up=1 & !crew -> 0.6 : (crew'=true) + 0.4 : (up'=0);
  [] up=1 & !crew -> 0.3 : (up'=2) + 0.7 : (up'=0);
  [fix] up=1 & crew -> 0.75 : (up'=2) & (crew'=false) + 0.25 : (up'=0);
endmodule
label "down" = up=0;
rewards "time" up>0 : 1; endrewards
rewards "cost" [fix] true : 5; endrewards
"""
KEPT = """
"life": R{"time"}max=? [ F "down" ];
"bill": R{"cost"}max=? [ F "down" ];
"bill" / "life";
"life" > 10 & "bill" < 100;
floor("life") + pow(Pmin=? [ F<=3 "down" ], 0.5);
1 - Pmax=? [ F<=4 "down" ];
Pmax=? [ F crew ] - Pmin=? [ F<=2 crew ];
P>=0.3 [ F crew ] | false;
!P<0.5 [ F crew ] ? 1 : 2;
filter(min, "life", !"down");
filter(avg, "life");
filter(sum, Pmax=? [ F<=1 "down" ], up=1);
filter(count, P>0.2 [ F<=1 "down" ]);
filter(first, "life", up>0);
filter(state, "bill", crew & up=1);
filter(forall, P>=1 [ F "down" ]);
filter(exists, "deadlock" & crew);
filter(count, filter(argmax, "life"));
filter(argmin, "life", up>0);
filter(max, "life" - filter(min, "life", up>0), up>0);
Pmax=? [ F "down" {crew}{min} ];
Pmax=? [ F ("life" < 12 & up>0) ];
Pmin=? [ !"down" U E [ X (crew & "down") ] ];
A [ F "down" ];
A [ G E [ F "down" ] ];
E [ G up=2 ];
E [ up=2 U crew ];
A [ up>0 W "down" ];
filter(count, A [ X up<2 ]);
filter(count, E [ (G F crew) & (G !"down") ]);
filter(count, A [ (F G up=2) | (F up=1) ]);
up + 1;
R{"time"}max=? [ (F crew) | (F "down") ];
R{"time"}min=? [ !crew U "down" ];
R{"cost"}max=? [ F (up=1 & (X up!=1)) ];
filter(sum, R{"time"}min=? [ X X true ]);
"""


def values(model, spec, **options):
    return [row.values for row in mimdp.sweep(model, spec, **options).rows]


@pytest.mark.parametrize("options", [{}, {"exact": True}, {"jobs": 2}], ids=str)
def test_arithmetic_references_filters_and_quantifiers(options):
    first, second = values(COIN, ARITHMETIC, **options)
    assert first == pytest.approx((0.25, 0.75, 25, 0.75, 0.25, 0.5, True))
    assert second == pytest.approx((0.5, 0.5, 50, 0.5, 0.5, 0.5, True))
    assert isinstance(first[2], Fraction) == ("exact" in options)


def test_compile_names_the_tool_that_will_not_read_a_property():
    for_storm = mimdp.compile(COIN, ARITHMETIC, constants={"p": 0.25})
    assert [x.split("\n")[0].count("Storm has no") for x in for_storm.warnings] == [1, 1, 1, 0, 1]
    assert "PRISM will not read" in for_storm.warnings[3]
    assert (
        storm_values(for_storm.model, for_storm.properties.split("filter(values")[0]) == [0.25] * 2
    )


def test_prism_reads_what_compile_writes_for_it(prism):
    result = mimdp.compile(COIN, ARITHMETIC, constants={"p": 0.25}, dialect="prism")
    found = prism_results(prism, result.model, result.properties)
    assert found == pytest.approx([0.25, 0.75, 25, 0.75, 0.25, 0.5, True], rel=1e-5)


def test_truth_values_and_blanks_as_text(tmp_path):
    table = mimdp.sweep(COIN, '"e": A [ F x>0 ]; "b": filter(max, x, x>2); "q": P=? [ F x=1 ]')
    assert table.to_csv().splitlines()[1:] == ["0.25,ok,false,,0.5,", "0.5,ok,true,,0.5,"]
    assert str(table).splitlines()[2].split() == ["0.25", "false", "-", "0.5", "ok"]


@pytest.mark.parametrize(
    ("blank", "why"),
    [
        ("filter(state, x)", "needs one state, and 3 pass"),
        ("filter(avg, x, x>2)", "no state passes"),
        ("1 + filter(range, x)", "a range is not a number"),
        ("E [ F<=2 x=1 ]", "take no limit"),
        ("R=? [ G x=0 ]", "that a finite run fulfils"),
        ("mod(3, filter(min, x))", "positive divisor"),
    ],
)
def test_a_property_without_a_value_costs_no_other(blank, why):
    table = mimdp.sweep(COIN, f"{blank}; P=? [ F<=1 x=1 ]")
    assert [(math.isnan(a), b) for a, b in (row.values for row in table.rows)] == [
        (True, 0.25),
        (True, 0.5),
    ]
    [warning] = table.warnings
    assert why in warning


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("R=? [ x=0 U x>0 ]", [2, 1]),
        ("R=? [ (F x=1) | (F x=2) ]", [2, 1]),
        ("R=? [ x=0 U x=1 ]", [math.inf, math.inf]),
        ("R=? [ X X true ]", [1.5, 1]),
        ("filter(sum, R=? [ !(G x=0) ])", [2, 1]),
    ],
)
def test_a_reward_until_a_path_formula_is_fulfilled(query, expected):
    assert [value for (value,) in values(COIN, query)] == pytest.approx(expected)


def test_a_range_gets_two_columns():
    table = mimdp.sweep(COIN, '"r": filter(range, R=? [ F x>0 ])')
    assert [column.name for column in table.columns] == ["r_min", "r_max"]
    assert [row.values for row in table.rows] == [(0, 2), (0, 1)]


def test_rounding_decides_no_comparison_and_no_small_difference():
    model = COIN.replace("{0.25, 0.5}", "{0.1}").replace(
        "p : (x'=2) + 1-2*p", "1e-14 : (x'=2) + 1-p-1e-14"
    )
    spec = "P=? [ X x=1 ] * 3 = 0.3; 1 - P=? [ x=0 U x=1 ]; 1 - P=? [ F x=1 ]; P=? [ F x>0 ] >= 1"
    [(equal, until, eventually, surely)] = values(model, spec)
    assert (equal, surely) == (True, True)
    assert (until, eventually) == pytest.approx((1e-13, 1e-13), rel=1e-6, abs=0)


def test_infinite_values_are_as_in_prism():
    spec = '1 / "r"; 1 / P=? [ F false ]; filter(avg, "r"); "r": R=? [ F x=1 ]'
    assert values(COIN, spec)[0] == (0, math.inf, math.inf, math.inf)


def test_arithmetic_on_queries_builds_no_member(monkeypatch):
    monkeypatch.setattr("mimdp_compiler.synthesis.model_checking.instance.Instance.__init__", None)
    model = COIN.replace("{0.25, 0.5}", "{0.01..0.5:0.01}")
    found = values(model, "P=? [ F<=1 x=1 ]; 7*p + 2 * R=? [ F x>0 ]; 1 - P=? [ F<=1 x>0 ]")
    assert found[9] == pytest.approx((0.1, 10.7, 0.8))


@pytest.mark.parametrize("kind", ["dtmc", "mdp", "ctmc"])
def test_an_engineers_file_against_prism(prism, kind):
    spec = KEPT if kind == "mdp" else re.sub(r"(?<=[P}])(min|max)=", "=", KEPT)
    expected = prism_results(prism, PUMPS.format(kind), spec, "-explicit", "-epsilon", "1e-9")
    [found] = values(PUMPS.format(kind), spec)
    assert list(found) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ("E [ G x=0 ]", [True, False]),
        ("A [ F x>0 ]", [False, True]),
        ("A [ (F G x=0) | (F G x=1) | (F G x=2) ]", [True, True]),
        ("E [ (F x=1) & (F x=2) ]", [False, False]),
        ("E [ (X x=0) & (X X x=2) ]", [True, False]),
        ("A [ (G F x=1) <=> (F x=1) ]", [True, True]),
        ("A [ x>0 R x<2 ]", [False, False]),
        ("A [ x=0 W x>0 ] & !A [ x=0 U x>0 ]", [True, False]),
    ],
)
def test_path_quantifiers_see_paths_of_probability_zero(path, expected):
    assert [value for (value,) in values(COIN, path)] == expected
