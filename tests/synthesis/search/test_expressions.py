"""`minimize EXPR` and bounds on expressions, against a brute force that shares no code with them.

MIMDP_SEEDS=first:last tries other seeds.
"""

import operator
from dataclasses import replace
from fractions import Fraction
from itertools import product
from math import exp, inf
from random import Random

import pytest
from reference import IllDefined, extremum, instance_of, random_family, solve
from reference.expressions import public, spell
from reference.family import Objective, Query
from reference.strategies import best_strategy
from support.problems import seeds

import mimdp_compiler as api
from mimdp_compiler.synthesis.quotient import quotient
from mimdp_compiler.synthesis.search import cover

RELATIONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}


def random_price(family, random):
    """Its text, and its function."""
    items = [(p, random.choice(p.values), random.randint(-1, 6)) for p in family.parameters * 2]
    text = " + ".join(f"({p.name}={spell(x).lower()} ? {n}/4 : 0)" for p, x, n in items)
    return f"({text})", lambda v: sum(Fraction(n, 4) for p, x, n in items if v[p.name] == x)


def instances(family):
    for valuation in family.valuations():
        try:
            yield valuation, instance_of(family, valuation)
        except IllDefined:
            continue


def settings_for(seed, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(quotient, "_FEW_MEMBERS", 0)
    if seed % 5 == 0:
        monkeypatch.setattr(cover, "SMALL", 20)
    return {"method": "enumerate" if seed % 7 == 6 else "refine", "exact": seed % 4 == 3}


def assert_ranked(family, spec, truth, sign, settings):
    """`truth` has the value of each feasible valuation, by its values."""
    found = api.solve(family.model_text, spec, top=3, **settings)
    names, best = list(family.valuations()[0]), sorted(truth.values(), key=lambda x: sign * x)[:3]
    listed = [truth[tuple(float(x.valuation[name]) for name in names)] for x in found.ranking]
    assert list(map(float, listed)) == pytest.approx(list(map(float, best)), rel=1e-8, abs=1e-11)
    values = [float(x.value) for x in found.ranking]
    assert values == pytest.approx(list(map(float, best)), rel=1e-6, abs=1e-9)


def key(valuation):
    return tuple(map(float, valuation.values()))


@pytest.mark.parametrize("seed", seeds(0, 8))
def test_a_price_beside_a_query_in_each_requirement(seed, monkeypatch):
    random, settings = Random(seed), settings_for(seed, monkeypatch)
    family = random_family(seed, objective=True, in_properties=False)
    (text, price), members = random_price(family, random), list(instances(family))
    anchor, instance = random.choice(members)
    lines, scales, budget = [], [], price(random.choice(members)[0]) + random.randint(0, 2)
    for bound in family.bounds:
        factor, share = random.choice([(1, 0), (8, 1), (-50, 1)])
        limit = factor * public(instance.value(bound.threshold)) + share * price(anchor)
        relation = bound.relation if factor > 0 else MIRRORED[bound.relation]
        lines.append(
            f"{share}*{text} + {factor}*{bound.query.text('=?')} {relation} {spell(limit)}"
        )
        scales.append((bound, factor, share, limit))
    aim, weight = family.objective, random.choice([0, 1, 3, -2])
    sign = (1 if aim.direction == "min" else -1) * (-1 if weight < 0 else 1)
    term = f" + {weight}*{aim.query.text('=?')}" * bool(weight)
    lines += [
        f"{text} <= {spell(budget)}",
        f"{'minimize' if sign > 0 else 'maximise'} {text}{term}",
    ]
    truth = {}
    for valuation, instance in (x for x in members if price(x[0]) <= budget):
        bounds = [(b.query, b.relation, (t - s * price(valuation)) / c) for b, c, s, t in scales]
        if best := best_strategy(instance, bounds, aim if weight else None):
            if abs(best.value) == inf and not best.attained:
                pytest.skip("a reward can be made as large as one likes, but not infinite")
            truth[key(valuation)] = price(valuation) + weight * public(best.value)
    assert_ranked(family, ";\n".join(lines), truth, sign, settings)


@pytest.mark.parametrize("seed", seeds(100, 4))
def test_a_sum_of_rewards_in_an_mdp_is_the_reward_of_the_sum(seed, monkeypatch):
    settings, family = (
        settings_for(seed, monkeypatch),
        random_family(seed, type="mdp", kinds=("F", "RF")),
    )
    text, price = random_price(family, Random(seed))
    scaled = [replace(x, value=f"3*({x.value})") for x in family.rewards["fuel"]]
    cost, fuel, both = (Query("RF", "label_goal", reward=x) for x in ("cost", "fuel", "both"))
    family.rewards["both"], family.objective = (
        family.rewards["cost"] + scaled,
        Objective(both, "min"),
    )
    feasible = (x for x in solve(family).members if x.status == "feasible")
    truth = {key(x.valuation): x.value + price(x.valuation) for x in feasible}
    bounds = replace(family, objective=None).spec_text if family.bounds else ""
    spec = f"{bounds}\nminimize {cost.text('=?')} + {text} + {fuel.text('=?')}*3"
    assert_ranked(family, spec, truth, 1, settings)


@pytest.mark.parametrize("seed", seeds(200, 4))
def test_any_arithmetic_on_a_chain(seed, monkeypatch):
    random, settings = Random(seed), settings_for(seed, monkeypatch)
    family = random_family(seed, type="dtmc", bounds=1, objective=True)
    text, price = random_price(family, random)
    one, other = family.bounds[0].query, family.objective.query
    form = random.choice(["{p} + {a}/({b}+1/8)", "max({a}, {p})*{b}", "{p}*{a} - {b}*{b}"])
    values = {}
    for valuation, instance in instances(family):
        a, b = (extremum(instance, query, "min") for query in (one, other))
        if inf not in (a, b):
            known = {"a": a, "b": b, "p": price(valuation), "eighth": Fraction(1, 8)}
            values[key(valuation)] = eval(
                form.format(a="a", b="b", p="p").replace("1/8", "eighth"), known
            )
    whole = form.format(a=one.text("=?"), b=other.text("=?"), p=text)
    limit = random.choice([*values.values()] or [Fraction(0)])
    truth = {valuation: value for valuation, value in values.items() if value <= limit}
    assert_ranked(family, f"{whole} <= {spell(limit)}\nmaximize {whole}", truth, -1, settings)


# Each of n machines fails at rate 1/q and is mended at rate 2, on its own.
MACHINES = """
ctmc
param int n in {1..6}; param int q in {1..8}; param int paint in {0..2};
formula price = n*(10 + q*q) + paint;
module m
  down : [0..n];
  [] down<n -> (n-down)/q : (down'=down+1);
  [] down>0 -> 2*down : (down'=down-1);
endmodule
rewards "mending" true : down; endrewards
"""
DESIGNS = list(product(range(1, 7), range(1, 9), range(3)))


def price(n, q, paint):
    return n * (10 + q * q) + paint


def lost(n, q, _):
    return Fraction(1, 1 + 2 * q) ** n


@pytest.mark.usefixtures("short_tasks")
@pytest.mark.parametrize("jobs", [1, 2])
def test_a_price_and_a_running_cost_in_continuous_time(jobs):
    spec = "S>=0.99 [ down<n ]\nminimize price + 90*R=? [ S ] + 8760*(1 - S=? [ down<n ])"
    costs = {
        x: price(*x) + 90 * Fraction(x[0], 1 + 2 * x[1]) + 8760 * lost(*x)
        for x in DESIGNS
        if lost(*x) <= Fraction(1, 100)
    }
    best = min(costs, key=costs.get)
    found = api.solve(MACHINES, spec, jobs=jobs)
    assert (tuple(found.valuation.values()), found.value) == (
        best,
        pytest.approx(costs[best], rel=1e-9),
    )
    assert all(check.confirmed_by for check in found.confirmations)


def test_a_price_alone_prunes_without_checking_dearer_designs():
    found = api.solve(MACHINES, "P<=0.02 [ F<=0.1 down=1 ]\nminimize price")
    meeting = [x for x in DESIGNS if 1 - exp(-0.1 * x[0] / x[1]) <= 0.02]
    assert found.value == min(price(*x) for x in meeting) == 35
    assert found.statistics["evaluated"] < len(DESIGNS) / 3


@pytest.mark.parametrize("relation", ["<=", "<"])
def test_a_budget_that_is_met_exactly(relation):
    found = api.solve(MACHINES, f"price/10 {relation} 5.7; S>=0.9 [ down<n ]", all=True)
    listed = sorted(x for region in found.regions for x in product(*region.values()))
    assert listed == [x for x in DESIGNS if RELATIONS[relation](price(*x), 57) and lost(*x) <= 0.1]


def test_the_nearest_miss_of_a_budget():
    found = api.solve(MACHINES, "10 >= price\nSmax=? [ down<n ]")
    assert found.status == "infeasible"
    assert [(miss.value, miss.met) for miss in found.nearest] == [(11, False)]


# Going straight costs 1 and crashes with chance 1/(2+armour). Going round costs 5.
ROUTES = """
mdp
param int armour in {0..8};
module m
  x : [0..2];
  [straight] x=0 -> 1/(2+armour) : (x'=2) + 1-1/(2+armour) : (x'=1);
  [around] x=0 -> (x'=1);
endmodule
rewards [straight] true : 1; [around] true : 5; endrewards
"""


@pytest.mark.parametrize("method", ["refine", "enumerate"])
def test_all_queries_speak_of_one_strategy(method):
    """Apart, the queries would be 1 and 0. The bound takes a coin: straight with (2+armour)/20."""
    whole = "armour/4 + R=? [ F x>0 ] + 10*P=? [ F x=2 ]"
    found = api.solve(ROUTES, f"minimize {whole}", method=method, exact=True)
    assert (found.valuation, found.value) == ({"armour": 4}, 2 + Fraction(10, 6))
    bound = "20*P=? [ F x=2 ] + 0*R=? [ C<=1 ] <= 1"
    found = api.solve(ROUTES, f"{bound}\nminimize {whole.replace('/4', '/8')}", method=method)
    assert (found.valuation, found.value) == ({"armour": 8}, pytest.approx(1 + 3 + 0.5))
    rows = api.sweep(ROUTES, f"minimize {whole}").rows
    values = [a / 4 + min(5, 1 + 10 / (2 + a)) for a in range(9)]
    assert [row.values[0] for row in rows] == pytest.approx(values)


@pytest.mark.parametrize("method", ["refine", "enumerate"])
def test_fronts_with_a_price(method):
    """Within a cost of 3, straight is taken at least half of the time."""
    spec = "R<=3 [ F x>0 ]; armour<=3; minimize armour; maximize 100 - 100*P=? [ F x=2 ]"
    found = api.solve(ROUTES, spec, method=method)
    expected = [(a, 100 - 50 / (2 + a)) for a in range(4)]
    assert [point.values for point in found.front] == list(map(pytest.approx, expected))
    spec = "armour<=1; minimize 9*armour + 2*R=? [ F x>0 ]; Pmin=? [ F x=2 ]"
    found = api.solve(ROUTES, spec, method=method, exact=True)
    assert [point.values for point in found.front] == [(2, Fraction(1, 2)), (10, 0)]
    found = api.solve(ROUTES, "armour>5; minimize armour; Pmax=? [ F x=2 ]", method=method, point=1)
    assert [point.values for point in found.front] == [(6, pytest.approx(1 / 8))]
    assert any("straight" in line for line in found.strategy)


def test_the_time_down_keeps_its_digits_under_a_shared_strategy():
    """A run lasts 1/chance steps, and mending it takes one step if done fast."""
    model = """
        mdp param int k in {1..3}; formula chance = 1e-10/k;
        module m up : bool init true;
          [] up -> chance : (up'=false) + 1-chance : true;
          [fast] !up -> (up'=true); [slow] !up -> 0.5 : (up'=true) + 0.5 : true;
        endmodule
    """
    found = api.solve(model, "S>=0.5 [ up ]; minimize k + 5e10*(1 - S=? [ up ])")
    assert (found.valuation, found.value) == (
        {"k": 2},
        pytest.approx(2 + 2.5 / (1 + 5e-11), rel=1e-9),
    )


def test_a_price_that_does_not_split_into_items():
    names = "abcdefg"
    model = ROUTES.replace(
        "module m", "".join(f"param int {x} in {{1..6}};" for x in names) + "module m", 1
    )
    spec = f"a>=2; minimize armour + max({','.join(names)}) + R=? [ F x>0 ]"
    found = api.solve(model, spec)
    assert (found.method, found.value) == ("refine", pytest.approx(3))


def test_against_an_opponent():
    found = api.solve(ROUTES, "armour<=6\nminimize armour + 50*P=? [ F x=2 ]", adversarial=True)
    assert (found.valuation, found.value) == ({"armour": 5}, pytest.approx(5 + 50 / 7))


def test_a_design_without_a_value_is_no_solution():
    found = api.solve(ROUTES, "maximize 1/armour + P=? [ F x=2 ]")
    assert (found.valuation, found.value) == ({"armour": 1}, pytest.approx(4 / 3))
    assert "has no finite value" in str(api.solve(ROUTES, "minimize armour + R=? [ F false ]"))


def test_the_worst_of_several_initial_states():
    model = ROUTES.replace("rewards [s", "init x<2 endinit rewards [s")
    found = api.solve(model, "armour>=2\nminimize armour + 2*R=? [ F x>0 ]")
    assert (found.valuation, found.value) == ({"armour": 2}, pytest.approx(4))


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("minimize R=? [ F x>0 ] / P=? [ F x=1 ]", "must be linear in its queries"),
        ("minimize armour + x", "`x` is a variable"),
        ("minimize armour>2", "an objective must be a number"),
        ("minimize armour + Pmax=? [ F x=2 ]", "would have a strategy of its own"),
        ("minimize (armour-3) * P=? [ F x=2 ]", "must have one sign"),
        ("maximize R=? [ F x=1 ] + P=? [ F x=2 ]", "would best be infinite"),
        ("minimize P=? [ G F x=1 ] + P=? [ F x=2 ]", "cannot be added to another"),
        ("minimize filter(max, Pmax=? [ F x=2 ])", "cannot stand in an objective"),
        ('"a": minimize armour; "a"+1 <= 2', "cannot be part of a property"),
        ("minimize armour + ", "expected"),
    ],
)
def test_misuse(spec, message):
    with pytest.raises(api.InputError, match=message):
        api.solve(ROUTES, spec)


def test_the_words_are_keywords_only_at_the_start():
    model = ROUTES.replace("armour", "minimize")
    found = api.solve(model, "minimize >= 3\nP>=0 [ F minimize=x ]\nminimise minimize")
    assert found.valuation == {"minimize": 3}


def test_the_other_commands():
    spec = "price <= 14\nminimize price + 10*S=? [ down=n ]"
    assert not api.check(MACHINES, spec).warnings
    rows = api.sweep(MACHINES, spec, constants={"n": 1, "paint": 0}).rows[:3]
    assert [row.status for row in rows] == ["optimal", "feasible", "infeasible"]
    assert [row.values for row in rows] == [
        pytest.approx((10 + q * q, 10 + q * q + 10 / (1 + 2 * q))) for q in (1, 2, 3)
    ]
