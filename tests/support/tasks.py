"""Task functions, in a module that the workers of a cluster can import too."""

import os
import signal
import time
from pathlib import Path

from mimdp_compiler.diagnostics import error


class Context:
    """Notes in `folder` each time that it is unpickled."""

    def __init__(self, folder):
        self.folder, self.offset, self.calls = Path(folder), 100, 0

    def __setstate__(self, state):
        vars(self).update(state)
        with (self.folder / "arrivals").open("a") as arrivals:
            arrivals.write(f"{os.getpid()}\n")


def add(context, number):
    return context.offset + number


def count_calls(context):
    context.calls += 1
    return os.getpid(), context.calls


def echo(context, value):
    return value


def refuse(context):
    raise error("no good")


def raise_unpicklable(context):
    """Importing Dask makes every class of exception that exists by then picklable."""

    class NeedsTwo(Exception):
        def __init__(self, one, two):
            super().__init__(f"{one} and {two}")

    raise NeedsTwo("this", "that")


def die_once(context, number):
    marker = context.folder / "died"
    if number == 3 and not marker.exists():
        marker.touch()
        die(context)
    return number


def die(context):
    os.kill(os.getpid(), signal.SIGKILL)


def hang(context):
    time.sleep(600)
