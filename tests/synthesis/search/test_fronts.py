"""Fronts against a brute force that shares no code with them.

MIMDP_SEEDS=first:last tries other seeds.
"""

from itertools import permutations, product
from math import inf

import pytest
from reference.fronts import FrontFamily, mixture_matches, worsened
from support.problems import front_problem_of, seeds

import mimdp_compiler as api
from mimdp_compiler.synthesis.problem.outcome import Monitor
from mimdp_compiler.synthesis.search import cover, task
from mimdp_compiler.synthesis.search.fronts import box_bounds, front_searcher
from mimdp_compiler.synthesis.solve import solve_problem

NEARLY = 1e-6


def costs_of(point, signs):
    return tuple(sign * value for sign, value in zip(signs, point.values, strict=True))


def check_promise(truth, found, gap):
    points = [costs_of(point, truth.signs) for point in found.front]
    assert points == sorted(points, key=lambda x: float(f"{float(x[0]):.8g}"))
    for one, other in permutations(points, 2):
        assert not all(x <= y for x, y in zip(one, other, strict=True))
    groups = {}
    for point, costs in zip(found.front, points, strict=True):
        assert truth.reaches(point.valuation, worsened(costs, NEARLY))
        groups.setdefault(tuple(point.valuation.values()), []).append(costs)
    designs = set(truth.designs())
    for design in designs:
        limits = worsened(design, gap + NEARLY)
        assert any(mixture_matches(group, limits) for group in groups.values()), design
    assert found.status == ("optimal" if designs else "infeasible")
    assert not designs or found.gap <= gap
    return designs


def solved(truth, seed, monkeypatch):
    settings = {"method": "enumerate" if seed % 8 == 7 else "refine", "exact": seed % 7 == 3}
    settings |= {"gap": 0.1 if seed % 5 == 4 else 0, "adversarial": truth.adversarial}
    if seed % 2:
        monkeypatch.setattr(task, "_FEW_MEMBERS", 0)
        monkeypatch.setattr(front_searcher.FrontSearcher, "_is_due", lambda _, x: x.effort < 3)
        monkeypatch.setattr(box_bounds, "_MOST_UNROLLED", 0)
    if seed % 4 == 2:
        monkeypatch.setattr(cover.Cover, "root", lambda _: None)
    return api.solve(*truth.texts, **settings), settings["gap"]


@pytest.mark.parametrize("seed", seeds(0, 12))
def test_a_chains_front_has_just_the_undominated_designs(seed, monkeypatch):
    opposed = seed % 6 == 5
    options = {"type": "mdp" if opposed else "dtmc", "signed": seed % 11 == 10}
    truth = FrontFamily(seed, 2 + seed % 3 // 2, seed // 3 % 2, opposed, **options)
    found, gap = solved(truth, seed, monkeypatch)
    designs = check_promise(truth, found, gap)
    for costs in () if gap else (costs_of(point, truth.signs) for point in found.front):
        for design in designs:
            is_as_good = all(x <= y for x, y in zip(design, worsened(costs, -1e-15), strict=True))
            is_better = any(x < y for x, y in zip(design, worsened(costs, -NEARLY), strict=True))
            assert not (is_as_good and is_better)


@pytest.mark.parametrize("seed", seeds(0, 8, 160))
def test_mixtures_on_an_mdps_front_match_every_strategy(seed, monkeypatch):
    truth = FrontFamily(seed, 2 + seed % 3 // 2, seed // 3 % 2, type="mdp", max_states=12)
    try:
        check_promise(truth, *solved(truth, seed, monkeypatch))
    except api.InputError as refusal:
        assert truth.is_endless, refusal


# Three jobs in turn, each tried up to its limit. `idle` makes every design tie with another.
RETRIES = """
dtmc
param int a in {1..5}; param int b in {1..5}; param int c in {1..5};
param bool idle in {false, true};
formula limit = job=0 ? a : job=1 ? b : c;
formula chance = job=0 ? 0.5 : job=1 ? 0.3 : 0.8;
module m
  job : [0..4]; tries : [0..5];
  [try] job<3 & tries<limit -> chance : (job'=job+1) & (tries'=0) + 1-chance : (tries'=tries+1);
  [] job<3 & tries>=limit -> (job'=4) & (tries'=0);
endmodule
rewards [try] true : job=0 ? 3 : job=1 ? 1 : 7; endrewards
"""
SUCCESS_AND_COST = "Pmax=? [ F job=3 ]; Rmin=? [ F job>=3 ]"


def retry_costs(limits):
    """Minus the chance of success, and the expected cost."""
    reached, cost = 1, 0
    for limit, chance, price in zip(limits, (0.5, 0.3, 0.8), (3, 1, 7), strict=True):
        success = 1 - (1 - chance) ** limit
        reached, cost = reached * success, cost + reached * price * success / chance
    return -reached, cost


def undominated(points):
    return sorted(x for x in points if not any(y != x and is_at_most(y, x) for y in points))


def is_at_most(one, other):
    return all(x <= y for x, y in zip(one, other, strict=True))


RETRY_COSTS = {retry_costs(limits) for limits in product(range(1, 6), repeat=3)}


@pytest.fixture
def one_check(monkeypatch):
    monkeypatch.setattr("mimdp_compiler.synthesis.front_checks._SECONDS", 0)


@pytest.mark.usefixtures("short_tasks", "one_check")
@pytest.mark.parametrize("jobs", [1, 2])
def test_designs_that_tie_are_listed_once(jobs):
    found = api.solve(RETRIES, SUCCESS_AND_COST, jobs=jobs)
    listed = [costs_of(point, (-1, 1)) for point in found.front]
    assert listed == [pytest.approx(x, rel=1e-9) for x in undominated(RETRY_COSTS)]
    assert (found.status, found.gap) == ("optimal", 0)


@pytest.mark.usefixtures("short_tasks", "one_check")
@pytest.mark.parametrize("gap", [0, 0.05])
def test_a_stopped_run_has_proved_its_gap_and_its_corners(gap, monkeypatch):
    monkeypatch.setattr("mimdp_compiler.synthesis.search.keepers.front._REST", 0)
    monkeypatch.setattr("mimdp_compiler.synthesis.search.pareto_sets.open_region._STEPS", 12)
    monkeypatch.setattr(task, "_FEW_MEMBERS", inf)
    heard, fronts = Monitor(), []
    heard.progress = lambda progress: fronts.append(progress.listing)
    solve_problem(front_problem_of(RETRIES, SUCCESS_AND_COST, gap=gap), heard)
    best = undominated(RETRY_COSTS)
    for front in [*fronts[:: len(fronts) // 12], fronts[-1]]:
        points = [costs_of(point, (-1, 1)) for point in front.points]
        corners = [(-success, cost) for success, cost in front.corners]
        for design in best:
            nearly = worsened(design, 1e-8)
            assert any(is_at_most(x, nearly) for x in points + corners)
            limits = worsened(nearly, front.gap or 0)
            assert front.gap is None or any(is_at_most(x, limits) for x in points)
    assert any(gap < (front.gap or 0) < 1 for front in fronts)
    assert fronts[-1].gap == gap


@pytest.mark.usefixtures("one_check")
def test_a_ctmcs_front_of_availability_and_price_under_a_bound_on_repairs():
    model = """
        ctmc param int n in {1..6}; param double mu in {1, 2, 4, 8, 16, 32};
        module m down : [0..n];
          [] down<n -> 1 : (down'=down+1); [fix] down>0 -> mu : (down'=down-1);
        endmodule
        rewards "price" true : 5*n + mu; endrewards
        rewards "fixes" [fix] true : 1; endrewards
    """
    designs = set()
    for n, mu in product(range(1, 7), (1, 2, 4, 8, 16, 32)):
        # It is a queue with n places, and as much is mended as fails.
        up = 1 - mu**-n / sum(mu**-k for k in range(n + 1))
        designs |= {(-up, 5 * n + mu)} if up <= 0.9999 else set()
    spec = 'R{"fixes"}<=0.9999 [ S ]; Smax=? [ down<n ]; R{"price"}min=? [ I=0 ]'
    listed = [costs_of(point, (-1, 1)) for point in api.solve(model, spec).front]
    assert listed == [pytest.approx(x, rel=1e-9) for x in undominated(designs)]


# A valuation has two routes, with the times and the tolls that it names.
ROUTES = """
mdp param int k in {0, 1};
module m x : [0..1]; [slow] x=0 -> (x'=1); [fast] x=0 -> (x'=1); endmodule
rewards "time" [slow] true : k=0 ? 10 : 6; [fast] true : k=0 ? 1 : 5; endrewards
rewards "toll" [slow] true : k=0 ? 2 : 1; [fast] true : k=0 ? 11 : 4; endrewards
"""
TIME_AND_TOLL = 'R{"time"}min=? [ F x=1 ]; R{"toll"}min=? [ F x=1 ]'


def test_a_dominated_end_gives_way_to_the_mixture_at_which_the_other_valuation_takes_over():
    """With k=0 time and toll sum to 12, which is better than k=1 while the time is below 5."""
    found = api.solve(ROUTES, TIME_AND_TOLL, point=2)
    listed = [(point.valuation["k"], *point.values) for point in found.front]
    assert listed == [
        pytest.approx(x, rel=1e-6) for x in [(0, 1, 11), (0, 5, 7), (1, 5, 4), (1, 6, 1)]
    ]
    assert found.front[1].values[0] < 5
    assert all(action in "".join(found.strategy) for action in ("slow", "fast"))


def test_an_infinite_cost_is_listed_where_it_buys_something():
    model = ROUTES.replace("[slow] x=0 -> (x'=1)", "[slow] x=0 -> true").replace("2 : 1", "0 : 0")
    found = api.solve(model, 'R{"time"}min=? [ F x=1 ]; R{"toll"}min=? [ C ]')
    assert [point.values for point in found.front] == [(1, 11), (5, 4), (inf, 0)]


@pytest.mark.parametrize("method", ["controlled", "program"])
def test_other_methods_refuse_a_front(method):
    with pytest.raises(api.InputError, match="one objective"):
        api.solve(ROUTES, TIME_AND_TOLL, method=method)


def test_a_point_whose_model_is_too_large_for_storm_is_not_checked(monkeypatch):
    """A design has 3 states for its jobs, one for each failure, and 2 for its ends."""
    monkeypatch.setattr("mimdp_compiler.synthesis.front_checks._QUICK_STATES", 12)
    problem = front_problem_of(RETRIES, SUCCESS_AND_COST, gap=0.3)
    front = solve_problem(problem).listing
    assert len(front.points) - 1 in front.confirmed
    assert all(sum(front.points[place].valuation[:3]) + 8 <= 13 for place in front.confirmed)
    assert [bool(x.checks) for x in front.points] == [
        n in front.confirmed for n in range(len(front.points))
    ]


def test_step_limits_are_unrolled_where_each_state_has_its_own_step(monkeypatch):
    """Each of 12 steps is fast or cheap. Ideal points alone could close next to no box."""
    monkeypatch.setattr(box_bounds, "_MOST_UNROLLED", 4_000)
    monkeypatch.setattr("mimdp_compiler.synthesis.front_checks._SECONDS", 0)
    steps, waits = range(12), 200
    model = f"""
        dtmc {" ".join(f"param int k{n} in {{0, 1}};" for n in steps)}
        formula fast = {" + ".join(f"(t={n} ? k{n} : 0)" for n in steps)};
        module m t : [0..{12 + waits}]; [] t<{12 + waits} -> (t'=t+1); endmodule
        rewards "time" t<12 : (1-fast) * (t+1); t>=12 : 1; endrewards
        rewards "toll" true : fast * (12-t); endrewards
    """
    found = api.solve(model, 'R{"time"}min=? [ C<=22 ]; R{"toll"}min=? [ C<=22 ]')
    # The later a step is, the more time it saves and the less toll it costs.
    sums = [(10 + n * (n + 1) / 2, (12 - n) * (13 - n) / 2) for n in range(13)]
    assert [point.values for point in found.front] == sums
    assert found.statistics["subfamilies"] < 300
