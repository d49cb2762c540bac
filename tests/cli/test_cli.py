"""The contract of the command line: flags, streams, files and exit codes."""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import get_args

import pytest
from support.processes import CASES, case, mimdp

from mimdp_compiler.api import choices
from mimdp_compiler.passes.pipeline import DIALECTS, MODES
from mimdp_compiler.synthesis import solve

FIGURE2 = CASES / "figure2" / "model.pm"
ENDLESS = "dtmc module m x : bool; [] true -> true; endmodule rewards true : 1; endrewards"


def without(packages, *arguments):
    """Run the command line as if these were not installed."""
    script = (
        f"import sys; sys.modules.update(dict.fromkeys({packages!r}))\n"
        "from mimdp_compiler.cli import main; main()"
    )
    command = [sys.executable, "-c", script, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300)


def test_the_choices_are_those_of_the_stages():
    assert set(get_args(choices.Mode)) == set(MODES)
    assert set(get_args(choices.Dialect)) == set(DIALECTS)
    assert set(get_args(choices.Method)) == {"auto", *solve._MODULES}


@pytest.mark.parametrize("command", ["compile", "solve", "sweep", "check"])
def test_help_has_an_example(run, command):
    done = run(command, "--help")
    assert done.exit_code == 0
    assert f"  mimdp {command} rover.pm" in done.stdout


def test_version_names_storm(run):
    from stormpy.info import storm_version

    assert f"(Storm {storm_version()}," in run("--version").stdout


def test_the_shell_completes_commands_and_choices():
    words = {"COMP_WORDS": "mimdp compile --mode f", "COMP_CWORD": "3"}
    done = mimdp(env={"_MIMDP_COMPLETE": "bash_complete", **words})
    assert done.stdout.split() == ["plain,first-use", "plain,family"]


def test_json_has_the_keys_of_the_contract(run):
    done = run("solve", *case("figure2"), "--json")
    found = json.loads(done.stdout)
    assert done.exit_code == 0
    assert found["status"] == "optimal"
    assert found["value"] == pytest.approx(1.42)
    assert found["bound"] == pytest.approx(1.42)
    assert found["valuation"] == {"p": 0.4, "q": 0.7, "r": 0.6, "s": 0.3}
    assert found["constraints"] == [{"property": "P<=0.2 [ F x=2 ]", "value": pytest.approx(0.12)}]
    assert found["ill_defined"]["count"] == 12
    assert found["stats"]["valuations"] == 16


def test_an_infinite_value_is_still_json(run):
    found = json.loads(run("solve", ENDLESS, "--prop", "Rmax=? [ F x ]", "--json").stdout)
    assert (found["status"], found["value"], found["bound"]) == ("optimal", "inf", None)


def test_without_an_objective_the_status_is_feasible(run):
    done = run("solve", FIGURE2, "--prop", "P<=0.2 [ F x=2 ]", "--json")
    found = json.loads(done.stdout)
    assert (done.exit_code, found["status"], found["value"]) == (0, "feasible", None)


def test_the_report_has_fractions_and_what_was_left_out(run):
    report = run("solve", *case("figure2"), "--exact").stdout
    assert 'R{"cost"}min=? [ F x>=2 ]   71/50 (1.42)' in report
    assert "3/25 (0.12)" in report
    assert "  q = 0.7\n" in report
    assert "Left out as ill defined: 12 valuations" in report
    assert "error" not in report


def test_an_infeasible_problem_shows_the_nearest_miss_and_exports_nothing(run):
    done = run("solve", *case("infeasible"), "--export-model", "winner.pm")
    assert done.exit_code == 3
    assert "0.1, missed" in done.stdout
    assert "nothing was written to `winner.pm`" in done.stderr
    assert not Path("winner.pm").exists()


def test_exports_are_written_and_the_model_solves_alike(run):
    exports = ["--export-model", "m.pm", "--export-strategy", "s.json", "--export-chain", "c.pm"]
    first = json.loads(run("solve", *case("randomised"), "--json", *exports).stdout)
    assert json.loads(Path("s.json").read_text())
    assert "\ndtmc\n" in "\n" + Path("c.pm").read_text()
    again = json.loads(run("solve", "m.pm", *case("randomised")[1:], "--json").stdout)
    assert (again["value"], again["valuation"]) == (pytest.approx(first["value"]), {})


def test_an_export_to_standard_output_moves_the_report(run):
    done = run("solve", *case("figure2"), "--export-model", "-")
    assert "const double p = 0.4;" in done.stdout
    assert "Optimal" in done.stderr
    assert "Optimal" not in done.stdout


def test_standard_input_gives_the_same_as_a_file(run):
    piped = run("check", "-", input=FIGURE2.read_text().encode("utf-16"))
    assert piped.exit_code == 0
    assert piped.stdout == run("check", FIGURE2).stdout
    assert "The family has 16 valuations." in piped.stdout


def test_compile_writes_both_files_and_keeps_warnings_apart(run):
    done = run("compile", *case("figure2"), "-o", "out.pm", "--prop-out", "out.props")
    assert (done.exit_code, done.stdout) == (0, "")
    assert done.stderr.startswith("warning: ")
    assert "endmodule" in Path("out.pm").read_text()
    assert "min=?" in Path("out.props").read_text()
    assert run("compile", FIGURE2, "-q").stderr == ""


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("check modle.pm", "did you mean `model.pm`?"),
        ("check .", "is a folder"),
        ("check - --prop -", "cannot both come from standard input"),
        ("check model.pm --const z=1", "`z`"),
        ("compile model.pm -o model.pm", "`model.pm` is an input"),
        ("compile model.pm -o missing/out.pm", "there is no folder"),
        ("compile model.pm --prop-out out.props", "name the properties with `--prop`"),
        ("compile model.pm --prop spec.props --prop-out -", "more than one result"),
        ("solve model.pm", "Missing option '--prop'"),
        ("solve model.pm --prop spec.props --prop spec.props", "more than once"),
        ("solve model.pm --prop spec.prop", "did you mean `spec.props`?"),
        ("solve model.pm --prop P=?[F", "<property>:1"),
        ("solve model.pm --prop spec.props --timeout nan", "positive number of seconds"),
        ("solve model.pm --prop spec.props --precision 0", "the precision must be"),
        ("solve model.pm --prop spec.props --gap 5", "0.01 accepts"),
        ("solve model.pm --prop spec.props --jobs 0", "number of jobs"),
        ("solve model.pm --prop spec.props --json --export-chain -", "more than one result"),
        ("solve model.pm --prop spec.props --export-strategy s.xml", "`.json` or `.csv`"),
        ("solve model.pm --prop spec.props --export-model spec.props", "is an input"),
        ("sweep model.pm --prop spec.props --plot plot.gif", "`.png`, `.svg` or `.pdf`"),
        ("sweep model.pm --prop spec.props --plot a.png --against pp", "did you mean `p`?"),
        ("sweep model.pm --prop spec.props --const p=0,4", "decimal"),
    ],
)
def test_bad_input_is_explained_and_changes_no_file(run, arguments, complaint):
    files = {name: (FIGURE2.parent / name).read_text() for name in ("model.pm", "spec.props")}
    for name, text in files.items():
        Path(name).write_text(text)
    done = run(*arguments.split())
    assert (done.exit_code, done.stdout) == (2, "")
    assert complaint in done.stderr
    assert {path.name: path.read_text() for path in Path().iterdir()} == files


def test_a_fault_of_ours_is_no_traceback(run, monkeypatch):
    monkeypatch.setattr("mimdp_compiler.synthesis.solve.solve_problem", lambda *_: 1 / 0)
    done = run("solve", *case("figure2"))
    assert (done.exit_code, done.stdout) == (1, "")
    assert "a fault in mimdp itself: ZeroDivisionError" in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize("arguments", [["--help"], ["compile", FIGURE2, "-q"]])
def test_a_closed_pipe_is_no_error(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    done = mimdp(*arguments, stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, "")


def test_solving_needs_no_standard_input_or_error():
    done = mimdp("solve", *case("figure2"), preexec_fn=lambda: (os.close(0), os.close(2)))
    assert (done.returncode, done.stdout.splitlines()[0]) == (0, "Optimal solution found.")


@pytest.mark.parametrize("command", ["compile", "check"])
def test_translating_needs_nothing_of_the_solver(command):
    heavy = ["stormpy", "numpy", "gmpy2", "highspy", "rich", "matplotlib"]
    done = without([*heavy, "mimdp_compiler.synthesis"], command, *case("figure2"), "-q")
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize(
    ("package", "flags"),
    [("stormpy", []), ("distributed", ["--method", "enumerate", "--cluster", "unused"])],
)
def test_a_missing_package_comes_with_the_command_that_installs_it(package, flags):
    done = without([package], "solve", *case("figure2"), *flags)
    assert done.returncode == 2
    assert f"install '{package}>=" in done.stderr
