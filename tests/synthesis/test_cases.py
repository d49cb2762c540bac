"""The worked cases and other people's sketches, through the public API."""

from fractions import Fraction

import pytest
from support.problems import CASES, FOLDER, close

import mimdp_compiler as mimdp


def files(name):
    return FOLDER / name / "model.pm", FOLDER / name / "spec.props"


def plain(valuation):
    return {name: float(x) if isinstance(x, Fraction) else x for name, x in valuation.items()}


def assert_expected(solution, expected):
    assert solution.status == expected.get("status", "optimal")
    if expected["value"] is None:
        assert solution.value is None
        assert solution.valuation is None
    else:
        assert solution.value == close(expected["value"], 1e-9)
        assert solution.bound == solution.value
        assert plain(solution.valuation) in expected["valuations"]


@pytest.mark.parametrize("method", ["auto", "refine", "enumerate"])
@pytest.mark.parametrize("name", CASES)
def test_a_case_has_its_expected_answer(name, method):
    assert_expected(mimdp.solve(*files(name), method=method), CASES[name])


@pytest.mark.parametrize("method", ["refine", "enumerate"])
def test_the_opponent_changes_the_best_design(method):
    solution = mimdp.solve(*files("adversary"), method=method, adversarial=True)
    assert_expected(solution, CASES["adversary"]["adversarial"])


@pytest.mark.parametrize("name", CASES)
def test_a_sweep_has_the_same_winners(name):
    expected, table = CASES[name], mimdp.sweep(*files(name))
    solution = mimdp.solve(*files(name))
    column = [column.property for column in table.columns].index(solution.objective)
    solved = {i: row.solution[column] for i, row in enumerate(table.rows) if row.solution}
    if expected["value"] is None:
        assert not solved
        return
    best = (max if solution.maximises else min)(solved.values())
    assert best == close(expected["value"], 1e-9)
    winners = [plain(table.rows[i].valuation) for i, x in solved.items() if x == close(best, 1e-9)]
    assert len(winners) == len(expected["valuations"])
    assert all(winner in expected["valuations"] for winner in winners)


@pytest.mark.parametrize(
    ("name", "optimum", "precision"),
    [
        ("kydie", 11 / 3, 1e-9),
        ("maze", 8.133857, 1e-7),
        ("dpm-demo", 95627.15052, 1e-9),
        ("grid", 0.92676701, 1e-8),
        ("dpm", 144.20820, 1e-7),
    ],
)
def test_a_sketch_has_its_known_optimum(corpus, name, optimum, precision):
    folder = corpus / "sketches" / name
    solution = mimdp.solve(folder / "sketch.templ", folder / "sketch.props", method="refine")
    assert solution.status == "optimal"
    assert solution.value == close(optimum, precision)
