"""Runs one tool on one problem."""

import json
import random
import re
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks import answers
from benchmarks.answers import Answer, Value
from benchmarks.problems import Problem
from benchmarks.processes import Run, run_process
from mimdp_compiler.api.inputs import read_inputs
from mimdp_compiler.semantics.parameters.space import Space

Row = dict[str, Any]

_REPEATED_BELOW = 4.0
_SAMPLE = 100
_LOOP_SECONDS = 8.0
_STORM_LOOP = str(Path(__file__).with_name("storm_loop.py"))


class Skipped(Exception):
    """Says what a row needs."""


@dataclass(frozen=True)
class Trial:
    verdict: str
    seconds: float
    mebibytes: float
    value: Value | None = None
    bound: float | None = None
    confirmed: bool = False
    first_design: float | None = None

    @property
    def right(self) -> bool:
        return self.verdict == "right"

    def answer(self) -> Answer:
        return Answer(self.right, self.value, self.bound)


@dataclass(frozen=True)
class Sample:
    """`members` has the definitions and the values of each member that the loop finished."""

    each: float | None
    members: list[tuple[dict[str, str], list[float]]]


@dataclass(frozen=True)
class Bench:
    corpus: Path | None
    paynt: str | None
    patience: float = 1.0  # multiplies every time limit
    share: float = float("inf")  # the seconds that this row may take
    results: Mapping[str, Row] = field(default_factory=dict)

    def space(self, problem: Problem) -> Space:
        model = self._path(problem.model)
        return read_inputs(model, None, problem.constants, problem.parameters).load().space

    def mimdp(self, command: str, problem: Problem, *flags: str) -> list[str]:
        given = problem.properties
        words = [command, str(self._path(problem.model)), *flags]
        words += ["--prop", given if isinstance(given, str) else str(self._path(given))]
        words += [f"--const={name}={value}" for name, value in problem.constants.items()]
        words += [f"--param={name}={values}" for name, values in problem.parameters.items()]
        return [sys.executable, "-m", "mimdp_compiler", *words]

    def solve(self, problem: Problem, limit: float, *flags: str) -> Trial:
        command = self.mimdp("solve", problem, "--json", "-v", *flags)
        known = Answer(problem.known is not None, problem.known)
        return self._trial(command, limit, answers.read_solve, known, answers.OWN_TOLERANCE)

    def run_paynt(self, problem: Problem, method: str, limit: float, ours: Trial) -> Trial:
        """Where no answer is known, it is held to what we have proved."""
        assert self.paynt is not None
        folder = self._path(problem.model).parent
        command = [self.paynt, "-m", "paynt", str(folder), "--method", method]
        known = ours.answer() if problem.known is None else Answer(True, problem.known)
        return self._trial(command, limit, answers.read_paynt, known, answers.PEER_TOLERANCE)

    def loop(self, problem: Problem) -> Sample:
        """Storm on random members, for as many as it finishes in its time."""
        members = _random_members(self.space(problem))
        text = self._path(problem.model).read_text()
        text = re.sub(r"^param (\w+ \w+) in \{.*?\};", r"const \1;", text, flags=re.MULTILINE)
        text = re.sub(r"^constraint .*?;", "", text, flags=re.MULTILINE)
        lists = [
            ",".join(f"{name}={value}" for name, value in {**problem.constants, **member}.items())
            for member in members
        ]
        with tempfile.NamedTemporaryFile("w", suffix=".prism") as model:
            print(text, file=model, flush=True)
            command = [
                sys.executable,
                _STORM_LOOP,
                model.name,
                problem.queries,
                problem.solver,
                *lists,
            ]
            run = run_process(command, max(self.patience, 0.5) * _LOOP_SECONDS)
        if run.exit_code and not run.cut:
            raise RuntimeError(f"the stormpy loop failed:\n{run.errors}")
        lines = [json.loads(line) for line in re.findall(r"^\[.*\]\]$", run.output, re.MULTILINE)]
        finished = [(member, values) for member, (_, values) in zip(members, lines, strict=False)]
        return Sample(lines[-1][0] / len(lines) if lines else None, finished)

    def _trial(
        self,
        command: Sequence[str],
        limit: float,
        read: Callable[[str], Answer],
        known: Answer,
        tolerance: float,
    ) -> Trial:
        def once(seconds: float) -> Trial:
            run = run_process(command, seconds)
            answer = read(run.output)
            return _trial_of(run, answer, answers.judge(run, answer, known, tolerance))

        trials = [once(limit)]
        if trials[0].right and trials[0].seconds < _REPEATED_BELOW and self.patience >= 1:
            trials += [once(5 * _REPEATED_BELOW) for _ in range(2)]
        if bad := next((trial for trial in trials if not trial.right), None):
            return bad
        return replace(
            sorted(trials, key=lambda trial: trial.seconds)[len(trials) // 2],
            mebibytes=median(trial.mebibytes for trial in trials),
        )

    def _path(self, path: Path) -> Path:
        if path.is_absolute():
            return path
        if self.corpus is None:
            raise Skipped("the corpus")
        return self.corpus.resolve() / path


def _trial_of(run: Run, answer: Answer, verdict: str) -> Trial:
    if verdict == "failed":
        print(run.errors.strip()[-300:], file=sys.stderr)
    first = next((round(at, 3) for at, _ in answers.designs(run)), None)
    figures = round(run.seconds, 3), round(run.mebibytes)
    return Trial(verdict, *figures, answer.value, answer.bound, answer.confirmed, first)


def _random_members(space: Space) -> list[dict[str, str]]:
    chance = random.Random(0)
    drawn: dict[tuple[int, ...], None] = {}
    wanted = min(_SAMPLE, space.count())
    while len(drawn) < wanted:
        valuation = tuple(chance.randrange(len(p.values)) for p in space.parameters)
        if space.admits(valuation):
            drawn[valuation] = None
    return [{n: str(v).lower() for n, v in space.assignment(each).items()} for each in drawn]
