"""The problems that are measured, with their known answers."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from benchmarks.answers import Answer, read_report

ROOT = Path(__file__).parent.parent
_EXAMPLES = ROOT / "examples"
_THREE_VALUES = "0.1,0.5,0.9"

# Found by enumeration or by other searches. That of herman is not known.
_OPTIMA = {
    "kydie": 11 / 3,
    "maze": 8.133857,
    "dpm-demo": 95627.15052,
    "grid": 0.92676701,
    "dpm": 144.20820,
}

# Table 1 of the paper: states and transitions of the parametric, relaxed and first-use models.
PUBLISHED_SIZES = {
    "Die": ((13, 20), (13, 48), (37, 60)),
    "Zeroconf1": ((1004, 2005), (1004, 6009), (9046, 18075)),
    "Zeroconf2": ((10004, 20005), (10004, 60009), (90046, 180075)),
    "Zeroconf3": ((100004, 200005), (100004, 600009), (900046, 1800075)),
    "Crowds1": ((1367, 2027), (1367, 3347), (12328, 18378)),
    "Crowds2": ((7421, 12881), (7421, 20161), (66826, 116148)),
    "Crowds3": ((104512, 246082), (104512, 349042), (940675, 2215167)),
    "Crowds4": ((572153, 1698233), (572153, 2261273), (5149474, 15284736)),
    "Crowds5": ((2018094, 7224834), (2018094, 9208354), (18162973, 65024355)),
}


@dataclass(frozen=True)
class Problem:
    name: str
    model: Path
    properties: Path | str
    constants: Mapping[str, object] = field(default_factory=dict)
    parameters: Mapping[str, str] = field(default_factory=dict)  # for Storm, all of them
    known: Answer | None = None

    def fixing(self, valuation: Mapping[str, object]) -> "Problem":
        free = {name: values for name, values in self.parameters.items() if name not in valuation}
        return replace(self, constants={**self.constants, **valuation}, parameters=free)


def sketch(corpus: Path, name: str) -> Problem:
    folder = corpus / "sketches" / name
    known = Answer("solved", (_OPTIMA[name],)) if name in _OPTIMA else None
    return Problem(name, folder / "sketch.templ", folder / "sketch.props", known=known)


def longer_dpm(corpus: Path) -> Problem:
    """Here the search outweighs the start-up, which no second job can share."""
    name = "dpm, queues of 30"
    return replace(sketch(corpus, "dpm"), name=name, parameters={"CMAX": "30"}, known=None)


def cases() -> Iterator[Problem]:
    for folder in sorted((ROOT / "tests" / "cases").iterdir()):
        known = read_report(json.loads((folder / "expected.json").read_text()))
        yield Problem(folder.name, folder / "model.pm", folder / "spec.props", known=known)


def table_1(corpus: Path) -> dict[str, Problem]:
    """The paper names neither its values nor the properties of Die and Zeroconf."""
    folder = corpus / "param"
    die = Problem("Die", folder / "parametric_die.pm", 'Pmax=? [ F "six" ]')
    zeroconf = Problem("", folder / "zeroconf4.pm", "Rmax=? [ F s=-2 | s=n+1 ]")
    zeroconf = replace(zeroconf, parameters=dict.fromkeys(("pK", "pL"), _THREE_VALUES))
    crowds = Problem("", folder / "crowds.pm", "Pmin=? [ F observe0>1 ]")
    crowds = replace(crowds, parameters=dict.fromkeys(("PF", "badC"), _THREE_VALUES))
    rows = [replace(die, parameters={"p": _THREE_VALUES})]
    for row in (1, 2, 3):
        rows.append(replace(zeroconf, name=f"Zeroconf{row}", constants={"n": 100 * 10**row}))
    rows.append(replace(crowds, name="Crowds1", model=folder / "crowds3_5.pm"))
    for row in (2, 3, 4, 5):
        constants = {"CrowdSize": 5 * (row - 1), "TotalRuns": 5}
        rows.append(replace(crowds, name=f"Crowds{row}", constants=constants))
    return {problem.name: problem for problem in rows}


def die() -> Problem:
    parameters = {"first": "0.4,0.5,0.6", "second": "0.3,0.5,0.7"}
    return Problem("die", _EXAMPLES / "die" / "die.pm", 'Pmax=? [ F "six" ]', {}, parameters)


def rover() -> Problem:
    return Problem("rover", _EXAMPLES / "rover" / "rover.pm", _EXAMPLES / "rover" / "rover.props")


def shipyard(name: str) -> Problem:
    folder = _EXAMPLES / "shipyard"
    return Problem(name, folder / f"{name}.pm", folder / "shipyard.props")


def shipyard_table() -> Problem:
    """Two questions and no specification, so that a plain loop can do the same work."""
    parameters = {
        "camera": "480,720,1080",
        "altitude": "-60,-30,0,30,60",
        "grade": "0,1,2",
        "false_positive": "0.2,0.3,0.4,0.5,0.6,0.7,0.8,0.9,1.0",
    }
    questions = 'Pmin=? [ F "recognition_error" ]; R{"cost"}min=? [ F "done" ]'
    table = replace(shipyard("shipyard"), name="shipyard, every configuration")
    return replace(table, properties=questions, parameters=parameters)


def press(parts: int, valuations: int = 1000) -> Problem:
    fixed = {
        1000: {},
        100: {"gauge": 5},
        20: {"gauge": 5, "cooler": 3},
        4: {"gauge": 5, "cooler": 3, "steel": 2},
    }[valuations]
    name = f"press, {parts} parts, {valuations:,} valuations"
    model = ROOT / "benchmarks" / "press.pm"
    return Problem(name, model, model.with_suffix(".props"), {"parts": parts, **fixed})
