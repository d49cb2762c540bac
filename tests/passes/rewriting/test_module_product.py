from support.passes import given, lines

from mimdp_compiler.passes.analysis.domains import Domains
from mimdp_compiler.passes.rewriting.module_product import join_modules, with_local_writes
from mimdp_compiler.passes.rewriting.names import Names


def test_commands_in_step_are_multiplied_out_where_both_can_fire():
    program, _ = given("""
        mdp const double p = 0.3;
        module a x : [0..1]; [go] x=0 -> p : (x'=1) + 1-p : true; [] x=1 -> (x'=0); endmodule
        module b y : [0..1]; [go] y=0 -> (y'=1); [go] x=1 -> (y'=0); endmodule
    """)
    result = join_modules(program, {"a", "b"}, Domains(program), Names(program))
    assert [module.name for module in result.modules] == ["a_b"]
    assert sorted(lines(result)) == [
        "[] x=1 -> (x'=0);",
        "[go] x=0 & y=0 -> p : (x'=1) & (y'=1) + 1-p : (y'=1);",
    ]


def test_the_writers_of_a_global_become_its_owner():
    program, _ = given("""
        mdp global g : [0..2]; global h : bool;
        module a x : bool; [up] g<2 -> (g'=g+1); endmodule
        module b y : bool; [] g=2 -> (h'=true); endmodule
        module c z : bool; [] g>0 -> (g'=0); endmodule
    """)
    result = with_local_writes(program, Domains(program))
    owned = {module.name: [x.name for x in module.variables] for module in result.modules}
    assert owned == {"a_c": ["g", "x", "z"], "b": ["y"]}
    assert [variable.name for variable in result.globals] == ["h"]
