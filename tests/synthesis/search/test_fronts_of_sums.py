"""Fronts of an MDP, where an objective adds several queries."""

from math import inf

import pytest
from support.problems import close

import mimdp_compiler as mimdp

GAMBLE = """
mdp
param int stake in {2, 1};
module player
  s : [0..3];
  [safe] s=0 -> 0.5 : (s'=1) + 0.5 : (s'=2);
  [bold] s=0 -> 0.9 : (s'=1) + 0.1 : (s'=3);
endmodule
rewards s=0 : stake; endrewards
"""


def values(text):
    return [point.values for point in mimdp.solve(GAMBLE, text).front]


def test_a_target_that_only_the_sum_has():
    front = values("Pmax=? [ F s=1 ]; minimize R=? [ C<=1 ] + 2*P=? [ F<=2 s=3 ]")
    assert front == [(close(0.9), close(1.2)), (close(0.5), close(1))]


@pytest.mark.parametrize(("word", "sign"), [("minimize", 1), ("maximize", -1)])
def test_a_design_whose_sum_is_infinite_may_be_best_in_another_objective(word, sign):
    front = values(f"Pmax=? [ F s=1 ]; {word} {sign}*(R=? [ F s=1|s=2 ] + P=? [ F s=2 ])")
    assert front == [(close(0.9), sign * inf), (close(0.5), close(sign * 1.5))]


def test_a_strategy_remembers_each_objective_under_a_name_of_its_own(tmp_path):
    model = """
    mdp
    module walker
      s : [0..2];
      [left] s=0 -> (s'=1);
      [right] s=0 -> (s'=2);
      [back] s>0 -> (s'=0);
    endmodule
    """
    text, path = "Pmax=? [ F s=1 ]; Pmax=? [ F s=2 ]; Pmin=? [ F false ]", tmp_path / "plan.json"
    mimdp.solve(model, text, point=1, export_strategy=path)
    written = path.read_text()
    assert "objective 1 decided" in written or "objective 2 decided" in written
