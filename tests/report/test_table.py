"""Tables and plots. The model's values are known in closed form."""

import csv
import io
import json
import math
from pathlib import Path

import pytest
from matplotlib.figure import Figure
from support.processes import CASES, case

import mimdp_compiler as api
from mimdp_compiler.report.plots.curves import draw_curves
from mimdp_compiler.report.plots.trade_off import draw_trade_off, pareto_front

# N tries, each of which fails with probability p. The part costs 1/p, and `shift` changes nothing.
MODEL = """\
dtmc
const int N;
const double RARE = 0.1;
param double p in {RARE, 1/4, 0.5, 2};
param int shift in {-1, 1};
module m
  n : [0..N];
  failed : bool;
  [] n<N -> p : (n'=n+1) & (failed'=true) + 1-p : (n'=n+1+0*shift);
endmodule
rewards "cost"
  n=0 : 1/p;
endrewards
"""
SPECIFICATION = '"risk": P<=0.45 [ F failed ]; "spent": R{"cost"}min=? [ F n=N ]'


@pytest.fixture(scope="module")
def table():
    return api.sweep(MODEL, SPECIFICATION, constants={"N": range(1, 4)})


def test_each_value_of_a_swept_constant_has_its_own_winners(table):
    winners = [row.valuation for row in table.rows if row.status == "optimal"]
    assert {(v["N"], v["p"]) for v in winners} == {(1, 0.25), (2, 0.25), (3, 0.1)}
    assert len(table.rows) == table.size == 24


def test_a_range_on_the_command_line_gives_the_same_csv(run, table):
    done = run("sweep", MODEL, "--prop", SPECIFICATION, "--const", "N=1:3")
    assert (done.exit_code, done.stdout) == (0, table.to_csv())


def test_csv_has_numbers_names_and_faults(table):
    rows = list(csv.DictReader(io.StringIO(table.to_csv())))
    assert list(rows[0]) == ["N", "p", "shift", "status", "risk", "spent", "fault"]
    assert {row["p"] for row in rows} == {"RARE", "0.25", "0.5", "2"}
    assert {row["shift"] for row in rows} == {"-1", "1"}
    for row in rows:
        if row["p"] == "2":
            assert (row["status"], row["risk"]) == ("ill-defined", "")
            assert row["fault"].startswith("line 9: ")
        else:
            p = 0.1 if row["p"] == "RARE" else float(row["p"])
            assert float(row["risk"]) == pytest.approx(1 - (1 - p) ** int(row["N"]))


@pytest.mark.parametrize("text", ["=1+1", "+x", "-x", "@x"])
def test_text_cannot_become_a_formula(text):
    table = api.Table(columns=(api.Column(text),), rows=(api.Row({}, "ill-defined", fault=text),))
    assert table.to_csv() == f"status,'{text},fault\nill-defined,,'{text}\n"


def test_a_fraction_cannot_become_a_date():
    exact = api.sweep(MODEL, "P=? [ F failed ]", constants={"N": 1, "p": "1/4"}, exact=True)
    assert exact.to_csv().splitlines()[1] == "-1,ok,0.25,'1/4,"


def test_the_solution_under_a_bound_has_columns_of_its_own(run):
    rows = list(csv.DictReader(io.StringIO(run("sweep", *case("randomised")).stdout)))
    (winner,) = (row for row in rows if row["status"] == "optimal")
    expected = json.loads((CASES / "randomised" / "expected.json").read_text())["value"]
    objective = 'R{"cost"}min=? [ F x=2 ]'
    assert float(winner[f"{objective} in the solution"]) == pytest.approx(expected)
    assert float(winner[objective]) < expected


def test_the_text_table_is_aligned(table):
    header, rule, first, *_ = str(table).splitlines()
    assert (header, rule) == (
        "N     p  shift      risk  spent  status",
        "-  ----  -----  --------  -----  -----------",
    )
    assert first == "1  RARE     -1       0.1     10  feasible"


def test_too_many_rows_are_refused_at_once():
    with pytest.raises(api.InputError, match="the limit is 1,000,000"):
        api.sweep(MODEL, SPECIFICATION, constants={"N": "1:2000", "shift": "1:2000"})


def test_curves_leave_out_an_idle_parameter_and_end_where_the_bound_fails(table):
    panel = Figure().subplots()
    draw_curves(panel, table, 1, table.axes[0])
    curves = {line.get_label(): list(line.get_ydata()) for line in panel.lines}
    assert panel.get_legend().get_title().get_text() == "p"
    assert "every shift" in " ".join(panel.get_legend().get_texts()[3].get_text().split())
    assert curves["RARE"] == pytest.approx([10, 10, 10])
    assert curves["1/4"] == pytest.approx([4, 4, math.nan], nan_ok=True)


def test_the_trade_off_marks_bound_front_and_winner():
    panel = Figure().subplots()
    draw_trade_off(panel, api.sweep(MODEL, SPECIFICATION, constants={"N": 1}), 0, 1)
    drawn = {artist.get_label(): artist for artist in [*panel.lines, *panel.collections]}
    assert list(drawn["bound: 0.45"].get_xdata()) == [0.45, 0.45]
    assert list(drawn["Pareto front"].get_ydata()) == pytest.approx([10, 4, 2])
    assert list(drawn["optimum"].get_offsets()[0]) == pytest.approx([0.25, 4])


def test_the_front_follows_each_direction():
    points = [(1, 1), (2, 3), (2, 2), (3, 3), (4, 5)]
    low, high = api.Column("", prefers="min"), api.Column("", prefers="max")
    assert pareto_front(points, low, high) == [(1, 1), (2, 3), (4, 5)]
    assert pareto_front(points, high, low) == [(4, 5), (3, 3), (2, 2), (1, 1)]


@pytest.mark.parametrize(("suffix", "sign"), [("png", b"PNG"), ("svg", b"<svg"), ("PDF", b"%PDF")])
def test_a_plot_has_the_format_of_its_name(table, tmp_path, suffix, sign):
    table.plot(tmp_path / f"plot.{suffix}")
    assert sign in Path(tmp_path, f"plot.{suffix}").read_bytes()[:400]


@pytest.mark.parametrize("given", ["M=1:3", "n=1:3", "N=1:0:3", "N=3:1", "N=0.5:1:3", "N=1:Q"])
@pytest.mark.parametrize(("flag", "other"), [("--const", "--param"), ("--param", "--const")])
def test_a_mistake_in_a_range_is_reported_under_its_own_flag(run, given, flag, other):
    done = run("sweep", MODEL.replace("int N;", "int N=1;"), "--prop", SPECIFICATION, flag, given)
    assert done.exit_code == 2
    assert flag in done.stderr and other not in done.stderr
