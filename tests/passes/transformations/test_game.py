import math

import pytest
from reference import random_family, solve
from support.compiled import CASE_NAMES, CASES, case, compiled, storm_model
from support.games import game_value

import mimdp_compiler

SIMPLE = {"cost_bounds": False, "ill_defined": False, "in_properties": False, "tiny": False}


def value(model, spec):
    result = compiled(model, spec, "game")
    return game_value(result.model, result.properties)


def test_the_adversary_case():
    model, spec, expected = case("adversary")
    assert value(model, spec) == pytest.approx(expected["adversarial"]["value"])


@pytest.mark.parametrize("name", ["adversary", "randomised", "interleaving"])
def test_it_agrees_with_the_solver(name):
    model, spec, _ = case(name)
    solution = mimdp_compiler.solve(
        CASES / name / "model.pm", CASES / name / "spec.props", adversarial=True
    )
    assert value(model, spec) == (solution.value and pytest.approx(solution.value))


def test_the_opponent_takes_the_worse_route():
    model, _, _ = case("adversary")
    assert value(model, "Pmin=? [ F x=1 ]") == pytest.approx(0.3)
    assert value(model, "Pmax=? [ F x=1 ]") == pytest.approx(0.2)


@pytest.mark.parametrize("name", CASE_NAMES)
def test_storm_builds_it_and_every_state_has_an_owner(name):
    model, spec, _ = case(name)
    built, _ = storm_model(compiled(model, spec, "game").model)
    assert set(built.get_state_player_indications()) == {0, 1}


@pytest.mark.parametrize("seed", range(16))
def test_random_games_have_the_value_of_brute_force(seed):
    options = {"kinds": ("F", "G", "RF"), "ties": False, "bounds": seed % 2, "objective": True}
    family = random_family(seed, **options, **SIMPLE)
    result = compiled(family.model_text, family.spec_text, "game")
    found = game_value(result.model, result.properties)
    expected = solve(family, adversarial=True).value
    if expected is None:
        assert found in (None, math.inf)
    else:
        assert found == pytest.approx(float(expected), rel=1e-6, abs=1e-9)
