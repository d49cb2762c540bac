"""What the modes do with faults, limits, unusual places for parameters, and properties."""

import math

import pytest
from support.compiled import answer, case, compiled, load, storm_model, storm_value, storm_values

from mimdp_compiler.diagnostics import InputError
from mimdp_compiler.passes.pipeline import MODES, controlled_for_solving
from mimdp_compiler.passes.portability.program import storm_property_text, storm_text

COIN = """
    dtmc param double p in {0.25, 0.5}; param int k in {1, 2};
    module m x : [0..1]; [try] x=0 -> p : (x'=1) + 1-p : true; endmodule
    rewards "steps" true : 1; endrewards rewards "tries" [try] true : 2; endrewards
"""


def messages(result):
    return [warning.message for warning in result.warnings]


@pytest.mark.parametrize("mode", MODES)
def test_values_that_are_never_a_distribution_are_dropped(mode):
    model, _, _ = case("figure2")
    result = compiled(model, mode=mode)
    assert messages(result) == [
        "dropped 2 of 4 combinations of `p`, `r` as ill defined",
        "dropped 2 of 4 combinations of `q`, `s` as ill defined",
    ]
    assert result.warnings[0].notes == ("with p=0.4, r=0.4, the probabilities sum to 0.8",)
    assert "ill_defined" not in result.model
    built, _ = storm_model(result.model)
    matrix = built.transition_matrix
    sums = [sum(entry.value for entry in matrix.get_row(row)) for row in range(matrix.nr_rows)]
    assert sums == pytest.approx([1] * len(sums))


def test_a_value_that_the_guard_rules_out_is_kept():
    model = """
        dtmc param double p in {0.5, 2};
        module m x : bool; [] p<1 -> p : (x'=true) + 1-p : true; endmodule
    """
    assert not compiled(model).warnings
    assert answer(model, "Pmin=? [ F x ]") == 0


def test_a_probability_without_a_value_is_dropped():
    model = """
        dtmc param int n in {0, 2};
        module m x : bool; [] !x -> 1/n : (x'=true) + 1-1/n : true; endmodule
    """
    assert compiled(model).warnings[0].notes == ("with n=0, a probability has no value",)
    assert answer(model, "Pmax=? [ X x ]") == 0.5


def test_a_start_out_of_range_is_dropped():
    model = """
        dtmc param int n in {1, 2, 3};
        module m x : [0..n] init 2; endmodule rewards true : n; endrewards
    """
    assert messages(compiled(model)) == ["dropped 1 of 3 values of `n` as ill defined"]
    assert answer(model, "Rmin=? [ C<=1 ]") == 2


HOPELESS = """
    dtmc param double p in {0.2, 0.3};
    module m x : [0..1]; [] x=%d -> p : true + 0.5 : true; endmodule
"""


def test_it_is_an_error_if_every_valuation_fails_at_once():
    with pytest.raises(InputError, match="every valuation is ill defined") as fault:
        compiled(HOPELESS % 0)
    assert "p : true + 0.5" in str(fault.value)


def test_a_fault_that_may_never_be_reached_does_not_empty_the_family():
    assert storm_value(compiled(HOPELESS % 1).model, 'Pmax=? [ F "ill_defined" ]') == 0


@pytest.mark.parametrize("mode", ["controlled", "first-use", "relaxed"])
def test_a_fault_that_depends_on_the_state_leads_to_the_sink(mode):
    model, _, _ = case("ill-defined-late")
    result = compiled(model, mode=mode)
    assert messages(result) == [
        "in some states this command may be no distribution or take `x` out of its range"
    ]
    assert storm_value(result.model, 'Pmax=? [ F "ill_defined" ]') >= 0.32 - 1e-9
    sound = compiled(model, mode=mode, parameters={"p": "0.1,0.25", "jump": "1"})
    assert not sound.warnings


def test_the_sink_of_a_command_with_too_many_states_to_try():
    model = """
        dtmc param double p in {0.0001, 0.4}; module m x : [0..100000];
        [] x<3 | x>99999 -> p*(x+1) : (x'=min(x+1, 3)) + 1-p*(x+1) : (x'=3); endmodule
    """
    assert storm_value(compiled(model).model, 'Pmax=? [ F "ill_defined" ]') == pytest.approx(0.32)


def test_the_solver_gets_both_kinds_of_fault_in_the_sink():
    result = controlled_for_solving(load(case("figure2")[0]))
    assert result.program.type.value == "dtmc" and [*result.index] == ["p", "q", "r", "s"]
    # Half of the valuations fail at once, and half of the others when x=1 is reached.
    assert storm_value(storm_text(result.program), "P=? [ F ill_defined ]") == pytest.approx(0.625)


def test_a_bad_start_is_a_state_in_range_and_in_the_sink():
    model = "dtmc param int k in {-1, 0, 9}; module m x : [0..1] init k; endmodule"
    result = controlled_for_solving(load(model))
    text = storm_text(result.program)
    sinks = storm_property_text(result.ill_defined, result.program)
    started = storm_property_text(result.started, result.program)
    assert storm_value(text, f"P=? [ F {started} & x=0 ]") == pytest.approx(1)
    assert storm_value(text, f"P=? [ F {sinks} ]") == pytest.approx(2 / 3)


@pytest.mark.parametrize(
    ("spec", "expected"),
    [
        ("Pmax=? [ F<=1 x=1 ]", 0.5),
        ("Pmax=? [ F<1 x=1 ]", 0),
        ("Pmin=? [ X x=1 ]", 0.25),
        ("Pmin=? [ X X x=0 ]", 0.25),
        ("Pmax=? [ G<=2 x=0 ]", 0.5625),
        ("Pmax=? [ F[2,3] x=0 ]", 0.5625),
        ("Pmax=? [ x=0 U[2,2] x=1 ]", 0.25),
        ("Pmin=? [ k=2 U x=1 ]", 0),
        ("Pmax=? [ k=2 U x=1 ]", 1),
        ("Pmin=? [ F k=1 ]", 0),
        ("Pmax=? [ G p=0.5 ]", 1),
        ('Pmax=? [ X "init" ]', 0.75),
        ('Pmax=? [ F<=1 "deadlock" ]', 0.5),
        ("Pmin=? [ F<=0 P>=0.25 [ X x=1 ] ]", 1),
        ('R{"steps"}min=? [ C<=3 ]', 3),
        ('R{"steps"}min=? [ I=0 ]', 1),
        ('R{"tries"}max=? [ C ]', 8),
        ("Pmax=? [ F<=k x=1 ]", 0.75),
        ("Pmin=? [ F<=k x=1 ]", 0.25),
        ("const int T = 3-k; Pmin=? [ F<=T x=1 ]", 0.25),
        ('R{"steps"}min=? [ C<=2*k ]', 2),
        ('Pmin=? [ F{"tries"}<=2*k+2 x=1 ]', 0.4375),
    ],
)
def test_added_steps_do_not_change_what_a_property_means(spec, expected):
    assert answer(COIN, spec) == pytest.approx(expected, rel=1e-5)


def test_a_question_without_a_direction_gets_its_least_and_greatest_value():
    for mode in ("controlled", "family"):
        result = compiled(COIN, "P=? [ X x=1 ]", mode)
        assert storm_values(result.model, result.properties) == [0.25, 0.5]


def test_a_lone_bound_becomes_the_question_that_decides_it():
    result = compiled(COIN, "P>=0.4 [ X x=1 ]")
    assert "can be met if and only if this is >= 0.4" in result.properties
    assert storm_values(result.model, result.properties) == [0.5]


@pytest.mark.parametrize(
    ("mode", "spec", "reason"),
    [
        ("relaxed", "Pmax=? [ F x=k ]", "depends on the parameter `k`"),
        ("first-use", "Pmax=? [ F P>0.3 [ X x=1 ] ]", "nested queries"),
        ("family", "P<=0.3 [ X x=1 ]; Pmax=? [ F x=1 ]", "Storm cannot filter by a bound"),
        ("controlled", "P<=p [ X x=1 ]", "`p` stands where the tool needs a constant"),
        ("controlled", "filter(avg, P=? [ X x=1 ])", "only a `P`, `R` or `S` query"),
        ("controlled", "P>=0.3 [ F x=1 ]; Rmax=? [ F x=1 ]", "infinite reward"),
    ],
)
def test_we_say_why_there_is_no_property(mode, spec, reason):
    result = compiled(COIN, spec, mode)
    assert result.properties is None and reason in messages(result)[0]


@pytest.mark.parametrize("mode", ["controlled", "family"])
@pytest.mark.parametrize(
    ("declarations", "least", "most"),
    [
        ("global x : [0..9] init 2*k; module m b : bool init k=1; endmodule", 2, 4),
        ("module m x : [k..9]; b : bool; endmodule", 1, 2),
        ("module m x : [0..9]; b : bool; endmodule init x=k+1 & !b endinit", 2, 3),
        ("module m x : [0..9]; b : bool; endmodule init x+k=7 & b=(x>5) endinit", 5, 6),
        ("module m x : [0..k+2]; b : bool; endmodule init x>k+1 & b endinit", 3, 4),
    ],
)
def test_parameters_in_the_initial_state(mode, declarations, least, most):
    model = f"dtmc param int k in {{1, 2}}; {declarations} rewards true : x; endrewards"
    assert [answer(model, f"R{x}=? [ C<=1 ]", mode) for x in ("min", "max")] == [least, most]


@pytest.mark.parametrize("mode", ["first-use", "relaxed"])
def test_a_refusal_names_the_parameter_and_a_mode_that_takes_it(mode):
    with pytest.raises(InputError) as refusal:
        compiled(case("structure")[0], mode=mode)
    assert all(
        x in str(refusal.value) for x in ("`size` in a label", "`start`", "--mode controlled")
    )


def test_first_use_keeps_to_the_constraints_between_steps():
    model = """
        mdp param int a in {0, 1}; param int b in {0, 1}; constraint a!=b;
        module m x : [0..2]; s : [0..2];
        [] s=0 -> (x'=a) & (s'=1); [] s=1 -> (x'=x+b) & (s'=2); endmodule
    """
    assert [answer(model, "Pmax=? [ F x=2 ]", x) for x in ("first-use", "relaxed")] == [0, 1]
    assert answer(model, "Pmin=? [ F s=2 ]", "first-use") == 1


def test_a_family_of_ctmcs():
    model = "ctmc param double r in {1, 2}; module m x : bool; [] !x -> r : (x'=true); endmodule"
    assert answer(model, "Pmax=? [ F<=1 x ]", "family") == pytest.approx(1 - math.exp(-2))
    with pytest.raises(InputError, match="--mode family"):
        compiled(model)


@pytest.mark.parametrize("mode", MODES)
def test_undefined_constants_pass_through(mode):
    model = """
        mdp const int N; const double q; param double p in {0.25, 0.5}; param int k in {0, 1};
        module m x : [0..N+k]; [] x<N -> p*q : (x'=x+1) + 1-p*q : true; endmodule
    """
    result = compiled(model, "const int T; Pmax=? [ F<=T x=N ]", mode)
    assert "const int N;" in result.model and "const int T;" in result.properties
    text = result.model.replace("int N;", "int N=2;").replace("double q;", "double q=0.5;")
    assert storm_model(text)[0].nr_states >= 3
    if mode != "game":
        query = result.properties.splitlines()[-1].replace("T", "2")
        assert storm_value(text, query) == 0.0625


@pytest.mark.parametrize("mode", MODES)
def test_a_model_without_free_parameters_is_its_plain_self(mode):
    text = compiled(COIN, mode=mode, constants={"p": "0.5", "k": "1"}).model
    model, _ = storm_model(text)
    assert "\ndtmc\n" in text and (model.nr_states, model.nr_transitions) == (2, 3)


def wide(commands):
    declared = "".join(f"param double p{n} in {{0.01, 0.02, 0.03}};" for n in range(20))
    return f"dtmc {declared} module m x : [0..20]; {commands} endmodule"


@pytest.mark.parametrize("mode", MODES)
def test_a_command_is_never_copied_per_valuation(mode):
    model = wide("".join(f"[] x={n} -> p{n} : (x'=x+1) + 1-p{n} : true;" for n in range(20)))
    assert compiled(model, mode=mode).model.count("->") <= 2 * 3 * 20 + 1


def test_the_limit_on_commands():
    total = "+".join(f"p{n}" for n in range(20))
    model = wide(f"[] x=0 -> {total} : (x'=1) + 1-({total}) : true;")
    with pytest.raises(InputError, match="limit of 1,000,000 commands"):
        compiled(model, mode="relaxed")
    assert compiled(model).model.count("->") <= 3 * 20 + 3
