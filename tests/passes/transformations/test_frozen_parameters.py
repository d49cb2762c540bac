from support.compiled import storm_model, storm_value
from support.passes import given

from mimdp_compiler.passes.rewriting.names import Names
from mimdp_compiler.passes.rewriting.parameter_variables import encodings_of
from mimdp_compiler.passes.transformations.frozen_parameters import with_frozen_parameters
from mimdp_compiler.passes.transformations.initial_states import initial_condition
from mimdp_compiler.syntax.printer import print_program


def frozen(text):
    program, admissible = given(text)
    names = Names(program)
    encodings = encodings_of(admissible.parameters, names)
    initial = initial_condition(program)
    return print_program(with_frozen_parameters(program, initial, admissible, encodings, names))


def test_each_admissible_valuation_is_an_initial_state_with_its_own_value():
    text = frozen("""
        dtmc param int k in {1, 2, 4, 5}; constraint k!=2;
        module m x : [0..6] init k; [] x=k -> k/8 : (x'=6) + 1-k/8 : (x'=0); endmodule
    """)
    assert text.startswith("dtmc")
    assert sorted(storm_value(text, "P=? [ F x=6 ]")) == [1 / 8, 4 / 8, 5 / 8]


def test_a_constraint_on_doubles_is_decided_in_rationals():
    """In doubles, 0.1 + 0.2 is not 0.3."""
    text = frozen("""
        dtmc param double p in {0.1, 0.3}; param double q in {0.2, 0.4}; constraint p+q=0.3;
        module m x : [0..1]; [] x=0 -> p : (x'=1) + 1-p : true; endmodule
    """)
    assert len(storm_model(text)[0].initial_states) == 1
    assert storm_value(text, "P=? [ X x=1 ]") == 0.1
