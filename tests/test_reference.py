"""The reference solver is itself checked: against Storm, and against answers worked out here."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction
from math import inf

import pytest
import stormpy
from reference import extremum, instance_of, random_family, solve
from reference.family import (
    Bound,
    Command,
    Family,
    Module,
    Objective,
    Parameter,
    Query,
    Reward,
    Variable,
)

# Storm compares constants as rationals, and refuses a negative probability even if unreachable.
READ_ALIKE = {"rounding": False, "ill_defined": False}
OPPOSITE = {"min": "max", "max": "min"}


@pytest.fixture(autouse=True, scope="module")
def quiet_storm():
    stormpy.developer.set_log_level(stormpy.developer.LogLevel.OFF)


def queries_of(family):
    return [part.query for part in [*family.bounds, family.objective] if part]


def storm_program(family, valuation, folder):
    path = folder / "instance.pm"
    path.write_text(family.instance_text(valuation))
    return stormpy.parse_prism_program(path, prism_compatibility=True, simplify=False)


def storm_value(program, text):
    parsed = stormpy.parse_property(text, program)
    model = stormpy.build_model[stormpy.Rational](program, options=stormpy.BuilderOptions([parsed]))
    result = stormpy.model_checking(model, parsed, only_initial_states=True)
    value = str(result.get_value(model.initial_states[0]))
    return inf if value == "inf" else Fraction(value)


def storm_extremum(program, query, direction):
    if query.kind == "G":  # Storm has no bounded G.
        leaving = replace(query, kind="F", target=f"not ({query.target})")
        return 1 - storm_extremum(program, leaving, OPPOSITE[direction])
    return storm_value(program, query.text(f"{direction}=?"))


def storm_departs(instance, query):
    """Storm pays nothing in a deadlock, and averages a DTMC's rewards before it counts them."""
    if query.kind == "RC":
        deadlocks = [s for s, moves in instance.moves.items() if moves[0].action is None]
        return any(instance.reward(query.reward, state, None) for state in deadlocks)
    if query.reward and not query.is_reward and instance.is_dtmc:
        return any(
            len({instance.reward(query.reward, state, move.action) for move in moves}) > 1
            for state, moves in instance.moves.items()
        )
    return False


@pytest.mark.parametrize("seed", range(30))
def test_storm_finds_the_same_states_and_extremes(seed, tmp_path):
    family = random_family(seed, **READ_ALIKE)
    valuation = family.valuations()[-1]
    instance = instance_of(family, valuation)
    program = storm_program(family, valuation, tmp_path)
    options = stormpy.BuilderOptions(build_full=True)
    model = stormpy.build_model[stormpy.Rational](program, options=options)
    assert model.nr_states == len(instance.moves)
    for query in queries_of(family):
        if not storm_departs(instance, query):
            for direction in ["min"] if instance.is_dtmc else ["min", "max"]:
                expected = storm_extremum(program, query, direction)
                assert extremum(instance, query, direction) == expected


def go(action, source, *branches):
    return Command(action, f"x == {source}", [(p, {"x": str(to)}) for p, to in branches])


def small(commands, rewards, bounds, objective, type="mdp", values=("0.1", "0.5")):
    """One parameter p, one variable x in 0..3, one reward structure."""
    parameter = Parameter("p", "double", tuple(map(Fraction, values)))
    module = Module("main", [Variable("x", ("0", "3"))], commands)
    return Family(
        type, [parameter], [module], rewards={"cost": rewards}, bounds=bounds, objective=objective
    )


CRASH = Query("F", "x == 3")
COST = Query("RF", "x >= 2", reward="cost")
ROUTES = [go("safe", 0, ("1", 2)), go("bold", 0, ("p", 3), ("1-p", 2))]
FARES = [Reward("safe", "True", "10"), Reward("bold", "True", "1/p")]


@pytest.mark.parametrize(("relation", "attained"), [("<=", True), ("<", False)])
def test_a_bound_makes_the_strategy_randomise(relation, attained):
    # p=0.5 goes boldly one time in five: 2/5 + 8. Under p=0.1 both routes cost 10.
    solution = solve(small(ROUTES, FARES, [Bound(CRASH, relation, "0.1")], Objective(COST, "min")))
    assert solution.value == Fraction(42, 5)
    assert solution.valuations == [{"p": Fraction(1, 2)}]
    assert solution.attained == attained


def test_an_opponent_takes_the_worst_route_for_each_property():
    family = small(ROUTES, FARES, [Bound(CRASH, "<=", "0.1")], Objective(COST, "min"))
    solution = solve(family, adversarial=True)
    assert (solution.value, solution.valuations) == (10, [{"p": Fraction(1, 10)}])


def test_waiting_for_ever_is_not_cheap():
    commands = [*ROUTES, go("wait", 0, ("1", 0))]
    bounds = [Bound(CRASH, "<=", "0")]
    assert solve(small(commands, FARES, bounds, Objective(COST, "min"))).value == 10
    assert solve(small(commands, FARES, bounds, Objective(COST, "max"))).value == inf


def test_an_infinite_minimum_is_no_solution():
    arrival = Objective(Query("RF", "x == 2", reward="cost"), "min")
    solution = solve(small(ROUTES[1:], FARES[1:], [], arrival))
    assert solution.status == "infeasible"
    assert [member.status for member in solution.members] == ["infinite", "infinite"]


def test_a_loop_pays_only_if_it_is_entered():
    commands = [go("in", 0, ("1", 1)), go("spin", 1, ("1", 1)), go("out", 1, ("1", 2)), ROUTES[0]]
    rewards = [Reward("spin", "True", "1"), FARES[0]]
    bounds = [Bound(Query("F", "x == 1"), "<=", "0")]
    total = Objective(Query("RC", reward="cost"), "max")
    assert solve(small(commands, rewards, bounds, total)).value == 10


def test_a_deadlock_pays_its_state_reward_only():
    rewards = [Reward(None, "x == 2", "1"), Reward("", "True", "100")]
    total = Objective(Query("RC", reward="cost", limit="4"), "min")
    assert solve(small(ROUTES[:1], rewards, [], total)).value == 3


def test_a_cost_bound_counts_the_command_that_a_chain_picks():
    # Only p=0.5 makes the bold route affordable. It is picked, and succeeds, half the time each.
    within = Objective(Query("F", "x == 2", reward="cost", limit="6"), "max")
    assert solve(small(ROUTES, FARES, [], within, "dtmc")).value == Fraction(1, 4)


def test_only_a_reachable_fault_is_ill_defined():
    commands = [go("", 0, ("p", 1), ("1-p", 2)), go("", 1, ("p", 2), ("0.5", 3))]
    family = small(commands, [], [], Objective(CRASH, "max"), values=("0", "0.1", "0.5", "2"))
    causes = [member.cause for member in solve(family).members]
    assert causes == [None, "sum other than 1", None, "negative probability"]


def test_a_seed_gives_one_family():
    first, again, other = (random_family(seed) for seed in (5, 5, 6))
    assert (first.model_text, first.spec_text) == (again.model_text, again.spec_text)
    assert first.model_text != other.model_text


def traits(family):
    solution = solve(family)
    defined = [m for m in solution.members if m.status != "ill-defined"]
    moves = instance_of(family, defined[0].valuation).moves
    queries = queries_of(family)
    return {
        family.type: True,
        solution.status: True,
        family.objective.direction if family.objective else "no objective": True,
        "several modules": len(family.modules) > 1,
        "constraint": bool(family.constraints),
        "deadlock": any(options[0].action is None for options in moves.values()),
        "overlap in a chain": family.type == "dtmc" and max(map(len, moves.values())) > 1,
        "ill defined": solution.ill_defined > 0,
        "infinite": any(m.status == "infinite" or m.value == inf for m in defined),
        "step bound": any(q.limit and (q.is_reward or not q.reward) for q in queries),
        "cost bound": any(q.limit and q.reward and not q.is_reward for q in queries),
        "randomised": any(member.randomised for member in solution.winners),
        "unattained": not solution.attained,
        "telling value": solution.value not in (None, 0, 1, inf),
        "some members lose": 0 < len(solution.winners) < len(defined),
    }


def test_the_families_are_varied_and_their_answers_are_not_trivial():
    seen = Counter()
    for seed in range(60):
        seen.update(traits(random_family(seed)))
    assert min(seen.values()) >= 2, seen
    assert {"dtmc", "mdp", "min", "max", "optimal", "feasible", "infeasible"} <= seen.keys()
    assert min(seen["telling value"], seen["some members lose"]) >= 24
