"""The problems that are measured, with the answers that are known."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from benchmarks.answers import Value

ROOT = Path(__file__).parent.parent


@dataclass(frozen=True)
class Problem:
    """The paths of other people's models are relative to the corpus."""

    model: Path
    properties: Path | str
    known: Value | None = None
    queries: str = ""  # what the plain loop asks of each member
    solver: str = "default"  # the loop's; Storm's default crawls where events are rare
    constants: Mapping[str, str] = field(default_factory=dict)
    parameters: Mapping[str, str] = field(default_factory=dict)
    first_method: str = "ar"  # PAYNT's likely best goes first, so that it cuts the others short


def _sketch(name: str, known: Value | None = None, first: str = "ar") -> tuple[str, Problem]:
    folder = Path("sketches", name)
    return name, Problem(
        folder / "sketch.templ", folder / "sketch.props", known, first_method=first
    )


def _example(
    name: str, known: float | None, queries: str, solver: str = "default", spec: str = ""
) -> Problem:
    folder = ROOT / "examples" / name
    return Problem(folder / f"{name}.pm", folder / f"{spec or name}.props", known, queries, solver)


def _from_the_paper(file: str, query: str, known: float, *names: str, **constants: str) -> Problem:
    parameters = dict.fromkeys(names, "0.1,0.5,0.9")
    return Problem(
        Path("param", file), query, known, query, constants=constants, parameters=parameters
    )


# The quick ones are first: the later ones share the time that is left.
SKETCHES = dict(
    [
        _sketch("obstacles", "feasible", "onebyone"),
        _sketch("dpm-switch", "feasible", "onebyone"),
        _sketch("kydie", 11 / 3, "onebyone"),
        _sketch("maze", 8.133857),
        _sketch("box-pushing", 183.19014812),
        _sketch("grid", 0.92676701, "cegis"),
        _sketch("maze-5", 14.852061),
        _sketch("dec-tiger", -20.0),
        _sketch("rover", "feasible", "smpmc"),
        _sketch("dodge", "feasible", "smpmc"),
        _sketch("coin"),
        _sketch("grid-meet-3"),
        _sketch("grid-meet-2"),
        _sketch("dpm", 144.20820),
        _sketch("herman", 3.8917347),
        _sketch("dpm-demo", 95627.15052, "onebyone"),
    ]
)
RANKED = ("herman", "grid", "dpm", "dpm-demo", "kydie", "maze")
COUNTED = {"obstacles": 42_120, "dpm-switch": 2_670}
MDP_SKETCHES = ("obstacles", "dpm-switch", "rover", "dodge")

FAMILIES = {
    "link": _example("link", 206.22621, 'P=? [ F<=60 "ok" ]; R{"energy"}=? [ F "end" ]'),
    "yard": _example("yard", 201.72488, 'Pmax=? [ F "done" ]; R{"cost"}min=? [ F "end" ]'),
    "errands": _example("errands", 32.026146, 'P=? [ F "done" ]; R{"cost"}=? [ F "over" ]'),
    "buffers": _example("buffers", 182.0, 'R{"steps"}=? [ F "full" ]', "direct"),
    "buffers-longrun": _example(
        "buffers", None, 'S=? [ "full" ]; R{"running"}=? [ S ]', "direct", "longrun"
    ),
    "station": _example("station", 1047.0, 'S=? [ "up" ]; P=? [ F<=1000 !"up" ]'),
    "shipyard": _example(
        "shipyard", 97967.367, 'Pmin=? [ F "recognition_error" ]; R{"cost"}min=? [ F "done" ]'
    ),
    "zeroconf": _from_the_paper(
        "zeroconf4.pm", "Rmax=? [ F s=-2 | s=n+1 ]", 100099.0, "pK", "pL", n="100000"
    ),
    "crowds": _from_the_paper(
        "crowds.pm",
        "Pmin=? [ F observe0>1 ]",
        0.082423427,
        "PF",
        "badC",
        CrowdSize="15",
        TotalRuns="5",
    ),
}
WARM_UP = _example("rover", None, "")
SWEPT = {
    name: replace(FAMILIES[name], properties=FAMILIES[name].queries, constants=constants)
    for name, constants in {"link": {"fec": "1"}, "yard": {"battery": "20"}}.items()
}


def press(parts: int) -> Problem:
    model = ROOT / "benchmarks" / "press.pm"
    constants = {"parts": str(parts), "gauge": "5"}
    return Problem(model, model.with_suffix(".props"), constants=constants)
