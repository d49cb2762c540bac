"""Numbers beyond the range of doubles, under every method. Each value is derived beside it."""

from fractions import Fraction
from functools import partial
from itertools import product
from math import inf

import pytest
from support.problems import close, problem_of, searched

import mimdp_compiler as mimdp
from mimdp_compiler.report.solution.from_outcome import describe_progress
from mimdp_compiler.synthesis.methods import controlled, enumeration, refine
from mimdp_compiler.synthesis.model_checking.underflow import (
    has_lost_digits,
    has_vanishing_branches,
)
from mimdp_compiler.synthesis.problem.outcome import Candidate, Progress

METHODS = {"refine": refine, "enumerate": enumeration, "controlled": controlled}
COMMANDS = {name: partial(mimdp.solve, method=name) for name in METHODS} | {"sweep": mimdp.sweep}
PROGRAM = partial(mimdp.solve, method="program")
RETRY = "s : [0..1]; [] s=0 -> p : (s'=1) + 1-p : true;"
TOO_LARGE = "too large for a double"

every_method = pytest.mark.parametrize("method", METHODS)
every_command = pytest.mark.parametrize("command", COMMANDS.values(), ids=COMMANDS)
both_types = pytest.mark.parametrize("kind", ["dtmc", "mdp"])


def model(body, paid="true : 1;", kind="dtmc", values="0.25, 0.5"):
    head = f"{kind} param double p in {{{values}}};"
    return f"{head} module m {body} endmodule rewards {paid} endrewards"


def is_infeasible(text, spec, method):
    """Without the nearest misses, which take several more searches by `auto`."""
    return searched(problem_of(text, spec, method=method), METHODS[method]).status == "infeasible"


@every_command
@both_types
@pytest.mark.parametrize(
    "spec", ["Rmin=? [F s=1]", "Rmax=? [C]", "Rmax=? [C<=5]", "R>=5 [F s=1]", "R<=5 [F s=1]"]
)
def test_a_huge_value_is_not_infinite(spec, kind, command):
    """The whole run earns 1e308/p, and its first five steps over 1.9e308."""
    with pytest.raises(mimdp.InputError, match=f"finite, but {TOO_LARGE}"):
        command(model(RETRY, "s=0 : 1e308;", kind), spec)


@pytest.mark.parametrize("spec", ["Rmin=? [F s=1]", "Rmax=? [F s=1]"])
def test_the_program_gives_its_solver_no_overflow(spec):
    with pytest.raises(mimdp.InputError, match=TOO_LARGE):
        PROGRAM(model(RETRY, "s=0 : 1e308;"), spec)


@pytest.mark.parametrize("method", [*METHODS, "program"])
def test_a_huge_value_that_loses_is_no_obstacle(method):
    text = model(RETRY, "s=0 : 1e308;", values="0.25, 1")
    solution = mimdp.solve(text, "Rmin=? [F s=1]", method=method)
    assert (solution.valuation, solution.value) == ({"p": 1}, close(1e308))


def test_a_sweep_names_the_row_that_is_too_large():
    with pytest.raises(mimdp.InputError, match=r"with p=0\.25"):
        mimdp.sweep(model(RETRY, "s=0 : 1e308;", values="1, 0.25"), "R=? [F s=1]")


@every_command
def test_rewards_that_add_up_to_too_much_are_an_input_error(command):
    with pytest.raises(mimdp.InputError, match=f"one step is {TOO_LARGE}"):
        command(model(RETRY, "s=0 : 1e308; [] true : 1e308;"), "Rmin=? [F s=1]")


@every_command
def test_a_matrix_that_is_singular_in_doubles_crashes_nothing(command):
    """It takes over 4^600 steps to succeed 600 times in a row."""
    text = model("s : [0..600]; [] s<600 -> p : (s'=s+1) + 1-p : (s'=0);", values="0.25")
    with pytest.raises(mimdp.InputError, match=TOO_LARGE):
        command(text, "Rmin=? [F s=600]")


@every_method
def test_a_singular_matrix_may_have_a_value_in_range(method):
    """600 successes in a row take (4^600 - 1) * 4/3 steps."""
    body = "s : [0..600]; [] s<600 -> p : (s'=s+1) + 1-p : (s'=0);"
    text = model(body, "true : 1e-100;", values="0.25")
    value = mimdp.solve(text, "Rmin=? [F s=600]", method=method).value
    assert value == close(Fraction(4**601 - 4, 3 * 10**100))


@pytest.mark.parametrize(
    ("text", "spec"),
    [
        (model("s : [0..1]; [] s=0 -> p*1e-200 : (s'=1);", "true : 1e200;", "ctmc"), "[F s=1]"),
        (model("s : [0..1]; [] s=0 -> p : (s'=1);", "true : 1e308;", "ctmc"), "[C<=100]"),
        (model(RETRY.replace("p", "pow(p, 0.5)"), "true : 1.7e308;"), "[F s=1]"),
    ],
    ids=["slow rate", "continuous time", "irrational"],
)
def test_an_overflow_in_storm_is_not_infinite(text, spec):
    with pytest.raises(mimdp.InputError, match=TOO_LARGE):
        mimdp.solve(text, f"Rmax=? {spec}", method="enumerate")


def test_a_stopped_run_does_not_show_a_huge_value_as_infinite():
    huge, problem = Fraction(10**400), problem_of(model(RETRY), "Rmin=? [F s=1]")
    shown = describe_progress(problem, Progress("refine", 0.5, Candidate((0,), huge, ()), huge))
    assert (shown.value, shown.bound) == (None, None)


TINY = [
    "p*1e-200*1e-200",
    "(s+p)*1e-200*1e-200",
    "(s+1e-200)*(s+1e-200)",
    "1e-200/(s+1e200)",
    "(s=0 ? 1e-200 : p)*(s<1 ? 1e-200 : p)",
    "((s+p)*1e-200*1e-200 + s)",
]


def rarely(weight, then="true", kind="dtmc"):
    """The state s=1 is entered with a probability that is positive, but 0 in doubles."""
    body = f"s : [0..2]; [] s=0 -> {weight} : (s'=1) + 1-{weight} : (s'=2); [] s=1 -> {then};"
    return model(body, kind=kind)


def together(weight, then="true", kind="dtmc"):
    """The same for `s=1 & t=1`, though each module's own probability is a double."""
    toss = "{0} : [0..2]; [a] {0}=0 -> {1} : ({0}'=1) + 1-{1} : ({0}'=2);"
    first, second = toss.format("s", weight), toss.format("t", weight)
    return model(f"{first} [] s=1 & t=1 -> {then}; endmodule module n {second}", kind=kind)


RARE = {weight: (partial(rarely, weight), "s=1", "s=2") for weight in TINY} | {
    f"{weight} twice": (partial(together, weight), "s=1 & t=1", "s=2 | t=2")
    for weight in ("p*1e-200", "(s+p)*1e-200")
}
every_rarity = pytest.mark.parametrize(("write", "rare", "usual"), RARE.values(), ids=RARE)


@every_method
@both_types
@every_rarity
def test_a_product_of_tiny_factors_is_not_zero(write, rare, usual, kind, method):
    text = write(kind=kind)
    assert mimdp.solve(text, f"P>0 [F {rare}]", method=method).status == "feasible"
    assert is_infeasible(text, f"P<=0 [F {rare}]", method)
    assert is_infeasible(text, f"Rmin=? [F {usual}]", method)


@every_rarity
def test_a_sweep_keeps_a_product_of_tiny_factors(write, rare, usual):
    rows = mimdp.sweep(write(), f"P=? [F {rare}]; R=? [F {usual}]").rows
    assert [row.values for row in rows] == [(0, inf)] * 2


@pytest.mark.parametrize("method", [*METHODS, "program"])
@every_rarity
def test_a_fault_behind_tiny_factors_is_found(write, rare, usual, method):
    with pytest.raises(mimdp.InputError, match="no valuation is well defined"):
        mimdp.solve(write("(s'=3)"), f"Rmin=? [F {usual}]", method=method)


@every_method
@pytest.mark.parametrize("weight", TINY)
def test_an_update_of_tiny_probability_must_stay_in_range(weight, method):
    with pytest.raises(mimdp.InputError, match="no valuation is well defined"):
        mimdp.solve(rarely(weight).replace("(s'=1)", "(s'=3)"), "Pmax=? [F s=2]", method=method)


@every_method
def test_an_update_with_a_factor_of_zero_is_not_executed(method):
    text = rarely("s*1e-200*1e-200").replace("(s'=1)", "(s'=3)")
    assert mimdp.solve(text, "Pmax=? [F s=2]", method=method).value == 1


RACE = """s : [0..2];
    [] s=0 -> p*1e-200*1e-200 : (s'=1) + 1e-200*1e-200 : (s'=2) + 1-(p+1)*1e-200*1e-200 : true;"""


@every_method
@both_types
def test_tiny_probabilities_keep_their_ratio(kind, method):
    """The two ways out are as p to 1."""
    solution = mimdp.solve(model(RACE, kind=kind, values="1, 2"), "Pmax=? [F s=1]", method=method)
    assert (solution.valuation, solution.value) == ({"p": 2}, close(2 / 3))


def test_tiny_probabilities_keep_their_size():
    """The run takes 1e400/(p+1) steps."""
    text = model(RACE, "true : 1e-200;", values="1, 3")
    rows = mimdp.sweep(text, "R=? [F s>0]").rows
    assert [row.values[0] for row in rows] == close([5e199, 2.5e199])
    assert PROGRAM(text, "P>=0.6 [F s=1]; Rmax=? [F s>0]").value == close(2.5e199)


@every_method
def test_tiny_factors_without_a_rational_value_are_an_input_error(method):
    with pytest.raises(mimdp.InputError, match="too small for a double"):
        mimdp.solve(rarely("pow(s+p, 0.5)*1e-200*1e-200"), "P>0 [F s=1]", method=method)


def test_a_sweep_needs_no_storm_for_them():
    rows = mimdp.sweep(rarely("pow(s+p, 0.5)*1e-200*1e-200"), "P>0 [F s=1]").rows
    assert {row.status for row in rows} == {"feasible"}


@pytest.mark.parametrize("weight", ["p*1e-30", "(s+p)*1e-30", "pow(p, s+3)/2", "1/(s+2)"])
def test_ordinary_probabilities_need_no_rationals(weight):
    family = problem_of(together(weight), "P>0 [F s=1]").family
    assert not has_vanishing_branches(family, list(family.space.members()), rational=True)


@both_types
@pytest.mark.parametrize("amount", ["1e-200*1e-200*p", "pow(0.1, 400+s)"])
@pytest.mark.parametrize(
    ("method", "values"),
    [
        ("enumerate", "0.25, 0.5"),
        *product(["refine", "controlled"], ["0.25, 0.5", "0.05..0.95:0.05"]),
    ],
)
def test_a_reward_below_the_doubles_still_counts(values, amount, kind, method):
    """The cycle earns it for ever, and may do so before `s=2`. A larger family is shrunk first."""
    cycle = "s : [0..2]; [] s=0 -> p : (s'=1) + 1-p : (s'=2); [] s>0 -> (s'=0);"
    text = model(cycle, f"s=1 : {amount};", kind, values)
    assert mimdp.solve(text, "Rmax=? [C]", method=method).value == inf
    assert is_infeasible(text, "R<=0 [F s=2]", method)
    assert mimdp.solve(text, "R>0 [F s=2]", method=method).status == "feasible"


@every_method
@pytest.mark.parametrize("weight", ["1e-320", "p*1e-308", "(s+p)*4e-310"])
def test_a_number_below_the_normal_doubles(weight, method):
    text = model(RETRY.replace("p", weight))
    assert mimdp.solve(text, "Pmin=? [F s=1]", method=method).value == 1
    endless = model(RETRY, f"true : {weight};")
    assert mimdp.solve(endless, "Rmax=? [C]", method=method).value == inf


@every_method
@pytest.mark.parametrize(
    ("amount", "exactly"),
    [
        ("(1-(1-1e-17*(s+1)))", 1e-17),
        ("(1e17*(s+1)+0.5-1e17*(s+1))", 0.5),
        ("(1e13*(s+1)+0.3-1e13*(s+1))", 0.3),
    ],
)
def test_a_difference_keeps_the_digits_that_doubles_lose(amount, exactly, method):
    value = partial(mimdp.solve, method=method)
    assert value(rarely(amount), "Pmax=? [F s=1]").value == close(exactly)
    assert value(model(RETRY, f"true : {amount};"), "Rmin=? [F s=1]").value == close(2 * exactly)
    racing = model(f"s : [0..2]; [] s=0 -> {amount} : (s'=1) + 1 : (s'=2);", kind="ctmc")
    assert mimdp.solve(racing, "Pmax=? [F s=1]").value == close(exactly / (1 + exactly))


@pytest.mark.parametrize("amount", ["1-s/50", "1-p*s-0.01*(s+1)", "1-1/(s+2)", "1+1e-17*s"])
def test_ordinary_differences_need_no_rationals(amount):
    family = problem_of(model(RETRY, f"true : {amount};"), "Rmin=? [F s=1]").family
    amounts = [item.value for item in family.program.rewards[0].items]
    assert not has_lost_digits(family, list(family.space.members()), amounts)
