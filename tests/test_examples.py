"""Every example, against formulas and against the shipyard as `reference.shipyard` works it out."""

import re
import shlex
import subprocess
import sys
from fractions import Fraction
from itertools import product
from pathlib import Path

import pytest
from reference.shipyard import Design

from mimdp_compiler import check, solve, sweep

EXAMPLES = Path(__file__).parent.parent / "examples"
SHIPYARD = EXAMPLES / "shipyard"
ALIKE, INDEPENDENT = SHIPYARD / "shipyard.pm", SHIPYARD / "independent.pm"


def close(value):
    return pytest.approx(value, rel=1e-6)


def combinations(values):
    return [dict(zip(values, chosen, strict=True)) for chosen in product(*values.values())]


def die(first, second):
    rounds = 1 / (1 - second**2)
    six = (1 - first) * (1 - second) ** 2 * rounds
    return 1 + 2 * rounds, 0.15 <= six <= 0.18


def zeroconf(probes, wait):
    lost = 0.02 + 0.05 / wait
    collides = 0.2 * lost**probes
    settles = 0.8 + collides
    sent = 0.8 * probes + 0.2 * sum(lost**n for n in range(probes))
    return wait * sent / settles, collides / settles <= 0.00005


def crowds(forward, honest):
    spied = 4 / (honest + 4)
    hops = 1 / (1 - (1 - spied) * forward)
    named = spied + (hops - 1) * spied / honest
    exposed = 1 - (1 - named) ** 5 - 5 * named * (1 - named) ** 4
    return 5 * (honest + hops), exposed <= 0.1 and hops >= 3


def figure2(p, q):
    return p + q + p * 2 * p, p * (1 - q) <= 0.2


CHAINS = {  # Each function gives the objective, and whether the bounds hold.
    die: {"first": [0.4, 0.5, 0.6], "second": [0.3, 0.4, 0.5, 0.6, 0.7]},
    zeroconf: {"probes": range(1, 7), "wait": [0.2, 0.5, 1, 2]},
    crowds: {"forward": [0.5, 0.6, 0.7, 0.8, 0.9], "honest": [10, 20, 40, 80]},
    figure2: {"p": [0.4, 0.6], "q": [0.3, 0.7]},
}


# The optimum and its valuation, from Storm on each member. Those of errands are from a closed form.
ENUMERATED = {
    "errands": (32.026146, (1, 1, 3, 6, 2, 5, 6, 5, 6)),
    "link": (206.22621, (4, 3, 0, 3, 1, 3)),
    "yard": (201.72488, (20, 1, 1, 0, 1, 0, True)),
    "station": (1047, (7, 4, 4, 3, 1, 1, 2)),
    "buffers": (182, (14, 12, 2, 0, 0.4, 0.65)),
}


def files_of(name):
    return EXAMPLES / name / f"{name}.pm", EXAMPLES / name / f"{name}.props"


def test_no_example_is_left_out():
    folders = {path.parent.name for path in EXAMPLES.glob("*/*.pm")}
    chains = (formula.__name__ for formula in CHAINS)
    assert folders == {"radio", "rover", "shipyard", *chains, *ENUMERATED}
    # The front is run with the commands of the shipyard's page.
    assert {path.stem for path in SHIPYARD.glob("*.props")} == {*SPECIFICATIONS, "front"}


@pytest.mark.parametrize("formula", CHAINS)
def test_a_chain_agrees_with_its_formula_and_its_bounds_bite(formula):
    results = [formula(**valuation) for valuation in combinations(CHAINS[formula])]
    best = min(value for value, allowed in results if allowed)
    assert best > min(value for value, _ in results)
    solution = solve(*files_of(formula.__name__))
    assert solution.value == close(best)
    winner = {name: float(solution.valuation[name]) for name in CHAINS[formula]}
    assert winner == next(v for v in combinations(CHAINS[formula]) if formula(**v) == (best, True))


@pytest.mark.parametrize("name", ENUMERATED)
def test_the_winner_of_a_large_family_has_its_known_value(name):
    """The benchmark runs the whole search."""
    (model, specification), (optimum, winner) = files_of(name), ENUMERATED[name]
    names = re.findall(r"^param \w+ (\w+)", model.read_text(), re.MULTILINE)
    solution = solve(model, specification, constants=dict(zip(names, winner, strict=True)))
    assert (solution.status, solution.value) == ("optimal", close(optimum))


def rover_over_the_dunes(wheels, speed):
    """Damage costs one attempt, and leaves the remaining legs to the track."""
    risk, dunes = Fraction(speed**2, 20 * wheels), Fraction(10 + wheels, speed)
    track = 3 * dunes / (1 - risk / 10)
    return sum((1 - risk) ** leg * (dunes + risk * (3 - leg) * track) for leg in range(3))


def test_the_bound_slows_the_rover_down():
    model, specification = files_of("rover")
    safe = solve(model, specification, exact=True)
    assert (safe.valuation, safe.value) == ({"wheels": 6, "speed": 2}, rover_over_the_dunes(6, 2))
    assert safe.constraints[0].value == 1 - Fraction(29, 30) ** 3
    free = solve(model, 'R{"energy"}min=? [ F leg=3 ]', exact=True)
    assert (free.valuation, free.value) == ({"wheels": 4, "speed": 3}, rover_over_the_dunes(4, 3))


def test_the_radio_tosses_a_coin_in_its_second_slot():
    """A copy costs 2 and is lost half of the time. A burst costs 6, and one in eight is lost."""
    half, eighth = Fraction(1, 2), Fraction(1, 8)
    second_loss = Fraction(1, 100) / (half * eighth)
    single = (second_loss - eighth) / (half - eighth)
    energy = 2 + half * (2 * single + 6 * (1 - single) + second_loss * 6)
    solution = solve(*files_of("radio"), exact=True)
    assert (solution.valuation, solution.value) == ({"slots": 3, "power": 1}, energy)


SPECIFICATIONS = {  # whether a design meets the bounds, its objective, and the better of two
    "shipyard": (lambda d: d.recognition_error <= 0.5, Design.cost, min),
    "missed": (lambda d: d.recognition_error <= 0.5 and d.missed <= 0.25, Design.cost, min),
    "outlay": (lambda d: d.recognition_error <= 0.5 and d.missed <= 0.25, Design.price, min),
    "false_alarms": (lambda d: d.false_alarms <= 25 and d.missed <= 0.5, Design.cost, min),
    "budget": (lambda d: d.cost() <= 125000, lambda d: d.recognised_within(60), max),
}
WHOLE = {
    "camera": [480, 720, 1080],
    "altitude": [-60, -30, 0, 30, 60],
    "grade": [0, 1, 2],
    "false_positive": [tenths / 10 for tenths in range(2, 11)],
}


def assert_optimal(solution, name, values, missions=20):
    allowed, objective, best = SPECIFICATIONS[name]
    designs = (Design.of(valuation, missions) for valuation in combinations(values))
    expected = best(objective(design) for design in designs if allowed(design))
    assert (solution.status, solution.value) == ("optimal", close(expected))
    winner = Design.of(solution.valuation, missions)
    assert allowed(winner)
    assert objective(winner) == close(expected)


@pytest.fixture(scope="module")
def alike():
    return solve(ALIKE, SHIPYARD / "shipyard.props", method="refine")


def test_the_sizes_of_the_shipyards():
    assert (check(ALIKE).size, check(INDEPENDENT).size) == (15 * 27, 15 * 27**4)


def test_the_cheapest_camera_at_the_lowest_altitude_wins(alike):
    assert_optimal(alike, "shipyard", WHOLE)
    assert (alike.valuation["camera"], alike.valuation["altitude"]) == (480, -60)
    assert alike.constraints[0].value == close(Design.of(alike.valuation).recognition_error)


def test_the_front_of_cost_and_recognition_error():
    designs = (Design.of(valuation, 2) for valuation in combinations(WHOLE))
    expected = []
    for cost, error in sorted((design.cost(), design.recognition_error) for design in designs):
        if not expected or error < expected[-1][1]:
            expected.append((cost, error))
    front = solve(ALIKE, SHIPYARD / "front.props", constants={"missions": 2}).front
    assert [point.values for point in front] == [close(pair) for pair in expected]


def test_with_few_missions_the_uav_may_fly_high():
    solution = solve(ALIKE, SHIPYARD / "shipyard.props", constants={"missions": 4})
    assert_optimal(solution, "shipyard", WHOLE, missions=4)
    assert solution.valuation["altitude"] == 60


@pytest.mark.parametrize("name", ["missed", "outlay", "false_alarms", "budget"])
def test_the_other_specifications(name):
    assert_optimal(solve(ALIKE, SHIPYARD / f"{name}.props"), name, WHOLE)


@pytest.mark.parametrize("method", ["refine", "enumerate"])
def test_the_methods_agree_on_part_of_the_shipyard(method):
    part = {"camera": [480, 720], "altitude": [-60, -30], "grade": [0], "false_positive": [0.2, 1]}
    solution = solve(ALIKE, SHIPYARD / "shipyard.props", parameters=part, method=method)
    assert_optimal(solution, "shipyard", part)


def test_choosing_each_sensor_is_no_dearer(alike):
    solution = solve(INDEPENDENT, SHIPYARD / "shipyard.props")
    assert solution.status == "optimal"
    assert solution.value <= alike.value * (1 + 1e-6)
    winner = Design.of(solution.valuation)
    assert solution.value == close(winner.cost())
    assert winner.recognition_error <= 0.5


@pytest.mark.parametrize("method", ["refine", "enumerate"])
def test_the_methods_agree_on_a_mix_of_sensors(method):
    part = {"camera": [480], "altitude": [-60]}
    part |= {"grade1": [0, 1], "grade2": [0], "grade3": [0, 1], "grade4": [1]}
    part |= {f"false_positive{i}": [1.0] for i in "12"}
    part |= {"false_positive3": [0.8, 1.0], "false_positive4": [0.8]}
    solution = solve(INDEPENDENT, SHIPYARD / "missed.props", parameters=part, method=method)
    assert_optimal(solution, "missed", part)
    assert solution.valuation["grade1"] != solution.valuation["grade4"]


def test_a_sweep_gives_each_curve_of_the_figures():
    questions = [
        'Pmin=? [ F "recognition_error" ]',
        'Pmin=? [ F "missed" ]',
        'Pmin=? [ F "false_alarm" ]',
        'R{"cost"}min=? [ F "done" ]',
        'R{"cost"}max=? [ F "done" ]',
    ]
    part = {"altitude": [-60, 60], "false_positive": [0.6]}
    table = sweep(ALIKE, "\n".join(questions), constants={"missions": "1:2"}, parameters=part)
    assert len(table.rows) == 2 * 3 * 2 * 3
    for row in table.rows:
        design = Design.of({"false_positive": 0.6, **row.valuation}, row.valuation["missions"])
        risks = (design.recognition_error, design.missed, design.ever(design.false_alarm))
        assert row.values == close((*risks, design.cost(), design.cost(max)))


def figure_commands():
    page = (SHIPYARD / "README.md").read_text(encoding="utf-8").replace("\\\n", "")
    return re.findall(r"^mimdp (sweep .*)", page, re.M)


@pytest.mark.parametrize("command", figure_commands(), ids=lambda command: command.split()[-1])
def test_a_documented_figure_is_drawn_for_fewer_missions(command, tmp_path):
    shortened, ranges = re.subn(r"missions=1:\d+", "missions=1:2", command)
    *arguments, picture = shlex.split(shortened)
    arguments += [str(tmp_path / picture)] + ([] if ranges else ["--const", "missions=1"])
    program = [sys.executable, "-m", "mimdp_compiler"]
    subprocess.run([*program, *arguments], cwd=EXAMPLES.parent, check=True, capture_output=True)
    assert (tmp_path / picture).read_bytes().startswith(b"%PDF")
