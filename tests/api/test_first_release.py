"""Programs written against the first release keep working, and what it stored still opens."""

import csv
import dataclasses
import json
import pickle

import pytest
from support import surface

import mimdp_compiler as api

THEN = json.loads((surface.STORED / "surface.json").read_text())
SOLUTIONS = [name for name, writings in THEN["writings"].items() if "to_json" in writings]


@pytest.fixture(scope="module")
def stored():
    return pickle.loads((surface.STORED / "results.pickle").read_bytes())


@pytest.fixture(scope="module")
def fresh():
    return surface.results()


def assert_extends(new, old):
    """JSON may gain keys."""
    if isinstance(old, dict):
        assert old.keys() <= new.keys()
        for key in old:
            assert_extends(new[key], old[key])
    elif isinstance(old, list):
        for pair in zip(new, old, strict=True):
            assert_extends(*pair)
    else:
        assert new == (pytest.approx(old, rel=1e-9) if isinstance(old, float) else old)


def code_of(text):
    return [line for x in text.splitlines() if (line := x.partition("//")[0].rstrip())]


@pytest.mark.parametrize("name", THEN["signatures"])
def test_a_call_that_worked_still_does(name):
    old, new = THEN["signatures"][name], surface.signatures()[name]
    positional = [x[:2] for x in old if x[1] != "KEYWORD_ONLY"]
    assert [x[:2] for x in new[: len(positional)]] == positional
    assert {x[0] for x in old} <= {x[0] for x in new}
    assert {x[0] for x in new if not x[2]} <= {x[0] for x in old if not x[2]}


def test_every_flag_takes_what_it_took():
    flags = surface.flags()
    for flag, choices in THEN["flags"].items():
        assert set(choices) <= set(flags[flag])


@pytest.mark.parametrize("name", THEN["writings"])
def test_a_pickled_result_loads_whole(stored, name):
    result, then = stored[name], THEN["writings"][name]
    assert type(result) is getattr(api, type(result).__name__)
    if dataclasses.is_dataclass(result):
        assert dataclasses.asdict(result) == dataclasses.asdict(dataclasses.replace(result))
    assert set(then["__str__"].split()) <= set(str(result).split())
    if "to_json" in then:
        assert_extends(json.loads(result.to_json()), json.loads(then["to_json"]))
    if "to_csv" in then:
        assert result.to_csv() == then["to_csv"]


@pytest.mark.parametrize("name", SOLUTIONS)
def test_the_json_has_its_keys_and_values(fresh, name):
    new, old = json.loads(fresh[name].to_json()), json.loads(THEN["writings"][name]["to_json"])
    assert old.pop("stats").keys() <= new["stats"].keys()
    assert_extends(new, old)


@pytest.mark.parametrize("name", ["table", "faulty table"])
def test_the_csv_has_its_columns_and_rows(fresh, name):
    texts = fresh[name].to_csv(), THEN["writings"][name]["to_csv"]
    assert_extends(*(list(csv.DictReader(text.splitlines())) for text in texts))


def test_the_exports_have_their_formats():
    new, old = surface.exports(), THEN["exports"]
    assert_extends(json.loads(new["strategy.json"]), json.loads(old["strategy.json"]))
    assert new["strategy.csv"] == old["strategy.csv"]
    for name in ("model.pm", "chain.pm"):
        assert code_of(new[name]) == code_of(old[name])
