"""A Dask plugin, in a module that the workers of the tests' cluster can import."""

import os
import signal
from contextlib import suppress

from distributed import WorkerPlugin


class Saboteur(WorkerPlugin):
    """Kills the first worker that starts a task, once."""

    def __init__(self, marker):
        self.marker = marker

    def transition(self, key, start, finish, **_):
        if finish == "executing":
            with suppress(FileExistsError):
                self.marker.touch(exist_ok=False)
                os.kill(os.getpid(), signal.SIGKILL)
