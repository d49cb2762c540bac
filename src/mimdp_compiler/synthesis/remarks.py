"""The notes on what a confirmed answer lacks."""

from math import inf

from mimdp_compiler.semantics.specification import queries_of
from mimdp_compiler.syntax.declarations import ModelType
from mimdp_compiler.synthesis.methods.several_starts import SeveralStarts
from mimdp_compiler.synthesis.model_checking.instance import numerics_of
from mimdp_compiler.synthesis.problem.goals import is_searchable
from mimdp_compiler.synthesis.problem.outcome import Candidate
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.synthesis.problem.worst_case import shown_case

_NEEDS_MEMORY = "Storm has none without memory that attains this value"
_TOO_LONG = "one that counts so many steps is built only when it is to be exported"


def remarks(problem: Problem, candidate: Candidate) -> tuple[str, ...]:
    """What the reader of a confirmed answer should know that it lacks, and why."""
    problem, candidate = shown_case(problem, candidate)
    family, settings, notes = problem.family, problem.settings, []
    if settings.exact and any(isinstance(x, float) and abs(x) != inf for x in candidate.numbers):
        reason = _why_inexact(problem, candidate)
        notes.append(f"Decimals are given in place of fractions: {reason}.")
    if family.has_several_starts:
        notes.append(SeveralStarts(problem, candidate.valuation).note())
    elif problem.chooses and not candidate.strategy:
        is_long = all(is_searchable(family, x) for x in queries_of(problem.requirements))
        notes.append(f"No strategy is given: {_TOO_LONG if is_long else _NEEDS_MEMORY}.")
    return tuple(notes)


def _why_inexact(problem: Problem, candidate: Candidate) -> str:
    numerics = numerics_of(
        problem.family, problem.requirements, problem.settings, candidate.valuation
    )
    if not numerics.rational:
        return "the model uses `log` or a fractional power, and so has no rational value"
    if problem.family.program.type is ModelType.CTMC:
        return "a property that limits continuous time has no rational value"
    return "Storm cannot check a property of this kind in rational arithmetic"
