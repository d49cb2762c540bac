import ctypes
import faulthandler
import os
import resource
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from support import tasks
from support.processes import is_running, wait_until

from mimdp_compiler import InputError
from mimdp_compiler.api.supervisor import Supervision, supervise
from mimdp_compiler.diagnostics import error
from mimdp_compiler.synthesis.problem.problem import Settings
from mimdp_compiler.synthesis.workers.pool import open_workers


def watch(work, timeout=600, react=lambda kind: None):
    events = {}

    def hear(kind, content):
        events[kind] = content
        react(kind)

    return supervise(work, hear, Supervision(timeout, catch_signals=True)), events


def with_a_busy_worker(send):
    workers = open_workers(Settings(jobs=2), tasks.Context("."))
    workers.submit(tasks.count_calls)
    worker, _ = workers.next_result()
    workers.submit(tasks.hang)
    send("traces", (os.getpid(), worker, tempfile.mkstemp()[1]))


def stuck_in_c(send):
    """As in Storm or a kernel, no Python code runs, and no other thread either."""
    with_a_busy_worker(send)
    while True:
        ctypes.PyDLL(None).sleep(600)


def assert_nothing_left(child, worker, scratch):
    wait_until(lambda: not is_running(child) and not is_running(worker))
    wait_until(lambda: not Path(scratch).parent.exists())


def test_events_arrive_whole_and_output_is_silenced(capfd):
    def work(send):
        os.write(1, b"from C++")
        os.write(2, b"from C++")
        send("large", bytes(3 * 2**20))

    reason, events = watch(work)
    assert reason is None
    assert events["large"] == bytes(3 * 2**20)
    assert capfd.readouterr() == ("", "")


def test_an_error_crosses_over():
    def work(send):
        raise error("no good")

    with pytest.raises(InputError, match="no good"):
        watch(work)


def test_a_timeout_ends_work_that_never_returns_to_python():
    reason, _ = watch(lambda send: ctypes.PyDLL(None).sleep(600), timeout=0.2)
    assert reason == "the time limit of 0.2 s was reached"


@pytest.mark.parametrize(
    ("number", "word"), [(signal.SIGINT, "interrupted"), (signal.SIGTERM, "terminated")]
)
def test_a_signal_stops_the_work_and_leaves_nothing(number, word):
    before = signal.signal(number, signal.default_int_handler)
    try:
        reason, events = watch(
            stuck_in_c, react=lambda kind: kind == "traces" and signal.raise_signal(number)
        )
    finally:
        assert signal.signal(number, before) is signal.default_int_handler
    assert word in reason
    assert_nothing_left(*events["traces"])


@pytest.mark.parametrize(
    ("number", "word"), [(signal.SIGSEGV, "crashed"), (signal.SIGKILL, "lack of memory")]
)
def test_a_crash_is_noticed_though_a_worker_lives_on(number, word):
    def work(send):
        faulthandler.disable()
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with_a_busy_worker(send)
        os.kill(os.getpid(), number)

    reason, events = watch(work)
    assert word in reason
    assert_nothing_left(*events["traces"])


def test_running_out_of_memory_is_a_reason_to_stop():
    assert watch(lambda send: bytes(2**60))[0] == "memory ran out"


def test_the_work_dies_with_a_supervisor_that_is_killed():
    script = (
        "from api.test_supervisor import *\n"
        "hear = lambda kind, content: content and print(*content, flush=True)\n"
        "supervise(stuck_in_c, hear, Supervision(600))"
    )
    tests = Path(__file__).parents[1]
    with subprocess.Popen([sys.executable, "-c", script], cwd=tests, stdout=-1, text=True) as run:
        traces = run.stdout.readline().strip().split(maxsplit=2)
        run.kill()
    assert_nothing_left(*traces)
