import pytest
from support.compiled import load, storm_value

from mimdp_compiler.diagnostics import InputError
from mimdp_compiler.passes.rewriting.goal_monitor import with_monitor
from mimdp_compiler.passes.rewriting.names import Names
from mimdp_compiler.syntax.printer import print_expression, print_program

DIE = """
    dtmc module die x : [0..3]; [] true -> 1/3 : (x'=1) + 1/3 : (x'=2) + 1/3 : (x'=3); endmodule
    rewards [] true : 1; endrewards
"""


def throws_until(path):
    family = load(DIE, f"R=? [ {path} ]")
    query = family.properties.properties[0].value
    program, goal = with_monitor(family.program, query.path, Names(family.program))
    return storm_value(print_program(program), f"R=? [ F {print_expression(goal)} ]", True)


@pytest.mark.parametrize(
    ("path", "throws"),
    [
        ("(F x=1) & (F x=2) & (F x=3)", 3 / 3 + 3 / 2 + 3 / 1),  # The coupon collector.
        ("F (x=1 & (X x=1))", 3 + 3**2),  # A pattern that overlaps itself.
        ("F (x=1 & (X x=2))", 3**2),
        ("!(G x!=3)", 3),
    ],
)
def test_the_expected_throws_until_a_pattern(path, throws):
    assert throws_until(path) == throws


def test_a_formula_that_no_finite_run_fulfils_is_refused():
    with pytest.raises(InputError, match="that a finite run fulfils"):
        throws_until("(F x=1) & (G x>0)")
