"""Picks a method, runs it, and has its winner confirmed."""

import gc
from dataclasses import replace
from importlib import import_module

from mimdp_compiler.diagnostics import InputError, error
from mimdp_compiler.semantics.specification import Specification
from mimdp_compiler.syntax.limits import deep_recursion
from mimdp_compiler.synthesis.confirmation import confirm
from mimdp_compiler.synthesis.finite_gains import check_gains
from mimdp_compiler.synthesis.kernels.native import forget_arguments
from mimdp_compiler.synthesis.listing_checks import confirm_listing
from mimdp_compiler.synthesis.nearest_misses import nearest
from mimdp_compiler.synthesis.problem.double_range import check_range
from mimdp_compiler.synthesis.problem.outcome import (
    IllDefined,
    Monitor,
    NoOptimum,
    Outcome,
    Progress,
    Refusal,
)
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.synthesis.problem.refusals import (
    check_directions,
    check_one_start,
    check_scenarios,
    refused,
)
from mimdp_compiler.synthesis.remarks import remarks
from mimdp_compiler.synthesis.search.members import find_fault, is_endless

_MODULES = {
    "refine": "refine",
    "enumerate": "enumeration",
    "controlled": "controlled",
    "program": "program",
}


_APPROACHED = (
    "No strategy was found that attains the optimum, {}, but strategies come as near to it as"
    " one likes. This one does to ten digits."
)
_MANY_TRANSITIONS = 500_000


@deep_recursion()
def solve_problem(problem: Problem, monitor: Monitor | None = None) -> Outcome:
    monitor = monitor or Monitor()
    for case in problem.cases or [problem]:
        check_directions(case.family, case.requirements, case.settings.adversarial)
        check_gains(case.family, case.requirements, case.settings)
    check_scenarios(problem)
    outcome = _search(problem, monitor)
    if outcome.status == "infeasible":
        return _explained(problem, outcome, monitor)
    if outcome.best:
        check_range(problem.requirements, (*outcome.best.reached, outcome.best.value))
    found = outcome.best, outcome.bound, outcome.statistics, outcome.listing
    monitor.progress(Progress(outcome.method, 1.0, *found))
    monitor.phase("confirming")
    _free_the_search(outcome)
    outcome = _with_confirmed_best(problem, outcome)
    return replace(outcome, listing=confirm_listing(problem, outcome))


def _with_confirmed_best(problem: Problem, outcome: Outcome) -> Outcome:
    if outcome.best is None:
        return outcome
    try:
        best = confirm(problem, outcome.best, outcome.method)
    except Refusal as refusal:
        raise refused("enumerate", refusal, problem.specification.objective) from None
    bound, notes = outcome.bound, (*outcome.notes, *remarks(problem, best))
    if bound in (None, outcome.best.value, outcome.best.approached):
        bound = best.optimum
    if (limit := best.approached) is not None:
        notes += (_APPROACHED.format(limit if problem.settings.exact else f"{float(limit):.7g}"),)
    return replace(outcome, best=best, bound=bound, notes=notes)


def _free_the_search(outcome: Outcome) -> None:
    """Its arrays are held by cycles of references, and Storm is about to need their room."""
    forget_arguments()
    if outcome.statistics.get("transitions", 0) > _MANY_TRANSITIONS:
        gc.collect()


def _search(problem: Problem, monitor: Monitor) -> Outcome:
    method = problem.settings.method
    if problem.specification.several and problem.family.has_several_starts:
        raise error(
            "a front needs one initial state, and the model has several",
            problem.specification.several[1].query.span,
            help="fix the initial state, or make all but one of the objectives bounds",
        )
    methods = _automatic(problem) if method == "auto" else [method]
    for name in methods:
        try:
            if name != "enumerate":
                check_one_start(problem.family)
            if problem.specification.several and name not in ("refine", "enumerate"):
                raise Refusal("it takes only one objective", problem.specification.several[1])
            if problem.scenarios and name not in ("refine", "enumerate"):
                raise Refusal("it takes only one scenario")
            module = import_module(f"{__package__}.methods.{_MODULES[name]}")
            outcome: Outcome = module.search(problem, monitor)
        except Refusal as refusal:
            monitor.log(f"`{name}` cannot be used, because {refusal.reason}")
            if name == methods[-1] or isinstance(refusal, NoOptimum):
                raise refused(name, refusal, problem.specification.objective) from None
        else:
            break
    return outcome


def _automatic(problem: Problem) -> list[str]:
    """Storm can stop at a lone goal, and so may get through a model that has no end."""
    is_open_ended = any(is_endless(case.family) for case in problem.cases or [problem])
    return ["enumerate"] if is_open_ended else ["refine", "enumerate"]


def _with_a_sound_member(problem: Problem, outcome: Outcome) -> Outcome:
    left_out = outcome.ill_defined
    if left_out.example and left_out.count == problem.family.space.count():
        diagnostic = left_out.example.diagnostic
        where = " in all the scenarios" * bool(problem.scenarios)
        notes = (f"no valuation is well defined{where}",) * bool(problem.family.space.parameters)
        raise InputError(replace(diagnostic, notes=diagnostic.notes + notes))
    return outcome


def _check_some_is_sound(problem: Problem) -> None:
    """A search need not count those that are ill defined in another scenario than its lead."""
    anything = replace(problem, specification=Specification(None, ()).bounds_alone())
    if (outcome := _search(anything, Monitor())).best is None:
        space = problem.family.space
        every = IllDefined(space.count(), find_fault(problem, next(space.members())))
        _with_a_sound_member(problem, replace(outcome, ill_defined=every))


def _explained(problem: Problem, outcome: Outcome, monitor: Monitor) -> Outcome:
    def solve(easier: Problem) -> Outcome:
        """It may be the first search to look at the members, if a bound ruled them out unseen."""
        return _with_a_sound_member(easier, _search(easier, Monitor()))

    _with_a_sound_member(problem, outcome)
    monitor.phase("looking for the nearest misses")
    plain = problem.under(method="auto", gap=0.0, top=None, all=False)
    if problem.scenarios:
        _check_some_is_sound(plain)
    misses, notes = nearest(plain, solve)
    return replace(outcome, nearest=misses, notes=outcome.notes + notes)
