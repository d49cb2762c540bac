"""`--top` and `--all` as a user meets them. The goal is reached with probability p*n/4."""

import csv
import json
from pathlib import Path

import pytest

MODEL = """\
dtmc
const double LOW = 0.2;
param double p in {LOW, 0.5, 0.9};
param int n in {1..4};
module m
  x : [0..2];
  [] x=0 -> p*n/4 : (x'=1) + 1-p*n/4 : (x'=2);
endmodule
"""
BEST, ENOUGH = "Pmin=? [ F x=1 ]", "P>=0.2 [ F x=1 ]"


@pytest.fixture
def solve(run):
    Path("m.pm").write_text(MODEL)
    return lambda spec, *flags: run("solve", "m.pm", "--prop", spec, *flags)


def rows(name):
    return list(csv.reader(Path(name).read_text().splitlines()))


def test_a_ranking_as_json_and_csv(solve):
    done = solve(f"{ENOUGH}; {BEST}", "--top", 2, "--exact", "--json", "-o", "top.csv")
    found = json.loads(done.stdout)
    assert (done.exit_code, found["status"], found["value"]) == (0, "optimal", 0.2)
    assert found["ranking"][0]["spelled"] == {"p": "LOW", "n": "4"}
    second = found["ranking"][1]
    assert (second["valuation"], second["value"]) == ({"p": 0.9, "n": 1}, 0.225)
    assert [(x["property"], x["fraction"]) for x in second["constraints"]] == [(ENOUGH, "9/40")]
    assert [row[:5] for row in rows("top.csv")] == [
        ["p", "n", "rank", BEST, ENOUGH],
        ["LOW", "4", "1", "0.2", "0.2"],
        ["0.9", "1", "2", "0.225", "0.225"],
    ]


def test_a_ranking_says_when_there_are_too_few(solve):
    text = solve(f"P>0.6 [ F x=1 ]; {BEST}", "--top", 5).stdout
    assert text.startswith("Only 2 valuations meet the specification.")
    assert "  1   0.675       0.675     3\n  2   0.9         0.9       4\n" in text
    assert "All of these have\n  p = 0.9\n" in text


def test_regions_as_json_and_csv(solve):
    done = solve(f"P>0.4 [ F x=1 ]; {BEST}", "--all", "--json", "-o", "all.csv")
    found = json.loads(done.stdout)
    assert (done.exit_code, found["status"], found["count"]) == (0, "feasible", 4)
    listed = [(p, n) for region in found["regions"] for p in region["p"] for n in region["n"]]
    assert sorted(listed) == [(0.5, 4), (0.9, 2), (0.9, 3), (0.9, 4)]
    titles, *body = rows("all.csv")
    assert titles == ["p", "n", "count"]
    written = [(p, n) for ps, ns, _ in body for p in ps.split("; ") for n in ns.split("; ")]
    assert sorted((float(p), int(n)) for p, n in written) == sorted(listed)
    assert sum(int(row[2]) for row in body) == 4


def test_the_report_names_the_values_that_never_do(solve):
    text = solve("P>0.4 [ F x=1 ]", "--all").stdout
    assert text.startswith("Feasible: 4 valuations can meet the bounds.")
    assert "Values that no feasible design has\n  p=LOW\n  n=1\n" in text


def test_without_a_bound_every_valuation_will_do(solve):
    assert json.loads(solve(BEST, "--all", "--json").stdout)["count"] == 12


@pytest.mark.parametrize(("flag", "key"), [("--all", "regions"), ("--top=2", "ranking")])
def test_an_empty_list_is_infeasible_and_spares_the_old_file(solve, flag, key):
    Path("old.csv").write_text("kept")
    done = solve(f"P>0.95 [ F x=1 ]; {BEST}", flag, "--json", "-o", "old.csv")
    found = json.loads(done.stdout)
    assert (done.exit_code, found[key], Path("old.csv").read_text()) == (3, [], "kept")
    assert found["nearest"][0]["value"] == pytest.approx(0.9)


def test_a_run_that_is_stopped_at_once_has_decided_nothing(solve):
    done = solve(ENOUGH, "--all", "--timeout", 1e-9)
    assert done.exit_code == 4
    assert "So far 0 valuations can meet the bounds" in done.stdout


@pytest.mark.parametrize(
    ("spec", "flags", "complaint"),
    [
        (BEST, "--top 0", "from 1 up"),
        (BEST, "--top 2 --all", "exclude each other"),
        (ENOUGH, "--top 2", "the specification has none"),
        (ENOUGH, "--all --method program", "cannot answer `--all`"),
        (BEST, "--top 2 --method controlled", "cannot answer `--top`"),
        (ENOUGH, "--all --export-model w.pm", "no one winner"),
        (BEST, "--top 2 -o m.pm", "m.pm"),
        (BEST, "--top 2 -o - --json", "more than one result"),
    ],
)
def test_misuse_is_explained(solve, spec, flags, complaint):
    done = solve(spec, *flags.split())
    assert done.exit_code == 2
    assert complaint in done.stderr
