"""Workers of a Dask cluster that the user runs. We only connect to its scheduler."""

import pickle
import threading
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import lru_cache
from typing import Any
from uuid import uuid4

import distributed

from mimdp_compiler.diagnostics import error
from mimdp_compiler.installation import VERSION
from mimdp_compiler.synthesis.workers.inline import Function, Workers, WorkersLost
from mimdp_compiler.synthesis.workers.processes import sendable

_SECONDS_TO_CONNECT = 10
_SECONDS_BETWEEN_COUNTS = 5

# Neither Storm nor a context is safe to share between the threads of a worker.
_ONE_AT_A_TIME = threading.Lock()


class _Delivery(distributed.WorkerPlugin):  # type: ignore[misc]
    """The scheduler gives a plugin to each worker once, also to one that joins later."""

    def __init__(self, context: object) -> None:
        self.version = VERSION
        self.payload = pickle.dumps(context)

    def teardown(self, worker: object) -> None:
        _unpacked.cache_clear()


class ClusterWorkers(Workers):
    """Dask itself runs a task again when its worker dies."""

    def __init__(self, address: str, context: object) -> None:
        self._name = f"mimdp-{uuid4().hex}"
        delivery = _Delivery(context)
        self._client = _connect(address)
        self._futures = distributed.as_completed(loop=self._client.loop)
        try:
            self._client.register_plugin(delivery, name=self._name)
            self._count_workers()
        except Exception as fault:
            self.close()
            raise error(
                f"the cluster at {address} cannot run our tasks",
                notes=(f"{type(fault).__name__}: {fault}",),
                help=f"install mimdp {VERSION} for the scheduler and for every worker",
            ) from None

    def close(self) -> None:
        # Closing the client cancels its tasks. A scheduler that has gone needs no tidying.
        if self._client.status == "running":
            with suppress(Exception):
                self._client.unregister_worker_plugin(self._name)
        self._client.close()

    def _start(self, function: Function, arguments: tuple[Any, ...]) -> None:
        # Dask would search plain arguments for collections and keys of its own.
        message = pickle.dumps((function, arguments))
        with self._losses_explained():
            self._futures.add(self._client.submit(_run, self._name.encode(), message, pure=False))

    def _finish(self) -> Any:
        with self._losses_explained():
            reply = next(self._futures).result()
            if time.monotonic() > self._counted + _SECONDS_BETWEEN_COUNTS:
                self._count_workers()
        result, fault = pickle.loads(reply)
        if fault is not None:
            raise fault
        return result

    def _count_workers(self) -> None:
        self.connected = len(self._client.nthreads())
        self.width = max(1, self.connected)
        self._counted = time.monotonic()

    @contextmanager
    def _losses_explained(self) -> Iterator[None]:
        try:
            yield
        except distributed.KilledWorker:
            raise WorkersLost("several workers of the cluster died on the same task") from None
        except Exception as fault:
            if isinstance(fault, CancelledError | OSError) or self._client.status != "running":
                raise WorkersLost("the connection to the cluster was lost") from None
            raise


def _connect(address: str) -> Any:
    try:
        return distributed.Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as fault:
        raise error(
            f"cannot connect to a Dask scheduler at `{address}`",
            notes=(str(fault),),
            help="give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786",
        ) from None


def _run(name: bytes, message: bytes) -> bytes:
    with _ONE_AT_A_TIME:
        try:
            context = _unpacked(distributed.get_worker().plugins[name.decode()])
            function, arguments = pickle.loads(message)
            return pickle.dumps((function(context, *arguments), None))
        except Exception as fault:
            return pickle.dumps((None, sendable(fault)))


@lru_cache(maxsize=4)
def _unpacked(delivery: _Delivery) -> object:
    """Bounded, because a run that is killed cannot take its context back."""
    if delivery.version != VERSION:
        raise error(
            f"a worker of the cluster has mimdp {VERSION}, and this is {delivery.version}",
            help="install the same version everywhere",
        )
    return pickle.loads(delivery.payload)
