from support.passes import given, lines

from mimdp_compiler.passes.transformations.parametric_transitions import (
    expand_probabilities,
    expand_transitions,
)

MOVING = """
    mdp param double p in {0.4, 0.7, 1}; param int k in {0, 1, 2}; constraint p!=0.7;
    module m x : [0..3];
      [go] x=0 -> p : (x'=1) + 1-p : true;
      [] x=1 & k>0 -> (x'=x+k);
    endmodule
"""


def test_parametric_transitions_copy_for_admissible_values_of_the_mentioned_parameters():
    assert lines(expand_transitions(*given(MOVING))) == [
        "[go] p=0.4 & x=0 -> 0.4 : (x'=1) + 0.6 : true;",
        "[go] p=1.0 & x=0 -> 1.0 : (x'=1);",
        "[] k=1 & x=1 -> (x'=x+1);",
        "[] k=2 & x=1 -> (x'=x+2);",
    ]


def test_guards_and_updates_need_no_copies_where_variables_hold_the_parameters():
    assert lines(expand_probabilities(*given(MOVING)))[2:] == ["[] x=1 & k>0 -> (x'=x+k);"]


def test_an_action_keeps_blocking_when_its_last_command_goes():
    text = """
        mdp param int k in {0, 1};
        module a x : bool; [go] k>1 -> (x'=true); endmodule
        module b y : bool; [go] true -> (y'=true); endmodule
    """
    assert lines(expand_transitions(*given(text)))[0] == "[go] false -> true;"
