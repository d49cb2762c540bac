import pytest
from support.compiled import load
from support.loading import expression

from mimdp_compiler.diagnostics import InputError
from mimdp_compiler.passes.properties.step_offset import padded, shifted
from mimdp_compiler.passes.transformations.modes import Draft
from mimdp_compiler.syntax.printer import print_expression

WALK = """
    mdp param int k in {2, 3, 7}; module m x : [0..9]; [] x<9 -> (x'=x+1); endmodule
    rewards "fuel" [] true : 1; endrewards
"""


def printed(text):
    return print_expression(expression(text))


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("Pmax=? [ safe U<=k goal ]", "Pmax=? [ (!ready | safe) U<=(k+2) (ready & goal) ]"),
        ("Pmax=? [ F[1,3] goal ]", "Pmax=? [ F[3,5] ready & goal ]"),
        ("Pmax=? [ G safe ]", "Pmax=? [ G !ready | safe ]"),
        ("Pmax=? [ X goal ]", "Pmax=? [ !ready U (ready & (X goal)) ]"),
        ('Pmax=? [ F{"fuel"}<=3 goal ]', 'Pmax=? [ F{"fuel"}<=3 ready & goal ]'),
        ("Rmin=? [ C<=4 ]", "Rmin=? [ C<=6 ]"),
        ("S=? [ goal ]", "S=? [ goal ]"),
    ],
)
def test_two_steps_of_choosing_do_not_count(before, after):
    assert print_expression(shifted(expression(before), expression("ready"), 2)) == printed(after)


def test_a_parametric_limit_on_steps_becomes_its_greatest_value_and_a_delay():
    draft = Draft(load(WALK))
    query = padded(expression("Pmax=? [ F<=k x=3 ]"), draft)
    assert print_expression(query) == printed("Pmax=? [ F<=7 x=3 ]")
    delay = draft.start.delay
    assert (print_expression(delay.steps), delay.most) == ("7-k", 5)


def test_a_parametric_budget_is_prepaid_on_a_copy_of_the_structure():
    draft = Draft(load(WALK))
    query = padded(expression('Pmax=? [ F{"fuel"}<=k x=3 ]'), draft)
    assert print_expression(query) == printed('Pmax=? [ F{"fuel_prepaid"}<=7 x=3 ]')
    original, copy = draft.program.rewards
    assert (copy.items[0].action, print_expression(copy.items[0].value)) == ("start", "7-k")
    assert copy.items[1:] == original.items


def test_a_limit_that_may_be_negative_is_refused():
    with pytest.raises(InputError, match="cannot be negative"):
        padded(expression("Pmax=? [ F<=(k-3) x=3 ]"), Draft(load(WALK)))
