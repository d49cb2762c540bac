from support.passes import given, lines

from mimdp_compiler.passes.transformations.value_actions import name_actions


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
