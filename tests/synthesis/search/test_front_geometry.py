"""Corners, hulls and gradients, each against its definition."""

from fractions import Fraction
from itertools import product
from math import inf
from random import Random

import numpy as np
import pytest
from reference.fronts import mixture_matches, worsened
from support.problems import front_problem_of, seeds

from mimdp_compiler.synthesis.mdp.hull import Hull
from mimdp_compiler.synthesis.problem.outcome import Candidate
from mimdp_compiler.synthesis.search.fronts.gradients import Gradients
from mimdp_compiler.synthesis.search.models import Models
from mimdp_compiler.synthesis.search.pareto_sets.archive import Archive
from mimdp_compiler.synthesis.search.pareto_sets.costs import Costs
from mimdp_compiler.synthesis.search.pareto_sets.mixtures import Mixtures
from mimdp_compiler.synthesis.search.pareto_sets.sheet import Sheet


def lattice_points(axes, seed):
    """Near a slanted plane, so that few dominate others, and on few values, so that many tie."""
    random, every = Random(seed), product(range(5), repeat=axes)
    return random.choices([x for x in every if 0 <= sum(x) - 2 * axes <= 1], k=4 * axes)


@pytest.mark.parametrize("axes", [2, 3, 4])
def test_just_the_unmatched_costs_are_below_a_corner(axes):
    archive, points = Archive(np.zeros(axes)), lattice_points(axes, axes)
    for point in points:
        archive.add(np.array(point, float), ())
    for costs in product(range(6), repeat=axes):
        is_matched = (np.array(points) <= costs).all(axis=1).any()
        assert archive.matches(np.array(costs, float)) == is_matched
    for rows in (archive.corners, archive.keys):
        assert (rows[:, None] <= rows[None]).all(axis=2).sum() == len(rows)


@pytest.mark.parametrize(("plane", "gap"), [((1, 1, 4), 0.5), ((1, 1, 6), 0), ((1, 0, 1), inf)])
def test_the_gap_is_the_factor_that_puts_the_corners_on_a_plane(plane, gap):
    """The points (0, 4) and (2, 0) leave the corner (2, 4). The third plane is not for it."""
    archive = Archive(np.zeros(2))
    for point in [(0.0, 4.0), (2.0, 0.0)] if gap < inf else [(0.0, 4.0)]:
        archive.add(np.array(point), ())
    assert archive.gap(np.array([plane], float), 0)[0] == pytest.approx(gap)


@pytest.mark.parametrize("axes", [2, 3, 4])
def test_a_hulls_vertices_and_facets_match_what_mixtures_of_its_points_do(axes):
    points = list(dict.fromkeys(lattice_points(axes, 7)))
    hull, random = Hull(points), Random(axes)
    needed = [n for n, x in enumerate(points) if not mixture_matches({*points} - {x}, x)]
    assert list(hull.vertices()) == needed
    for _ in range(40):
        costs = [Fraction(random.randrange(2, 9), 2) for _ in range(axes)]
        sums = ((sum(w * x for w, x in zip(f.weights, costs, strict=True)), f) for f in hull.facets)
        assert all(total >= facet.least for total, facet in sums) == mixture_matches(points, costs)


@pytest.mark.parametrize("limit", ["", "<=2"])
def test_the_gradient_is_exact_for_parameters_that_a_run_reads_once(limit):
    model = """
        dtmc param int a in {1..3}; param int b in {1..3};
        module m x : [0..3];
          [] x=0 -> a/4 : (x'=1) + 1-a/4 : (x'=3); [] x=1 -> b/4 : (x'=2) + 1-b/4 : (x'=3);
        endmodule
        rewards x=0 : a; x=1 : b*b; endrewards
    """
    problem = front_problem_of(model, f"Pmax=? [ F{limit} x=2 ]; Rmin=? [ C{limit} ]")

    def costs(a, b):
        return np.array([-a * b / 16, a + a / 4 * b * b])

    others = [*((a, 1) for a in (1, 2, 3)), *((2, b) for b in (1, 2, 3))]
    changes = Gradients(problem, Models(problem).root).at((1, 0))
    assert pytest.approx(np.array([costs(*other) - costs(2, 1) for other in others])) == changes.T


@pytest.mark.parametrize("seed", seeds(0, 4))
def test_cutting_valuations_clear_of_each_other_loses_no_mixture(seed):
    random, axes = Random(seed), 2 + seed % 2
    problem = front_problem_of(
        "mdp module m x : bool; endmodule rewards true : 1; endrewards", "Rmin=? [ C ];" * axes
    )
    mixtures, given = Mixtures(costs := Costs(problem)), []
    for valuation in range(4):
        points = [[float(x) for x in point] for point in lattice_points(axes, random.random())[:4]]
        points[0][0] = inf if seed % 4 > 1 and random.random() < 0.5 else points[0][0]
        given.append(
            [tuple(x + random.choice([0, 0, 0.3, 0.7]) for x in point) for point in points]
        )
        mixtures.add(Sheet(costs, [Candidate((valuation,), None, (), values=x) for x in given[-1]]))
    kept = mixtures.points()
    listed = [[x.values for x in kept if x.valuation == (n,)] for n in range(4)]
    for own, points in enumerate(given):
        for point in listed[own]:
            assert mixture_matches(points, worsened(point, 1e-12))
            others = listed[:own] + listed[own + 1 :]
            assert not any(mixture_matches(other, worsened(point, 0)) for other in others)
        for _ in range(10):
            shares = np.array([random.expovariate(1) for _ in range(axes)])
            mixed = worsened(shares / shares.sum() @ random.sample(points, axes), 2e-6)
            assert any(mixture_matches(other, mixed) for other in listed)
