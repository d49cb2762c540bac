"""Checks points of a front afresh. Checking all of a long one would cost more than finding it."""

import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import chain, islice
from math import inf

from mimdp_compiler.diagnostics import InternalError
from mimdp_compiler.semantics.parameters.box_set import box_of
from mimdp_compiler.semantics.specification import Requirement, Specification, queries_of
from mimdp_compiler.syntax.build import literal
from mimdp_compiler.syntax.declarations import ModelType
from mimdp_compiler.syntax.expressions import Operator
from mimdp_compiler.synthesis.confirmation import confirm, confirm_strategy
from mimdp_compiler.synthesis.exploration.exploration import Exploration
from mimdp_compiler.synthesis.exploration.observation import Observation
from mimdp_compiler.synthesis.problem.double_range import check_range, is_close, to_double
from mimdp_compiler.synthesis.problem.goals import is_searchable
from mimdp_compiler.synthesis.problem.outcome import Candidate, Front, NoOptimum, Number
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.synthesis.problem.worst_case import confirmed_where_worst
from mimdp_compiler.synthesis.search.fronts.strategy_front import with_weighted_strategy
from mimdp_compiler.synthesis.search.long_run_members import has_averages
from mimdp_compiler.synthesis.search.members import solve_member
from mimdp_compiler.tolerances import AGREEMENT, ROUNDING

_SECONDS = 1.5
_MOST_CONFIRMED = 20
_QUICK_STATES, _MOST_STATES = 30_000, 1_000_000
"""Storm builds every variable's values, where the search has merged the states that are alike."""


def confirm_front(problem: Problem, front: Front, method: str) -> Front:
    """The ends first, and then ever closer between them. Disagreement is an InternalError."""
    plain = problem.under(keep_chain=False)
    points, confirmed, deadline = list(front.points), [], time.process_time() + _SECONDS
    for point in points:
        check_range(problem.requirements, (*point.reached, *point.values))
    for place in _affordable(problem, points):
        # The values stay as they are, so that rounding puts no point behind another.
        checks = _confirmed(plain, points[place], method).checks
        points[place] = replace(points[place], checks=checks)
        confirmed.append(place)
        if time.process_time() > deadline:
            break
    return replace(front, points=tuple(points), confirmed=tuple(sorted(confirmed)))


def _affordable(problem: Problem, points: Sequence[Candidate]) -> Iterator[int]:
    """If no point is quick to check, the first that is not too large has to do."""
    parts = (2**depth for depth in range(_MOST_CONFIRMED.bit_length() + 1))
    spread = (round(k * (len(points) - 1) / n) for n in parts for k in range(n + 1))
    places = list(dict.fromkeys(spread))[: min(len(points), _MOST_CONFIRMED)]
    quick = (place for place in places if _has_at_most(_QUICK_STATES, problem, points[place]))
    if (first := next(quick, None)) is not None:
        return chain([first], quick)
    return islice((x for x in places[:2] if _has_at_most(_MOST_STATES, problem, points[x])), 1)


def _has_at_most(states: int, problem: Problem, point: Candidate) -> bool:
    whole = Observation(names_states=True)
    return Exploration(problem.family, box_of(point.valuation), whole).run(states)


def confirm_point(problem: Problem, point: Candidate, method: str) -> Candidate:
    """For a report or an export. A chain that is too large is checked only for its export."""
    needs_states = problem.family.program.type is ModelType.MDP or problem.settings.keep_chain
    is_affordable = needs_states or _has_at_most(_MOST_STATES, problem, point)
    return _confirmed(problem, point, method) if is_affordable else point


def _confirmed(problem: Problem, point: Candidate, method: str) -> Candidate:
    """The point with its final values. In an MDP it has a strategy that is at least as good."""
    if problem.scenarios:
        return confirmed_where_worst(problem, point, partial(_confirmed, method=method))
    family, queries = problem.family, queries_of(problem.requirements)
    is_searched = problem.chooses and all(is_searchable(family, query) for query in queries)
    is_long_run = has_averages(problem) and (problem.shares_a_strategy or method == "refine")
    if not (is_long_run or is_searched):
        return confirm(problem, point, method)
    solved = None if point.weights is None else with_weighted_strategy(problem, point)
    if not (solved and solved.strategy and _matches(problem, solved, point)):
        solved = _with_strategy(problem, point)
    if not _matches(problem, checked := confirm_strategy(problem, solved), point):
        listed, values = ([*map(to_double, x.values)] for x in (point, checked))
        raise InternalError(f"the front has the point {listed}, but its strategy gives {values}")
    return checked


def _matches(problem: Problem, found: Candidate, point: Candidate) -> bool:
    parts = problem.specification.objectives, found.values, point.values
    return all(
        objective.sign * value < objective.sign * listed or is_close(value, listed, AGREEMENT / 2)
        for objective, value, listed in zip(*parts, strict=True)
    )


def _with_strategy(problem: Problem, point: Candidate) -> Candidate:
    """The best in one objective, with the others held to the point's values."""
    objectives, bounds = problem.specification.objectives, problem.specification.bounds
    wanted = dict(enumerate(zip(objectives, point.values, strict=True)))
    asked = [x for x, (r, value) in wanted.items() if value != r.sign * inf]
    finite = [axis for axis in asked if abs(point.values[axis]) != inf]
    # At an end of the front, the objective that is at its best would be a bound with no room.
    aims = sorted(finite, key=lambda axis: _room(problem, point, axis)) or asked
    for aim in aims if aims else (None,):
        held = [axis for axis in asked if axis != aim]
        limits = tuple(_held(*wanted[axis], problem.settings.exact) for axis in held)
        goal = Specification(None if aim is None else objectives[aim], bounds + limits)
        own = replace(problem, specification=goal if goal.objective else goal.bounds_alone())
        with suppress(NoOptimum):
            infinite = [n for n, axis in enumerate(held, len(bounds)) if axis not in finite]
            solve = partial(solve_member, with_strategy=True, infinite=infinite)
            if found := solve(own, point.valuation, exact=problem.settings.exact):
                values = dict(zip(held, found.reached[len(bounds) :], strict=False))
                values |= {} if aim is None or found.value is None else {aim: found.value}
                every = tuple(values.get(axis, value) for axis, value in enumerate(point.values))
                return replace(
                    found, value=None, values=every, reached=found.reached[: len(bounds)]
                )
    raise InternalError("no strategy reaches a point of the front when it is solved on its own")


def _room(problem: Problem, point: Candidate, axis: int) -> float:
    if not (objective := problem.specification.objectives[axis]).queries:
        return inf
    with suppress(NoOptimum):
        best = solve_member(
            problem.asking(objective, *problem.specification.bounds), point.valuation
        )
        if best and best.value is not None and abs(best.value) != inf:
            extreme, value = to_double(best.value), to_double(point.values[axis])
            return abs(extreme - value) / (max(abs(extreme), abs(value)) or 1)
    return inf


def _held(objective: Requirement, value: Number, exact: bool) -> Requirement:
    limit = Fraction(0 if abs(value) == inf else value)
    limit += 0 if exact else objective.sign * Fraction(10 * ROUNDING) * abs(limit)
    relation = Operator.GE if objective.query.wants_more else Operator.LE
    query = replace(objective.query, direction=None, relation=relation, threshold=literal(limit))
    return replace(objective, query=query)
