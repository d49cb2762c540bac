"""A price bounds the objective from the first steps. It may be weak, but never too strong."""

from math import inf

import pytest
from support.problems import close, problem_of

from mimdp_compiler.semantics.parameters.box_set import box_of
from mimdp_compiler.synthesis.search.price import price_of

# The bill has 6^3 cases, and so is paid term by term. Running costs `a` in each of nine steps.
SHOP = """{kind}
param int a in {{1, 2, 3, 4, 5, 6}};
param int b in {{1, 2, 3, 4, 5, 6}};
param int c in {{6, 5, 4, 3, 2, 1}};
module m
  x : [0..10];
  [] x<10 -> (x'=x+1);
  {more}
endmodule
rewards x=0 : 100*a + 10*b + c; x>0 & x<10 : {running}; endrewards
"""


def shop(objective, kind="dtmc", running="a", more="", **settings):
    problem = problem_of(SHOP.format(kind=kind, running=running, more=more), objective, **settings)
    return problem.family.space, price_of(problem)


@pytest.mark.parametrize(
    ("kind", "path", "running_steps"),
    [("dtmc", "C<=1", 0), ("mdp", "C<=3", 2), ("dtmc", "I=0", 0), ("ctmc", "I=0", 0)],
)
@pytest.mark.parametrize("sign", [1, -1])
def test_a_whole_price_is_the_objective(kind, path, running_steps, sign):
    space, price = shop(f"R{'min' if sign > 0 else 'max'}=? [ {path} ]", kind)
    assert price.is_whole
    costs = []
    for member in list(space.members())[::5]:
        a, b, c = space.assignment(member).values()
        costs.append(sign * ((100 + running_steps) * a + 10 * b + c))
        assert costs[-1] - 1e-8 < price.lower(box_of(member)) <= costs[-1]
    extreme = 111 + running_steps if sign > 0 else -666 - 6 * running_steps
    assert price.lower(space.full) == close(extreme)


@pytest.mark.parametrize(("path", "steps"), [("F x=10", 9), ("C", 9), ("C<=7", 6), ("F x=2", 1)])
def test_the_first_steps_bound_a_longer_run(path, steps):
    _, price = shop(f"Rmin=? [ {path} ]")
    assert not price.is_whole
    assert 636 - 1e-8 < price.lower(box_of((5, 2, 0))) <= 636 + 6 * steps


def test_the_best_choice_of_an_mdp_counts():
    _, price = shop("Rmin=? [ F x=10 ]", "mdp", more="[] x=0 -> (x'=10);")
    assert price.lower(box_of((5, 2, 0))) == close(636)


def test_an_ill_defined_member_is_left_for_the_count():
    space, price = shop("Rmin=? [ C<=1 ]", more="[] x=0 & a=1 -> (x'=x-1);")
    assert price.lower(box_of((0, 0, 0))) == -inf
    assert 110 < price.lower(space.full) <= 211


@pytest.mark.parametrize(
    ("objective", "options"),
    [
        ("Rmax=? [ F x=10 ]", {}),
        ("Rmin=? [ F x=10 ]", {"running": "x<8 ? 0 : -500*a"}),
        ("Rmin=? [ C<=2 ]", {"running": "1/(a-1)"}),
        ("Rmin=? [ C<=b ]", {}),
        ("Rmin=? [ I=1 ]", {}),
        ("Rmin=? [ C<=1 ]", {"kind": "ctmc"}),
        ("Rmin=? [ C<=1 ]", {"kind": "mdp", "adversarial": True}),
        ("Pmin=? [ F<=1 x=1 ]", {}),
    ],
)
def test_there_is_none_where_the_first_steps_prove_nothing(objective, options):
    assert shop(objective, **options)[1] is None
