"""Checks the winner afresh, from the text of its plain model.

A value is confirmed only if two different computations agree on it. Asking Storm twice is one.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from itertools import islice
from math import inf, isclose

from mimdp_compiler.diagnostics import InternalError
from mimdp_compiler.semantics.specification import Requirement, Specification, queries_of
from mimdp_compiler.storm.sparse_model import SparseModel, Unsupported
from mimdp_compiler.syntax.declarations import ModelType
from mimdp_compiler.synthesis.mdp.policy_iteration import Undecided
from mimdp_compiler.synthesis.methods.enumeration import evaluate_member
from mimdp_compiler.synthesis.methods.several_starts import SeveralStarts
from mimdp_compiler.synthesis.model_checking.expression_readings import ExpressionReading
from mimdp_compiler.synthesis.model_checking.induced_chain import Replay
from mimdp_compiler.synthesis.model_checking.instance import Instance, is_beyond_storm, numerics_of
from mimdp_compiler.synthesis.model_checking.model_checker import STORM, ModelChecker
from mimdp_compiler.synthesis.model_checking.storm_queries import PosedQuery, Shape, asking
from mimdp_compiler.synthesis.model_checking.storm_values import as_demanded
from mimdp_compiler.synthesis.model_checking.unpriced import ARITHMETIC, Unpriced, has_prices
from mimdp_compiler.synthesis.model_checking.verdicts import Reading, meets
from mimdp_compiler.synthesis.problem.double_range import check_range, is_close, to_double
from mimdp_compiler.synthesis.problem.goals import (
    is_searchable,
    is_signed,
    threshold_of,
)
from mimdp_compiler.synthesis.problem.outcome import Candidate, Check, Number
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.synthesis.problem.strategy import Strategy
from mimdp_compiler.synthesis.problem.worst_case import confirmed_where_worst, shown_case
from mimdp_compiler.synthesis.quotient.quotient import box_of, is_bounded
from mimdp_compiler.synthesis.search.long_run_members import has_averages, solve_averages
from mimdp_compiler.synthesis.search.members import solve_member
from mimdp_compiler.synthesis.search.unrolling import has_too_long_a_strategy, swept_value
from mimdp_compiler.tolerances import AGREEMENT, ROUNDING, STORM_ACCURACY

_SEARCH, _POLICIES, _SWEEPS = "the search", "policy iteration", "backward recursion"
_NEEDS_MEMORY = "Storm has none without memory that attains this value"
_TOO_LONG = "one that counts so many steps is built only when it is to be exported"


def confirm(problem: Problem, candidate: Candidate, method: str = "enumerate") -> Candidate:
    """The candidate with its final values and its strategy. Disagreement is an InternalError."""
    family, settings = problem.family, problem.settings
    if problem.scenarios:
        return confirmed_where_worst(problem, candidate, partial(confirm, method=method))
    if family.has_several_starts:
        return _starts(problem, candidate).confirmed(partial(confirm, method=method))
    is_mdp = family.program.type is ModelType.MDP and not problem.specification.several
    if is_mdp and has_prices(problem):
        return _without_prices(problem, candidate, method)
    instance = Instance(family, candidate.valuation, problem.requirements, settings)
    queries = queries_of(problem.requirements)
    chooses = is_mdp and not settings.adversarial
    chooses = chooses and not has_too_long_a_strategy(problem, candidate.valuation)
    if chooses and all(is_searchable(family, wanted) for wanted in queries):
        return _replayed(problem, instance, _with_strategy(problem, candidate))
    if chooses and (solved := _with_long_run_strategy(problem, candidate, method)):
        return _replayed(problem, instance, solved)
    checkers = [
        _opposed(problem, instance, place)
        if is_beyond_storm(family, queries[place])
        else instance.checker(question)
        for place, question in enumerate(instance.posed.questions)
    ]
    checked = _checked(
        problem, instance, candidate, checkers, _SEARCH if method == "refine" else None
    )
    if chooses:
        return _with_storms_strategy(instance, checked)
    if settings.keep_chain and family.program.type is ModelType.DTMC:
        return replace(checked, strategy=instance.unfolded(_needs_rationals(instance)).uniform())
    return checked


def confirm_strategy(problem: Problem, solved: Candidate) -> Candidate:
    """As `confirm`, for a candidate that has its strategy already."""
    instance = Instance(problem.family, solved.valuation, problem.requirements, problem.settings)
    return _replayed(problem, instance, solved)


def _replayed(problem: Problem, instance: Instance, solved: Candidate) -> Candidate:
    assert solved.strategy
    return _checked(problem, instance, solved, _playing(instance, solved.strategy), _POLICIES)


def _without_prices(problem: Problem, candidate: Candidate, method: str) -> Candidate:
    valuation = candidate.valuation
    unpriced = Unpriced(problem, valuation, exact=problem.settings.exact)

    def confirmed(plain: Problem) -> Candidate | None:
        if claims := unpriced.stripped(candidate):
            return confirm(plain, claims, method)
        found = evaluate_member(plain.family, (), plain.specification, plain.settings, valuation)
        return found.solution and confirm(plain, found.solution)

    if (checked := unpriced.solved(confirmed)) is None:
        raise InternalError("the winning valuation misses a bound when it is solved on its own")
    if objective := problem.specification.objective:
        _require_agreement(problem, objective, _optimum(candidate), _optimum(checked))
    return checked


def remarks(problem: Problem, candidate: Candidate) -> tuple[str, ...]:
    """What the reader of a confirmed answer should know that it lacks, and why."""
    problem, candidate = shown_case(problem, candidate)
    family, settings, notes = problem.family, problem.settings, []
    if settings.exact and any(isinstance(x, float) and abs(x) != inf for x in candidate.numbers):
        reason = _why_inexact(problem, candidate)
        notes.append(f"Decimals are given in place of fractions: {reason}.")
    if family.has_several_starts:
        notes.append(_starts(problem, candidate).note())
    elif family.program.type is ModelType.MDP and not (settings.adversarial or candidate.strategy):
        is_long = all(is_searchable(family, x) for x in queries_of(problem.requirements))
        notes.append(f"No strategy is given: {_TOO_LONG if is_long else _NEEDS_MEMORY}.")
    return tuple(notes)


def _starts(problem: Problem, candidate: Candidate) -> SeveralStarts:
    return SeveralStarts(problem, candidate.valuation, shared=problem.shares_a_strategy)


def _why_inexact(problem: Problem, candidate: Candidate) -> str:
    if not numerics_of(
        problem.family, problem.requirements, problem.settings, candidate.valuation
    ).rational:
        return "the model uses `log` or a fractional power, and so has no rational value"
    if problem.family.program.type is ModelType.CTMC:
        return "a property that limits continuous time has no rational value"
    return "Storm cannot check a property of this kind in rational arithmetic"


def _optimum(candidate: Candidate) -> Number:
    return candidate.numbers[-1] if candidate.approached is None else candidate.approached


def _with_strategy(problem: Problem, candidate: Candidate) -> Candidate:
    """If solving the winner alone does not bear the search out, rationals have the last word."""
    solve = partial(solve_member, problem, candidate.valuation, with_strategy=True)
    solved = solve(exact=problem.settings.exact)
    if not (solved and is_close(solved.value or 0, candidate.value or 0, AGREEMENT)):
        solved = solve(exact=True)
    if solved is None:
        raise InternalError("the winning valuation misses a bound when it is solved on its own")
    check_range(problem.requirements, solved.numbers)
    if objective := problem.specification.objective:
        _require_agreement(problem, objective, _optimum(candidate), _optimum(solved))
    return solved


def _with_long_run_strategy(
    problem: Problem, candidate: Candidate, method: str
) -> Candidate | None:
    """None leaves a property that stands alone to Storm."""
    if not has_averages(problem):
        return None
    if problem.shares_a_strategy:
        return _with_strategy(problem, candidate)
    if method != "refine":
        return None
    try:
        solved = solve_averages(problem, candidate.valuation, with_strategy=True)
    except Undecided:
        return None
    if solved and (objective := problem.specification.objective):
        _require_agreement(problem, objective, _optimum(candidate), _optimum(solved))
    return solved


def _opposed(problem: Problem, instance: Instance, place: int) -> ModelChecker:
    """Of the chain under the opponent's best strategy against one requirement."""
    requirement, settings = (
        problem.requirements[place],
        replace(problem.settings, adversarial=False),
    )
    # If every strategy makes the value infinite, only the designer's side has a solution.
    for is_opposed in (True, False):
        objective = replace(requirement, query=asking(requirement, is_opposed))
        alone = Problem(problem.family, Specification(objective, ()), settings)
        solved = solve_member(alone, instance.valuation, exact=settings.exact, with_strategy=True)
        if solved and solved.strategy:
            return _playing(instance, solved.strategy)[place]
    raise InternalError(f"no strategy gives `{requirement.text}` a value")


def _needs_rationals(instance: Instance) -> bool:
    return ModelChecker(
        lambda exactly: instance.unfolded(exactly).model, instance.numerics
    ).model.is_exact


def _playing(instance: Instance, strategy: Strategy) -> list[ModelChecker]:
    """For each question, a checker of the chain that the strategy induces."""
    replay = cache(lambda exactly: Replay(instance.unfolded(exactly), strategy))
    exact = _needs_rationals(instance)
    numerics = replace(instance.numerics, exact=exact, cancels=False, vanishes=False)
    if (model := instance.unfolded(exactly=False).model).least_reward < 0:
        numerics = replace(numerics, signed_unit=model.greatest_reward)

    def chain(question: PosedQuery, exactly: bool) -> SparseModel:
        return replay(exactly).chain(question)

    return [ModelChecker(partial(chain, q), numerics) for q in instance.posed.questions]


def _checked(
    problem: Problem,
    instance: Instance,
    candidate: Candidate,
    checkers: Sequence[ModelChecker],
    source: str | None,
) -> Candidate:
    """`source` names the computation of ours behind the claims, unless they may be Storm's."""
    values, checks = [], []
    readings = map(Reading, queries_of(problem.requirements), checkers, instance.posed.questions)
    for requirement, claimed in zip(problem.requirements, candidate.numbers, strict=True):
        own = list(islice(readings, len(requirement.queries)))
        if requirement.expression:
            whole = ExpressionReading(requirement, candidate.valuation, own)
            value, check = _checked_expression(problem, instance, whole, claimed, source)
        else:
            value, check = _checked_query(problem, instance, own[0], claimed, source)
        checks.append(check)
        check_range([requirement], [value])
        _require_agreement(problem, requirement, claimed, value)
        if requirement.query.relation:
            fixed = problem.family.space.assignment(candidate.valuation)
            threshold = threshold_of(problem.family, requirement, fixed)
            _require_met(problem, requirement, value, threshold)
        values.append(as_demanded(value, problem.settings.exact))
    reached = tuple(values[: len(candidate.reached)])
    return replace(
        candidate,
        value=None if candidate.value is None else values[-1],
        values=tuple(values[len(reached) :]) if candidate.values else (),
        reached=reached,
        checks=tuple(checks),
    )


def _checked_query(
    problem: Problem, instance: Instance, reading: Reading, claimed: Number, source: str | None
) -> tuple[Number, Check]:
    requirement, checker, question, _ = reading
    is_plain = question.shape in (Shape.STEPS, Shape.EQUATIONS) and not question.is_nested
    is_plain = is_plain and not checker.has_too_many_steps(question)
    breaks_even = claimed == 0 and is_signed(problem.family, requirement.query)
    if source and (is_plain or question.costs) and (instance.numerics.rational or breaks_even):
        return checker.storm.value_against(question, claimed), Check(source, STORM)
    value = checker.values(question)[0]
    if (
        breaks_even
        and source == _POLICIES
        and abs(to_double(value)) <= ROUNDING * checker.model.greatest_reward
    ):
        value = claimed  # The strategy's odds are rounded.
    return value, _second_computation(problem, instance, requirement, checker, question, source)


def _checked_expression(
    problem: Problem,
    instance: Instance,
    whole: ExpressionReading,
    claimed: Number,
    source: str | None,
) -> tuple[Number, Check]:
    """Each query is checked. Where they cancel, the claim has more digits than their sum."""
    checks = [_second_computation(problem, instance, *term[:3], source) for term in whole.terms]
    check = min(checks, key=lambda x: x.second is not None, default=ARITHMETIC)
    value = whole.rough_value()
    if not problem.settings.exact and abs(to_double(claimed - value)) <= whole.error(
        STORM_ACCURACY
    ):
        return claimed, check
    return whole.value(), check


def _second_computation(
    problem: Problem,
    instance: Instance,
    requirement: Requirement,
    checker: ModelChecker,
    question: PosedQuery,
    source: str | None,
) -> Check:
    family, value, first = problem.family, checker.values(question)[0], checker.method(question)
    if opinion := checker.second_opinion(question):
        if not opinion.agrees:
            raise InternalError(
                f"for `{requirement.text}`, {first} gives {float(value)!r}, "
                f"but {opinion.method} gives {float(opinion.value)!r}"
            )
        return Check(first, opinion.method)
    if first != STORM or not (is_searchable(family, requirement) and is_bounded(family)):
        return Check(first, None)
    if source:
        return Check(source, STORM)
    if (swept := swept_value(problem, requirement, instance.valuation)) is not None:
        _require_agreement(problem, requirement, swept, value)
        return Check(STORM, _SWEEPS)
    extreme, box = instance.extreme(requirement), box_of(instance.valuation)
    exactly = problem.settings.exact or extreme.quotient.has_underflow
    _require_agreement(problem, requirement, extreme.settled_value(box, exactly=exactly), value)
    return Check(STORM, _POLICIES)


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
        raise InternalError(f"the winner misses `{bound.text}`: its value is {float(value)!r}")


def _with_storms_strategy(instance: Instance, checked: Candidate) -> Candidate:
    """Storm has given wrong schedulers with right values, so this one must prove its worth."""
    [question], [value] = instance.posed.questions, checked.numbers
    if question.is_nested:
        return checked
    unfolded = instance.unfolded(_needs_rationals(instance))
    try:
        if (choices := unfolded.model.best_choices(question.formula)) is None:
            return checked
        strategy = unfolded.following(choices)
        [checker] = _playing(instance, strategy)
        if support := checker.own_support(question, value):
            checked = replace(checked, checks=(Check(STORM, support.method),))
        exact = instance.numerics.exact and isinstance(value, Fraction)
        if support and not exact:
            return replace(checked, strategy=strategy)
        attained = checker.storm.value_against(question, value)
    except Unsupported:
        return checked
    is_attained = attained == value if exact else isclose(attained, value, rel_tol=AGREEMENT)
    return replace(checked, strategy=strategy) if is_attained else checked
