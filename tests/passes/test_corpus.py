"""Other people's models. MIMDP_MOST_STATES=2000000 builds the larger ones too."""

import csv
import os
from collections import Counter

import pytest
from support.compiled import compiled, storm_model, storm_program
from support.published import HOLDS, WRONG, verdicts

MOST_STATES = int(os.environ.get("MIMDP_MOST_STATES", 16_000))
THREE = "0.2,0.5,0.7"
CROWDS = ("PF", "badC"), "Pmax=? [ F observe0>1 ]"
TABLE_1 = {
    "Die": ("parametric_die.pm", ("p",), None, {}, (13, 48), (37, 60)),
    "Zeroconf1": ("zeroconf4.pm", ("pK", "pL"), None, {"n": "1000"}, (1004, 6009), (9046, 18075)),
    "Crowds1": ("crowds3_5.pm", *CROWDS, {}, (1367, 3347), (12328, 18378)),
    "Crowds2": (
        "crowds.pm",
        *CROWDS,
        {"CrowdSize": "5", "TotalRuns": "5"},
        (7421, 20161),
        (66826, 116148),
    ),
    "Crowds3": (
        "crowds.pm",
        *CROWDS,
        {"CrowdSize": "10", "TotalRuns": "5"},
        (104512, 349042),
        (940675, 2215167),
    ),
}


@pytest.mark.parametrize("mode", ["relaxed", "first-use"])
@pytest.mark.parametrize("row", TABLE_1)
def test_sizes_are_those_of_the_paper(corpus, row, mode):
    file, names, spec, constants, relaxed, first_use = TABLE_1[row]
    text = (corpus / "param" / file).read_text()
    result = compiled(text, spec, mode, constants=constants, parameters=dict.fromkeys(names, THREE))
    model, _ = storm_model(result.model, result.properties)
    assert (model.nr_states, model.nr_transitions) == (relaxed if mode == "relaxed" else first_use)


def smallest_instances(folder):
    """For each file: its constants, and its number of states."""
    smallest = {}
    for table in folder.glob("*/models.csv"):
        for row in csv.DictReader(table.read_text().splitlines()):
            constants = dict(x.split("=") for x in row["model_consts"].split(",") if x)
            smallest.setdefault(row["model_file"], []).append((float(row["states"]), constants))
    return {name: min(rows, key=lambda row: row[0]) for name, rows in smallest.items()}


def test_every_benchmark_compiles_and_has_its_number_of_states(corpus):
    folder = corpus / "prism-benchmarks"
    smallest = smallest_instances(folder)
    files = [x for x in folder.rglob("*") if x.suffix in (".pm", ".nm", ".sm", ".prism")]
    expected, built = {}, {}
    for path in files:
        states, constants = smallest.get(path.name, (None, {}))
        text = compiled(path.read_text(), constants=constants).model
        if states and states <= MOST_STATES:
            expected[path.name], built[path.name] = states, storm_model(text)[0].nr_states
        else:
            storm_program(text)
    assert built == expected
    assert len(files) >= 99 and len(built) >= 40


def test_the_results_of_prisms_own_tests_hold(corpus):
    found = dict(verdicts(corpus / "prism-tests"))
    assert {place: x for place, x in found.items() if x.startswith(WRONG)} == {}
    assert Counter(found.values())[HOLDS] >= 460
