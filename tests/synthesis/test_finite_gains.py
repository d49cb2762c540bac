"""Revenue less a penalty, in an MDP."""

import pytest
from support.problems import close

import mimdp_compiler as mimdp

# Each round pays, and ends in a crash with the chance `risk`. There are at most two.
MINE = """
mdp
param double risk in {0.5, 0.1};
module mine
  round : [0..2];
  crashed : bool;
  [dig] round<2 & !crashed -> risk : (crashed'=true) + 1-risk : (round'=round+1);
  [stop] round<2 -> (round'=2);
endmodule
rewards [dig] true : round=0 ? 10 : 2; endrewards
"""


@pytest.mark.parametrize("method", ["refine", "enumerate"])
@pytest.mark.parametrize("total", ["F round=2", "C"])
@pytest.mark.parametrize(("penalty", "value"), [(10, 10 + 0.9 * 2 - 1.9), (50, 10 - 5), (200, 0)])
def test_a_gain_that_is_always_finite_can_be_added(method, total, penalty, value):
    text = f"maximize R=? [ {total} ] - {penalty}*P=? [ F crashed ]"
    assert mimdp.solve(MINE, text, method=method).value == close(value)


@pytest.mark.parametrize("command", [mimdp.solve, mimdp.sweep])
@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("R=? [ F round=2 & (risk<0.2 | !crashed) ] - P=? [ F crashed ]", "would best be infinite"),
        ("R=? [ C ] - S=? [ crashed ]", "a long-run value cannot be added"),
    ],
)
def test_any_other_is_refused(command, text, reason):
    with pytest.raises(mimdp.InputError, match=reason):
        command(MINE, f"maximize {text}")
