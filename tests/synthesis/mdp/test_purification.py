"""A strategy has at most one extra choice for each bound."""

from fractions import Fraction

import numpy as np
import pytest
from reference import random_family, solve
from support.problems import close, problem_of, winner

from mimdp_compiler.synthesis.methods import refine

# In each of 40 rounds one may pay 1 to avoid a scratch, or 2 to avoid a dent. All rounds tie.
ROUNDS = """mdp
module m
  n : [0..40];
  [scratch] n<40 -> (n'=n+1);
  [polish] n<40 -> (n'=n+1);
  [dent] n<40 -> (n'=n+1);
endmodule
rewards "cost" [polish] true : 3; [scratch] true : 2; [dent] true : 1; endrewards
rewards "scratches" [scratch] true : 1; endrewards
rewards "dents" [dent] true : 1; endrewards
"""
CHEAPEST = 'R{"cost"}min=? [ F n=40 ]'


def extra_choices(strategy):
    return int((np.diff(strategy.move_start) - 1).sum())


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize(
    ("scratches", "dents"),
    [("0", "12.5"), ("0", "13"), ("7.25", "12.5"), ("7", "12")],
)
def test_rounds_that_tie_are_decided_one_by_one(scratches, dents, exact):
    bounds = f'R{{"scratches"}}<={scratches} [ F n=40 ]; R{{"dents"}}<={dents} [ F n=40 ]'
    best = winner(problem_of(ROUNDS, f"{bounds}; {CHEAPEST}", exact=exact), refine)
    value = 120 - Fraction(scratches) - 2 * Fraction(dents)
    assert best.value == (value if exact else close(value))
    assert extra_choices(best.strategy) <= (1 if scratches == "0" else 2)


@pytest.mark.parametrize("exact", [False, True])
def test_a_strict_bound_stays_strict(exact):
    bounds = 'R{"scratches"}<=0 [ F n=40 ]; R{"dents"}<12.5 [ F n=40 ]'
    best = winner(problem_of(ROUNDS, f"{bounds}; {CHEAPEST}", exact=exact), refine)
    assert best.reached[1] < 12.5
    assert float(best.value) == close(95)
    assert extra_choices(best.strategy) == 1


def test_staying_for_ever_needs_no_coin():
    model = """mdp module m x : [0..4];
        [left] x<4 -> (x'=max(x-1, 0)); [right] x<4 -> (x'=x+1); [wait] true -> true; endmodule"""
    best = winner(problem_of(model, "Pmin=? [ F x=4 ]"), refine)
    assert (best.value, extra_choices(best.strategy)) == (0, 0)


@pytest.mark.parametrize("seed", range(4))
def test_random_strategies_are_vertices(seed):
    family = random_family(seed, type="mdp", bounds=1 + seed % 2, kinds=("F", "U", "G", "RF"))
    if (truth := solve(family)).status != "infeasible" and truth.attained and not truth.delicate:
        problem = problem_of(family.model_text, family.spec_text, exact=seed % 3 == 0)
        best = winner(problem, refine)
        assert best.value == (None if truth.value is None else close(truth.value))
        assert extra_choices(best.strategy) <= len(family.bounds) + (truth.value == np.inf)
