from support.passes import given, lines

from mimdp_compiler.passes.rewriting.names import Names
from mimdp_compiler.passes.rewriting.parameter_variables import encodings_of, without_parameters
from mimdp_compiler.syntax.printer import print_expression

MODEL = """
    mdp param int k in {1, 2}; param int wide in {1, 100}; param double p in {0.4, 0.6};
    const double q = 1-p; const int N = 3;
    module m x : [0..N]; [] p=0.6 & x<k -> q : (x'=min(wide, N)) + p : true; endmodule
"""


def test_only_a_run_of_integers_is_held_as_it_is():
    program, admissible = given(MODEL)
    encodings = encodings_of(admissible.parameters, Names(program))
    held = {x.variable: list(x.codes) for x in encodings.values()}
    assert held == {"k": [1, 2], "wide_index": [0, 1], "p_index": [0, 1]}


def test_what_depends_on_a_parameter_becomes_a_formula():
    program, admissible = given(MODEL)
    result = without_parameters(program, encodings_of(admissible.parameters, Names(program)))
    assert {x.name: print_expression(x.value) for x in result.formulas} == {
        "wide": "wide_index=0 ? 1 : 100",
        "p": "p_index=0 ? 0.4 : 0.6",
        "q": "1-p",
    }
    assert ([x.name for x in result.constants], result.parameters) == (["N"], ())
    assert lines(result) == ["[] p_index=1 & x<k -> q : (x'=min(wide, N)) + p : true;"]
