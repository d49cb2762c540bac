"""Checks a listing afresh. Checking all of a long one would cost more than finding it."""

from dataclasses import replace

from mimdp_compiler.diagnostics import InternalError
from mimdp_compiler.semantics.parameters.box_set import volume
from mimdp_compiler.synthesis.confirmation import confirm
from mimdp_compiler.synthesis.front_checks import confirm_front
from mimdp_compiler.synthesis.methods.enumeration import result_of
from mimdp_compiler.synthesis.problem.double_range import check_range
from mimdp_compiler.synthesis.problem.outcome import (
    Candidate,
    Front,
    Listing,
    Outcome,
    Ranking,
    Regions,
)
from mimdp_compiler.synthesis.problem.problem import Problem

_MOST_CONFIRMED = 10


def confirm_listing(problem: Problem, outcome: Outcome) -> Listing | None:
    """The outcome's best is confirmed already. Disagreement is an InternalError."""
    match listing := outcome.listing:
        case Front():
            return confirm_front(problem, listing, outcome.method)
        case Regions():
            _check_regions(problem, listing)
        case Ranking() if outcome.best:
            return _confirmed_ranking(problem, listing, outcome.best, outcome.method)
    return listing


def _confirmed_ranking(problem: Problem, ranking: Ranking, best: Candidate, method: str) -> Ranking:
    plain = problem.under(keep_chain=False)
    worse, ranked = min if problem.maximises else max, [best]
    for candidate in ranking.candidates[1:]:
        check_range(problem.requirements, (*candidate.reached, candidate.value))
        if len(ranked) < _MOST_CONFIRMED:
            candidate = replace(confirm(plain, candidate, method), strategy=None)
        value, previous = candidate.value, ranked[-1].value
        assert value is not None and previous is not None
        # Rounding must not put the later of two that tie ahead.
        value = value if problem.settings.exact else worse(value, previous)
        ranked.append(replace(candidate, value=value))
    bound = ranking.unlisted
    if bound in (ranking.candidates[-1].value, ranking.candidates[-1].approached) and bound:
        bound = ranked[-1].optimum
    return Ranking(tuple(ranked), bound, min(len(ranked), _MOST_CONFIRMED))


def _check_regions(problem: Problem, regions: Regions) -> None:
    """The last member of the largest box is one that the search is unlikely to have solved."""
    member = tuple(mask.bit_length() - 1 for mask in max(regions.boxes, key=volume))
    if result_of(problem, member).solution is None:
        raise InternalError("a valuation that the search accepted misses a bound on its own")
