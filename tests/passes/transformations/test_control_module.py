from support.compiled import storm_value
from support.passes import given, lines

from mimdp_compiler.passes.analysis.moves import commands_of
from mimdp_compiler.passes.rewriting.names import Names
from mimdp_compiler.passes.rewriting.parameter_variables import encodings_of
from mimdp_compiler.passes.transformations.control_module import (
    Start,
    control_at_first_use,
    control_up_front,
)
from mimdp_compiler.syntax.printer import print_program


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
