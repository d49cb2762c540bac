"""A variable is reset only where nothing reads it before it is written."""

import pytest
from support.problems import close, problem_of, storm_values

import mimdp_compiler as mimdp
from mimdp_compiler.synthesis.quotient.quotient import quotient_for

JOBS = """
dtmc
param int limit in {2, 3};
module worker
  job : [0..4];
  first : [0..limit];
  second : [0..limit];
  [] job=0 & first<limit -> 0.5 : (job'=1) + 0.5 : (first'=first+1);
  [] job=1 & second<limit -> 0.5 : (job'=2) + 0.5 : (second'=second+1);
  [] job=0 & first=limit -> (job'=4);
  [] job=1 & second=limit -> (job'=4);
  [leave] job=2 -> (job'=3) AGAIN;
endmodule
OTHER
rewards REWARD; endrewards
"""


def jobs(again="", other="", reward="job<2 : 1"):
    return JOBS.replace("AGAIN", again).replace("OTHER", other).replace("REWARD", reward)


def states(model, specification):
    problem = problem_of(model, specification)
    return quotient_for(problem.family, problem.requirements, (0b10,)).relaxation.root


def test_the_counter_of_a_finished_job_is_forgotten():
    """Four counts for each job, and one state each for having finished, left and given up."""
    assert states(jobs(), "Pmax=? [ F job=3 ]") == 4 + 4 + 3
    assert mimdp.solve(jobs(), "Pmax=? [ F job=3 ]").value == close((7 / 8) ** 2)


TRIES = 7 / 8 * (1 / 4 + 2 / 8)
"""With three tries: the failures before the first success, if the second job succeeds too."""


@pytest.mark.parametrize(
    ("model", "specification", "value"),
    [
        (jobs(), "Pmax=? [ F job=3 & first=1 ]", 1 / 4 * 7 / 8),
        (jobs(reward="[leave] true : first"), "Rmax=? [ C ]", TRIES),
        (jobs(reward="job=2 : first"), "Rmax=? [ C ]", TRIES),
        (
            jobs(other="module m seen : [0..3]; [leave] true -> (seen'=first); endmodule"),
            "Pmax=? [ F seen=1 ]",
            1 / 4 * 7 / 8,
        ),
        (jobs(again="& (second'=first)"), "Pmax=? [ F job=3 & second=2 ]", 1 / 8 * 7 / 8),
    ],
    ids=["property", "action reward", "state reward", "partner", "update"],
)
def test_a_variable_that_is_read_later_is_kept(model, specification, value):
    assert mimdp.solve(model, specification, method="refine").value == close(value)


def test_exports_name_the_states_in_full(tmp_path):
    mimdp.solve(
        jobs().replace("dtmc", "mdp"), "Pmax=? [ F job=3 ]", export_strategy=tmp_path / "s.csv"
    )
    assert "2,2,2," in (tmp_path / "s.csv").read_text()


@pytest.mark.parametrize("kind", ["dtmc", "mdp"])
def test_an_exported_chain_has_the_counters_of_finished_jobs(kind, tmp_path):
    """The search forgets `first`, and the chain must still answer a question about it."""
    path = tmp_path / "chain.pm"
    mimdp.solve(jobs().replace("dtmc", kind), "Pmax=? [ F job=3 ]", export_chain=path)
    questions = [f"P=? [ F job=3 & first={n} & second=1 ]" for n in range(3)]
    assert storm_values(path.read_text(), questions) == [1 / 8, 1 / 16, 1 / 32]
