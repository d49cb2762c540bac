"""Random families with costs of both signs, under every method, against the brute force.

MIMDP_SEEDS=first:last tries other seeds.
"""

import os
from math import inf

import pytest
from reference import extremum, instance_of, random_family, solve
from support.problems import problem_of

from mimdp_compiler.diagnostics import InputError
from mimdp_compiler.synthesis.problem.outcome import Monitor
from mimdp_compiler.synthesis.quotient import quotient
from mimdp_compiler.synthesis.solve import solve_problem
from mimdp_compiler.synthesis.sweep import sweep_rows


def seeds(first, count, *rare):
    chosen = os.environ.get("MIMDP_SEEDS")
    return range(*map(int, chosen.split(":"))) if chosen else [*range(first, first + count), *rare]


@pytest.fixture(autouse=True)
def always_shrinking(monkeypatch):
    """Bypassing a state adds a gain to a loss."""
    monkeypatch.setattr(quotient, "_FEW_MEMBERS", 0)


def approximately(value, attained=True):
    return pytest.approx(float(value), rel=1e-7, abs=0 if attained else 1e-9)


def check(seed, **settings):
    family = random_family(seed, signed=True)
    truth = solve(family, adversarial=settings.get("adversarial", False))
    problem = problem_of(family.model_text, family.spec_text, **settings)
    try:
        outcome = solve_problem(problem)
    except InputError as refusal:
        is_declined = settings["method"] == "program" and "`program` cannot be" in str(refusal)
        assert is_declined or (truth.delicate and "as one likes" in str(refusal)), refusal
        return
    assert outcome.status == truth.status
    if outcome.best is None:
        return
    member = truth.member(problem.family.space.assignment(outcome.best.valuation))
    assert member.status == "feasible"
    if problem.settings.exact:
        assert outcome.bound == member.value == truth.value
    elif truth.value is not None:
        assert float(outcome.best.value) == approximately(truth.value, member.attained)
        assert float(member.value) == approximately(truth.value)


@pytest.mark.parametrize("seed", seeds(0, 8, 76))
def test_refine(seed):
    check(seed, method="refine")


@pytest.mark.parametrize("seed", seeds(100, 3))
def test_exact_answers(seed):
    check(seed, method="refine", exact=True)


@pytest.mark.parametrize("seed", seeds(200, 4))
def test_the_opponent(seed):
    check(seed, method=["refine", "refine", "enumerate", "controlled"][seed % 4], adversarial=True)


@pytest.mark.parametrize("seed", seeds(300, 6))
def test_the_other_methods(seed):
    check(seed, method=["enumerate", "controlled", "program"][seed % 3])


@pytest.mark.parametrize("seed", seeds(400, 4))
def test_every_row_of_a_sweep(seed):
    family = random_family(seed, signed=True, ill_defined=False)
    method = ["auto", "enumerate"][seed % 2]
    problem = problem_of(family.model_text, family.spec_text, method=method)
    parts = [*family.bounds, *filter(None, [family.objective])]
    rows = sweep_rows(problem.family, problem.requirements, None, problem.settings, Monitor())
    for row, valuation in zip(rows, family.valuations(), strict=True):
        for value, part, wanted in zip(row.values, parts, problem.requirements, strict=True):
            direction = "max" if wanted.query.wants_more else "min"
            expected = extremum(instance_of(family, valuation), part.query, direction)
            assert value == (expected if abs(expected) == inf else approximately(expected))
