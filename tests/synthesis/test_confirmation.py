"""A winner is confirmed only if Storm agrees, and an infeasible problem is explained."""

from dataclasses import replace
from fractions import Fraction
from math import inf

import pytest
from support.problems import case, close, problem_of, searched, winner

from mimdp_compiler.diagnostics import InternalError
from mimdp_compiler.synthesis import confirmation
from mimdp_compiler.synthesis.confirmation import confirm
from mimdp_compiler.synthesis.nearest_misses import nearest
from mimdp_compiler.synthesis.problem.outcome import Candidate


@pytest.mark.parametrize("name", ["figure2", "randomised"])
def test_a_wrong_value_is_caught(name):
    problem = case(name)
    best = searched(problem).best
    with pytest.raises(InternalError, match="afresh"):
        confirm(problem, replace(best, value=best.value * 1.0001))


def test_a_missed_bound_is_caught():
    problem = case("strict-bound", exact=True)
    with pytest.raises(InternalError, match="misses"):
        confirm(problem, Candidate((1,), Fraction(8), (Fraction(3, 10),)))


@pytest.mark.parametrize(
    ("field", "damage", "complaint"),
    [
        ("weight", lambda weight: weight * 0.9, "add up to 1"),
        ("states", lambda states: states + 7, "not there"),
        ("origin", lambda origin: origin[::-1], "does not fit"),
        ("target", lambda target: target * 0, "branch"),
    ],
)
def test_a_damaged_strategy_is_caught(monkeypatch, field, damage, complaint):
    problem = case("randomised")
    good = winner(problem)
    strategy = replace(good.strategy, **{field: damage(getattr(good.strategy, field))})
    monkeypatch.setattr(
        confirmation, "solve_member", lambda *_, **__: replace(good, strategy=strategy)
    )
    with pytest.raises(InternalError, match=complaint):
        confirm(problem, good)


def test_a_strategy_that_misses_its_value_is_caught(monkeypatch):
    problem = case("randomised")
    good = winner(problem)
    weight = good.strategy.weight.copy()
    weight[weight < 1] = 0.1, 0.9
    lying = replace(good, strategy=replace(good.strategy, weight=weight))
    monkeypatch.setattr(confirmation, "solve_member", lambda *_, **__: lying)
    with pytest.raises(InternalError, match="afresh"):
        confirm(problem, good)


@pytest.mark.parametrize(
    ("name", "value", "reached"),
    [("figure2", Fraction(71, 50), None), ("randomised", 20, Fraction(1, 5))],
)
def test_exact_values_are_fractions(name, value, reached):
    best = winner(case(name, exact=True))
    assert all(isinstance(x, Fraction) for x in (best.value, *best.reached))
    assert best.value == value and reached in (None, best.reached[0])


FORK = """mdp
    param double p in {0.6, 0.8};
    module m
      x : [0..3];
      [a] x=0 -> p:(x'=1) + 1-p:(x'=3);
      [b] x=0 -> 1.4-p:(x'=2) + p-0.4:(x'=3);
    endmodule
    rewards "cost" x=0 : 1; endrewards"""


def explained(specification, **settings):
    problem = problem_of(FORK, specification, **settings)
    assert searched(problem).status == "infeasible"
    misses, notes = nearest(problem, searched)
    return [(miss.value, miss.valuation, miss.met) for miss in misses], " ".join(notes)


def test_the_nearest_value_of_each_bound():
    misses, notes = explained("P>=0.9 [ F x=1 ]\nP>=0.7 [ F x=2 ]")
    assert misses == [(close(0.8), (1,), False), (close(0.8), (0,), True)]
    assert not notes


def test_a_strict_bound_is_missed_by_nothing():
    assert explained("P>0.8 [ F x=1 ]")[0] == [(close(0.8), (1,), False)]


def test_bounds_that_can_only_be_met_separately():
    misses, notes = explained("P>=0.8 [ F x=1 ]\nP>=0.7 [ F x=2 ]")
    assert [met for _, _, met in misses] == [True, True]
    assert "on its own" in notes


def test_a_threshold_that_is_easier_for_a_worse_valuation():
    misses, _ = explained("P>=2*p-0.7 [ F x=1 ]\nP>=0.9 [ F x=2 ]")
    assert misses[0] == (close(0.6), (0,), True)


def test_only_infinite_costs():
    misses, notes = explained('P>=0.5 [ F x=1 ]\nP>=0.1 [ F x=2 ]\nR{"cost"}min=? [ F x=1 ]')
    assert all(met for _, _, met in misses)
    assert "infinite" in notes
    assert explained('R{"cost"}<=5 [ F x=1 ]')[0] == [(inf, (0,), False)]


def test_the_nearest_value_against_an_opponent():
    misses, _ = explained("P<=0.1 [ F x=3 ]", adversarial=True)
    assert [(value, met) for value, _, met in misses] == [(close(0.4), False)]
