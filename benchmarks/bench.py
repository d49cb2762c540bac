"""Repeats a tool's run, judges its answer, and keeps the record."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median

from benchmarks.answers import Answer, agree
from benchmarks.problems import Problem
from benchmarks.processes import Run, run_process
from benchmarks.results import Record
from benchmarks.tools import Tool

SHORT_LIMIT = 20.0
LIMIT = 150.0
LONG_LIMIT = 600.0


@dataclass
class Bench:
    core: int
    scratch: Path
    corpus: Path | None
    paynt: str | None
    quick: bool
    patience: float  # scales the three fixed limits
    say: Callable[[str], None]
    records: list[Record] = field(default_factory=list)
    _references: dict[str, Answer] = field(default_factory=dict)

    def measure(
        self,
        problem: Problem,
        tool: Tool,
        limit: float | None = None,
        *,
        repeat: bool = True,
        times: int | None = None,
        compare: bool = True,
    ) -> Record:
        """Without a known answer, the first full one to a problem is the reference for others."""
        limit = limit or self.patience * LIMIT
        runs = [self.run(tool, limit)]
        answer = tool.read(runs[0].output)
        reference = (problem.known or self._references.get(problem.name)) if compare else None
        verdict = judge(runs[0], answer, reference)
        if verdict == "finished" and compare:
            reference = self._references[problem.name] = answer
        if verdict in ("right", "finished") and repeat and not self.quick:
            times = times or _repetitions(runs[0])
            runs += [self.run(tool, 2 * limit) for _ in range(times - 1)]
            again = (judge(run, tool.read(run.output), reference) for run in runs)
            verdict = next((v for v in again if v not in ("right", "finished")), verdict)
        if verdict in ("failed", "refused"):
            self.say(runs[0].errors.strip().rpartition("\n\n")[2][-300:])
        return self._keep(problem, tool, verdict, runs, answer)

    def run(self, tool: Tool, limit: float) -> Run:
        others = sorted(os.sched_getaffinity(0) - {self.core})
        cores = {self.core, *others[: tool.jobs - 1]}
        return run_process(tool.command, cores, limit)

    def _keep(
        self, problem: Problem, tool: Tool, verdict: str, runs: list[Run], answer: Answer
    ) -> Record:
        seconds = round(median(run.seconds for run in runs), 4)
        memory = round(median(run.mebibytes for run in runs), 1)
        text = _describe(answer)
        record = Record(
            problem.name, tool.name, verdict, seconds, memory, len(runs), text, answer.facts
        )
        self.records.append(record)
        self.say(f"{problem.name}: {tool.name}: {verdict} {text} ({seconds:.2f} s, {memory} MiB)")
        return record


def judge(run: Run, answer: Answer, reference: Answer | None) -> str:
    if run.cut:
        return run.cut
    if run.exit_code == 2 and "cannot be used" in run.errors:
        return "refused"
    if answer.status is None or run.exit_code not in (0, 3):
        return "failed"
    if reference is None:
        return "finished"
    return "right" if agree(answer, reference) else "wrong"


def _repetitions(first: Run) -> int:
    return 5 if first.seconds < 0.5 else 3 if first.seconds < 10 else 1


def _describe(answer: Answer) -> str:
    if len(answer.values) > 1:
        return f"{len(answer.values):,} values"
    if answer.values:
        return f"{answer.values[0]:.8g}" + " so far" * (answer.status is None)
    return "infeasible" if answer.status == "infeasible" else ""
