"""`--uncertain`, against a brute force that shares no code with it.

MIMDP_SEEDS=first:last tries other seeds.
"""

import csv
import io
import json
from collections import defaultdict
from fractions import Fraction
from itertools import product
from math import inf
from random import Random

import pytest
from reference import random_family, solve
from support.problems import seeds

import mimdp_compiler as api
from mimdp_compiler.api import solve_worker
from mimdp_compiler.synthesis.search import cover


def robust_values(family, name, adversarial):
    """By the other parameters' values, for the designs that are feasible whatever `name` is."""
    truth, cases = solve(family, adversarial=adversarial), defaultdict(list)
    if truth.delicate:
        pytest.skip("a reward can be made as large as one likes, but not infinite")
    for member in truth.members:
        cases[tuple(float(x) for n, x in member.valuation.items() if n != name)].append(member)
    worst = max if family.objective and family.objective.direction == "min" else min
    return {
        design: worst(float(x.value or 0) for x in members)
        for design, members in cases.items()
        if all(x.status == "feasible" for x in members)
    }, any(all(x.status != "ill-defined" for x in members) for members in cases.values())


@pytest.mark.parametrize("seed", seeds(0, 9))
def test_random_families(seed, monkeypatch):
    if seed % 5 == 0:
        monkeypatch.setattr(cover, "SMALL", 20)
    family, lists_all = (
        random_family(seed, constraints=False, objective=seed % 3 > 0),
        seed % 3 == 0,
    )
    world, settings = Random(seed).choice(family.parameters), {"adversarial": seed % 8 == 5}
    truth, is_defined = robust_values(family, world.name, settings["adversarial"])
    settings |= {"method": "enumerate" if seed % 7 == 6 else "refine", "exact": seed % 4 == 3}
    settings |= {"uncertain": {world.name: world.values}} | (
        {"all": True} if lists_all else {"top": 3}
    )
    if not is_defined:
        with pytest.raises(api.InputError, match="in the scenario"):
            api.solve(family.model_text, family.spec_text, **settings)
        return
    found = api.solve(family.model_text, family.spec_text, **settings)
    if lists_all:
        listed = [x for region in found.regions for x in product(*region.values())]
        assert sorted(tuple(map(float, x)) for x in listed) == sorted(truth)
        return
    best = sorted(truth.values(), reverse=found.maximises)[:3]
    listed = [truth[tuple(map(float, x.valuation.values()))] for x in found.ranking]
    assert listed == pytest.approx(best, rel=1e-8, abs=0)
    assert [float(x.value) for x in found.ranking] == pytest.approx(best, rel=1e-7, abs=1e-9)


# A run needs a dry step and then a cool one. Rain makes the first harder, and the second easier.
WEATHER = """
dtmc
param int roof in {1..12}; param int fan in {1..12}; param int paint in {0..1};
const double rain = 1;
formula price = 3*roof + 2*fan + paint;
formula dry = roof/(roof+rain);
formula cool = fan/(fan+1/rain);
module m
  x : [0..4];
  [] x=0 -> dry : (x'=1) + 1-dry : (x'=3);
  [] x=1 -> cool : (x'=2) + 1-cool : (x'=4);
endmodule
"""
RAINS = {"rain": [1, 2, 0.5]}
DESIGNS = list(product(range(1, 13), range(1, 13), range(2)))
BOUNDS = "P<=0.2 [ F x=3 ]; P<=0.15 [ F x=4 ];"


def price(roof, fan, paint):
    return 3 * roof + 2 * fan + paint


def chances(roof, fan, _):
    """Of being wet, of being hot and of getting through, each at its worst."""
    rains = [Fraction(x) for x in RAINS["rain"]]
    dry, cool = [roof / (roof + x) for x in rains], [fan / (fan + 1 / x) for x in rains]
    pairs = list(zip(dry, cool, strict=True))
    return 1 - min(dry), max(a * (1 - b) for a, b in pairs), min(a * b for a, b in pairs)


FEASIBLE = [
    x for x in DESIGNS if chances(*x)[0] <= Fraction(1, 5) and chances(*x)[1] <= Fraction(3, 20)
]


@pytest.mark.usefixtures("short_tasks")
@pytest.mark.parametrize("jobs", [1, 2])
def test_each_bound_has_its_own_worst_scenario(jobs):
    best = min(FEASIBLE, key=lambda x: price(*x))
    found = api.solve(WEATHER, BOUNDS + "minimize price", uncertain=RAINS, jobs=jobs)
    document = json.loads(found.to_json())
    assert (tuple(found.valuation.values()), found.value) == (best, price(*best))
    assert [(x["value"], x["scenario"]) for x in document["constraints"]] == [
        (pytest.approx(chances(*best)[0]), {"rain": 2}),
        (pytest.approx(chances(*best)[1]), {"rain": 0.5}),
    ]
    assert all(check.confirmed_by for check in found.confirmations)
    assert "0.2 at rain=2" in str(found)
    [row] = csv.DictReader(io.StringIO(found.to_csv()))
    assert row["scenario of P<=0.15 [ F x=4 ]"] == "rain=0.5"


def test_a_box_is_accepted_only_if_it_holds_in_every_scenario():
    found = api.solve(WEATHER, BOUNDS, uncertain=RAINS, all=True)
    assert sorted(x for region in found.regions for x in product(*region.values())) == FEASIBLE


@pytest.mark.parametrize("method", ["refine", "enumerate"])
def test_a_front_of_worst_cases(method):
    sizes = range(1, 3 if method == "enumerate" else 5)
    values, designs = {"roof": sizes, "fan": sizes}, product(sizes, sizes, range(2))
    points = {(price(*x), chances(*x)[2]) for x in designs}
    front = sorted(
        p for p in points if not any(q != p and q[0] <= p[0] and q[1] >= p[1] for q in points)
    )
    spec = "minimize price; Pmax=? [ F x=2 ]"
    found = api.solve(WEATHER, spec, uncertain=RAINS, parameters=values, method=method)
    assert [x.values for x in found.front] == [pytest.approx(x) for x in front]


def test_every_snapshot_is_sound(monkeypatch, short_tasks):
    snapshots, describe = [], solve_worker.describe_progress
    monkeypatch.setattr(solve_worker, "_SECONDS_BETWEEN_SNAPSHOTS", 0)
    monkeypatch.setattr(
        solve_worker,
        "describe_progress",
        lambda *x: snapshots.append(describe(*x)) or snapshots[-1],
    )
    costs = {x: price(*x) + 100 * (1 - chances(*x)[2]) for x in FEASIBLE}
    api.solve(WEATHER, BOUNDS + "minimize price + 100*P=? [ F x>2 ]", uncertain=RAINS)
    assert any(x.valuation for x in snapshots)
    for x in snapshots:
        assert (x.bound or -inf) <= min(costs.values()) * (1 + 1e-9)
        assert not x.valuation or x.value == pytest.approx(costs[tuple(x.valuation.values())])


# Going left costs `wind`, and going right 4 - `wind`. A sail takes 1 off either.
SAILING = """
mdp
param int sail in {0..1}; param int wind in {1..3};
module m x : [0..1]; [left] x=0 -> (x'=1); [right] x=0 -> (x'=1); endmodule
rewards [left] true : wind - sail; [right] true : 4 - wind - sail; endrewards
"""


def test_the_strategy_may_know_the_scenario(tmp_path):
    spec, model = "Rmin=? [ F x=1 ]; sail<=0", tmp_path / "winner.pm"
    found = api.solve(SAILING, spec, uncertain={"wind": "1,3"})
    assert found.value == 1
    assert "may know the scenario" in str(found)
    found = api.solve(SAILING, spec, uncertain={"wind": "1:3"}, export_model=model)
    assert (found.value, found.scenario, found.valuation) == (2, {"wind": 2}, {"sail": 0})
    assert "wind = 2;" in model.read_text()


@pytest.mark.parametrize("method", ["refine", "enumerate"])
def test_a_front_of_an_mdp_against_its_price(method):
    spec, winds = "P>=1 [ F x=1 ]; minimize sail; Rmin=? [ F x=1 ]", {"wind": "1:3"}
    found = api.solve(SAILING, spec, uncertain=winds, method=method)
    assert [(x.values, x.scenarios[1]) for x in found.front] == [
        ((0, 2), {"wind": 2}),
        ((1, 1), {"wind": 2}),
    ]
    with pytest.raises(api.InputError, match="only one objective of an MDP"):
        api.solve(SAILING, spec + "; Pmax=? [ F<=1 x=1 ]", uncertain=winds, method=method)


def test_constraints_hold_in_every_scenario_that_they_allow():
    model = SAILING.replace("module", "constraint wind!=2; constraint sail+wind<4; module", 1)
    found = api.solve(model, "Rmin=? [ F x=1 ]", uncertain={"wind": "1:3"})
    assert (found.value, found.valuation) == (1, {"sail": 0})


def test_a_design_that_is_ill_defined_in_one_scenario_is_left_out():
    model = WEATHER.replace("roof/(roof+rain)", "(roof=12 & rain=0.5 ? 2 : roof/(roof+rain))")
    found = api.solve(model, "Pmax=? [ F x=1 ]", uncertain=RAINS)
    assert (found.valuation["roof"], found.value) == (11, pytest.approx(11 / 13))
    assert "in the scenario rain=0.5" in found.ill_defined.cause


def test_the_nearest_miss_is_a_worst_case():
    found = api.solve(WEATHER, "P<=0.1 [ F x=3 ]", uncertain=RAINS)
    assert [miss.value for miss in found.nearest] == [pytest.approx(2 / 14)]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--uncertain winds=1,2", "--uncertain names `winds`, which is not declared"),
        ("--uncertain 1,2", "--uncertain takes NAME=VALUE"),
        ("--uncertain wind=1,2 --const wind=1", "given by both --const and --uncertain"),
        ("--uncertain wind=0.5,1", "must be an `int`"),
        ("--uncertain wind=1:2000", "2,000 scenarios"),
        ("--uncertain wind=1,2 --method program", "takes only one scenario"),
    ],
)
def test_misuse(run, tmp_path, flags, message):
    (tmp_path / "m.pm").write_text(SAILING)
    result = run("solve", "m.pm", "--prop", "Rmin=? [ F x=1 ]", *flags.split())
    assert result.exit_code == 2
    assert message in result.stderr
