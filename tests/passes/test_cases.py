"""The small cases, each with one trap, in Storm."""

import pytest
from support.compiled import CASE_NAMES, answer, case, compiled, storm_model, storm_values

from mimdp_compiler.passes.pipeline import MODES

COMPILED = [(n, *pair) for n in CASE_NAMES for pair in case(n)[2].get("compiled", {}).items()]
SINGLE = [n for n in CASE_NAMES if len(case(n)[1].splitlines()) == 1 and "multi" not in case(n)[1]]


@pytest.mark.parametrize(("name", "mode", "value"), COMPILED)
def test_compiled_values(name, mode, value):
    model, spec, _ = case(name)
    assert answer(model, spec, mode) == pytest.approx(value)


@pytest.mark.parametrize("mode", ["controlled", "family"])
@pytest.mark.parametrize("name", SINGLE)
def test_one_query_gives_the_optimum(name, mode):
    model, spec, expected = case(name)
    assert answer(model, spec, mode, exact=True) == pytest.approx(expected["value"], rel=1e-12)


@pytest.mark.parametrize("mode", MODES[:4])
@pytest.mark.parametrize("name", sorted({*CASE_NAMES} - {"structure"}))
def test_storm_reads_what_we_write_or_we_say_why_not(name, mode):
    model, spec, _ = case(name)
    result = compiled(model, spec, mode)
    assert storm_model(result.model, result.properties)[0].nr_states > 1
    assert result.properties or "no property is written" in result.warnings[-1].message


def test_a_constrained_query_on_the_controlled_model_is_only_a_bound():
    model, spec, expected = case("mixing")
    result = compiled(model, spec)
    assert storm_values(result.model, result.properties) == [pytest.approx(20, rel=1e-3)]
    assert expected["value"] == 30 and "Only a bound" in result.properties


@pytest.mark.parametrize("mode", MODES)
def test_comments_and_names_survive(mode):
    model = """
        // About the model.
        mdp
        const int N = 2; // how far
        // How likely a step is.
        param double p in {0.4, 0.6};
        formula more = x<N;
        // About the module.
        module walker
          x : [0..N]; // position
          // About the step.
          [step] more -> p : (x'=x+1) + 1-p : true; // may slip
        endmodule
        label "done" = x=N;
    """
    result = compiled(model, '// About the goal.\n"best": Pmax=? [ F "done" ];', mode)
    comments = [line.partition("//")[2] for line in model.splitlines() if "//" in line]
    assert [result.model.count(comment) for comment in comments] == [1] * len(comments)
    assert all(text in result.model for text in ("x : [0..N]", "more ->", "module walker", "[step"))
    assert result.model.startswith(f"// Compiled by mimdp with --mode {mode}.")
    assert all(text in result.properties for text in ("// About the goal.", '"best": ', '"done"'))
