"""Our output in real PRISM."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from support.compiled import CASE_NAMES, answer, case, compiled, prism_results, storm_model

from mimdp_compiler.diagnostics import Source
from mimdp_compiler.frontend.parser import parse_properties
from mimdp_compiler.syntax.expressions import Call
from mimdp_compiler.syntax.printer import print_expression

MODES = ("controlled", "first-use", "relaxed", "family")
RUNS = [
    (name, mode)
    for name in CASE_NAMES
    for mode in MODES
    if name != "structure" or mode in ("controlled", "family")
]
# PRISM's default engine needs help with these even as plain models: it stops iterating too early,
# or lets a minimum go round a loop that costs nothing.
SWITCHES = {
    "slow-convergence": "-explicit -politer -gs",
    "free-loop": "-explicit",
    "zero-probability": "-explicit",
}


def objective_of(spec):
    last = parse_properties(Source("spec", spec)).properties[-1].value
    return print_expression(last.arguments[0] if isinstance(last, Call) else last)


def run(prism, name, mode):
    """The number of states, the objective alone, and the whole specification if we write it."""
    model, spec, _ = case(name)
    alone, whole = (compiled(model, x, mode, "prism") for x in (objective_of(spec), spec))
    properties = f"filter(count, true);\n{alone.properties or ''}{whole.properties or ''}"
    return (
        alone,
        whole,
        prism_results(prism, whole.model, properties, *SWITCHES.get(name, "").split()),
    )


@pytest.fixture(scope="module")
def results(prism, request):
    """Most of a run is Java starting, so two go at a time."""
    specs = (x.callspec.params for x in request.session.items if "results" in x.fixturenames)
    with ThreadPoolExecutor(2) as pool:
        yield {(x["name"], x["mode"]): pool.submit(run, prism, x["name"], x["mode"]) for x in specs}


@pytest.mark.parametrize(("name", "mode"), RUNS)
def test_prism_reads_every_case_as_storm_does(results, name, mode):
    model, spec, expected = case(name)
    alone, whole, (states, *values) = results[name, mode].result()
    assert states == storm_model(whole.model)[0].nr_states
    if name == "cost-bound":
        assert "PRISM has no limits on cost" in whole.warnings[-1].message
        return
    in_storm = answer(model, objective_of(spec), mode, exact=True)
    if "ill_defined" in whole.model and "filter" in alone.properties:
        in_storm = expected["value"]
    assert values[0] == pytest.approx(in_storm, rel=1e-5)
    if mode in expected.get("compiled", {}):
        assert values[0] == pytest.approx(expected["compiled"][mode])
    if "\ndtmc" in model and mode in ("controlled", "family"):
        assert values[1] == pytest.approx(expected["value"], rel=1e-5)
    elif whole.properties:
        assert not isinstance(values[1], str)
    else:
        assert "no property is written" in whole.warnings[-1].message


def test_prism_takes_what_only_storm_took(prism):
    model = """
        dtmc
        global g : [0..2];
        formula half = 4/2;
        module a
          one : [0..0];
          x : [0..half];
          [go] g=0 -> 0.5 : (g'=1) + 0.5 : (g'=2) & (x'=4/2);
        endmodule
        module b
          rate : bool;
          [go] true -> (rate'=true);
          [] g=1 -> (g'=0);
        endmodule
    """.replace("rate", "ma")
    result = compiled(model, "P=? [ F<=3 g=2 & x=2 & ma & one=0 ]", dialect="prism")
    assert prism_results(prism, result.model, result.properties) == [0.75]


def test_a_family_of_ctmcs_with_parameters_in_its_bound(prism):
    model = """
        ctmc
        param double speed in {1, 2, 4};
        param int deadline in {1, 2};
        module m
          x : [0..1];
          [] x=0 -> speed : (x'=1);
        endmodule
        rewards "cost" x=0 : speed*speed + deadline; endrewards
    """
    spec = 'P>=0.9+deadline/100 [ F<=deadline x=1 ]; R{"cost"}min=? [ F x=1 ]'
    result = compiled(model, spec, "family", "prism")
    # 1-exp(-speed*deadline) is large enough from a product of 4 on: (2*2+2)/2 against (4*4+1)/4.
    assert prism_results(prism, result.model, result.properties) == [pytest.approx(3)]


def test_the_explicit_engine_takes_a_parameter_in_a_step_limit(prism):
    model = """
        mdp param int k in {1, 3};
        module m x : [0..1]; [] x=0 -> 0.5 : (x'=1) + 0.5 : true; endmodule
    """
    result = compiled(model, "Pmax=? [ F<=k x=1 ]", dialect="prism")
    assert prism_results(prism, result.model, result.properties, "-explicit") == [0.875]
