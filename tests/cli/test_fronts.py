"""Fronts as a user meets them. Each try succeeds with probability p, and costs 10*p*p."""

import csv
import json
import math
from pathlib import Path

import pytest

import mimdp_compiler as api

MODEL = """\
dtmc
const double LOW = 0.2;
param double p in {LOW, 0.5};
param int tries in {1, 2};
module m
  n : [0..2];
  won : bool;
  [try] !won & n<tries -> p : (won'=true) + 1-p : (n'=n+1);
endmodule
rewards "cost" [try] true : 10*p*p; endrewards
"""
CHANCE, COST = "Pmax=? [ F won ]", 'R{"cost"}min=? [ C ]'
BOTH = f"{CHANCE}; {COST}"
FRONT = [(0.75, 3.75), (0.5, 2.5), (0.36, 0.72), (0.2, 0.4)]
ROUTES = """\
mdp
module m
  x : [0..2];
  [fast] x=0 -> 0.5 : (x'=1) + 0.5 : (x'=2);
  [safe] x=0 -> 0.9 : (x'=1) + 0.1 : (x'=2);
endmodule
rewards "cost" [fast] true : 1; [safe] true : 3; endrewards
"""


@pytest.fixture
def solve(run):
    Path("m.pm").write_text(MODEL)
    return lambda spec, *flags: run("solve", "m.pm", "--prop", spec, *flags)


def test_a_front_as_json_csv_and_plot(solve):
    bound = "P>=0.3 [ F won ]"
    done = solve(f"{BOTH}; {bound}", "--exact", "--json", "-o", "f.csv", "--plot", "f.png")
    found = json.loads(done.stdout)
    assert (done.exit_code, found["status"], found["gap"]) == (0, "optimal", 0)
    assert (found["objectives"], found["value"], found["valuation"]) == ([CHANCE, COST], None, None)
    assert [tuple(point["values"]) for point in found["front"]] == FRONT[:3]
    assert found["front"][2] == {
        "valuation": {"p": 0.2, "tries": 2},
        "spelled": {"p": "LOW", "tries": "2"},
        "values": [0.36, 0.72],
        "fractions": ["9/25", "18/25"],
        "constraints": [{"property": bound, "value": 0.36, "fraction": "9/25"}],
    }
    titles, *rows = csv.reader(Path("f.csv").read_text().splitlines())
    assert titles[:6] == ["p", "tries", "row", CHANCE, COST, bound]
    assert rows[2] == ["LOW", "2", "3", "0.36", "0.72", "0.36", "'9/25", "'18/25", "'9/25"]
    assert Path("f.png").read_bytes().startswith(b"\x89PNG")


def test_an_export_is_of_the_chosen_row(solve):
    done = solve(BOTH, "--point", 3, "--export-model", "w.pm", "--export-chain", "c.pm")
    assert "Row 3\n  p     = LOW\n  tries = 2\n" in done.stdout
    for name in ("w.pm", "c.pm"):
        assert api.sweep(name, BOTH).rows[0].values == pytest.approx(FRONT[2])


@pytest.mark.parametrize(("row", "action"), [(1, "safe"), (2, "fast")])
def test_each_row_has_its_own_strategy(row, action, tmp_path):
    api.solve(ROUTES, f"Pmax=? [ F x=1 ]; {COST}", point=row, export_strategy=tmp_path / "s.csv")
    first = [
        x for x in csv.DictReader((tmp_path / "s.csv").read_text().splitlines()) if x["action"]
    ]
    shares = {x["action"]: float(x["probability"]) for x in first}
    assert shares[action] == pytest.approx(1)


def test_a_row_that_is_not_there_costs_only_the_export(solve):
    done = solve(BOTH, "--point", 5, "--export-model", "w.pm", "-o", "f.csv")
    assert (done.exit_code, Path("w.pm").exists(), Path("f.csv").exists()) == (2, False, True)
    assert done.stdout.startswith("Pareto front of 4 points, proved.")
    assert "no row 5, as the front has 4 points" in done.stderr


def test_without_a_design_the_old_files_are_spared(solve):
    Path("old.svg").write_text("kept")
    done = solve(f"{BOTH}; P>0.8 [ F won ]", "--json", "--plot", "old.svg")
    assert (done.exit_code, json.loads(done.stdout)["front"]) == (3, [])
    assert Path("old.svg").read_text() == "kept"
    assert "nothing was written to `old.svg`" in done.stderr


def test_a_stopped_run_gives_its_front_so_far_and_the_model_of_a_row(solve, monkeypatch):
    def crash(*_):
        raise MemoryError

    monkeypatch.setattr("mimdp_compiler.synthesis.solve.confirm_listing", crash)
    done = solve(BOTH, "--point", 2, "--export-model", "w.pm", "--export-chain", "c.pm")
    assert done.exit_code == 4
    assert "The front so far has 4 points" in done.stdout
    assert api.sweep("w.pm", BOTH).rows[0].values == pytest.approx(FRONT[1])
    assert "--const p=0.5,tries=1" in done.stderr


def test_the_api_gives_plain_data(tmp_path):
    solution = api.solve(MODEL, f'{CHANCE}; R{{"cost"}}max=? [ F won ]')
    assert [point.values for point in solution.front] == [(pytest.approx(0.75), math.inf)]
    assert [type(x) for x in solution.front[0].values] == [float, float]
    assert json.loads(solution.to_json())["front"][0]["values"][1] == "inf"
    solution.plot(tmp_path / "f.svg")
    assert "infinite values are left out" in (tmp_path / "f.svg").read_text()
    with pytest.raises(api.InputError, match="two objectives or more"):
        api.solve(MODEL, CHANCE).plot(tmp_path / "g.svg")


@pytest.mark.parametrize(
    ("spec", "flags", "complaint"),
    [
        (BOTH, "--top 2", "ranks by one objective"),
        (BOTH, "--export-model w.pm", "`--point ROW`"),
        (BOTH, "--point 0", "from 1 up"),
        (BOTH, "--point 1 --all", "`--all` gives none"),
        (BOTH, "--plot f.png --all", "`--all` gives none"),
        (BOTH, "--plot f.bmp", "`.png`"),
        (BOTH, "--plot no/f.png", "no folder"),
        (BOTH, "--method program", "`program` cannot be used"),
        (CHANCE, "--point 1", "two objectives or more"),
        (CHANCE, "--plot f.png", "two objectives or more"),
        ("; ".join([BOTH] * 3), "--plot f.png", "can show 5 objectives"),
    ],
)
def test_misuse_is_explained_before_the_work(solve, spec, flags, complaint):
    done = solve(spec, *flags.split())
    assert (done.exit_code, done.stdout) == (2, "")
    assert complaint in done.stderr
