"""The command with which each tool takes on a problem."""

import re
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from benchmarks.answers import Answer, read_paynt, read_solve, read_storm, read_sweep
from benchmarks.problems import Problem

METHODS = ("refine", "enumerate", "controlled", "program")
PAYNT_METHODS = ("ar", "hybrid", "onebyone")
_MIMDP = (sys.executable, "-m", "mimdp_compiler")
_DECLARATION = re.compile(r"^param (\w+ \w+) in \{.*?\};", re.MULTILINE)


@dataclass(frozen=True)
class Tool:
    name: str
    command: tuple[str, ...]
    read: Callable[[str], Answer] = lambda _: Answer("solved")
    jobs: int = 1

    @property
    def is_ours(self) -> bool:
        return self.command[: len(_MIMDP)] == _MIMDP


def solve(problem: Problem, method: str = "auto", jobs: int = 1) -> Tool:
    flags = ("--json", "--method", method, "--jobs", str(jobs))
    name = f"mimdp {method}" + f", {jobs} jobs" * (jobs > 1)
    return Tool(name, (*_mimdp("solve", problem), *flags), read_solve, jobs=jobs)


def sweep(problem: Problem) -> Tool:
    return Tool("mimdp sweep", _mimdp("sweep", problem), read_sweep)


def compiler(problem: Problem, mode: str, folder: Path) -> tuple[Tool, Problem]:
    """Also gives the compiled problem, whose files exist once the tool has run."""
    model, properties = folder / f"{mode}.prism", folder / f"{mode}.props"
    flags = ("--mode", mode, "-o", str(model), "--prop-out", str(properties))
    tool = Tool("mimdp compile", (*_mimdp("compile", problem), *flags))
    return tool, Problem(problem.name, model, properties)


def bare_imports() -> Tool:
    return Tool("import lark, click", (sys.executable, "-c", "import lark, click"))


def paynt(problem: Problem, method: str, python: str, folder: Path) -> Tool:
    sketch = re.sub(r"^param\b", "hole", problem.model.read_text(), flags=re.MULTILINE)
    (folder / "sketch.templ").write_text(sketch)
    (folder / "sketch.props").write_text(_properties(problem))
    command = (python, "-m", "paynt", str(folder), "--method", method)
    return Tool(f"PAYNT {method}", command, read_paynt)


def storm(name: str, problem: Problem, folder: Path, route: str = "loop") -> Tool:
    """Of one question, the answer is the best value. Of several, it is every value."""
    model = folder / "plain.prism"
    model.write_text(_DECLARATION.sub(r"const \1;", problem.model.read_text()))
    properties = _properties(problem)
    directions = re.findall(r"(min|max)=\?", properties)
    keep = directions[0] if len(directions) == 1 else "all"
    script = Path(__file__).with_name("storm_peer.py")
    arguments = (route, keep, str(model), properties, _listed(problem.constants))
    parameters = (f"{name}={values}" for name, values in problem.parameters.items())
    return Tool(name, (sys.executable, str(script), *arguments, *parameters), read_storm)


def _mimdp(command: str, problem: Problem) -> tuple[str, ...]:
    flags = ["--prop", str(problem.properties)]
    if problem.constants:
        flags += ["--const", _listed(problem.constants)]
    if problem.parameters:
        flags += ["--param", _listed(problem.parameters)]
    return (*_MIMDP, command, str(problem.model), *flags)


def _properties(problem: Problem) -> str:
    given = problem.properties
    return given.read_text() if isinstance(given, Path) else given


def _listed(definitions: Mapping[str, object]) -> str:
    return ",".join(f"{name}={value}" for name, value in definitions.items())
