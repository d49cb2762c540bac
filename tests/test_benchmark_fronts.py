"""The peer of the fronts, and the measures by which it is compared."""

import json
import subprocess
import sys

import pytest
from support.processes import ROOT

from benchmarks.fronts import Found, contradicts, hypervolume, nondominated, reference_of

MODEL = """\
dtmc
evolve int n [1..2];
evolve distribution d [2][0.0..0.5];
evolve module m
  x : [0..2];
  [] x=0 -> d : (x'=1) + d : (x'=2);
endmodule
evolve module m
  x : [0..2];
  [] x=0 -> n/2.5 : (x'=1) + 1-n/2.5 : (x'=2);
endmodule
rewards "cost"
  x=0 : n + 10*M;
endrewards
"""
PROPERTIES = """\
label "won" = x=1;
//objective, max
P=? [ F "won" ]
//Objective, min
R{"cost"}=? [ F x>0 ]
//constraint, min, 0.33
P=? [ F "won" ]
//constraint, max, 0
//P=? [ F "won" ]
"""


def test_the_peer_evaluates_the_designs_that_the_files_describe(tmp_path):
    (tmp_path / "model").write_text(MODEL)
    (tmp_path / "spec").write_text(PROPERTIES)
    command = [sys.executable, "-m", "benchmarks.nsga_loop", tmp_path / "model", tmp_path / "spec"]
    printed = subprocess.check_output([*command, "100"], cwd=ROOT, text=True)
    designs = list(map(json.loads, printed.splitlines()))
    found = {(round(-chance, 9), cost) for chance, cost in filter(None, designs)}
    first = {(chance, n) for chance in (0.35, 0.4, 0.45, 0.5) for n in (1, 2)}
    assert {(0.4, 11), (0.8, 12), (0.5, 1)} <= found <= first | {(0.4, 11), (0.8, 12)}
    assert None in designs


def test_a_hypervolume_is_the_area_that_a_front_dominates():
    front = [[0.0, 10.0], [10.0, 0.0], [5.0, float("inf")]]
    assert nondominated([[1.0, 10.0], *front[:2]]) == front[:2]
    assert reference_of([front[:1], front[1:]]) == [11, 11]
    assert hypervolume(front, [11.0, 11.0]) == pytest.approx(11 + 11 - 1)
    assert hypervolume([], [11.0, 11.0]) == 0


@pytest.mark.parametrize(("gap", "expected"), [(0.0, True), (0.2, False), (None, False)])
def test_a_design_beyond_the_proved_gap_shows_us_wrong(gap, expected):
    assert contradicts([[-1.0, 9.0]], Found("stopped", 1.0, [[-1.0, 10.0]], gap)) is expected
