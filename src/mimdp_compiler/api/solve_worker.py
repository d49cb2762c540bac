"""The search behind `solve`. All that it sends is plain data, ready to be reported."""

from __future__ import annotations

import time
from dataclasses import replace
from typing import TYPE_CHECKING

from mimdp_compiler.api.answer import Answer
from mimdp_compiler.api.inputs import Inputs
from mimdp_compiler.api.options import Options
from mimdp_compiler.api.question import asked, no_such_row
from mimdp_compiler.api.relay import Relay, load_aloud
from mimdp_compiler.api.supervisor import Send
from mimdp_compiler.diagnostics import InputError
from mimdp_compiler.report.solution.from_outcome import describe_outcome, describe_progress
from mimdp_compiler.semantics.parameters.space import Valuation
from mimdp_compiler.semantics.specification import rebound
from mimdp_compiler.syntax.declarations import ModelType
from mimdp_compiler.syntax.limits import deep_recursion
from mimdp_compiler.synthesis.problem.outcome import Candidate, Front, Listing, Progress
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.synthesis.problem.worst_case import shown_case

if TYPE_CHECKING:
    from mimdp_compiler.api.early_checks import EarlyChecks

_SECONDS_BETWEEN_SNAPSHOTS = 0.05
_WORK_PER_SNAPSHOT = 10
"""A long listing takes a while to describe, and must leave most of the time to the search."""


@deep_recursion()
def search(
    inputs: Inputs, options: Options, exports: tuple[str, ...], send: Send, *, may_stop: bool
) -> None:
    started, family = time.monotonic(), load_aloud(inputs, send)
    scenarios = inputs.scenarios(family)
    specification, keep_chain = asked(family, options, exports), bool(set(exports) - {"model"})
    family = scenarios[0].family if scenarios else family
    settings = options.settings(keep_chain=keep_chain, stated_gap=specification.stated_gap)
    if scenarios:
        specification = rebound(specification, family)
    problem = Problem(family, specification, settings, scenarios)
    send("objectives", len(specification.objectives))
    snapshots = _Snapshots(problem, exports, options.point, send)
    snapshots.progress(Progress(options.method, 0.0))
    snapshots.load_storm()

    from mimdp_compiler.api.early_checks import EarlyChecks
    from mimdp_compiler.synthesis.solve import solve_problem

    if may_stop:
        snapshots.checks = EarlyChecks(problem, options.timeout, time.monotonic() - started)

    outcome = solve_problem(problem, snapshots)
    solution = describe_outcome(problem, replace(outcome, notes=outcome.notes + family.grid.notes))
    best = outcome.best
    if options.point and isinstance(outcome.listing, Front) and solution.front:
        from mimdp_compiler.synthesis.front_checks import confirm_point

        if (best := _row(outcome.listing, options.point)) is None:
            send("answer", Answer(solution, refusal=no_such_row(options.point, solution)))
            return
        solution = replace(solution, point=options.point)
        send("answer", Answer(solution))
        best = confirm_point(problem, best, outcome.method)
    if best is None:
        send("answer", Answer(solution))
        return
    if best.strategy is not None and family.program.type is ModelType.MDP:
        from mimdp_compiler.report.exports.strategy import strategy_lines

        case, shown = shown_case(problem, best)
        solution = replace(solution, strategy=tuple(strategy_lines(case.family, shown)))
    answer = Answer(solution)
    if exports:
        # A large export may be cut off, which must not cost the proof.
        send("answer", answer)
        send("phase", "exporting")
    for kind in exports:
        try:
            answer = answer._replace(exports={**answer.exports, kind: _export(kind, problem, best)})
        except InputError as refusal:
            answer = answer._replace(refusal=refusal)
    send("answer", answer)


def _row(listing: Listing | None, row: int | None) -> Candidate | None:
    points = listing.points if isinstance(listing, Front) else ()
    return points[row - 1] if row and row <= len(points) else None


def _export(kind: str, problem: Problem, candidate: Candidate) -> str:
    from mimdp_compiler.report.exports.kinds import export_text

    return export_text(kind, *shown_case(problem, candidate))


class _Snapshots(Relay):
    """Sends each new incumbent at once, and other progress now and then."""

    def __init__(
        self, problem: Problem, exports: tuple[str, ...], row: int | None, send: Send
    ) -> None:
        super().__init__(send)
        self.checks: EarlyChecks | None = None
        self._problem, self._row = problem, row
        self._wants_model = "model" in exports
        self._model: tuple[Valuation, str] | None = None
        self._best: Candidate | None = None
        self._unsent: Progress | None = None
        self._due = 0.0

    def phase(self, name: str) -> None:
        if self.checks:
            self.checks.stop()
        self._flush()
        super().phase(name)

    def progress(self, progress: Progress) -> None:
        if self.checks and progress.best and not progress.listing:
            best = self.checks.of(progress.best, progress.method, is_final=progress.settled >= 1)
            progress = replace(progress, best=best)
        if self.checks and isinstance(front := progress.listing, Front):
            front = self.checks.of_front(front, progress.method, is_final=progress.settled >= 1)
            progress = replace(progress, listing=front)
        self._unsent = progress
        if progress.best != self._best:
            self._best = progress.best
            self._flush()
        elif time.monotonic() >= self._due:
            self._flush()

    def _model_of(self, chosen: Candidate | None) -> dict[str, str]:
        """The one export that a stopped run can write."""
        if not (chosen and self._wants_model):
            return {}
        if self._model is None or self._model[0] != chosen.valuation:
            self._model = chosen.valuation, _export("model", self._problem, chosen)
        return {"model": self._model[1]}

    def _flush(self) -> None:
        if self._unsent is not None:
            started = time.monotonic()
            solution = describe_progress(self._problem, self._unsent)
            solution = replace(solution, notes=solution.notes + self._problem.family.grid.notes)
            chosen = self._best or _row(self._unsent.listing, self._row)
            self.send("answer", Answer(replace(solution, point=self._row), self._model_of(chosen)))
            self._unsent = None
            now = time.monotonic()
            self._due = now + max(_SECONDS_BETWEEN_SNAPSHOTS, _WORK_PER_SNAPSHOT * (now - started))
