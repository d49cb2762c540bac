"""Has Storm check the winner afresh, from the text of its plain model."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from math import inf, isclose

from mimdp_compiler.diagnostics import InternalError
from mimdp_compiler.semantics.specification import Requirement
from mimdp_compiler.storm.checking import Model, Unsupported
from mimdp_compiler.syntax.declarations import ModelType
from mimdp_compiler.synthesis.model_checking.induced_chain import Replay
from mimdp_compiler.synthesis.model_checking.instance import Instance, numerics_of
from mimdp_compiler.synthesis.model_checking.storm_queries import Question
from mimdp_compiler.synthesis.model_checking.storm_values import Examiner, as_demanded
from mimdp_compiler.synthesis.model_checking.verdicts import meets
from mimdp_compiler.synthesis.problem.double_range import check_range, is_close
from mimdp_compiler.synthesis.problem.goals import is_searchable, threshold_of
from mimdp_compiler.synthesis.problem.outcome import Candidate, Number
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.synthesis.problem.strategy import Strategy
from mimdp_compiler.synthesis.search.members import solve_member
from mimdp_compiler.tolerances import AGREEMENT


def confirm(problem: Problem, candidate: Candidate) -> Candidate:
    """The candidate with its final values and its strategy. Disagreement is an InternalError."""
    family, settings = problem.family, problem.settings
    instance = Instance(family, candidate.valuation, problem.requirements, settings)
    chooses = family.program.type is ModelType.MDP and not settings.adversarial
    if chooses and all(is_searchable(family, wanted) for wanted in problem.requirements):
        solved = _with_strategy(problem, candidate)
        assert solved.strategy
        return _checked(problem, instance, solved, _playing(instance, solved.strategy))
    examiners = [instance.examiner(question) for question in instance.inquiry.questions]
    checked = _checked(problem, instance, candidate, examiners)
    if chooses:
        return replace(checked, strategy=_storms_strategy(instance, _claims(checked)[0]))
    if settings.keep_chain and family.program.type is ModelType.DTMC:
        return replace(checked, strategy=instance.unfolded(_needs_rationals(instance)).uniform())
    return checked


def remarks(problem: Problem, candidate: Candidate) -> tuple[str, ...]:
    """What the reader of a confirmed answer should know that it lacks, and why."""
    family, settings, notes = problem.family, problem.settings, []
    if settings.exact and any(isinstance(x, float) and x != inf for x in _claims(candidate)):
        reason = _why_inexact(problem, candidate)
        notes.append(f"Decimals are given in place of fractions: {reason}.")
    if family.program.type is ModelType.MDP and not (settings.adversarial or candidate.strategy):
        notes.append("No strategy is given: Storm has none without memory that attains this value.")
    return tuple(notes)


def _why_inexact(problem: Problem, candidate: Candidate) -> str:
    if not numerics_of(
        problem.family, problem.requirements, problem.settings, candidate.valuation
    ).rational:
        return "the model uses `log` or a fractional power, and so has no rational value"
    if problem.family.program.type is ModelType.CTMC:
        return "a property that limits continuous time has no rational value"
    return "Storm cannot check a property of this kind in rational arithmetic"


def _claims(candidate: Candidate) -> list[Number]:
    return [*candidate.reached, *([] if candidate.value is None else [candidate.value])]


def _optimum(candidate: Candidate) -> Number:
    return _claims(candidate)[-1] if candidate.approached is None else candidate.approached


def _with_strategy(problem: Problem, candidate: Candidate) -> Candidate:
    """If solving the winner alone does not bear the search out, rationals have the last word."""
    solve = partial(solve_member, problem, candidate.valuation, with_strategy=True)
    solved = solve(exact=problem.settings.exact)
    if not (solved and is_close(solved.value or 0, candidate.value or 0, AGREEMENT)):
        solved = solve(exact=True)
    if solved is None:
        raise InternalError("the winning valuation misses a bound when it is solved on its own")
    check_range(problem.requirements, _claims(solved))
    if objective := problem.specification.objective:
        _require_agreement(problem, objective, _optimum(candidate), _optimum(solved))
    return solved


def _needs_rationals(instance: Instance) -> bool:
    return Examiner(
        lambda exactly: instance.unfolded(exactly).model, instance.numerics
    ).model.is_exact


def _playing(instance: Instance, strategy: Strategy) -> list[Examiner]:
    """For each question, an examiner of the chain that the strategy induces."""
    replay = cache(lambda exactly: Replay(instance.unfolded(exactly), strategy))
    exact = _needs_rationals(instance)
    numerics = replace(instance.numerics, exact=exact, cancels=False, vanishes=False)

    def chain(question: Question, exactly: bool) -> Model:
        return replay(exactly).chain(question)

    return [Examiner(partial(chain, q), numerics) for q in instance.inquiry.questions]


def _checked(
    problem: Problem, instance: Instance, candidate: Candidate, examiners: Sequence[Examiner]
) -> Candidate:
    values = []
    parts = problem.requirements, instance.inquiry.questions, examiners, _claims(candidate)
    for requirement, question, examiner, claimed in zip(*parts, strict=True):
        value = examiner.value_against(question, claimed)
        check_range([requirement], [value])
        _require_agreement(problem, requirement, claimed, value)
        if requirement.query.relation:
            fixed = problem.family.space.assignment(candidate.valuation)
            threshold = threshold_of(problem.family, requirement, fixed)
            _require_met(problem, requirement, value, threshold)
        values.append(as_demanded(value, problem.settings.exact))
    reached = tuple(values[: len(candidate.reached)])
    return replace(
        candidate, value=None if candidate.value is None else values[-1], reached=reached
    )


def _require_agreement(
    problem: Problem, requirement: Requirement, claimed: Number, value: Number
) -> None:
    exact = problem.settings.exact and all(isinstance(x, Fraction) for x in (claimed, value))
    if not (claimed == value if exact else isclose(claimed, value, rel_tol=AGREEMENT)):
        raise InternalError(
            f"the search found {float(claimed)!r} for `{requirement.text}`, "
            f"but checking the winner afresh gives {float(value)!r}"
        )


def _require_met(problem: Problem, bound: Requirement, value: Number, threshold: Fraction) -> None:
    """In doubles, a bound that is met with nothing to spare may seem missed by a rounding."""
    exact = problem.settings.exact and isinstance(value, Fraction)
    if not meets(bound, value, threshold) and (
        exact or not isclose(value, threshold, rel_tol=AGREEMENT)
    ):
        raise InternalError(f"the winner misses `{bound.text}`: Storm finds {float(value)!r}")


def _storms_strategy(instance: Instance, value: Number) -> Strategy | None:
    """Storm has given wrong schedulers with right values, so this one must prove its worth."""
    [question] = instance.inquiry.questions
    if question.is_nested:
        return None
    unfolded = instance.unfolded(_needs_rationals(instance))
    try:
        if (choices := unfolded.model.best_choices(question.formula)) is None:
            return None
        strategy = unfolded.following(choices)
        attained = _playing(instance, strategy)[0].value_against(question, value)
    except Unsupported:
        return None
    exact = instance.numerics.exact and isinstance(value, Fraction)
    return (
        strategy
        if (attained == value if exact else isclose(attained, value, rel_tol=AGREEMENT))
        else None
    )
