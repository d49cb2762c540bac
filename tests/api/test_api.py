import dataclasses
import pickle
import re
import shutil
from fractions import Fraction

import pytest
from support.processes import CASES, ROOT

import mimdp_compiler as api

# The goal is reached with probability p^N.
CHAIN = """\
dtmc
const int N;
const double LOW = 0.25;
param double p in {LOW, 1/3, 0.5};
module m
  x : [-1..N] init 0;
  [] x>=0 & x<N -> p : (x'=x+1) + 1-p : (x'=-1);
endmodule
"""
TIES = """\
dtmc
param int a in {1..4};
param int b in {1..4};
module m
  x : [0..3];
  [] x=0 -> mod(a+b, 4)/4 : (x'=3) + 1-mod(a+b, 4)/4 : (x'=2);
  [] x=3 -> mod(a+b, 4)/4 : (x'=2) + 1-mod(a+b, 4)/4 : (x'=1);
endmodule
"""


def test_all_that_is_named_public_exists_and_nothing_else():
    assert all(getattr(api, name) for name in api.__all__)
    with pytest.raises(AttributeError):
        _ = api.run_solve


def test_the_example_of_the_manual_runs(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples" / "rover", tmp_path / "examples" / "rover")
    monkeypatch.chdir(tmp_path)
    names = {}
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    exec(re.search(r"```python\n(.*?)```", page, re.S)[1], names)
    assert names["solution"].valuation in names["feasible"]
    assert (tmp_path / "trade-off.svg").exists()


def test_a_solution_is_frozen_plain_data():
    solution = api.solve(CHAIN, "Pmin=? [ F x=N ]", constants={"N": 2})
    assert (solution.status, solution.value) == ("optimal", pytest.approx(1 / 16))
    assert (solution.valuation, solution.spelled) == ({"p": 0.25}, {"p": "LOW"})
    assert type(solution.value) is type(solution.valuation["p"]) is float
    assert pickle.loads(pickle.dumps(solution)) == solution
    with pytest.raises(dataclasses.FrozenInstanceError):
        solution.value = 0


def test_python_values_are_read_exactly():
    values = {"p": [0.1, Fraction(2, 7), 1e-12]}
    found = api.solve(CHAIN, "Pmax=? [ F x=N ]", constants={"N": 3}, parameters=values, exact=True)
    assert (found.value, found.valuation) == (Fraction(8, 343), {"p": Fraction(2, 7)})
    table = api.sweep(CHAIN, "P=? [ F x=N ]", constants={"N": 1}, parameters=values, exact=True)
    assert {row.values[0] for row in table.rows} == {
        Fraction(1, 10),
        Fraction(2, 7),
        Fraction(1, 10**12),
    }


def test_a_timeout_that_is_not_reached_changes_nothing(tmp_path):
    paths = CASES / "randomised" / "model.pm", str(CASES / "randomised" / "spec.props")
    supervised = api.solve(*paths, timeout=600, export_strategy=tmp_path / "forked.csv")
    assert supervised == api.solve(*paths, export_strategy=tmp_path / "inline.csv")
    assert (tmp_path / "forked.csv").read_text() == (tmp_path / "inline.csv").read_text()


@pytest.mark.usefixtures("short_tasks")
@pytest.mark.parametrize("method", ["enumerate", "refine"])
def test_the_choice_among_ties_does_not_depend_on_the_jobs(method):
    one, *others = (api.solve(TIES, "Pmax=? [ F x=1 ]", method=method, jobs=n) for n in (1, 2, 3))
    assert one.value == pytest.approx(0.25)
    assert [(s.value, s.valuation) for s in others] == [(one.value, one.valuation)] * 2


def test_a_sweep_does_not_depend_on_the_jobs():
    assert api.sweep(TIES, "Pmax=? [ F x=1 ]", jobs=3) == api.sweep(TIES, "Pmax=? [ F x=1 ]")


def test_check_says_where_parameters_are_used_and_what_solve_would_refuse():
    summary = api.check(CHAIN)
    assert (summary.type, summary.size, summary.undefined) == ("dtmc", 3, ("N",))
    assert summary.parameters[0].uses == {"probability": (7,)}
    (warning,) = api.check(CHAIN, "P=? [ F x=N ]", constants={"N": 1}).warnings
    assert "`solve` will refuse this" in warning


def test_compile_passes_undefined_constants_through():
    assert "const int N;" in api.compile(CHAIN, mode="relaxed").model


def test_errors_are_input_errors():
    with pytest.raises(api.InputError, match="did you mean `relaxed`"):
        api.compile(CHAIN, mode="relax")
    with pytest.raises(api.InputError, match="there is no file"):
        api.check("nowhere.pm")
    with pytest.raises(api.InputError, match="`N`"):
        api.solve(CHAIN, "Pmax=? [ F x=N ]", timeout=600)
