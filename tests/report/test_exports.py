"""Strategies attain their values: Storm and PRISM say so, from the exported chain alone."""

import csv
import io
import json
import re
import subprocess
from fractions import Fraction

import pytest
import reference
from support.problems import (
    CASES,
    FOLDER,
    SOLVABLE,
    case,
    chain_values,
    close,
    problem_of,
    questions_of,
    reported,
    searched,
    storm_values,
    winner,
)

from mimdp_compiler.diagnostics import InputError
from mimdp_compiler.report.exports.chain import chain_text
from mimdp_compiler.report.exports.strategy import strategy_csv, strategy_json, strategy_lines
from mimdp_compiler.synthesis.confirmation import confirm

WAITING = """mdp
    param double p in {0.5, 0.75};
    const int GOAL = 2;
    formula done = x=GOAL;
    module m
      x : [0..3];
      never : bool init true;
      [wait] x<2 -> true;
      [swap] x<2 -> (x'=1-x);
      [go] x=1 -> p:(x'=2) + 1-p:(x'=3);
    endmodule
    rewards "cost" [go] true : 4; x=3 : 1; endrewards"""

TOLL = """mdp
    param int price in {3, 4};
    module m
      x : [0..3] init START;
      [] x=0 -> (x'=1);
      [cheap] x=1 -> 0.5:(x'=2) + 0.5:(x'=3);
      [dear] x=1 -> (x'=2);
    endmodule
    rewards "cost" [cheap] true : 1; [dear] true : price; endrewards"""

# Each is a model, its specification, and the values of the bounds and the objective.
TRAPS = {
    "a self-loop ties with progress": (WAITING, "Pmax=? [ F done ]", [0.75]),
    "a free loop never arrives": (WAITING, 'R{"cost"}min=? [ F x>=GOAL ]', [4]),
    "stay in an end component by chance": (
        WAITING,
        "P<=0.1 [ F x=3 ]\nPmax=? [ F done ]",
        [0.1, 0.3],
    ),
    "wait for a step bound to pass": (
        WAITING,
        "P<=0 [ F<=3 x=3 ]\nPmax=? [ F<=5 done ]",
        [0, 0.75],
    ),
    "a deadlock pays": (WAITING, 'R{"cost"}max=? [ C<=5 ]', [5.5]),
    "a coin decides the cost": (
        TOLL.replace("START", "0"),
        'P>=0.25 [ F{"cost"}<=2 x=2 ]\nP>=0.75 [ F<=2 x=2 ]\nR{"cost"}min=? [ F x>=2 ]',
        [0.25, 0.75, 2],
    ),
    "a coin decides the first cost": (
        TOLL.replace("START", "1"),
        'P>=0.25 [ F{"cost"}<=2 x=2 ]\nPmax=? [ F x=2 ]',
        [0.25, 0.75],
    ),
}


def exported(problem):
    best = winner(problem)
    return best, chain_text(problem, best)


@pytest.mark.parametrize("name", SOLVABLE)
def test_storm_finds_a_cases_values_on_its_chain(name):
    problem = case(name, keep_chain=True)
    best, text = exported(problem)
    found = storm_values(text, questions_of(problem))
    assert reported(best) == close(found)
    assert CASES[name]["value"] == close(found[-1])


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("name", TRAPS)
def test_a_strategy_attains_its_values(name, exact):
    model, specification, values = TRAPS[name]
    problem = problem_of(model, specification, keep_chain=True, exact=exact)
    best, text = exported(problem)
    found = storm_values(text, questions_of(problem))
    assert [*reported(best), *map(float, found)] == close(values * 2)
    assert not exact or found == reported(best)


@pytest.mark.parametrize("seed", [*range(10), 138, 143])
def test_storm_finds_a_random_familys_values_on_its_chain(seed):
    family = reference.random_family(seed, rounding=False)
    problem = problem_of(family.model_text, family.spec_text, keep_chain=True)
    if (best := searched(problem).best) is None:
        assert reference.solve(family).status == "infeasible"
        return
    best = confirm(problem, best)
    assert reported(best) == close(chain_values(family, chain_text(problem, best)))


@pytest.mark.parametrize(
    "problem",
    [
        lambda: case("memory"),
        lambda: problem_of(WAITING, 'P<=0.1 [ F<=9 x=3 ]\nR{"cost"}max=? [ C<=5 ]'),
    ],
)
def test_prism_finds_the_values_on_the_chain(prism, tmp_path, problem):
    best, text = exported(problem := problem())
    (tmp_path / "chain.pm").write_text(text)
    (tmp_path / "chain.props").write_text("\n".join(questions_of(problem)))
    command = [prism, "chain.pm", "chain.props", "-explicit", "-epsilon", "1e-12"]
    output = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    assert list(map(float, re.findall(r"Result: (\S+)", output))) == close(reported(best)), output


def test_a_constant_of_the_properties_file_is_not_declared_twice():
    specification = "const int k; Pmax=? [ F<=k done ]"
    problem = problem_of(WAITING, specification, {"k": "1,2"})
    _, text = exported(problem)
    assert "const int k" not in text and "constant k the value 2" in text


def test_json_has_the_users_variables_lines_and_probabilities():
    problem = problem_of(*TRAPS["a coin decides the cost"][:2], exact=True)
    document = json.loads(strategy_json(problem.family, winner(problem)))
    assert (document["version"], document["valuation"]) == (1, {"price": 3})
    states = document["states"]
    assert [entry["id"] for entry in states] == list(range(len(states)))
    assert states[0]["state"] == {"x": 0}
    [coin] = [entry for entry in states if entry["state"] == {"x": 1}]
    actions = {a["action"]: (a["commands"], Fraction(a["fraction"])) for a in coin["actions"]}
    assert actions == {
        "cheap": ([{"module": "m", "line": 6}], Fraction(1, 2)),
        "dear": ([{"module": "m", "line": 7}], Fraction(1, 2)),
    }
    for action in (action for entry in states for action in entry["actions"]):
        assert sum(Fraction(branch["fraction"]) for branch in action["next"]) == 1


def test_csv_shows_memory_and_variables_that_are_never_written():
    problem = case("memory")
    rows = list(csv.DictReader(io.StringIO(strategy_csv(problem.family, winner(problem)))))
    memory = "memory: bound 1 decided"
    choices = {row["action"]: (row["lines"], row[memory]) for row in rows if row["x"] == "2"}
    assert (choices["risky"][0], choices["safe"][0]) == ("9", "10")
    assert choices["risky"][1] != choices["safe"][1]
    problem = problem_of(WAITING, "Pmax=? [ F done ]")
    assert strategy_csv(problem.family, winner(problem)).startswith("x,never,")


def test_joined_and_renamed_commands_keep_the_users_names():
    model = """mdp
        global ma : [0..2];
        module a [go] ma=0 -> (ma'=1); endmodule
        module b y : bool; [go] true -> (y'=true);
          [] ma=1 -> (ma'=2); endmodule
        module c z : bool; [go] !z -> (z'=true); endmodule
        system (a || b) ||| c endsystem"""
    problem = problem_of(model, "Pmax=? [ F ma=2 & z ]")
    best, text = exported(problem)
    states = json.loads(strategy_json(problem.family, best))["states"]
    moves = {
        (a["action"], *(c["line"] for c in a["commands"])) for s in states for a in s["actions"]
    }
    assert moves == {("go", 3, 4), ("", 5), ("go", 6)}
    assert list(states[0]["state"]) == ["ma", "y", "z"]
    assert storm_values(text, ["P=? [ F ma_=2 & z ]"]) == [1]


def test_the_report_shows_a_short_strategy_whole_and_a_long_one_where_it_randomises():
    problem = problem_of(WAITING, "Pmax=? [ F done ]")
    lines = strategy_lines(problem.family, winner(problem))
    assert len(lines) == 4 and re.fullmatch(r"x=1, never=true.* \[go\] line 10", lines[1])
    long = TOLL.replace("START", "0").replace(
        "[] x=0", "t : [0..30]; [] t<30 -> (t'=t+1); [] x=0 & t=30"
    )
    problem = problem_of(long, 'P>=0.75 [ F x=2 ]\nR{"cost"}min=? [ F x>=2 ]')
    summary, line = strategy_lines(problem.family, winner(problem))
    assert "randomises in 1 of 34" in summary
    assert line.startswith("x=1, t=30") and line.count("with probability 0.5") == 2


def test_the_manual_shows_the_real_exports():
    page = (FOLDER.parent.parent / "docs" / "strategies.md").read_text(encoding="utf-8")
    model, table, document, chain = re.findall(r"^```\w+\n(.*?)^```", page, re.M | re.S)
    problem = problem_of(model, 'P<=0.2 [ F x=1 ]\nR{"cost"}min=? [ F x=2 ]')
    best, text = exported(problem)
    assert strategy_csv(problem.family, best) == table
    assert text.endswith(chain)

    def read(source):
        return json.loads(source, parse_float=lambda digits: round(float(digits), 12))

    assert read(strategy_json(problem.family, best)) == read(document)


def test_an_opponents_choices_are_no_strategy():
    problem = case("adversary", adversarial=True, keep_chain=True)
    with pytest.raises(InputError, match="no strategy"):
        chain_text(problem, winner(problem))
