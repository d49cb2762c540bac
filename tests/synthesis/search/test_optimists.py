"""Bounds in continuous time and in the long run, held to the values of all the members."""

import random
from contextlib import suppress
from dataclasses import replace
from math import expm1, inf, isfinite

import pytest
from reference.random_rates import queries, rate_family
from support.problems import problem_of, searched, seeds

from mimdp_compiler.semantics.parameters.box_set import box_of
from mimdp_compiler.storm.sparse_model import SparseModel
from mimdp_compiler.synthesis.confirmation import confirm
from mimdp_compiler.synthesis.mdp.policy_iteration import Undecided
from mimdp_compiler.synthesis.methods import refine
from mimdp_compiler.synthesis.quotient.quotient import Quotient
from mimdp_compiler.synthesis.search.incumbent import Incumbent
from mimdp_compiler.synthesis.search.member_solver import MemberSolver
from mimdp_compiler.synthesis.search.optimists import observation_for, optimist_for


def values_of(problem):
    """By well-defined member. One that doubles cannot solve is left out."""
    solver, found = MemberSolver(problem, problem.requirements), {}
    for valuation in problem.family.space.members():
        member = solver.member(valuation)
        with suppress(Undecided):
            if not member.is_ill_defined:
                found[valuation] = member.total(0)
    return found


def boxes_of(space, draw):
    yield space.full
    for _ in range(4):
        yield tuple(draw.randint(1, mask) for mask in space.full)
    yield box_of(draw.choice(list(space.members())))


def inside(values, box):
    return {v: x for v, x in values.items() if all(m >> i & 1 for m, i in zip(box, v, strict=True))}


def check(problem, values, draw, *, is_sharp):
    family, [requirement] = problem.family, problem.requirements
    quotient = Quotient(family, family.space.full, observation_for(family, [requirement]))
    for worst in (False, True):
        sign = -1 if requirement.query.wants_more != worst else 1
        optimist = optimist_for(quotient, requirement, {}, worst=worst)
        for box in boxes_of(family.space, draw):
            members, total = inside(values, box), optimist.total(box)
            if not members:
                continue
            best = min(members.values(), key=lambda x: sign * x.value)
            bound = sign * total.value - total.error
            assert bound <= sign * best.value + best.error + 2e-16 * best.complemented
            if is_sharp and all(mask.bit_count() == 1 for mask in box) and isfinite(best.value):
                assert bound == pytest.approx(sign * best.value, rel=1e-3, abs=1e-5)
            relevant, classes = optimist.scores().relevant, {}
            for valuation, own in members.items():
                key = tuple(index * flag for index, flag in zip(valuation, relevant, strict=True))
                assert own.value == pytest.approx(classes.setdefault(key, own.value), abs=1e-9)


@pytest.mark.parametrize("stiff", [False, True])
@pytest.mark.parametrize("kind", ["ctmc", "dtmc"])
@pytest.mark.parametrize("seed", seeds(0, 2))
def test_no_member_is_beyond_its_boxs_bounds(seed, kind, stiff):
    draw, model = random.Random(seed), rate_family(2 * seed + stiff, kind, stiff)
    for query in draw.sample(queries(2, draw.choice([5, 40, 3000])), 6):
        problem = problem_of(model, query.format("min=?"))
        values = values_of(problem)
        check(problem, values, draw, is_sharp=not stiff)
        if middling := [x.value for x in values.values() if 0 <= x.value < inf]:
            bound = problem_of(
                model, query.format(f"{draw.choice('<>')}={draw.choice(middling):.9f}")
            )
            check(bound, values, draw, is_sharp=False)


@pytest.mark.parametrize("kind", ["ctmc", "dtmc"])
@pytest.mark.parametrize("seed", seeds(0, 3))
def test_a_mean_time_is_compared_soundly_with_its_threshold(seed, kind):
    draw, model = random.Random(seed), rate_family(seed, kind, stiff=seed % 2)
    values = values_of(problem_of(model, 'R{"r"}min=? [ F !"a" ]'))
    for value in draw.sample(sorted({x.value for x in values.values()} | {1, 9}), 2):
        threshold = abs(value) * draw.choice([0.99, 1.01]) if isfinite(value) else 50
        problem = problem_of(model, f'R{{"r"}}>={threshold:.9f} [ F !"a" ]')
        check(problem, values, draw, is_sharp=False)


def test_fast_switching_does_not_keep_a_years_downtime_from_being_bounded():
    """Each failure is down for 1/3600 of an hour, and the least rate gives 8.76 of them."""
    model = """
    ctmc param double rate in {0.001, 0.002};
    module m down : bool;
    [] !down -> rate : (down'=true); [] down -> 3600 : (down'=false); endmodule
    rewards down : 1; endrewards
    """
    problem = problem_of(model, "Rmin=? [ C<=8760 ]")
    family, [requirement] = problem.family, problem.requirements
    quotient = Quotient(family, family.space.full, observation_for(family, [requirement]))
    total = optimist_for(quotient, requirement, {}).total(family.space.full)
    assert 0.95 * 8.76 / 3600 < total.value - total.error < 8.76 / 3600


def test_with_too_many_steps_to_count_a_box_keeps_every_member():
    """It is on the side that can fail for half of the time."""
    model = """
    ctmc param double fail in {1e-10, 6e-10, 3e-10};
    module m up : bool init true; side : bool;
    [] side -> 2*fail : (up'=false); [] up -> 20 : (side'=!side); endmodule
    """
    for direction, failures in ("max", 0.6), ("min", 0.1):
        problem = problem_of(model, f"P{direction}=? [ F<=1e9 !up ]")
        check(problem, values_of(problem), random.Random(0), is_sharp=False)
        assert searched(problem, refine).best.value == pytest.approx(-expm1(-failures), rel=1e-6)


def test_a_stiff_mean_time_is_confirmed_without_rationals(monkeypatch):
    """It takes 1 + 1000 + 1000^2 + ... hours to climb each further level against the repairs."""
    model = """
    ctmc param int top in {4, 5};
    module m x : [0..top]; [] x<top -> 1 : (x'=x+1); [] x>0 -> 1000 : (x'=x-1); endmodule
    module n y : [0..39]; [] true -> 7 : (y'=mod(y+1, 40)); endmodule
    rewards true : 1; endrewards
    """
    problem = problem_of(model, "Rmax=? [ F x=top ]")
    best = searched(problem, refine).best
    monkeypatch.setattr(SparseModel, "exact_values", None)
    confirmed = confirm(problem, best, "refine")
    assert confirmed.value == pytest.approx(sum((5 - k) * 1000**k for k in range(5)), rel=1e-9)
    assert confirmed.checks[0].second


def random_specification(model, draw):
    """Thresholds lie just beside the values of members, so that each bound cuts the family."""
    texts = draw.sample(queries(2, draw.choice([5, 40])), draw.randint(2, 3))
    lines = [texts.pop().format(draw.choice(["min=?", "max=?"]))] * (draw.random() < 0.7)
    for text in texts:
        values = values_of(problem_of(model, text.format("min=?"))).values()
        finite = [x.value for x in values if isfinite(x.value)] or [1]
        threshold = max(draw.choice(finite) * draw.choice([0.999, 1.001]), 0)
        threshold = threshold if text.startswith("R") else min(threshold, 1)
        lines.append(text.format(f"{draw.choice(['<=', '>=', '<', '>'])}{threshold:.12f}"))
    return "\n".join(lines)


def designs_of(problem):
    solver = MemberSolver(problem, problem.requirements)
    for member in map(solver.member, problem.family.space.members()):
        if not member.is_ill_defined:
            try:
                yield member.solution()
            except Undecided:
                yield member.solution(exactly=True)


@pytest.mark.parametrize("kind", ["ctmc", "dtmc"])
@pytest.mark.parametrize("seed", seeds(0, 3))
def test_the_search_finds_what_enumeration_finds(seed, kind):
    draw, model = random.Random(seed), rate_family(seed, kind, stiff=seed % 3 == 2)
    problem = problem_of(model, random_specification(model, draw))
    designs, best = list(filter(None, designs_of(problem))), Incumbent(problem)
    for design in designs:
        best.offer(design)
    found = searched(problem, refine).best
    assert (found is None) == (best.best is None)
    if found and found.value is None:
        assert found.valuation == best.best.valuation
        everything = replace(problem, settings=replace(problem.settings, all=True))
        boxes, space = searched(everything, refine).listing.boxes, problem.family.space
        listed = sorted(member for box in boxes for member in space.members(box))
        assert listed == [design.valuation for design in designs]
    elif found:
        assert found.valuation in [design.valuation for design in designs]
        assert float(found.value) == pytest.approx(float(best.best.value), rel=1e-8)
