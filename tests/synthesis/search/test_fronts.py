"""Fronts against a brute force that shares no code with them.

MIMDP_SEEDS=first:last tries other seeds.
"""

from itertools import permutations

import pytest
from reference.fronts import FrontFamily, mixture_matches, worsened
from support.problems import seeds

import mimdp_compiler as api
from mimdp_compiler.synthesis.search.fronts import box_bounds, front_searcher

NEARLY = 1e-6


def costs_of(point, signs):
    return tuple(sign * value for sign, value in zip(signs, point.values, strict=True))


def check_promise(truth, found, gap):
    points = [costs_of(point, truth.signs) for point in found.front]
    assert points == sorted(points, key=lambda x: float(f"{float(x[0]):.8g}"))
    for one, other in permutations(points, 2):
        assert not all(x <= y for x, y in zip(one, other, strict=True))
    groups = {}
    for point, costs in zip(found.front, points, strict=True):
        assert truth.reaches(point.valuation, worsened(costs, NEARLY))
        groups.setdefault(tuple(point.valuation.values()), []).append(costs)
    designs = set(truth.designs())
    for design in designs:
        limits = worsened(design, gap + NEARLY)
        assert any(mixture_matches(group, limits) for group in groups.values()), design
    assert found.status == ("optimal" if designs else "infeasible")
    assert not designs or found.gap <= gap
    return designs


def solved(truth, seed, monkeypatch):
    settings = {"method": "enumerate" if seed % 8 == 7 else "refine", "exact": seed % 7 == 3}
    settings |= {"gap": 0.1 if seed % 5 == 4 else 0, "adversarial": truth.adversarial}
    if seed % 2:
        monkeypatch.setattr(front_searcher, "_FEW_MEMBERS", 0)
        monkeypatch.setattr(front_searcher.FrontSearcher, "_is_due", lambda _, x: x.effort < 3)
        monkeypatch.setattr(box_bounds, "_MOST_UNROLLED", 0)
    return api.solve(*truth.texts, **settings), settings["gap"]


@pytest.mark.parametrize("seed", seeds(0, 12))
def test_a_chains_front_has_just_the_undominated_designs(seed, monkeypatch):
    opposed = seed % 6 == 5
    options = {"type": "mdp" if opposed else "dtmc", "signed": seed % 11 == 10}
    truth = FrontFamily(seed, 2 + seed % 3 // 2, seed // 3 % 2, opposed, **options)
    found, gap = solved(truth, seed, monkeypatch)
    designs = check_promise(truth, found, gap)
    for costs in () if gap else (costs_of(point, truth.signs) for point in found.front):
        for design in designs:
            is_as_good = all(x <= y for x, y in zip(design, worsened(costs, -1e-15), strict=True))
            is_better = any(x < y for x, y in zip(design, worsened(costs, -NEARLY), strict=True))
            assert not (is_as_good and is_better)


@pytest.mark.parametrize("seed", seeds(0, 8))
def test_mixtures_on_an_mdps_front_match_every_strategy(seed, monkeypatch):
    truth = FrontFamily(seed, 2 + seed % 3 // 2, seed // 3 % 2, type="mdp", max_states=12)
    try:
        check_promise(truth, *solved(truth, seed, monkeypatch))
    except api.InputError as refusal:
        assert truth.is_endless, refusal
