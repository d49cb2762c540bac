from support.passes import given, lines

from mimdp_compiler.passes.transformations.parametric_cost import (
    expand_costs,
    expand_costs_on_transitions,
)

COSTLY = """
    mdp param int c in {2, 5}; param int other in {0, 1};
    module m x : [0..3]; [step] x<3 -> (x'=x+1); [] x=3 -> (x'=other); endmodule
    rewards true : 1; x=1 : 2*c; endrewards
"""


def test_parametric_cost_gives_each_value_a_reward():
    assert lines(expand_costs(*given(COSTLY))) == [
        "[step] x<3 -> (x'=x+1);",
        "[] x=3 -> (x'=other);",
        "true : 1;",
        "c=2 & x=1 : 4;",
        "c=5 & x=1 : 10;",
    ]


def test_parametric_cost_goes_on_the_transitions_that_may_meet_it():
    assert lines(expand_costs_on_transitions(*given(COSTLY))) == [
        "[step] c=2 & x<3 -> (x'=x+1);",
        "[step] c=5 & x<3 -> (x'=x+1);",
        "[] x=3 -> (x'=other);",
        "true : 1;",
        "[step] c=2 & x=1 : 4;",
        "[step] c=5 & x=1 : 10;",
    ]
