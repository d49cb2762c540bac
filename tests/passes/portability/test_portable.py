"""One text, two readings: Storm must get PRISM's value from our output."""

import math

import pytest
from support.compiled import answer, compiled, load, storm_model, storm_value

from mimdp_compiler.frontend.source_text import decode
from mimdp_compiler.passes.portability.program import storm_property_text, storm_text
from mimdp_compiler.passes.rewriting.instance import instantiate, instantiate_property
from mimdp_compiler.semantics.specification import resolve_property

REACH = "P=? [ F x=5 ]"


def guarded(guard):
    return f"dtmc module m x : [0..50] init 4; [] x=4 & ({guard}) -> (x'=5); endmodule "


def earning(value):
    return f"{guarded('true')} rewards true : {value}; endrewards"


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize(
    "guard",
    [
        "mod(-x,4)=0",
        "mod(-4,4)=0",
        "false=>false=>false",
        "1000+(-2^2)=1004",
        "2^3^2=512",
        "pow(-x,2)=16 & pow(-2,x)=16 & pow(-0.5,x)>0",
        "x=4<=>x>3",
        "!x=7",
        "func(min,x,2)=2",
        "min(x)=4",
        "7/2=3.5 & round(-2.5)=-2",
        "0.1+0.2!=0.3",
        "x*0.1=0.4",
        "x*(0.1+0.2)>1.2",
        "floor(0.3/0.1)=2 & floor((x-1)*0.1/0.1)=3 & ceil((x-1)*0.1/0.1)=4",
        "floor(log(x+996,10))=2",
        "x/0>1",
        "x=4 | 1/0>1 | mod(1,0)>1",
        pytest.param("+".join(["x"] * 5000) + "=20000", id="long sum"),
        pytest.param("-".join(["x"] * 5000) + "=-19992", id="long difference"),
    ],
)
def test_a_guard_that_prism_finds_true(guard, exact):
    assert answer(guarded(guard), REACH, exact=exact) == 1


@pytest.mark.parametrize(
    ("guard", "constant"), [("0.1+0.2=0.3", ""), ("c=0.3", "const double c=0.1+0.2;")]
)
def test_storm_folds_closed_guards_exactly_and_prism_does_not(guard, constant):
    model = guarded(guard) + constant
    assert storm_value(model, REACH) == 1
    assert answer(model, REACH) == 0


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ("mod(-x,4)", 0),
        ("mod(x-9,3)", 1),
        ("1000+(-2^2)", 1004),
        ("pow(-x,2)+pow(-2,x)", 32),
        ("7/2", 3.5),
        ("log(8,2)", 3),
    ],
)
def test_a_reward(value, expected, exact):
    assert answer(earning(value), "R=? [ F x=5 ]", exact=exact) == expected


STEP = "module m x : [0..1]; [] x=0 -> p : (x'=1) + 1-p : true; endmodule"


@pytest.mark.parametrize(
    "model",
    [
        f"prob p=0.25; {STEP}",
        f"dtmc const double p = q/2; const double q = 0.5; {STEP}",
        f"dtmc formula q = 0.5; const double p = q/2; {STEP}",
        f"dtmc const k = 0; const double p = k=0 ? 0.25 : 1/k; const double idle = 1/k; {STEP}",
        f"\ufeffdtmc /* a block\ncomment */ const double p = 0.25; {STEP}",
        f"dtmc const double p = 0.25; {STEP} rewards endrewards",
    ],
)
def test_declarations(model):
    assert answer(decode(model.encode(), "model.pm").text, "Pmax=? [ X x=1 ]") == 0.25


def test_a_system_block():
    modules = "module a x : [0..1]; [go] x=0 -> (x'=1); endmodule module b = a [x=y] endmodule"
    spec = "P=? [ F x=1 & y=0 ]"
    assert answer(f"dtmc {modules} system a ||| b endsystem", spec) == 0.5
    assert answer(f"dtmc {modules} system a || b endsystem", spec) == 0


def test_properties_on_lines_of_their_own_with_a_label():
    result = compiled(
        guarded("true"), 'label "there" = x=5;\nP=? [ F "there" ]\nP=? [ G !"there" ]'
    )
    assert len(storm_model(result.model, result.properties)[1]) == 2
    assert [storm_value(result.model, x) for x in result.properties.splitlines()] == [1, 0]


@pytest.mark.parametrize("name", ["ma", "smg", "floor", "trueness", "time", "steps", "sendmodule"])
def test_a_name_that_storm_reserves(name):
    model = f"""
        dtmc const {name}_ = 1;
        module {name} {name} : [0..1]; [{name}] {name}=0 -> ({name}'={name}_); endmodule
        rewards "{name}" [{name}] true : 3; endrewards
    """
    assert answer(model, f'R{{"{name}"}}=? [ F {name}=1 ]') == 3


def test_what_only_storm_accepts_keeps_its_value():
    model = """
        dtmc global g : [0..2];
        module a one : [0..0]; [go] g=0 -> 0.5 : (g'=1) + 0.5 : (g'=4/2); endmodule
        module b y : bool; [go] true -> (y'=true); [] g=1 -> (g'=0); endmodule
    """
    result = compiled(model)
    assert "global" not in result.model and "[0..0]" not in result.model
    assert answer(model, "P=? [ F<=3 g=2 & y & one=0 ]") == 0.75


def test_a_range_of_one_value_adds_no_initial_state():
    text = compiled("dtmc module m x : [2..2]; b : bool; endmodule init b endinit").model
    assert storm_model(text)[0].nr_states == 1


def test_a_deadlock_earns_state_rewards_but_no_transition_reward():
    model = guarded("true") + 'rewards "s" x=5 : 1; endrewards rewards "t" [] true : 1; endrewards'
    assert answer(model, 'R{"s"}=? [ C<=4 ]') == 3
    assert answer(model, "R{2}=? [ C<=4 ]") == 1
    assert answer(model, 'P=? [ X "deadlock" ]') == 1


def test_rounding_opens_no_way_that_is_not_there():
    model = """
        dtmc module m x : [0..3];
        [] x=0 -> 0.7 : (x'=1) + 0.3 : (x'=1) + 1-x-0.7-0.3 : (x'=2);
        endmodule rewards true : 1; endrewards
    """
    assert storm_value(model, "R=? [ F x=1 ]") == math.inf
    assert answer(model, "R=? [ F x=1 ]") == 1


def test_a_negative_probability_that_is_never_used():
    model = guarded("true").replace("endmodule", "[] x=9 -> -1 : true + 2 : true; endmodule")
    assert answer(model, REACH) == 1


COINS = """
    mdp module m x : [0..5]; [a] x<5 -> 0.5 : (x'=x+1) + 0.5 : true; endmodule label "end" = x=5;
    rewards true : 1; endrewards rewards "c" [a] true : 2; endrewards rewards true : 3; endrewards
"""


@pytest.mark.parametrize(
    ("spec", "expected"),
    [
        ('Rmin=? [ F "end" ]', 10),
        ('R{3}min=? [ F "end" ]', 30),
        ('Pmax=? [ F{"c"}<=4 x=2 ]', 0.25),
        ("Pmax=? [ G<=3 x<2 ]", 0.5),
        ("Pmax=? [ x<2 W<=3 false ]", 0.5),
        ("Pmax=? [ x=1 R x<2 ]", 1),
        ("Pmax=? [ F>=2 x=0 ]", 0.25),
        ("Pmax=? [ x=0 U[2,3] x=1 ]", 0.375),
        ('Pmax=? [ X ("end" <=> x=1) ]', 0.5),
        ('Pmax=? [ X (x=1 => "end") ]', 0.5),
        ("const int k = 1+1; Pmax=? [ F<=k x=2 ]", 0.25),
    ],
)
def test_a_property(spec, expected):
    assert answer(COINS, spec) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("dialect", "spec", "reason"),
    [
        ("prism", 'multi(R{"c"}min=? [ F x=5 ], P>=0.5 [ F x=1 ])', "a reward other than `[ C ]`"),
        ("prism", "multi(Rmin=? [ C ], P>=0.5 [ F x=1 ])", "state rewards"),
        ("prism", 'Pmax=? [ F{"c"}<=4 x=2 ]', "PRISM has no limits on cost"),
        ("storm", "1-Pmax=? [ F x=2 ]", "Storm has no properties that compute"),
        ("storm", "E [ F x=2 ]", "Storm has no operators `A` and `E`"),
    ],
)
def test_we_say_why_a_tool_gets_no_property(dialect, spec, reason):
    result = compiled(COINS, spec, dialect=dialect)
    assert result.properties is None and reason in result.warnings[0].message
    other = compiled(COINS, spec, dialect="storm" if dialect == "prism" else "prism")
    assert other.properties and not other.warnings


def test_an_instance_and_its_property():
    model = f"dtmc param double p in {{0.25, 0.5}}; param int k in {{1, 2}}; constraint k>p; {STEP}"
    family = load(model, 'const int T = k+1; label "g" = x=1; P=? [ F<=T "g" ]')
    query = resolve_property(family, family.properties.properties[0].value)
    program = instantiate(family, (1, 1))
    text = storm_property_text(instantiate_property(family, (1, 1), query), program)
    assert "const double p = 0.5;" in storm_text(program)
    assert storm_value(storm_text(program), text) == 1 - 0.5**3
