"""`refine` against `enumerate`, and against a brute force that shares no code with either.

MIMDP_SEEDS=first:last tries other seeds.
"""

from math import inf

import pytest
from reference import extremum, instance_of, random_family, solve
from reference.random_counters import with_counters
from support.problems import problem_of, seeds

from mimdp_compiler.diagnostics import InputError
from mimdp_compiler.synthesis import sweep
from mimdp_compiler.synthesis.methods import enumeration, refine
from mimdp_compiler.synthesis.problem.outcome import Monitor
from mimdp_compiler.synthesis.quotient import quotient
from mimdp_compiler.synthesis.search import cover, task
from mimdp_compiler.synthesis.solve import solve_problem
from mimdp_compiler.synthesis.sweep import sweep_rows


@pytest.fixture
def as_if_large(monkeypatch):
    """Takes the paths that are meant for large families."""
    monkeypatch.setattr(quotient, "_FEW_MEMBERS", 0)
    monkeypatch.setattr(quotient, "_SMALL_BRANCHES", 0)


@pytest.fixture(params=[0, 30])
def as_if_too_large(request, as_if_large, monkeypatch):
    """No quotient holds the whole family, so prices, local search and lone members have a part."""
    monkeypatch.setattr(cover, "SMALL", request.param)
    monkeypatch.setattr(cover, "_LIKE_A_BUILD", request.param // 4)
    monkeypatch.setattr(task, "_FEW_MEMBERS", 0)
    monkeypatch.setattr(task, "_HEAD_START_SECONDS", 0.004)
    monkeypatch.setattr(sweep, "_SHARED_BRANCHES", request.param)


def approximately(value, attained=True):
    return pytest.approx(float(value), rel=1e-8, abs=0 if attained else 1e-9)


def assert_right(problem, outcome, truth):
    assert outcome.status == truth.status
    left_out = outcome.ill_defined
    assert (
        left_out.count == truth.ill_defined
        if left_out.complete
        else left_out.count <= truth.ill_defined
    )
    if outcome.best is None:
        return
    valuation = problem.family.space.assignment(outcome.best.valuation)
    member = truth.member(valuation)
    assert member.status == "feasible"
    if truth.value is None:
        assert valuation == truth.valuations[0]
    elif problem.settings.exact:
        assert outcome.bound == truth.value
        assert (outcome.best.value == truth.value) == member.attained
        assert member.value == truth.value
        assert valuation == truth.valuations[0] or not member.attained
    else:
        assert outcome.best.value == approximately(truth.value, truth.attained)
        assert float(member.value) == approximately(truth.value, truth.attained)


def check(seed, family=None, **settings):
    family = family or random_family(seed)
    truth = solve(family, adversarial=settings.get("adversarial", False))
    problem = problem_of(family.model_text, family.spec_text, method="refine", **settings)
    try:
        outcome = solve_problem(problem)
    except InputError as refusal:
        assert truth.delicate, refusal
        return None
    assert_right(problem, outcome, truth)
    return problem, outcome


@pytest.mark.parametrize("seed", seeds(0, 40, 3036))
def test_refine_equals_enumerate_and_the_brute_force(seed):
    if found := check(seed):
        problem, outcome = found
        assert outcome.ill_defined.complete
        listed = enumeration.search(problem, Monitor())
        assert listed.status == outcome.status
        if listed.best and listed.best.value is not None:
            assert float(outcome.best.value) == approximately(listed.best.value, attained=False)


@pytest.mark.parametrize("seed", seeds(200, 60))
def test_the_paths_for_large_families_are_right(seed, as_if_large):
    check(seed)


@pytest.mark.parametrize("seed", seeds(260, 30, 20105))
def test_the_paths_for_families_too_large_to_build_are_right(seed, as_if_too_large):
    check(seed, exact=seed % 5 == 0, adversarial=seed % 7 == 0)


@pytest.mark.parametrize("seed", seeds(460, 20, 3383, 7150))
def test_exact_answers_equal_the_brute_force(seed, as_if_large):
    check(seed, exact=True)


@pytest.mark.parametrize("seed", seeds(740, 40))
def test_the_opponent_gets_the_brute_force_value(seed, as_if_large):
    check(seed, adversarial=True)


@pytest.mark.parametrize("seed", seeds(500, 10, 3070))
def test_the_winner_does_not_depend_on_the_number_of_jobs(seed, monkeypatch):
    monkeypatch.setattr(refine, "_SECONDS", 0)
    family = random_family(seed)
    problems = (problem_of(family.model_text, family.spec_text, jobs=jobs) for jobs in (1, 3))
    one, three = (refine.search(problem, Monitor()) for problem in problems)
    assert one.status == three.status == solve(family).status
    assert (one.best and one.best.valuation) == (three.best and three.best.valuation)


@pytest.mark.parametrize("seed", seeds(600, 12, 3075))
def test_every_row_of_a_sweep_equals_the_brute_force(seed, as_if_too_large):
    family = random_family(seed)
    truth, problem = solve(family), problem_of(family.model_text, family.spec_text)
    arguments = problem.requirements, problem.specification, problem.settings, Monitor()
    rows = list(sweep_rows(problem.family, *arguments))
    assert len(rows) == len(truth.members)
    parts = list(filter(None, [*family.bounds, family.objective]))
    for row in rows:
        valuation = problem.family.space.assignment(row.valuation)
        member = truth.member(valuation)
        assert (row.fault is not None) == (member.status == "ill-defined")
        assert (row.solution is not None) == (member.status == "feasible")
        if row.solution and family.objective:
            assert float(row.solution.value) == approximately(member.value, member.attained)
        for value, part, wanted in zip(row.values, parts, problem.requirements, strict=False):
            direction = "max" if wanted.query.wants_more else "min"
            expected = extremum(instance_of(family, valuation), part.query, direction)
            assert value == (inf if expected == inf else approximately(expected))


@pytest.mark.parametrize(
    "seed", seeds(1000, 25, 948, 951, 978, 988, 997, 1034, 1040, 1042, 1046, 2169)
)
def test_families_with_counters_equal_the_brute_force(seed):
    family = with_counters(random_family(seed, max_states=6), seed)
    truth = solve(family)
    if truth.ill_defined == len(truth.members):
        with pytest.raises(InputError, match="no valuation is well defined"):
            solve_problem(problem_of(family.model_text, family.spec_text))
    else:
        check(seed, family)
