"""From what a keeper lists to the plain values of a `Solution`."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import repeat
from math import isfinite
from operator import getitem

from mimdp_compiler.report.numbers import plain_value
from mimdp_compiler.report.plain import plain_number, plain_valuation, spelled_valuation
from mimdp_compiler.report.property_columns import axes_of, column_of
from mimdp_compiler.report.records.solution import (
    Confirmation,
    Design,
    Point,
    PropertyValue,
    Scenario,
)
from mimdp_compiler.report.solution import Solution
from mimdp_compiler.semantics.parameters.box_set import BoxSet, coalesced, volume
from mimdp_compiler.semantics.parameters.space import Space, indices_in
from mimdp_compiler.synthesis.problem.double_range import is_too_large
from mimdp_compiler.synthesis.problem.outcome import Candidate, Front, Listing, Ranking, Regions
from mimdp_compiler.synthesis.problem.problem import Problem


def with_listing(solution: Solution, problem: Problem, listing: Listing | None) -> Solution:
    """There is no listing until the search has begun."""
    match listing:
        case Ranking():
            return _with_ranking(solution, problem, listing)
        case Regions():
            return _with_regions(solution, problem, listing)
        case Front():
            return _with_front(solution, problem, listing)
    if problem.specification.several:
        return _with_front(solution, problem, Front(()))
    if problem.settings.all:
        return _with_regions(solution, problem, Regions((), (problem.family.space.full,)))
    return replace(solution, top=problem.settings.top)


def design_of(problem: Problem, candidate: Candidate) -> Design:
    space, exact = problem.family.space, problem.settings.exact
    return Design(
        plain_valuation(space, candidate.valuation, exact),
        spelled_valuation(space, candidate.valuation),
        None if candidate.value is None else plain_number(candidate.value, exact),
        _bounds_of(problem, candidate),
        next(iter(_scenarios_of(problem, candidate.worst[len(candidate.reached) :])), None),
    )


def confirmations_of(problem: Problem, candidate: Candidate) -> tuple[Confirmation, ...]:
    pairs = zip(problem.requirements, candidate.checks, strict=False)
    return tuple(Confirmation(x.text, check.first, check.second) for x, check in pairs)


def _bounds_of(problem: Problem, candidate: Candidate) -> tuple[PropertyValue, ...]:
    worst = _scenarios_of(problem, candidate.worst) or repeat(None)
    parts = zip(problem.specification.bounds, candidate.reached, worst, strict=False)
    exact = problem.settings.exact
    return tuple(PropertyValue(x.text, plain_number(value, exact), at) for x, value, at in parts)


def _scenarios_of(problem: Problem, numbers: Sequence[int]) -> tuple[Scenario, ...]:
    scenarios = (problem.scenarios[number] for number in numbers)
    return tuple(plain_valuation(x.world, x.valuation, problem.settings.exact) for x in scenarios)


def _with_ranking(solution: Solution, problem: Problem, ranking: Ranking) -> Solution:
    """A stopped run may have values that are too large for a double, and leaves those out."""
    listed = [x for x in ranking.candidates if not any(map(is_too_large, (*x.reached, x.value)))]
    unlisted = ranking.unlisted if len(listed) == len(ranking.candidates) else None
    unlisted = None if is_too_large(unlisted) else unlisted
    return replace(
        solution,
        top=problem.settings.top,
        ranking=tuple(design_of(problem, candidate) for candidate in listed),
        unlisted=None if unlisted is None else plain_number(unlisted, problem.settings.exact),
        statistics={**solution.statistics, "confirmed": ranking.confirmed},
    )


def _with_front(solution: Solution, problem: Problem, front: Front) -> Solution:
    """A front may have thousands of points, and is described again and again while it grows."""
    family, exact = problem.family, problem.settings.exact
    parameters, bounds = family.space.parameters, problem.specification.bounds
    names, spellings = [p.name for p in parameters], [p.spellings for p in parameters]
    values = [[plain_value(value, exact) for value in p.values] for p in parameters]
    points = tuple(
        Point(
            dict(zip(names, map(getitem, values, x.valuation), strict=True)),
            dict(zip(names, map(getitem, spellings, x.valuation), strict=True)),
            tuple(plain_number(value, exact) for value in x.values),
            _bounds_of(problem, x),
            _scenarios_of(problem, x.worst[len(bounds) :]),
        )
        for x in front.points
        if not any(map(is_too_large, (*x.reached, *x.values)))
    )
    checks = (x for n in front.confirmed for x in confirmations_of(problem, front.points[n]))
    is_proved = front.gap is not None and isfinite(front.gap) and len(points) == len(front.points)
    return replace(
        solution,
        columns=tuple(
            column_of(family, x, is_specified=True) for x in problem.specification.several
        ),
        front=points,
        front_gap=float(front.gap or 0) if is_proved else None,
        corners=tuple(tuple(map(float, corner)) for corner in front.corners),
        mixes=front.mixes,
        confirmations=tuple(dict.fromkeys(checks)),
        statistics={**solution.statistics, "confirmed": len(front.confirmed)},
    )


def _with_regions(solution: Solution, problem: Problem, found: Regions) -> Solution:
    space = problem.family.space
    axes = axes_of(space, problem.settings.exact)
    regions = tuple(
        {
            axis.name: tuple(axis.values[index] for index in indices_in(mask))
            for axis, mask in zip(axes, box, strict=True)
        }
        for box in coalesced(found.boxes)
    )
    count = sum(map(volume, found.boxes))
    undecided = _undecided(space, found, count)
    return replace(solution, count=count, undecided=undecided, regions=regions, axes=axes)


def _undecided(space: Space, found: Regions, count: int) -> int | None:
    """None if the constraints are too hard to count."""
    if not found.unsettled:
        return 0
    total = 0
    for box in BoxSet((*found.boxes, *found.unsettled)):
        if (members := volume(box) if space.decide(box) else space.quick_count(box)) is None:
            return None
        total += members
    return total - count
