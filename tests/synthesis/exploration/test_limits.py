"""A member that is too large ends with a message, and only one that is needed does."""

from pathlib import Path

import pytest
from support.problems import close

import mimdp_compiler as mimdp

# It is endless unless `up` is 0. Once `done`, nothing reads `count`.
COUNTER = """dtmc
param int up in {UPS};
module m
  done : bool;
  count : int init 0;
  [] !done -> 0.5 : (count'=count+up) + 0.5 : (done'=true);
endmodule
rewards true : 1; endrewards
"""
WALK = """dtmc
param int end in {5, 300};
module m x : [0..end]; [] x<end -> (x'=x+1); endmodule
rewards true : 1; endrewards
"""


def coins(count, action):
    toss = "[{1}] !b{0} -> 0.5 : (b{0}'=true) + 0.5 : true;"
    module = "module m{0} b{0} : bool; " + toss + " endmodule\n"
    model = "dtmc\n" + "".join(module.format(n, action) for n in range(count))
    return model, "Pmax=? [ F " + " & ".join(f"b{n}" for n in range(count)) + " ]"


@pytest.mark.parametrize("command", [mimdp.solve, mimdp.sweep])
@pytest.mark.parametrize("ups", ["0, 1", "1, 0"])
def test_an_endless_member_is_named_with_its_variable(command, ups):
    with pytest.raises(mimdp.InputError) as caught:
        command(COUNTER.replace("UPS", ups), "Rmin=? [ F done ]", max_states=1000)
    message = str(caught.value)
    assert "the model has more than 1,000 states" in message
    assert "with up=1" in message
    assert "`count` has gone from 0 to " in message
    assert "give `count` a range, or raise the limit with --max-states" in message


def test_the_limit_can_be_raised(run):
    asked = ["solve", "walk.pm", "--prop", "Rmax=? [ F x=end ]", "--method", "enumerate"]
    Path("walk.pm").write_text(WALK)
    done = run(*asked, "--max-states", 300)
    assert done.exit_code == 2
    assert "more than 300 states" in done.stderr
    assert "make the model smaller" in done.stderr
    assert run(*asked, "--max-states", 301).exit_code == 0


def test_nobody_is_told_to_give_a_bool_a_range():
    with pytest.raises(mimdp.InputError, match="make the model smaller"):
        mimdp.solve(*coins(12, ""), max_states=1000, method="enumerate")


def test_one_move_cannot_fill_the_memory():
    """It has 2^40 branches, so the limit must hold in the middle of it."""
    with pytest.raises(mimdp.InputError, match="a single state has more transitions"):
        mimdp.solve(*coins(40, "toss"), method="enumerate")


SERVER = "module server [serve] true -> 2*n : true; endmodule"
QUEUE = "module queue n : [0..2]; [] n<2 -> (n'=n+1); [serve] true -> (n'=n-1); endmodule"


@pytest.mark.parametrize("method", ["refine", "enumerate"])
@pytest.mark.parametrize("modules", [(SERVER, QUEUE), (QUEUE, SERVER)], ids=["server", "queue"])
def test_a_rate_of_zero_keeps_a_partner_in_range(modules, method):
    """The queue's weights are 1, 1/2 and 1/8."""
    model = " ".join(["ctmc", *modules])
    assert mimdp.solve(model, "Smax=? [ n=0 ]", method=method).value == close(8 / 13)
