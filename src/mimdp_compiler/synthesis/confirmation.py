"""Checks the winner afresh, from the text of its plain model and under its strategy."""

from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from math import isclose

from mimdp_compiler.diagnostics import InternalError
from mimdp_compiler.semantics.specification import queries_of
from mimdp_compiler.storm.sparse_model import SparseModel, Unsupported
from mimdp_compiler.syntax.declarations import ModelType
from mimdp_compiler.synthesis.agreement import POLICIES, SEARCH, compared, require_agreement
from mimdp_compiler.synthesis.mdp.policy_iteration import Undecided
from mimdp_compiler.synthesis.methods.enumeration import evaluate_member
from mimdp_compiler.synthesis.methods.several_starts import SeveralStarts
from mimdp_compiler.synthesis.model_checking.induced_chain import Replay
from mimdp_compiler.synthesis.model_checking.instance import Instance, is_beyond_storm
from mimdp_compiler.synthesis.model_checking.model_checker import STORM, ModelChecker
from mimdp_compiler.synthesis.model_checking.storm_queries import PosedQuery
from mimdp_compiler.synthesis.model_checking.unpriced import Unpriced, has_prices
from mimdp_compiler.synthesis.problem.double_range import check_range, is_close
from mimdp_compiler.synthesis.problem.goals import is_searchable
from mimdp_compiler.synthesis.problem.outcome import Candidate, Check
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.synthesis.problem.strategy import Strategy
from mimdp_compiler.synthesis.problem.worst_case import confirmed_where_worst
from mimdp_compiler.synthesis.search.long_run_members import has_averages, solve_averages
from mimdp_compiler.synthesis.search.members import solve_member
from mimdp_compiler.synthesis.search.unrolling import has_too_long_a_strategy
from mimdp_compiler.tolerances import AGREEMENT


def confirm(problem: Problem, candidate: Candidate, method: str = "enumerate") -> Candidate:
    """The candidate with its final values and its strategy. Disagreement is an InternalError."""
    family, settings = problem.family, problem.settings
    if problem.scenarios:
        return confirmed_where_worst(problem, candidate, partial(confirm, method=method))
    if family.has_several_starts:
        return SeveralStarts(problem, candidate.valuation).confirmed(
            partial(confirm, method=method)
        )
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
    checked = compared(
        problem, instance, candidate, checkers, SEARCH if method == "refine" else None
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
    return compared(problem, instance, solved, _playing(instance, solved.strategy), POLICIES)


def _without_prices(problem: Problem, candidate: Candidate, method: str) -> Candidate:
    valuation = candidate.valuation
    unpriced = Unpriced(problem, valuation, exact=problem.settings.exact)

    def confirmed(plain: Problem) -> Candidate | None:
        if claims := unpriced.stripped(candidate):
            return confirm(plain, claims, method)
        found = evaluate_member(plain.family, (), plain.specification, plain.settings, valuation)
        return found.solution and confirm(plain, found.solution)

    return _borne_out(problem, candidate, unpriced.solved(confirmed))


def _borne_out(problem: Problem, candidate: Candidate, solved: Candidate | None) -> Candidate:
    """The winner as it is solved on its own, which must have the same optimum."""
    if solved is None:
        raise InternalError("the winning valuation misses a bound when it is solved on its own")
    check_range(problem.requirements, solved.numbers)
    if objective := problem.specification.objective:
        assert candidate.optimum is not None and solved.optimum is not None
        require_agreement(problem, objective, candidate.optimum, solved.optimum)
    return solved


def _with_strategy(problem: Problem, candidate: Candidate) -> Candidate:
    """If solving the winner alone does not bear the search out, rationals have the last word."""
    solve = partial(solve_member, problem, candidate.valuation, with_strategy=True)
    solved = solve(exact=problem.settings.exact)
    if not (solved and is_close(solved.value or 0, candidate.value or 0, AGREEMENT)):
        solved = solve(exact=True)
    return _borne_out(problem, candidate, solved)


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
    return solved and _borne_out(problem, candidate, solved)


def _opposed(problem: Problem, instance: Instance, place: int) -> ModelChecker:
    """Of the chain under the opponent's best strategy against one requirement."""
    requirement, exact = problem.requirements[place], problem.settings.exact
    # If every strategy makes the value infinite, only the designer's side has a solution.
    for is_opposed in (True, False):
        alone = problem.under(adversarial=False).alone(requirement, worst=is_opposed)
        solved = solve_member(alone, instance.valuation, exact=exact, with_strategy=True)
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
