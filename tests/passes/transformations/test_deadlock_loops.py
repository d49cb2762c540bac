import pytest
from support.passes import given, lines

from mimdp_compiler.passes.rewriting.names import Names
from mimdp_compiler.passes.transformations.deadlock_loops import with_deadlock_loops

COUNTER = "mdp param int k in {1, 2}; %s module m x : [0..3]; [] %s -> (x'=x+1); endmodule"


def looped(guard, constraint=""):
    program, admissible = given(COUNTER % (constraint, guard))
    return lines(with_deadlock_loops(program, admissible, Names(program)))[1:]


@pytest.mark.parametrize(
    ("constraint", "stuck"), [("", "!(x<1) | !(x<2)"), ("constraint k=2;", "!(x<2)")]
)
def test_the_model_may_stay_where_an_admissible_valuation_is_stuck(constraint, stuck):
    assert looped("x<k", constraint) == [f"[stay] {stuck} -> true;"]


def test_a_deadlock_that_no_parameter_moves_needs_no_loop():
    assert looped("x<2") == []
