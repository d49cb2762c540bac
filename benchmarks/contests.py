"""Who runs against whom on a problem, and for how long."""

from dataclasses import replace

from benchmarks import tools
from benchmarks.bench import LONG_LIMIT, SHORT_LIMIT, Bench
from benchmarks.problems import Problem
from benchmarks.results import Record


def our_methods(bench: Bench, problem: Problem) -> Record:
    """Measures `auto`, and gives each other method the time to beat it."""
    auto = bench.measure(problem, tools.solve(problem))
    if auto.counts:
        # A long run is given only as much as the target for `auto` needs.
        allowed = auto.seconds if auto.seconds < SHORT_LIMIT else auto.seconds / 1.5
        for method in tools.METHODS:
            if method != auto.facts["method"]:
                bench.measure(problem, tools.solve(problem, method), allowed)
    return auto


def race_paynt(bench: Bench, problem: Problem, *, repeat: bool = True) -> None:
    """Each method runs until it is slower than another one that was right."""
    if bench.paynt is None:
        return
    limit = None
    for method in tools.PAYNT_METHODS:
        tool = tools.paynt(problem, method, bench.paynt, bench.scratch)
        record = bench.measure(problem, tool, limit, repeat=repeat)
        if record.counts:
            limit = record.seconds
        elif record.verdict == "failed" and not record.facts["loaded"]:
            return  # All methods read a sketch alike.


def outlast_paynt(bench: Bench, problem: Problem, seconds: float) -> None:
    """Each method has a short trial, and the one that gets furthest has the whole time."""
    if bench.paynt is None:
        return
    whole = min(seconds, bench.patience * LONG_LIMIT)
    trial = min(whole, bench.patience * SHORT_LIMIT)
    entrants = [tools.paynt(problem, m, bench.paynt, bench.scratch) for m in tools.PAYNT_METHODS]
    trials = [(bench.measure(problem, tool, trial), tool) for tool in entrants]
    if whole > trial and not any(record.counts for record, _ in trials):
        _, leader = max(trials, key=lambda pair: pair[0].facts.get("settled", 0))
        bench.measure(problem, replace(leader, name=f"{leader.name}, longer"), whole)


def storm_on_compiled(
    bench: Bench, problem: Problem, mode: str, name: str, *, repeat: bool = True
) -> None:
    """One Storm call on what `compile` writes. The time of `compile` is left out."""
    compiler, compiled = tools.compiler(problem, mode, bench.scratch)
    run = bench.run(compiler, LONG_LIMIT)
    if run.exit_code:
        raise RuntimeError(f"{problem.name} does not compile:\n{run.errors}")
    tool = tools.storm(name, compiled, bench.scratch)
    limit = bench.patience * LONG_LIMIT
    bench.measure(problem, tool, limit, repeat=repeat, compare=mode == "controlled")
