"""A value is confirmed only if two different computations agree. Asking Storm twice is one."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import islice
from math import isclose

from mimdp_compiler.diagnostics import InternalError
from mimdp_compiler.semantics.parameters.box_set import box_of
from mimdp_compiler.semantics.specification import Requirement, queries_of
from mimdp_compiler.synthesis.model_checking.expression_readings import ExpressionReading
from mimdp_compiler.synthesis.model_checking.instance import Instance
from mimdp_compiler.synthesis.model_checking.model_checker import STORM, ModelChecker
from mimdp_compiler.synthesis.model_checking.storm_queries import PosedQuery, Shape
from mimdp_compiler.synthesis.model_checking.storm_values import as_demanded
from mimdp_compiler.synthesis.model_checking.unpriced import ARITHMETIC
from mimdp_compiler.synthesis.model_checking.verdicts import Reading, meets
from mimdp_compiler.synthesis.problem.double_range import check_range, to_double
from mimdp_compiler.synthesis.problem.goals import is_searchable, is_signed, threshold_of
from mimdp_compiler.synthesis.problem.outcome import Candidate, Check, Number
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.synthesis.quotient.quotient import is_bounded
from mimdp_compiler.synthesis.search.unrolling import swept_value
from mimdp_compiler.tolerances import AGREEMENT, ROUNDING, STORM_ACCURACY

SEARCH, POLICIES, _SWEEPS = "the search", "policy iteration", "backward recursion"


def compared(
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
        require_agreement(problem, requirement, claimed, value)
        if requirement.query.relation:
            fixed = problem.family.space.assignment(candidate.valuation)
            threshold = threshold_of(problem.family, requirement, fixed)
            _require_met(problem, requirement, value, threshold)
        values.append(as_demanded(value, problem.settings.exact))
    return candidate.having(values, checks)


def _checked_query(
    problem: Problem, instance: Instance, reading: Reading, claimed: Number, source: str | None
) -> tuple[Number, Check]:
    requirement, checker, question, _ = reading
    is_plain = question.shape in (Shape.STEPS, Shape.EQUATIONS) and not question.is_nested
    is_plain = is_plain and not checker.has_too_many_steps(question)
    # Stiff rates defeat Storm's doubles, and its rationals take minutes on a few hundred states.
    is_plain = is_plain and not (checker.model.is_continuous and checker.method(question) != STORM)
    breaks_even = claimed == 0 and is_signed(problem.family, requirement.query)
    if source and (is_plain or question.costs) and (instance.numerics.rational or breaks_even):
        return checker.storm.value_against(question, claimed), Check(source, STORM)
    value = checker.values(question)[0]
    if (
        breaks_even
        and source == POLICIES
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
        require_agreement(problem, requirement, swept, value)
        return Check(STORM, _SWEEPS)
    extreme, box = instance.extreme(requirement), box_of(instance.valuation)
    exactly = problem.settings.exact or extreme.quotient.has_underflow
    require_agreement(problem, requirement, extreme.settled_value(box, exactly=exactly), value)
    return Check(STORM, POLICIES)


def require_agreement(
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
