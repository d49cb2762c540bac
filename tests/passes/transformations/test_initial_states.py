from itertools import product

from support.passes import given

from mimdp_compiler.passes.rewriting.names import Names
from mimdp_compiler.passes.rewriting.value_copies import Copier
from mimdp_compiler.passes.transformations.initial_states import (
    with_fixed_declarations,
    without_parametric_block,
)
from mimdp_compiler.syntax.build import FALSE
from mimdp_compiler.syntax.printer import print_expression, print_program


def test_a_range_widens_to_hold_that_of_every_valuation():
    program, admissible = given("""
        mdp param int size in {2, 6}; param int start in {1, 2};
        module m x : [-size..size] init start; y : [0..3] init 2; endmodule
    """)
    result, starts = with_fixed_declarations(program, Copier(program, admissible), lambda _: FALSE)
    assert "x : [-6..6];\n  y : [0..3] init 2;" in print_program(result)
    assert {name: print_expression(start) for name, start in starts.items()} == {"x": "start"}


def test_a_block_with_parameters_becomes_a_choice_of_the_start():
    program, admissible = given("""
        mdp param int k in {1, 2};
        module m x : [0..3]; y : [0..3]; endmodule
        init x<k & y=k endinit
    """)
    result, starts = without_parametric_block(program, admissible, Names(program))
    assert "x : [0..3] init x_start;\n  y : [0..3] init k;" in print_program(result)
    assert result.initial is None
    pairs = product((1, 2), range(4))
    allowed = [(k, x) for k, x in pairs if starts.allows({"k": k - 1, "x_start": x})]
    assert allowed == [(1, 0), (2, 0), (2, 1)]
