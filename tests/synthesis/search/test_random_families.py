"""`refine` against `enumerate`, and against a brute force that shares no code with either.

MIMDP_SEEDS=first:last tries other seeds.
"""

import os
from collections import Counter, defaultdict
from math import inf

import pytest
from reference import extremum, instance_of, random_family, solve
from reference.random_counters import with_counters
from support.problems import problem_of

from mimdp_compiler.diagnostics import InputError
from mimdp_compiler.passes.tagged import selectors
from mimdp_compiler.synthesis.methods import enumeration, refine
from mimdp_compiler.synthesis.problem.goals import wants_more
from mimdp_compiler.synthesis.problem.outcome import Monitor
from mimdp_compiler.synthesis.quotient import annotation, quotient, tabulation
from mimdp_compiler.synthesis.solve import solve_problem
from mimdp_compiler.synthesis.sweep import sweep_rows


def seeds(first, count, *rare):
    chosen = os.environ.get("MIMDP_SEEDS")
    return range(*map(int, chosen.split(":"))) if chosen else [*range(first, first + count), *rare]


@pytest.fixture
def as_if_large(monkeypatch):
    """Takes the paths that are meant for large families."""
    monkeypatch.setattr(quotient, "_FEW_MEMBERS", 0)
    monkeypatch.setattr(quotient, "_SMALL_BRANCHES", 0)
    monkeypatch.setattr(annotation, "_MOST_PER_STATE", 1)
    monkeypatch.setattr(tabulation, "_FEW_CLASSES", 1)
    monkeypatch.setattr(selectors, "_FEW_COMBINATIONS", 1)


def approximately(value, attained=True):
    return pytest.approx(float(value), rel=1e-8, abs=0 if attained else 1e-9)


def assert_right(problem, outcome, truth):
    assert outcome.status == truth.status
    assert outcome.ill_defined.count == truth.ill_defined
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
        listed = enumeration.search(problem, Monitor())
        assert listed.status == outcome.status
        if listed.best and listed.best.value is not None:
            assert float(outcome.best.value) == approximately(listed.best.value, attained=False)


@pytest.mark.parametrize("seed", seeds(200, 90))
def test_the_paths_for_large_families_are_right(seed, as_if_large):
    check(seed)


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


@pytest.mark.parametrize("seed", seeds(600, 20, 3075))
def test_every_row_of_a_sweep_equals_the_brute_force(seed, as_if_large):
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
            direction = "max" if wants_more(wanted) else "min"
            expected = extremum(instance_of(family, valuation), part.query, direction)
            assert value == (inf if expected == inf else approximately(expected))


def moves_on(relaxation, names):
    """For each state as the named variables see it, the lists of choices that it may have."""
    choices, found = relaxation.choices, defaultdict(lambda: defaultdict(Counter))
    seen = [tuple(relaxation.values[n][s] for n in names) for s in range(relaxation.root)] + [None]
    for choice, owner in enumerate(choices.owner):
        chances = Counter()
        for branch in range(*choices.branch_start[choice : choice + 2]):
            chances[seen[choices.target[branch]]] += choices.probability[branch]
        kind = relaxation.origins[choices["source"][choice]], choices["faulty"][choice]
        move = relaxation.tags.cubes[choices.tag[choice]], kind, frozenset(chances.items())
        found[seen[owner]][owner][move] += 1
    return {state: {frozenset(x.items()) for x in own.values()} for state, own in found.items()}


@pytest.mark.parametrize(
    "seed", seeds(900, 25, 948, 951, 978, 988, 997, 1023, 1034, 1040, 1042, 1046)
)
def test_a_model_without_its_idle_variables_is_bisimilar(seed):
    family = with_counters(random_family(seed), seed)
    problem = problem_of(family.model_text, family.spec_text)
    sliced = quotient.quotient_for(problem.family, problem.requirements)
    small, whole = (
        quotient.Quotient(problem.family, sliced.box, observed, exact=True).relaxation
        for observed in (sliced.observed, None)
    )
    assert moves_on(small, small.values) == moves_on(whole, small.values)


@pytest.mark.parametrize("seed", seeds(1000, 25, 2169))
def test_families_with_counters_equal_the_brute_force(seed):
    family = with_counters(random_family(seed, max_states=6), seed)
    truth = solve(family)
    if truth.ill_defined == len(truth.members):
        with pytest.raises(InputError, match="no valuation is well defined"):
            solve_problem(problem_of(family.model_text, family.spec_text))
    else:
        check(seed, family)
