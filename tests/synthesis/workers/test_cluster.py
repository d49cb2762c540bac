"""A real Dask cluster on loopback, with workers in processes of their own."""

import json
import socket

import distributed
import pytest
from support import tasks
from support.processes import case, mimdp
from support.saboteur import Saboteur

import mimdp_compiler as api
from mimdp_compiler.synthesis.problem.problem import Settings
from mimdp_compiler.synthesis.workers.pool import open_workers

# The goal is reached with probability p*(1-p)*q, under each of 40 * 5 valuations.
PRODUCT = """\
dtmc
param double p in {0.36..0.75:0.01};
param double q in {0.1..0.5:0.1};
module m
  x : [0..3];
  [] x=0 -> p : (x'=1) + 1-p : (x'=3);
  [] x=1 -> (1-p)*q : (x'=2) + 1-(1-p)*q : (x'=3);
  [] x>=2 -> true;
endmodule
"""


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        local_directory=tmp_path_factory.mktemp("dask"),
    ) as running:
        yield running


@pytest.fixture
def address(cluster):
    cluster.wait_for_workers(2)
    return cluster.scheduler_address


def test_the_context_reaches_each_worker_once_and_is_taken_back(address, cluster, tmp_path):
    with open_workers(Settings(cluster=address), tasks.Context(tmp_path)) as workers:
        assert workers.width == 2
        for number in range(30):
            workers.submit(tasks.add, number)
        assert sorted(workers.next_result() for _ in range(30)) == list(range(100, 130))
        workers.submit(tasks.refuse)
        with pytest.raises(api.InputError, match="no good"):
            workers.next_result()
    arrivals = (tmp_path / "arrivals").read_text().split()
    assert len(arrivals) == len(set(arrivals)) > 0
    assert not [name for name in cluster.scheduler.worker_plugins if name.startswith("mimdp")]


def test_the_command_line_solves_on_a_cluster(address):
    done = mimdp("solve", *case("figure2"), "--method", "enumerate", "--cluster", address, "--json")
    assert (done.returncode, done.stderr) == (0, "")
    assert json.loads(done.stdout)["value"] == pytest.approx(1.42)


@pytest.mark.usefixtures("short_tasks")
def test_rankings_and_regions_are_gathered_from_a_cluster(address):
    rows = api.sweep(PRODUCT, "P=? [ F x=2 ]").rows
    values = sorted(
        (p * (1 - p) * q for p, q in (row.valuation.values() for row in rows)), reverse=True
    )
    ranked = api.solve(PRODUCT, "Pmax=? [ F x=2 ]", top=7, cluster=address)
    assert [design.value for design in ranked.ranking] == pytest.approx(values[:7])
    found = api.solve(PRODUCT, "P>0.0501 [ F x=2 ]", all=True, cluster=address)
    assert found.count == sum(value > 0.0501 for value in values)


@pytest.fixture
def sabotaged(address, tmp_path):
    with distributed.Client(address, set_as_default=False) as client:
        client.register_plugin(Saboteur(tmp_path / "killed"), name="saboteur")
        yield address
        client.unregister_worker_plugin("saboteur")
    assert (tmp_path / "killed").exists()


@pytest.mark.usefixtures("short_tasks")
def test_refine_is_right_though_a_worker_is_killed(sabotaged):
    found = api.solve(PRODUCT, "Pmax=? [ F x=2 ]", method="refine", cluster=sabotaged)
    assert (found.status, found.valuation) == ("optimal", {"p": 0.5, "q": 0.5})
    assert found.value == pytest.approx(0.125)


def test_a_sweep_is_whole_though_a_worker_is_killed(sabotaged):
    table = api.sweep(PRODUCT, "P=? [ F x=2 ]", cluster=sabotaged)
    assert len({tuple(row.valuation.values()) for row in table.rows}) == len(table.rows) == 200
    for row in table.rows:
        p, q = row.valuation.values()
        assert row.values[0] == pytest.approx(p * (1 - p) * q)


def test_an_absent_scheduler_is_an_input_error(monkeypatch):
    monkeypatch.setattr("mimdp_compiler.synthesis.workers.cluster._SECONDS_TO_CONNECT", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(api.InputError, match="cannot connect to a Dask scheduler"):
            open_workers(Settings(cluster=f"tcp://127.0.0.1:{deaf.getsockname()[1]}"), None)
