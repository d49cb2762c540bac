"""Rankings and regions against a brute force that shares no code with them.

MIMDP_SEEDS=first:last tries other seeds.
"""

import os
from itertools import product

import pytest
from reference import random_family, solve
from support.problems import problem_of

import mimdp_compiler as api
from mimdp_compiler.report.solution.from_outcome import describe_progress
from mimdp_compiler.synthesis.problem.outcome import Monitor
from mimdp_compiler.synthesis.quotient import quotient
from mimdp_compiler.synthesis.solve import solve_problem

# The goal is reached with probability a*b/400, unless c=0 takes x out of its range.
GRID = """
dtmc
param int a in {1..20}; param int b in {1..20}; param int c in {0..3};
param bool idle in {false, true};
constraint a+c!=20;
module m
  x : [0..3];
  [] x=0 -> a/20 : (x'=c=0 & a>15 ? 4 : 1) + 1-a/20 : (x'=3);
  [] x=1 -> b/20 : (x'=2) + 1-b/20 : (x'=3);
endmodule
"""
SOUND = [
    (a, b, c, idle)
    for a, b, c, idle in product(range(1, 21), range(1, 21), range(4), (False, True))
    if a + c != 20 and not (c == 0 and a > 15)
]


def seeds(first, count):
    chosen = os.environ.get("MIMDP_SEEDS")
    return range(*map(int, chosen.split(":"))) if chosen else range(first, first + count)


def settings_for(seed, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(quotient, "_FEW_MEMBERS", 0)
    method = "enumerate" if seed % 8 == 7 else "refine"
    return {"method": method, "adversarial": seed % 5 == 0, "exact": seed % 3 == 0}


def members(solution):
    return sorted(x for region in solution.regions for x in product(*region.values()))


def key(valuation, names):
    return tuple(float(valuation[name]) for name in names)


@pytest.mark.parametrize("seed", seeds(0, 16))
def test_the_regions_hold_just_the_feasible_valuations(seed, monkeypatch):
    settings = settings_for(seed, monkeypatch)
    family = random_family(seed, objective=False)
    truth = solve(family, adversarial=settings["adversarial"])
    found = api.solve(family.model_text, family.spec_text, all=True, **settings)
    names = [axis.name for axis in found.axes]
    listed = [tuple(map(float, member)) for member in members(found)]
    assert sorted(listed) == sorted(key(valuation, names) for valuation in truth.valuations)
    assert (found.status, found.count, found.undecided) == (truth.status, len(listed), 0)


@pytest.mark.parametrize("seed", seeds(100, 10))
def test_the_ranking_has_the_best_values(seed, monkeypatch):
    settings, top = settings_for(seed, monkeypatch), (2, 3, 4, 100)[seed // 3 % 4]
    family = random_family(seed, objective=True)
    truth = solve(family, adversarial=settings["adversarial"])
    try:
        found = api.solve(family.model_text, family.spec_text, top=top, **settings)
    except api.InputError as refusal:
        assert truth.delicate, refusal
        return
    names = list(truth.members[0].valuation)
    value_of = {key(x.valuation, names): x.value for x in truth.members if x.status == "feasible"}
    best = sorted(map(float, value_of.values()), reverse=found.maximises)[:top]
    listed = [key(design.valuation, names) for design in found.ranking]
    assert len(set(listed)) == len(listed)
    assert [float(value_of[x]) for x in listed] == pytest.approx(best, rel=1e-8, abs=0)
    assert [float(x.value) for x in found.ranking] == pytest.approx(best, rel=1e-7, abs=1e-9)


@pytest.mark.usefixtures("short_tasks")
@pytest.mark.parametrize("jobs", [1, 2])
def test_boxes_are_accepted_whole_but_for_faults_constraints_and_exact_misses(jobs):
    found = api.solve(GRID, "P>0.3 [ F x=2 ]; Pmin=? [ F x=3 ]", all=True, jobs=jobs)
    assert members(found) == [x for x in SOUND if x[0] * x[1] > 120]
    assert found.statistics["evaluated"] < found.count / 10


def test_one_policy_serves_a_whole_box_of_mdps():
    """Going round is safe for every k and costs `toll`. Going straight is safe only if k=0."""
    model = """
        mdp param int k in {0..9}; param int toll in {1..50};
        module m x : [0..2];
          [straight] x=0 -> k/10 : (x'=2) + 1-k/10 : (x'=1); [round] x=0 -> (x'=1);
        endmodule
        rewards [round] true : toll; endrewards
    """
    found = api.solve(model, "P>=1 [ F x=1 ]; R<45 [ F x>0 ]", all=True)
    assert members(found) == [x for x in product(range(10), range(1, 51)) if x[0] == 0 or x[1] < 45]
    assert found.statistics["subfamilies"] + found.statistics["evaluated"] < 100


@pytest.mark.usefixtures("short_tasks")
@pytest.mark.parametrize("jobs", [1, 2])
def test_ties_are_ranked_in_the_order_of_the_values(jobs):
    found = api.solve(GRID, "P<=0.9 [ F x=2 ]; Pmax=? [ F x=2 ]", top=25, jobs=jobs)
    best = sorted((x for x in SOUND if x[0] * x[1] <= 360), key=lambda x: (-x[0] * x[1], x))
    assert [tuple(design.valuation.values()) for design in found.ranking] == best[:25]
    values = [design.value for design in found.ranking]
    assert values == sorted(values, reverse=True)


def test_no_valuation_outside_a_ranking_beats_it_by_more_than_the_gap():
    found = api.solve(GRID, "Pmax=? [ F x=2 ]", top=12, gap=0.3)
    listed = {tuple(design.valuation.values()) for design in found.ranking}
    outside = max(a * b / 400 for a, b, *_ in set(SOUND) - listed)
    assert len(listed) == 12
    assert outside <= found.unlisted * (1 + 1e-9) <= 1.3 * found.ranking[-1].value * (1 + 1e-8)


def snapshots(spec, **settings):
    """What a run would report, were it stopped at each of its steps."""
    model = GRID.replace("20}", "3}").replace("/20", "/3").replace("!=20", "!=3").replace("15", "1")
    problem, heard = problem_of(model, spec, {"c": "0,1", "idle": "false"}, **settings), Monitor()
    taken = []
    heard.progress = lambda progress: taken.append(describe_progress(problem, progress))
    solve_problem(problem, heard)
    every = product((1, 2, 3), (1, 2, 3), (0, 1), [False])
    return taken, [x for x in every if x[0] + x[2] != 3 and not (x[2] == 0 and x[0] > 1)]


@pytest.mark.usefixtures("short_tasks")
@pytest.mark.parametrize("method", ["refine", "enumerate"])
def test_a_stopped_run_counts_what_it_has_not_decided(method):
    taken, sound = snapshots("P>0.25 [ F x=2 ]", all=True, method=method)
    feasible = {x for x in sound if x[0] * x[1] > 2}
    for solution in taken:
        assert set(members(solution)) <= feasible
        assert solution.count <= len(feasible) <= solution.count + solution.undecided
    assert taken[0].undecided > 0 == taken[-1].undecided


@pytest.mark.usefixtures("short_tasks")
@pytest.mark.parametrize("method", ["refine", "enumerate"])
def test_a_stopped_ranking_limits_the_valuations_that_it_lacks(method):
    taken, sound = snapshots("Pmax=? [ F x=2 ]", top=3, method=method)
    for solution in taken:
        listed = {tuple(design.valuation.values()) for design in solution.ranking}
        outside = max(a * b / 9 for a, b, *_ in set(sound) - listed)
        assert solution.unlisted is None or outside <= solution.unlisted * (1 + 1e-9)
    assert taken[-1].unlisted == pytest.approx(1 / 3)
