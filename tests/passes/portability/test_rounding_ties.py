import pytest
from support.loading import expression
from support.passes import given

from mimdp_compiler.passes.analysis.domains import Domains
from mimdp_compiler.passes.portability.rounding_ties import settled
from mimdp_compiler.syntax.printer import print_expression


def written(text):
    program, _ = given("dtmc module m x : [0..9]; endmodule")
    result = settled(expression(text), Domains(program))
    return result and print_expression(result)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x*0.1 = 0.4", "x=4"),
        ("x*0.1 = 0.3", "false"),  # In doubles, 3*0.1 is 0.30000000000000004.
        ("x*0.1 <= 0.3", "x<=2"),
        ("x < 0.1*3*10", "x<4"),
        ("x*0.1 < 0.35", "x*0.1<0.35"),
    ],
)
def test_a_close_call_is_decided_as_in_doubles(text, expected):
    assert written(text) == expected


def test_no_table_settles_a_comparison_that_has_lost_its_digits():
    assert written("(x*0.1-0.3)*1e9 > 0") is None
