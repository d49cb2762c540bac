import pytest
from support import tasks
from support.processes import is_running

from mimdp_compiler import InputError, InternalError
from mimdp_compiler.synthesis.problem.problem import Settings
from mimdp_compiler.synthesis.workers.pool import WorkersLost, open_workers


def results_of(workers):
    return [workers.next_result() for _ in range(workers.pending)]


@pytest.fixture(params=[1, 3])
def workers(request, tmp_path):
    with open_workers(Settings(jobs=request.param), tasks.Context(tmp_path)) as opened:
        yield opened


@pytest.fixture
def forked(tmp_path):
    with open_workers(Settings(jobs=2), tasks.Context(tmp_path)) as opened:
        yield opened


def test_every_task_gives_its_result_once(workers):
    for number in range(20):
        workers.submit(tasks.add, number)
    assert sorted(results_of(workers)) == list(range(100, 120))
    with pytest.raises(LookupError):
        workers.next_result()


def test_a_worker_keeps_its_context_between_tasks(workers):
    for _ in range(12):
        workers.submit(tasks.count_calls)
    calls = dict(sorted(results_of(workers)))
    assert len(calls) == workers.width
    assert sum(calls.values()) == 12


def test_messages_larger_than_a_pipe_do_not_jam(workers):
    for _ in range(8):
        workers.submit(tasks.echo, bytes(2**21))
    assert results_of(workers) == [bytes(2**21)] * 8


def test_an_error_is_raised_and_the_work_goes_on(workers):
    workers.submit(tasks.refuse)
    with pytest.raises(InputError, match="no good"):
        workers.next_result()
    workers.submit(tasks.add, 1)
    assert results_of(workers) == [101]


def test_an_error_that_cannot_be_unpickled_keeps_its_text(forked):
    forked.submit(tasks.raise_unpicklable)
    with pytest.raises(InternalError, match="NeedsTwo: this and that"):
        forked.next_result()


def test_the_task_of_a_dead_worker_is_run_again(forked, tmp_path):
    for number in range(8):
        forked.submit(tasks.die_once, number)
    assert sorted(results_of(forked)) == list(range(8))
    assert (tmp_path / "died").exists()


def test_a_task_that_kills_every_worker_is_given_up(forked):
    forked.submit(tasks.die)
    with pytest.raises(WorkersLost, match="3 workers died"):
        forked.next_result()


def test_closing_ends_busy_workers(tmp_path):
    with open_workers(Settings(jobs=2), tasks.Context(tmp_path)) as workers:
        workers.submit(tasks.count_calls)
        pid, _ = workers.next_result()
        workers.submit(tasks.hang)
        assert is_running(pid)
    assert not is_running(pid)
