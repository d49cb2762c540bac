"""Runs rows side by side, each in a process of its own that is pinned to its lane's cores."""

import math
import multiprocessing
import os
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess

from benchmarks.bench import Bench, Row, Skipped

Outcome = Row | Exception
Measure = Callable[[Bench, str], Row]


def run_rows(
    keys: Sequence[str], lanes: Sequence[set[int]], measure: Measure, bench: Bench, ends: float
) -> Iterator[tuple[str, Outcome]]:
    """Each row is offered an equal share of the time until `ends`."""
    waiting, free = list(keys), list(lanes)
    running: dict[object, tuple[str, set[int], BaseProcess]] = {}
    while waiting or running:
        while waiting and free:
            share = (ends - time.monotonic()) / math.ceil(len(waiting) / len(lanes))
            key, cores = waiting.pop(0), free.pop()
            ours, theirs = multiprocessing.Pipe(duplex=False)
            work = (measure, replace(bench, share=share), key, cores, theirs)
            process = multiprocessing.get_context("fork").Process(target=_run_row, args=work)
            with theirs:
                process.start()
            running[ours] = key, cores, process
        for channel in wait([each for each in running if isinstance(each, Connection)]):
            assert isinstance(channel, Connection)
            key, cores, finished = running.pop(channel)
            with channel:
                try:
                    outcome = channel.recv()
                except EOFError:
                    outcome = RuntimeError("its process died")
            finished.join()
            free.append(cores)
            yield key, outcome


def _run_row(measure: Measure, bench: Bench, key: str, cores: set[int], out: Connection) -> None:
    os.sched_setaffinity(0, cores)
    try:
        out.send(measure(bench, key))
    except Skipped as reason:
        out.send(reason)
    except Exception:
        out.send(RuntimeError(traceback.format_exc()))
