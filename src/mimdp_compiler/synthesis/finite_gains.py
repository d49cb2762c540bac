"""In an MDP, a reward that is to be large can be added to other queries only if it is finite."""

from collections.abc import Iterable
from math import inf

from mimdp_compiler.diagnostics import error
from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.specification import Requirement, Specification
from mimdp_compiler.syntax.declarations import ModelType
from mimdp_compiler.synthesis.methods import refine
from mimdp_compiler.synthesis.problem.goals import is_summable, unlimited_gains
from mimdp_compiler.synthesis.problem.outcome import Monitor, Refusal
from mimdp_compiler.synthesis.problem.problem import Problem, Settings

_ANY_GAP = 1e9
"""Only an infinite optimum matters, and no gap lets a finite value stand for one."""


def check_gains(family: Family, requirements: Iterable[Requirement], settings: Settings) -> None:
    """Under every valuation and every strategy, whatever the bounds are."""
    if family.program.type is not ModelType.MDP:
        return
    sums = (x for x in requirements if len(x.terms) > 1 and is_summable(family, x))
    rough = Settings(gap=_ANY_GAP, max_states=settings.max_states)
    for term in (term for whole in sums for term in unlimited_gains(family, whole)):
        if _may_be_infinite(Problem(family, Specification(term, ()), rough)):
            raise error(
                "in an MDP, a reward that would best be infinite cannot be added to another query",
                term.query.span,
                help="give it a target that every run reaches, or bound each query on its own",
            )


def _may_be_infinite(alone: Problem) -> bool:
    try:
        best = refine.search(alone, Monitor()).best
    except Refusal:
        return True
    return best is not None and best.value == inf
