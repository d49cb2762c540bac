"""A design's values in all scenarios, as one candidate that has the worst of each."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from operator import mul

from mimdp_compiler.semantics.prices.expression import is_finite
from mimdp_compiler.semantics.scenarios import Scenario
from mimdp_compiler.synthesis.problem.double_range import is_close
from mimdp_compiler.synthesis.problem.goals import threshold_of
from mimdp_compiler.synthesis.problem.outcome import Candidate, Fault, Number
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.tolerances import ROUNDING


def joined(problem: Problem, cases: Sequence[Candidate]) -> Candidate:
    """From a candidate for each scenario. It has the strategy of the objective's worst one."""
    if not problem.requirements:
        return cases[0]
    rows = [case.numbers for case in cases]
    worst = worst_scenarios(problem, cases[0].valuation, rows)
    is_checked = all(cases[scenario].checks for scenario in worst)
    checks = [cases[s].checks[n] for n, s in enumerate(worst) if is_checked]
    shown = cases[worst[-1]].having([rows[s][n] for n, s in enumerate(worst)], checks)
    return replace(shown, cases=tuple(cases), worst=worst)


def worst_scenarios(
    problem: Problem, valuation: tuple[int, ...], rows: Sequence[Sequence[Number]]
) -> tuple[int, ...]:
    """By requirement, from each scenario's values. Of equals, one that is worst for others."""
    fixed, ties = problem.family.space.assignment(valuation), []
    for number, requirement in enumerate(problem.requirements):
        sign = requirement.sign
        costs = [sign * row[number] for row in rows]
        if requirement.query.relation:
            limits = [threshold_of(case.family, requirement, fixed) for case in problem.cases]
            if len(set(limits)) > 1:
                costs = [cost - sign * limit for cost, limit in zip(costs, limits, strict=True)]
        most = max(costs)
        share = ROUNDING / 1000 if isinstance(most, float) and is_finite(most) else 0
        ties.append(
            [n for n, x in enumerate(costs) if x == most or (share and is_close(x, most, share))]
        )
    votes = Counter(scenario for tied in ties for scenario in tied)
    return tuple(max(tied, key=votes.__getitem__) for tied in ties)


def confirmed_where_worst(
    problem: Problem, candidate: Candidate, confirm: Callable[[Problem, Candidate], Candidate]
) -> Candidate:
    """Each value is checked afresh in the scenario in which it is worst.

    In an MDP the check may find another best strategy, and so make another scenario the worst.
    """
    cases = [replace(case, valuation=candidate.valuation) for case in candidate.cases]
    found, done = candidate, set[int]()
    while due := set(found.worst) - done:
        for number in due:
            with problem.scenarios[number].named():
                cases[number] = confirm(problem.cases[number], cases[number])
        found, done = joined(problem, cases), done | due
    return found


def best_point(problem: Problem, points: Iterable[Candidate]) -> Candidate | None:
    """Of one valuation in one scenario. They differ in one objective at most."""
    signs = [objective.sign for objective in problem.specification.several]
    return min(points, key=lambda point: [*map(mul, signs, point.values)], default=None)


def in_scenario(fault: Fault, scenario: Scenario) -> Fault:
    notes = (*fault.diagnostic.notes, scenario.note)
    return replace(fault, diagnostic=replace(fault.diagnostic, notes=notes))


def shown_case(problem: Problem, candidate: Candidate) -> tuple[Problem, Candidate]:
    """The one scenario that a strategy or an export is of."""
    if not candidate.worst:
        return problem, candidate
    number = candidate.worst[-1]
    return problem.cases[number], replace(candidate.cases[number], valuation=candidate.valuation)
