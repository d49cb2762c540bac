"""Each pass alone: text in, text out."""

from dataclasses import replace

import pytest
from support.compiled import storm_model, storm_value
from support.passes import given, lines

from mimdp_compiler.passes.analysis.domains import Domains
from mimdp_compiler.passes.analysis.moves import commands_of
from mimdp_compiler.passes.rewriting.names import Names
from mimdp_compiler.passes.rewriting.parameter_variables import encodings_of
from mimdp_compiler.passes.transformations.control_module import (
    Start,
    control_at_first_use,
    control_up_front,
)
from mimdp_compiler.passes.transformations.parametric_cost import (
    expand_costs,
    expand_costs_on_transitions,
)
from mimdp_compiler.passes.transformations.parametric_transitions import (
    expand_probabilities,
    expand_transitions,
)
from mimdp_compiler.passes.transformations.uniform_choice import with_uniform_choice
from mimdp_compiler.passes.transformations.value_actions import name_actions
from mimdp_compiler.syntax.declarations import ModelType
from mimdp_compiler.syntax.printer import print_program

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


def test_every_module_follows_an_action_to_its_new_names():
    program, admissible = given("""
        mdp param int k in {1, 2};
        module a x : [0..2]; [go] k=1 -> (x'=1); [go] k=2 -> (x'=2); [] k=2 -> true; endmodule
        module b y : [0..1]; [go] y=0 -> (y'=1); [] k=2 -> true; endmodule
        rewards [go] k=2 : 3; [] true : 1; endrewards
    """)
    program, meanings = name_actions(program, admissible, every_value=True)
    assert meanings == {"go_k0": {"k": 0}, "go_k1": {"k": 1}, "a_k1": {"k": 1}, "b_k1": {"k": 1}}
    assert lines(program) == [
        "[go_k0] true -> (x'=1);",
        "[go_k1] true -> (x'=2);",
        "[a_k1] true -> true;",
        "[go_k0] y=0 -> (y'=1);",
        "[go_k1] y=0 -> (y'=1);",
        "[b_k1] true -> true;",
        "[go_k1] true : 3;",
        "[a_k1] true : 1;",
        "[b_k1] true : 1;",
    ]


def up_front(text):
    program, admissible = given(text)
    names = Names(program)
    encodings = encodings_of(admissible.parameters, names)
    return control_up_front(program, admissible, encodings, Start({}), names)


def test_the_control_module_chooses_up_front_and_never_meets_a_dead_end():
    result = up_front("""
        mdp param int a in {0, 1, 2}; param int b in {0, 1}; constraint a+b=1;
        module m x : [0..1]; [] x=0 -> (x'=a); endmodule
        rewards true : b; endrewards
    """)
    assert result.steps == 2
    assert lines(result.program) == [
        "[choose_a] stage=0 -> (a'=0) & (stage'=1);",
        "[choose_a] stage=0 -> (a'=1) & (stage'=2);",
        "[choose_b] stage=1 -> (b'=1) & (stage'=3);",
        "[choose_b] stage=2 -> (b'=0) & (stage'=3);",
        "[] ready & x=0 -> (x'=a);",
        "ready : b;",
    ]


def test_a_budget_over_thirty_parameters_needs_a_stage_per_partial_sum():
    names = [f"a{n}" for n in range(30)]
    declared = "".join(f"param int {name} in {{0, 1, 2}};" for name in names)
    result = up_front(
        f"mdp {declared} constraint {'+'.join(names)}<=10; module m x : bool; endmodule"
    )
    assert len(list(commands_of(result.program))) <= 30 * 11 * 3


def test_the_control_module_remembers_first_uses():
    _, admissible = given("mdp param int k in {1, 2}; module m x : [0..k]; endmodule")
    program, _ = given(
        "mdp module m x : [0..2]; [one] true -> (x'=1); [two] true -> (x'=2); endmodule"
    )
    result = control_at_first_use(program, admissible, {"one": {"k": 0}, "two": {"k": 1}})
    assert lines(result)[:2] == [
        "[one] k_choice<=1 -> (k_choice'=1);",
        "[two] k_choice=0 | k_choice=2 -> (k_choice'=2);",
    ]
    assert storm_value(print_program(result), "Pmax=? [ (F x=1) & (F x=2) ]") == 0


def uniform(text):
    program, _ = given(text)
    result = with_uniform_choice(program, Domains(program), Names(program))
    return replace(result, type=ModelType.MDP)


def test_commands_with_provably_disjoint_guards_stay_apart():
    text = """
        dtmc module a x : [0..1000]; [] x<y & !z -> (x'=y); [] x>=y & !z -> (x'=0); endmodule
        module b y : [0..1000]; z : bool;
          [] z & x+y=7 -> true; [] z & (x>7 | y>7) -> true; endmodule
    """
    assert lines(uniform(text)) == lines(given(text)[0])


@pytest.mark.parametrize("query", ["P{}=? [ F x=2 ]", "P{}=? [ F<=2 y=1 ]", "R{}=? [ C<=3 ]"])
def test_merged_commands_keep_the_uniform_choice(query):
    text = """
        dtmc
        module a x : [0..2];
          [go] x=0 -> 0.5 : (x'=1) + 0.5 : true; [go] x<2 & y=0 -> (x'=2); [] x=0 -> (x'=1);
        endmodule
        module b y : [0..2]; [go] y<2 -> (y'=y+1); [go] y=0 -> true;
          [solo] y=0 -> (y'=2); endmodule
        rewards [go] true : 7; [solo] x=0 : 2; [] true : 1; endrewards
    """
    merged = print_program(uniform(text))
    model, _ = storm_model(merged)
    assert model.nr_choices == model.nr_states
    assert storm_value(merged, query.format("max"), True) == storm_value(
        text, query.format(""), True
    )


def test_a_command_with_few_rivals_counts_only_them():
    steps = "".join(f"[] x={n} -> (x'=x+1);" for n in range(8))
    merged = print_program(
        uniform(f"dtmc module m x : [0..9]; {steps} [] x<8 -> (x'=9); endmodule")
    )
    assert "= 1+(x<8 ? 1 : 0);" in merged
    assert storm_value(merged, "Pmax=? [ F x=8 ]") == 0.5**8
