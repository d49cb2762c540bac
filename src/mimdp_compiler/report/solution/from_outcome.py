"""From the solver's indices and diagnostics to the plain values of a `Solution`."""

from collections.abc import Iterator
from dataclasses import replace

from mimdp_compiler.diagnostics import Diagnostic
from mimdp_compiler.report.numbers import counted
from mimdp_compiler.report.plain import plain_number, plain_valuation, spelled_valuation
from mimdp_compiler.report.property_columns import axes_of
from mimdp_compiler.report.solution import IllDefined, NearestMiss, Solution
from mimdp_compiler.report.solution.from_listing import confirmations_of, design_of, with_listing
from mimdp_compiler.semantics.parameters.space import Space
from mimdp_compiler.syntax.declarations import ModelType
from mimdp_compiler.synthesis.problem.double_range import is_too_large
from mimdp_compiler.synthesis.problem.outcome import Candidate, Nearest, Outcome, Progress
from mimdp_compiler.synthesis.problem.problem import Problem


def describe_progress(problem: Problem, progress: Progress) -> Solution:
    """It leaves out what is too large for a double, and so would be shown as infinite."""
    best, bound = progress.best, None if is_too_large(progress.bound) else progress.bound
    if best and any(map(is_too_large, (*best.reached, best.value))):
        best = None
    outcome = Outcome("stopped", progress.method, best, bound, statistics=progress.statistics)
    return replace(
        describe_outcome(problem, replace(outcome, listing=progress.listing)),
        settled=float(progress.settled),
        ill_defined=IllDefined(complete=False),
    )


def describe_outcome(problem: Problem, outcome: Outcome) -> Solution:
    space, settings = problem.family.space, problem.settings
    objective = problem.specification.objective
    solution = Solution(
        outcome.status,
        outcome.method,
        bound=None if outcome.bound is None else plain_number(outcome.bound, settings.exact),
        objective=objective.text if objective else None,
        maximises=problem.maximises,
        nearest=tuple(_nearest(space, miss, settings.exact) for miss in outcome.nearest),
        ill_defined=_ill_defined(space, outcome, settings.exact),
        notes=(*outcome.notes, *_of_scenarios(problem, outcome.best)),
        uncertain=axes_of(problem.scenarios[0].world, settings.exact) if problem.scenarios else (),
        warnings=tuple(map(str, problem.family.warnings)),
        settled=0.0 if outcome.status == "stopped" else 1.0,
        adversarial=settings.adversarial,
        precision=settings.precision,
        accepted_gap=settings.gap,
        statistics={"valuations": space.size} | {k: int(n) for k, n in outcome.statistics.items()},
    )
    solution = with_listing(solution, problem, outcome.listing)
    if (best := outcome.best) is None:
        return solution
    design = design_of(problem, best)
    return replace(
        solution,
        value=design.value,
        valuation=design.valuation,
        spelled=design.spelled,
        constraints=design.constraints,
        scenario=design.scenario,
        confirmations=confirmations_of(problem, best),
    )


def _of_scenarios(problem: Problem, best: Candidate | None) -> Iterator[str]:
    if not (scenarios := problem.scenarios):
        return
    names = " and ".join(f"`{parameter.name}`" for parameter in scenarios[0].world.parameters)
    yield f"A design must meet the bounds in {counted(len(scenarios), 'scenario')} of {names}."
    if problem.family.program.type is ModelType.MDP and not problem.is_opposed:
        shown = (
            f" The one shown is that {scenarios[best.worst[-1]].note}."
            if best and best.strategy
            else ""
        )
        yield f"The strategy may know the scenario, and so differ from one to the next.{shown}"


def _nearest(space: Space, miss: Nearest, exact: bool) -> NearestMiss:
    return NearestMiss(
        miss.bound.text,
        plain_number(miss.value, exact),
        plain_valuation(space, miss.valuation, exact),
        spelled_valuation(space, miss.valuation),
        bool(miss.met),
    )


def _ill_defined(space: Space, outcome: Outcome, exact: bool) -> IllDefined:
    found = outcome.ill_defined
    if found.example is None:
        return IllDefined(int(found.count), found.complete)
    example = plain_valuation(space, found.example.valuation, exact)
    return IllDefined(int(found.count), found.complete, example, _cause(found.example.diagnostic))


def _cause(diagnostic: Diagnostic) -> str:
    """Next to a solution it is no error, and should not be called one."""
    return str(diagnostic).removeprefix(f"{diagnostic.severity}: ")
