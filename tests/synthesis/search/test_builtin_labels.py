"""`refine` takes "deadlock" and "init" in continuous time and in the long run."""

from math import exp

import pytest
from support.problems import close

import mimdp_compiler as mimdp

# With no spare, the failed state has a command but no rate.
PUMP = """
ctmc
param int spares in {1, 0};
module pump
  up : bool init true;
  [] up -> 2 : (up'=false);
  [] !up -> 6*spares : (up'=true);
endmodule
"""


@pytest.mark.parametrize(
    ("text", "spares", "value"),
    [
        ('Pmax=? [ F<=1 "deadlock" ]', 0, 1 - exp(-2)),
        ('Smax=? [ "deadlock" ]', 0, 1),
        ('Pmin=? [ F "deadlock" ]', 1, 0),
        ('Smax=? [ "init" & !"deadlock" ]', 1, 3 / 4),
    ],
)
def test_in_a_ctmc(text, spares, value):
    solution = mimdp.solve(PUMP, text, method="refine")
    assert (solution.valuation, solution.value) == ({"spares": spares}, close(value))


def test_beside_a_long_run_value_of_an_mdp():
    model = """
    mdp
    module pump
      s : [0..2];
      [run] s<2 -> (s'=1-s);
      [scrap] s=0 -> (s'=2);
    endmodule
    """
    solution = mimdp.solve(model, 'S>=0.3 [ "deadlock" ]; Smax=? [ "init" ]', method="refine")
    assert solution.value == close(0.7 / 2)
