from support.passes import given, lines

from mimdp_compiler.passes.analysis.domains import Domains
from mimdp_compiler.passes.transformations.dead_commands import without_dead_commands
from mimdp_compiler.syntax.printer import print_program


def pruned(text):
    program, admissible = given(text)
    return without_dead_commands(program, Domains(program, admissible.parameters))


def test_what_is_the_same_in_every_member_is_folded():
    result = pruned("""mdp const int N = 1; param int k in {1, 2};
        module m x : [0..3];
          [a] N>0 & k>0 & x=0 -> (x'=1);
          [b] N>1 & x=1 -> (x'=2);
          [c] k=2 & x=1 -> (x'=3);
        endmodule
    """)
    assert lines(result) == ["[a] x=0 -> (x'=1);", "[c] k=2 & x=1 -> (x'=3);"]
    assert "Left out, since it can never fire: line 4." in print_program(result)


def test_a_blocked_action_goes_from_every_module_and_from_the_rewards():
    result = pruned("""mdp
        module a x : [0..3]; [go] x>3 -> (x'=0); [stay] x=0 -> true; endmodule
        module b y : bool; [go] true -> (y'=true); [stay] !y -> true; endmodule
        rewards [go] true : 1; [stay] true : 2; x=4 : 3; endrewards
    """)
    assert lines(result) == ["[stay] x=0 -> true;", "[stay] !y -> true;", "[stay] true : 2;"]
