"""EvoChecker's files. Each design must mean what its text would, with the values written in."""

from fractions import Fraction

import pytest
from support.compiled import prism_results, storm_values
from support.loading import load, only_error

import mimdp_compiler as mimdp
from mimdp_compiler.semantics.specification import read_specification

MODULE = " module m x : [0..3]; [] x=0 -> {}; endmodule"
SPLIT = "dtmc evolve distribution d [3];" + MODULE.format("d : (x'=1) + d : (x'=2) + d : (x'=3)")
COIN = "dtmc evolve double p [0.2..0.8];" + MODULE.format("p : (x'=1) + 1-p : (x'=2)")
COIN += ' rewards "cost" x=0 : 10*p; endrewards'
DIRECTED = """
//Objective,  MAX
P=? [ F x=1 ]
// constraint, max, 6.3
// It is paid once.
R{"cost"}=? [ F x>0 ]
"""
SHELL = """{kind}
{first}
module job
  done : [0..2];
  [work] done=0 -> (done'=1);
  [skip] done=0 -> (done'=2);
endmodule
{second}
rewards "steps" done=0 : 1 + {index}; endrewards
"""
# They differ in variables, ranges and initial values, and in the actions that they can block.
WORKERS = (
    "module worker w : [0..1]; [work] w=1 -> true; [warm] w=0 -> 0.5 : (w'=1) + 0.5 : true;"
    " endmodule",
    "module worker w : [1..3] init 2; tired : bool; [skip] tired -> true;"
    " [] w<3 -> (w'=w+1) & (tired'=true); endmodule",
)
HELPERS = (
    "module helper h : bool; [warm] h -> true; [] !h -> (h'=true); endmodule",
    "module helper h : bool; [work] !h -> (h'=true); endmodule",
)
QUESTIONS = 'P=? [ F done=1 ]; P=? [ F<=2 done>0 ]; R{"steps"}=? [ F done>0 ]; P=? [ X w=1 ]'


def _evolving(kind):
    first, second = ("\n".join(f"evolve {x}" for x in each) for each in (WORKERS, HELPERS))
    return SHELL.format(kind=kind, first=first, second=second, index="WORKER")


def values_of(model, **options):
    return {p.name: p.values for p in mimdp.check(model, **options).parameters}


@pytest.mark.parametrize(
    ("declaration", "expected"),
    [
        ("evolve int n [1..3];", (1, 2, 3)),
        ("evolve const int n {1,10,8};", (1, 10, 8)),
        ("evolve param double n [0.5 .. 4.0];", (0.5, 2.25, 4)),
        ("const double top = 3; evolve double n [-1..top];", (-1, 1, 3)),
        ("evolve double n [2..2];", (2,)),
        ("evolve double n {0.5, 0.7};", (0.5, 0.7)),
        ("evolve bool n;", (False, True)),
    ],
)
def test_declarations(declaration, expected):
    assert values_of(declaration + MODULE.format("true"), grid=3) == {"n": expected}


def test_a_distribution_is_the_points_of_the_grid_that_sum_to_one():
    rows = mimdp.sweep(SPLIT, "P=? [ X x=1 ]; P=? [ X x=2 ]; P=? [ X x=3 ]", grid=5).rows
    quarters = [(a, b, 4 - a - b) for a in range(5) for b in range(5 - a)]
    assert [tuple(4 * value for value in row.values) for row in rows] == quarters
    assert mimdp.check(SPLIT).admissible == 66


def test_intervals_limit_a_distribution():
    model = SPLIT.replace("[3]", "[3][0.2..0.6][0..0.5][0.3..1]")
    rows = mimdp.sweep(model, "P=? [ X x=3 ]", grid=2).rows
    assert [(*row.valuation.values(), *row.values) for row in rows] == [
        pytest.approx(x) for x in [(0.2, 0, 0.8), (0.2, 0.5, 0.3), (0.6, 0, 0.4)]
    ]


@pytest.mark.parametrize("kind", ["dtmc", "ctmc"])
def test_each_choice_of_modules_is_the_model_with_just_those(kind):
    rows = mimdp.sweep(_evolving(kind), QUESTIONS).rows
    assert len(rows) == 4
    for row in rows:
        worker, helper = row.valuation["worker"] - 1, row.valuation["helper"] - 1
        plain = SHELL.format(kind=kind, first=WORKERS[worker], second=HELPERS[helper], index=worker)
        assert row.values == pytest.approx(mimdp.sweep(plain, QUESTIONS).rows[0].values)


def test_both_tools_read_compiled_alternatives_alike(prism):
    spec = "//objective, max\nP=? [ F done=1 ]"
    best = mimdp.solve(_evolving("dtmc"), spec).value
    result = mimdp.compile(_evolving("dtmc"), spec)
    assert storm_values(result.model, result.properties) == [pytest.approx(best, rel=1e-5)]
    assert prism_results(prism, result.model, result.properties) == [pytest.approx(best, rel=1e-5)]


@pytest.mark.parametrize(
    ("options", "best", "points"),
    [({}, 0.62, 11), ({"grid": 4}, 0.6, 4), ({"parameters": {"p": [0.63, 0.64]}}, 0.63, None)],
)
def test_the_result_says_that_it_holds_on_the_grid(options, best, points):
    found = mimdp.solve(COIN, DIRECTED, **options)
    assert (found.valuation, found.value) == ({"p": best}, pytest.approx(best))
    assert [f"a grid of {points} values for `p`" in x for x in found.notes] == [True] * bool(points)
    assert 'R{"cost"}<=6.3 [ F x>0 ]' in str(found)


@pytest.mark.parametrize("command", ["check", "compile", "sweep", "solve"])
def test_every_command_takes_the_grid(run, tmp_path, command):
    (tmp_path / "m.pm").write_text(COIN)
    (tmp_path / "s.props").write_text(DIRECTED)
    result = run(command, "m.pm", "--prop", "s.props", "--grid", "8")
    assert (result.exit_code, "0.628571" in result.output or "22/35" in result.output) == (0, True)
    assert run(command, "m.pm", "--prop", "s.props", "--grid", "1").exit_code == 2


def test_several_objectives_are_carried():
    family = load(COIN, DIRECTED + "//objective, min\nP=? [ X x=2 ]")
    found = read_specification(family, allow_several=True)
    assert [x.text for x in found.objectives] == ["Pmax=? [ F x=1 ]", "Pmin=? [ X x=2 ]"]
    assert (found.objective, found.bounds[0].query.threshold.value) == (None, Fraction("6.3"))
    assert "only one objective" in only_error(read_specification, family).message


@pytest.mark.parametrize(
    "comments",
    [
        "////objective, max",
        "//objective, max\n//P=? [ F x=2 ]",
        '//constraint, : at most 90%\n//constraint, max, 0.9\n// R{"cost"}=? [ S ]',
        "//Objective: as many heads as can be",
    ],
)
def test_what_is_no_directive(comments):
    assert load(COIN, f"{comments}\nP=? [ F x=1 ]").properties.properties[0].value.direction is None


@pytest.mark.parametrize(
    ("bound", "best"),
    [
        ("min, 1\nE [ F x=2 ]", 0.9),
        ("max, 1\nE [ F x=2 ]", 1),
        ("max, 0\nA [ G x<2 ]", 0.9),
        ("max, 0\nP>0.5 [ F x=1 ]", 0.5),
    ],
)
def test_a_truth_value_counts_as_zero_or_one(bound, best):
    spec = f"//objective, max\nP=? [ F x=1 ]\n//constraint, {bound}"
    assert mimdp.solve(COIN.replace("0.2..0.8", "0..1"), spec).value == pytest.approx(best)


def test_plain_files_mean_what_they_meant():
    model = "dtmc param double evolve in {0.2, 0.8}; const distribution = 1;"
    model += MODULE.format("evolve : (x'=distribution) + 1-evolve : (x'=2)")
    spec = "//objective, min\nPmax=? [ F x=1 ]\n//constraint, whatever\nP>=0.1 [ F x=2 ]"
    assert mimdp.solve(model, spec).valuation == {"evolve": 0.8}
    assert "no effect" in mimdp.check(model, grid=5).warnings[0]


@pytest.mark.parametrize(
    ("model", "spec", "said", "marked"),
    [
        (COIN.replace("0.2..0.8", "0.8..0.2"), None, "range is empty", "[0.8..0.2]"),
        (COIN.replace("double", "int").replace("0.2", "0"), None, "must be an `int`", "0.8"),
        (COIN.replace(" [0.2..0.8]", ""), None, "has no values", "evolve double p;"),
        (COIN.replace("0.8", "top"), None, "`top` is not declared", "top"),
        (SPLIT.replace("[3]", "[2]"), None, "this command uses 3", "[] x=0"),
        (SPLIT.replace("[3]", "[1]"), None, "from 2 to", "1"),
        (SPLIT.replace("[3]", "[3][0..2]"), None, "above 1", "2"),
        (SPLIT.replace("[3]", "[3][0.6..1][0.6..1]"), None, "no valuation", "evolve"),
        (SPLIT + ' label "a" = d>0;', None, "only in the updates", "d"),
        (SPLIT + " const d = 1;", None, "declared twice", "const d"),
        (
            _evolving("dtmc").replace("h : bool; [work]", "h : [0..1]; [work]"),
            None,
            "one type",
            "h",
        ),
        (COIN, "//objective, most\nP=? [ F x=1 ]", "not a directive", "objective, most"),
        (COIN, "//constraint, min\nP=? [ F x=1 ]", "not a directive", "constraint, min"),
        (COIN, "//constraint: min, 0.5\nPmax=? [ F x=1 ]", "not a directive", "constraint: min"),
        (COIN, "//constraint; min; 0,5\nPmax=? [ F x=1 ]", "not a directive", "constraint; min"),
        (COIN, "//constraint, min, 95\nP=? [ F x=1 ]", "between 0 and 1", "constraint"),
        (COIN, "//objective, max\nE [ F x=1 ]", "must be one query", "objective"),
    ],
    ids=lambda value: (value or "")[:12],
)
def test_mistakes_are_located(model, spec, said, marked):
    found = only_error(load, model, spec)
    assert said in found.message
    assert found.span.text.startswith(marked)


def test_the_published_case_studies_are_read(corpus):
    folders = sorted((corpus / "evochecker").iterdir())
    assert folders
    for folder in folders:
        family = load(*((folder / name).read_text() for name in ("model.pm", "spec.props")))
        assert len(read_specification(family, allow_several=True).objectives) in (2, 3)
