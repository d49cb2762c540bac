"""Numbers beyond the range of doubles, under every method. Each value is derived beside it."""

from fractions import Fraction
from functools import partial
from math import inf

import pytest

import mimdp_compiler as mimdp
from checking.support import close, problem_of
from mimdp_compiler.report.describing import describe_progress
from mimdp_compiler.synthesis.kernels.running import run
from mimdp_compiler.synthesis.outcome import Candidate, Progress

METHODS = ("refine", "enumerate", "controlled")
COMMANDS = {name: partial(mimdp.solve, method=name) for name in METHODS} | {"sweep": mimdp.sweep}
PROGRAM = partial(mimdp.solve, method="program")
RETRY = "s : [0..1]; [] s=0 -> p : (s'=1) + 1-p : true;"
TOO_LARGE = "too large for a double"

every_method = pytest.mark.parametrize("method", METHODS)
every_command = pytest.mark.parametrize("command", COMMANDS.values(), ids=COMMANDS)
both_types = pytest.mark.parametrize("kind", ["dtmc", "mdp"])


@pytest.fixture(autouse=True)
def without_compiling(monkeypatch):
    monkeypatch.setattr(run, "patience", inf)


def model(body, paid="true : 1;", kind="dtmc", values="0.25, 0.5"):
    head = f"{kind} param double p in {{{values}}};"
    return f"{head} module m {body} endmodule rewards {paid} endrewards"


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
