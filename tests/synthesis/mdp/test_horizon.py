"""Limits on steps, against matrices that are written out by hand and multiplied in fractions."""

from fractions import Fraction
from functools import cache
from itertools import product

import numpy as np
import pytest
from support.problems import close, problem_of

import mimdp_compiler as mimdp
from mimdp_compiler.semantics.parameters.box_set import box_of
from mimdp_compiler.synthesis.mdp.horizon import Horizon
from mimdp_compiler.synthesis.problem.goals import goals_observed
from mimdp_compiler.synthesis.quotient.quotient import quotient_for
from mimdp_compiler.synthesis.search import cover, unrolling

# Below `top` and above 0 both commands are enabled, so a DTMC draws one.
TANK = """{}
param int top in {{2, 3, 4}};
param double p in {{0.3, 0.9}};
module tank
  x : [0..4] init 1;
  [fill] x<top -> p : (x'=x+1) + 1-p : true;
  [drain] x>0 -> 0.4 : (x'=x-1) + 0.6 : true;
endmodule
rewards true : x; [fill] true : 2*p; [drain] x=2 : -3; endrewards
"""
LEVELS = np.arange(5)
PATHS = ["F<={} x=3", "x>0 U<={} x=3", "G<={} x!=3", "C<={}"]
LIMITS = [0, 1, 2, 3, 7, 40]


@cache
def by_matrices(kind, top, p, path, best):
    """For each limit."""
    stay = np.eye(5, dtype=int).astype(object)
    fill = p * np.eye(5, k=1, dtype=int).astype(object) + (1 - p) * stay
    drain = Fraction(2, 5) * np.eye(5, k=-1, dtype=int).astype(object) + Fraction(3, 5) * stay
    enabled = np.array([top > LEVELS, LEVELS > 0])
    paid = np.array([LEVELS.astype(object) + 2 * p, LEVELS - 3 * (LEVELS == 2)]) * ("C" in path)
    ends = (LEVELS == 3) * ("C" not in path) | (LEVELS == 0) * ("U" in path)
    first = ((LEVELS == 3) != ("G" in path)) * ("C" not in path) * Fraction(1)
    values = [first]
    for _ in range(max(LIMITS)):
        worth = paid + np.array([fill @ values[-1], drain @ values[-1]])
        options = [worth[enabled[:, x], x] for x in LEVELS]
        chosen = [best(own) if kind == "mdp" else sum(own) / len(own) for own in options]
        values.append(np.where(ends, first, chosen))
    return [values[limit][1] for limit in LIMITS]


@pytest.mark.parametrize("kind", ["dtmc", "mdp"])
@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize("best", [min, max])
def test_members_are_within_the_error_and_boxes_bound_them(kind, path, best):
    operator = "R" if "C" in path else "P"
    problem = problem_of(TANK.format(kind), f"{operator}max=? [ {path.format(1)} ]")
    family, space = problem.family, problem.family.space
    [goal] = goals_observed(family, problem.requirements)
    relaxation = quotient_for(family, problem.requirements, space.full).relaxation
    truth = {
        member: by_matrices(kind, *space.assignment(member).values(), path, best)
        for member in space.members()
    }
    for complemented, limit in product({False, operator == "P"}, LIMITS):
        horizon = Horizon(relaxation, goal, greatest=best is max, complemented=complemented)
        expected = {member: values[LIMITS.index(limit)] for member, values in truth.items()}
        for member, value in expected.items():
            total = horizon.total(box_of(member), limit)
            assert abs(total.amount - (1 - value if complemented else value)) <= total.error < 1e-9
        whole = horizon.total(space.full, limit)
        assert (1 if best is max else -1) * whole.over(best(expected.values())) >= -whole.error


# The tank moves in one phase of several. With `min` for `mod`, the clock runs out instead.
PHASES = """mdp
param double p in {{0.3, 0.9}};
module tank
  x : [0..4] init 1;
  phase : [0..{period}];
  [fill] phase=0 -> p : (x'=min(x+1, 4)) & (phase'=1) + 1-p : (phase'=1);
  [drain] phase=0 -> 0.4 : (x'=max(x-1, 0)) & (phase'=1) + 0.6 : (phase'=1);
  [] phase>0 -> (phase'={clock}(phase+1, {period}));
endmodule
rewards true : x*(phase+1); endrewards
"""


@pytest.mark.parametrize(("clock", "period"), [("mod", 2), ("mod", 3), ("mod", 7), ("min", 50)])
@pytest.mark.parametrize("query", ["Pmax=? [ F<=1 x=3 ]", "Pmin=? [ F<=1 x=2 ]", "Rmax=? [ C<=1 ]"])
def test_a_model_with_phases_is_swept_only_where_it_is_in_phase(clock, period, query):
    problem = problem_of(PHASES.format(clock=clock, period=period), query)
    family, best = problem.family, max if "max" in query else min
    [goal] = goals_observed(family, problem.requirements)
    relaxation = quotient_for(family, problem.requirements, family.space.full).relaxation
    horizon = Horizon(relaxation, goal, greatest=best is max)

    @cache
    def value(x, phase, steps):
        is_reached = query[0] == "P" and f"x={x}" in query
        if is_reached or steps == 0:
            return float(is_reached)
        paid, later = x * (phase + 1) * (query[0] == "R"), steps - 1
        if phase:
            following = (phase + 1) % period if clock == "mod" else min(phase + 1, period)
            return paid + value(x, following, later)
        stay, up, down = (value(min(max(x + d, 0), 4), 1, later) for d in (0, 1, -1))
        return paid + best(0.3 * up + 0.7 * stay, 0.4 * down + 0.6 * stay)

    for limit in (*range(12), 41, 200):
        assert horizon.total(box_of((0,)), limit).value == close(value(1, 0, limit))


# Patience succeeds with 10/11 in the end, and haste with 2/3.
PATIENCE = """{}
param int parts in {{2, 1, 3}};
module m
  x : [0..4];
  [patience] x<parts -> 0.001 : (x'=x+1) + 0.0001 : (x'=4) + 0.9989 : true;
  {}
endmodule
rewards x<parts : 1; endrewards
"""
CHAIN = PATIENCE.format("dtmc", "")
CHOICE = PATIENCE.format("mdp", "[haste] x<parts -> 0.2 : (x'=x+1) + 0.1 : (x'=4) + 0.7 : true;")


@pytest.mark.parametrize("method", ["refine", "enumerate"])
def test_a_chain_takes_a_billion_steps(method):
    spec = "P>=0.8 [ F<=1000000000 x=parts ]; Rmax=? [ C<=1000000000 ]"
    found = mimdp.solve(CHAIN, spec, method=method)
    assert (found.valuation, found.value) == ({"parts": 2}, close((1 + 10 / 11) / 0.0011))
    assert found.constraints[0].value == close((10 / 11) ** 2)


@pytest.mark.parametrize(("method", "small"), [("refine", 1000), ("refine", 0), ("enumerate", 0)])
def test_a_long_deadline_of_an_mdp_is_never_unrolled(method, small, monkeypatch):
    monkeypatch.setattr(cover, "SMALL", small)
    monkeypatch.setattr(cover, "_LIKE_A_BUILD", 0)
    found = mimdp.solve(CHOICE, "Pmax=? [ F<=400000 x=parts ]", method=method)
    assert (found.valuation, found.value) == ({"parts": 1}, close(10 / 11))
    assert "only when it is to be exported" in found.notes[0]


def test_an_opponent_with_a_long_deadline():
    found = mimdp.solve(CHOICE, "Pmax=? [ F<=400000 x=parts ]", adversarial=True)
    assert (found.valuation, found.value) == ({"parts": 1}, close(2 / 3))


def test_an_export_gets_the_long_strategy(tmp_path, monkeypatch):
    monkeypatch.setattr(unrolling, "_MOST_BRANCHES", 10)
    spec, path = "Pmax=? [ F<=20 x=parts ]", tmp_path / "strategy.csv"
    assert not mimdp.solve(CHOICE, spec).strategy
    assert mimdp.solve(CHOICE, spec, export_strategy=path).value == close(
        2 / 3 * (1 - 0.7**20), 0.01
    )
    assert "haste" in path.read_text()


@pytest.mark.parametrize("command", [mimdp.solve, mimdp.sweep])
def test_a_strategy_that_would_have_to_count_a_billion_steps_is_refused(command):
    with pytest.raises(mimdp.InputError, match=r"counts the steps .* would not fit in memory"):
        command(CHOICE, "P>=0.8 [ F<=1000000000 x=parts ]; Rmin=? [ F x>=parts ]")
