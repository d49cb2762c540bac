"""The `enumerate` method: Storm builds each valuation. It is the reference for all the others."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice
from math import inf

from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.parameters.box_set import box_of, later_than
from mimdp_compiler.semantics.parameters.space import Valuation
from mimdp_compiler.semantics.specification import Requirement, Specification, queries_of
from mimdp_compiler.synthesis.methods.several_starts import SeveralStarts, fault_from_any_start
from mimdp_compiler.synthesis.model_checking.instance import Instance
from mimdp_compiler.synthesis.model_checking.reward_checks import check_rewards
from mimdp_compiler.synthesis.model_checking.storm_values import as_demanded
from mimdp_compiler.synthesis.model_checking.verdicts import candidate_of
from mimdp_compiler.synthesis.problem.goals import is_searchable
from mimdp_compiler.synthesis.problem.outcome import (
    Candidate,
    IllDefined,
    MemberResult,
    Monitor,
    NoOptimum,
    Outcome,
    Progress,
    Refusal,
    Status,
)
from mimdp_compiler.synthesis.problem.problem import Problem, Settings
from mimdp_compiler.synthesis.problem.worst_case import best_point, in_scenario, joined
from mimdp_compiler.synthesis.search.fronts.strategy_front import strategy_front
from mimdp_compiler.synthesis.search.keepers.choice import keeper_for
from mimdp_compiler.synthesis.search.long_run_members import beside_averages, has_averages
from mimdp_compiler.synthesis.search.members import (
    find_fault,
    is_joint_sum,
    solve_member,
    sum_alone,
)
from mimdp_compiler.synthesis.search.node import Node
from mimdp_compiler.synthesis.workers.pool import Workers, open_workers

_METHOD = "enumerate"
_LONGEST_RANGE = 16


def search(problem: Problem, monitor: Monitor) -> Outcome:
    if obstacle := unshareable(problem):
        raise obstacle
    monitor.phase("checking each valuation")
    total, keeper = problem.family.space.count(), keeper_for(problem)
    ill_defined, seen, unbounded = IllDefined(), 0, None
    with open_workers(problem.settings, problem, monitor) as workers:
        for seen, row in enumerate(_rows(problem, workers, total), 1):
            if isinstance(row, NoOptimum):
                unbounded = unbounded or row
                continue
            if row.fault:
                ill_defined = IllDefined(ill_defined.count + 1, ill_defined.example or row.fault)
            if row.solution:
                keeper.offer(row.solution)
            keeper.offer_all(row.front)
            later = later_than(row.valuation, problem.family.space.full)
            listing = keeper.listing([Node(0, -inf, 0.0, box) for box in later])
            counts = {"evaluated": seen}
            monitor.progress(Progress(_METHOD, seen / total, keeper.best, None, counts, listing))
            if keeper.is_complete:
                if not problem.family.has_several_starts:
                    check_rewards(problem.family, problem.requirements, problem.family.space.full)
                break
    # An infinite objective settles the matter, even if some finite one has no maximum.
    if unbounded and keeper.cutoff != -inf:
        raise unbounded
    ill_defined = replace(ill_defined, complete=seen == total)
    found = outcome_of(problem, _METHOD, keeper.best, ill_defined, {"evaluated": seen})
    return replace(found, status=keeper.status, listing=keeper.listing(()))


def outcome_of(
    problem: Problem,
    method: str,
    best: Candidate | None,
    ill_defined: IllDefined,
    statistics: dict[str, int],
) -> Outcome:
    """Of a search that has left no valuation open."""
    found: Status = "optimal" if problem.specification.objective else "feasible"
    status = found if best else "infeasible"
    bound = best.value if best else None
    return Outcome(status, method, best, bound, ill_defined, statistics=statistics)


def unshareable(problem: Problem) -> Refusal | None:
    if problem.shares_a_strategy and has_averages(problem):
        return beside_averages(problem)
    for requirement in queries_of(problem.requirements) if problem.shares_a_strategy else ():
        if not is_searchable(problem.family, requirement):
            reason = "in an MDP, a property of this kind cannot share a strategy with another"
            return Refusal(reason, requirement)
    return None


def evaluate_member(
    family: Family,
    requirements: Sequence[Requirement],
    specification: Specification | None,
    settings: Settings,
    valuation: Valuation,
) -> MemberResult:
    problem = Problem(family, specification or Specification(None, ()), settings)
    if family.has_several_starts:
        fault = fault_from_any_start(problem, valuation)
    else:
        fault = find_fault(problem, valuation, [*requirements, *problem.requirements])
    if fault:
        return MemberResult(valuation, fault=fault)
    shared = problem.shares_a_strategy
    if family.has_several_starts and (requirements or specification):
        starts = SeveralStarts(problem, valuation)
        solution = starts.solution() if specification and not unshareable(problem) else None
        return MemberResult(valuation, tuple(map(starts.worst, requirements)), solution)
    asked = [*requirements, *(() if shared else problem.requirements)]
    if asked:
        check_rewards(family, asked, box_of(valuation))
    readings = Instance(family, valuation, asked, settings).readings() if asked else []
    values = tuple(
        sum_alone(problem, wanted, valuation, exact=settings.exact)
        if is_joint_sum(family, wanted)
        else as_demanded(reading.value(), settings.exact)
        for wanted, reading in zip(requirements, readings, strict=False)
    )
    if specification is None or unshareable(problem):
        return MemberResult(valuation, values)
    if shared and specification.several:
        front = strategy_front(problem, valuation, settings.gap)
        return MemberResult(valuation, values, front=tuple(front))
    if shared:
        solution = solve_member(problem, valuation, exact=settings.exact)
    else:
        solution = candidate_of(problem, valuation, readings[len(requirements) :])
    return MemberResult(valuation, values, solution)


def result_of(problem: Problem, valuation: Valuation) -> MemberResult:
    """In every scenario, if there are any."""
    if not problem.scenarios:
        return evaluate_member(
            problem.family, (), problem.specification, problem.settings, valuation
        )
    cases = []
    for scenario, case in zip(problem.scenarios, problem.cases, strict=True):
        with scenario.named():
            row = result_of(case, valuation)
        if row.fault:
            return MemberResult(valuation, fault=in_scenario(row.fault, scenario))
        cases.append(row.solution or best_point(case, row.front))
    return MemberResult(
        valuation, solution=joined(problem, [*filter(None, cases)]) if all(cases) else None
    )


def _rows(problem: Problem, workers: Workers, total: int) -> Iterator[MemberResult | NoOptimum]:
    """In lexicographic order, so that what is reported does not depend on the number of workers."""
    members = problem.family.space.members()
    length = 1 if workers.width == 1 else max(1, min(_LONGEST_RANGE, total // (8 * workers.width)))
    ranges = iter(lambda: tuple(islice(members, length)), ())
    return chain.from_iterable(workers.in_order(_evaluate_range, ranges, ahead=2))


def _evaluate_range(problem: Problem, batch: Sequence[Valuation]) -> list[MemberResult | NoOptimum]:
    rows: list[MemberResult | NoOptimum] = []
    for valuation in batch:
        try:
            rows.append(result_of(problem, valuation))
        except NoOptimum as refusal:
            rows.append(refusal)
    return rows
