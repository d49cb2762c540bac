"""One interface for running tasks in this process, in forked processes, or on a cluster."""

from __future__ import annotations

from mimdp_compiler.synthesis.problem.outcome import Monitor
from mimdp_compiler.synthesis.problem.problem import Settings
from mimdp_compiler.synthesis.workers.forked import ForkedWorkers
from mimdp_compiler.synthesis.workers.inline import InlineWorkers, Workers, WorkersLost

__all__ = ["Workers", "WorkersLost", "open_workers"]


def open_workers(settings: Settings, context: object, monitor: Monitor | None = None) -> Workers:
    """Forked workers inherit `context` with all that it has cached, and any compiled kernel."""
    if settings.cluster is not None:
        from mimdp_compiler.synthesis.workers.cluster import ClusterWorkers

        workers = ClusterWorkers(settings.cluster, context)
        if monitor and not workers.connected:
            monitor.notice(f"waiting for a worker to join the cluster at {settings.cluster}")
        return workers
    if settings.jobs > 1:
        return ForkedWorkers(settings.jobs, context)
    return InlineWorkers(context)
