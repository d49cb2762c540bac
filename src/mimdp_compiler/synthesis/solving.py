"""Picks a method, runs it, and has its winner confirmed."""

from dataclasses import replace
from importlib import import_module

from mimdp_compiler.diagnostics import InputError, error
from mimdp_compiler.syntax.limits import deep_recursion
from mimdp_compiler.synthesis.confirming import confirm, remarks
from mimdp_compiler.synthesis.kernels.running import run
from mimdp_compiler.synthesis.outcome import Monitor, NoOptimum, Outcome, Progress, Refusal
from mimdp_compiler.synthesis.problem import Problem
from mimdp_compiler.synthesis.quotient import is_bounded

_MODULES = {
    "refine": "refinement",
    "enumerate": "enumeration",
    "controlled": "controlled",
    "program": "program",
}


@deep_recursion()
def solve_problem(problem: Problem, monitor: Monitor | None = None) -> Outcome:
    monitor = monitor or Monitor()
    run.announce = monitor.notice
    outcome = _search(problem, monitor)
    if outcome.best is None:
        return _explained(problem, outcome, monitor)
    monitor.progress(Progress(outcome.method, 1.0, outcome.best, outcome.bound, outcome.statistics))
    monitor.phase("confirming")
    best = confirm(problem, outcome.best)
    is_tight = outcome.bound is None or outcome.bound == outcome.best.value
    notes = (*outcome.notes, *remarks(problem, best))
    return replace(outcome, best=best, bound=best.value if is_tight else outcome.bound, notes=notes)


def _search(problem: Problem, monitor: Monitor) -> Outcome:
    method = problem.settings.method
    methods = [method]
    if method == "auto":
        methods = ["refine", "enumerate"] if is_bounded(problem.family) else ["enumerate"]
    for name in methods:
        try:
            module = import_module(f"{__package__}.{_MODULES[name]}")
            outcome: Outcome = module.search(problem, monitor)
        except Refusal as refusal:
            monitor.log(f"`{name}` cannot be used, because {refusal.reason}")
            if name == methods[-1] or isinstance(refusal, NoOptimum):
                raise _refused(name, refusal) from None
        else:
            break
    return outcome


def _refused(method: str, refusal: Refusal) -> InputError:
    span = refusal.requirement.query.span if refusal.requirement else None
    if method == "enumerate" or isinstance(refusal, NoOptimum):
        return error(f"no method can solve this exactly, because {refusal.reason}", span)
    message = f"the method `{method}` cannot be used, because {refusal.reason}"
    return error(message, span, help="use `--method enumerate`, or leave the choice to `auto`")


def _explained(problem: Problem, outcome: Outcome, monitor: Monitor) -> Outcome:
    from mimdp_compiler.synthesis.nearest import nearest

    left_out = outcome.ill_defined
    if left_out.example and left_out.count == problem.family.space.count():
        diagnostic = left_out.example.diagnostic
        notes = ("no valuation is well defined",) * bool(problem.family.space.parameters)
        raise InputError(replace(diagnostic, notes=diagnostic.notes + notes))
    monitor.phase("looking for the nearest misses")
    settings = replace(problem.settings, method="auto", gap=0.0)
    misses, notes = nearest(replace(problem, settings=settings), lambda p: _search(p, Monitor()))
    return replace(outcome, nearest=misses, notes=outcome.notes + notes)
