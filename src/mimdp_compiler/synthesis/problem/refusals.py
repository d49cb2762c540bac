"""Errors for specifications that are well formed, yet cannot be solved as they are asked."""

from collections.abc import Iterable

from mimdp_compiler.diagnostics import Findings, InputError, error
from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.specification import Requirement
from mimdp_compiler.syntax.declarations import ModelType
from mimdp_compiler.syntax.expressions import Direction
from mimdp_compiler.synthesis.problem.goals import goals_observed, is_searchable
from mimdp_compiler.synthesis.problem.measures import average_of
from mimdp_compiler.synthesis.problem.outcome import NoOptimum, Refusal
from mimdp_compiler.synthesis.problem.problem import Problem

GAIN = "a total that has no limit on steps and is to be large, or may be negative"


def is_gain(family: Family, requirement: Requirement) -> bool:
    """Whether it is a GAIN. It must be searchable."""
    [goal] = goals_observed(family, [requirement])
    return goal.may_be_infinite and (goal.signed or requirement.query.wants_more)


def refused(method: str, refusal: Refusal, objective: Requirement | None) -> InputError:
    culprit = refusal.requirement or (objective if isinstance(refusal, NoOptimum) else None)
    span = culprit.query.span if culprit else None
    if method == "enumerate" or isinstance(refusal, NoOptimum):
        return error(f"no method can solve this exactly, because {refusal.reason}", span)
    message = f"the method `{method}` cannot be used, because {refusal.reason}"
    return error(message, span, help="use `--method enumerate`, or leave the choice to `auto`")


def check_directions(family: Family, requirements: Iterable[Requirement], opposed: bool) -> None:
    """`Pmax<=b` speaks of every strategy, and `Pmin<=b` of some. The run must mean the same."""
    findings = Findings()
    for requirement in requirements if family.program.type is ModelType.MDP else ():
        query = requirement.query
        if len(requirement.terms) > 1:
            _check_sum(family, requirement, opposed, findings)
        if query.relation is None or query.direction is None:
            continue
        if ((query.direction is Direction.MAX) != requirement.query.wants_more) != opposed:
            word = query.direction.value
            findings.error(
                f"with `{word}`, this bound speaks of {'some' if opposed else 'every'} strategy",
                query.span,
                help=f"drop `{word}`" + ("" if opposed else ", or use `solve --adversarial`"),
            )
    findings.raise_errors()


def _check_sum(family: Family, whole: Requirement, opposed: bool, findings: Findings) -> None:
    remedy = "add the queries up in one reward structure, or bound each on its own"
    totals = [term for term in whole.terms if not average_of(family, term)]
    if opposed or family.has_several_starts:
        where = "against an opponent" if opposed else "in an MDP with several initial states"
        message = f"{where}, an expression can have only one query"
        findings.error(message, whole.query.span, help=remedy)
    elif foreign := [term for term in totals if not is_searchable(family, term)]:
        message = "in an MDP, a query of this kind cannot be added to another"
        findings.error(message, foreign[0].query.span, help=remedy)
    elif any(goal.is_signed_total for goal in goals_observed(family, totals)):
        message = "in an MDP, an endless total that may be negative cannot be added to another"
        findings.error(message, whole.query.span, help=remedy)
    elif len(totals) < len(whole.terms) and (gains := [x for x in totals if is_gain(family, x)]):
        message = f"in an MDP, a long-run value cannot be added to {GAIN}"
        findings.error(message, gains[0].query.span, help=remedy)


def check_scenarios(problem: Problem) -> None:
    rivals = [objective for objective in problem.specification.several if objective.queries]
    if problem.scenarios and problem.shares_a_strategy and rivals[1:]:
        raise error(
            "under `--uncertain`, only one objective of an MDP can depend on the strategy",
            rivals[1].query.span,
            notes=("each scenario would trade them off by strategies of its own",),
            help="make the others bounds; any number of prices may stand beside it",
        )


def check_one_start(family: Family) -> None:
    if family.has_several_starts:
        raise Refusal("the model has several initial states")
