"""The sections of the benchmark. Each runs on its own, in any order."""

import os
from collections.abc import Callable
from dataclasses import replace

from benchmarks import problems, tools
from benchmarks.bench import LIMIT, LONG_LIMIT, SHORT_LIMIT, Bench
from benchmarks.contests import our_methods, outlast_paynt, race_paynt, storm_on_compiled
from benchmarks.problems import Problem, press


def warm_up(bench: Bench) -> None:
    """Fills the cache of bytecode."""
    bench.run(tools.solve(problems.rover()), LONG_LIMIT)


def _start_up(bench: Bench) -> None:
    problem = problems.rover()
    compiler, _ = tools.compiler(problem, "controlled", bench.scratch)
    for tool in (compiler, tools.bare_imports()):
        bench.run(tool, LIMIT)
        bench.measure(problem, tool, compare=False)


def _sketches(bench: Bench) -> None:
    if bench.corpus is None:
        return
    for name in ("kydie", "maze") if bench.quick else ("kydie", "maze", "dpm-demo", "grid"):
        problem = problems.sketch(bench.corpus, name)
        our_methods(bench, problem)
        race_paynt(bench, problem)


def _hard_sketch(name: str, factor: float) -> Callable[[Bench], None]:
    def section(bench: Bench) -> None:
        if bench.corpus is None or bench.quick:
            return
        problem = problems.sketch(bench.corpus, name)
        ours = our_methods(bench, problem)
        # Without a proof of ours there is nothing for PAYNT to beat.
        outlast_paynt(bench, problem, factor * ours.seconds if ours.counts else SHORT_LIMIT)

    return section


def _cases(bench: Bench) -> None:
    for problem in list(problems.cases())[: 2 if bench.quick else None]:
        our_methods(bench, problem)
        # Of a family of MDPs, PAYNT asks another question: a policy for each member.
        if "dtmc" in problem.model.read_text().splitlines():
            race_paynt(bench, problem, repeat=False)


def _papers_models(bench: Bench, quick: list[str], full: list[str]) -> list[Problem]:
    if bench.corpus is None:
        return [problems.die()]
    return [problems.table_1(bench.corpus)[name] for name in (quick if bench.quick else full)]


def _route(bench: Bench) -> None:
    for problem in _papers_models(bench, ["Crowds1"], ["Crowds4", "Zeroconf3"]):
        ours = our_methods(bench, problem)
        storm_on_compiled(bench, problem, "controlled", "Storm, controlled model")
        bench.measure(problem, tools.storm("stormpy loop", problem, bench.scratch))
        if ours.counts:
            winner = problem.fixing(ours.facts["valuation"])
            bench.measure(problem, tools.storm("Storm, one valuation", winner, bench.scratch))


def _table_1(bench: Bench) -> None:
    for problem in _papers_models(bench, ["Die", "Crowds1"], list(problems.PUBLISHED_SIZES)):
        bench.measure(problem, tools.solve(problem), repeat=False)
        eliminator = tools.storm("Storm, parametric", problem, bench.scratch, "parametric")
        bench.measure(problem, eliminator, bench.patience * SHORT_LIMIT, repeat=False)
        for mode in ("relaxed", "first-use"):
            storm_on_compiled(bench, problem, mode, f"Storm, {mode}", repeat=False)


def _shipyard(bench: Bench) -> None:
    table = problems.shipyard_table()
    if bench.quick:
        table = replace(table, name="shipyard, one camera").fixing({"camera": 480, "grade": 0})
    else:
        our_methods(bench, problems.shipyard("shipyard"))
        our_methods(bench, problems.shipyard("independent"))
    bench.measure(table, tools.sweep(table))
    bench.measure(table, tools.storm("stormpy loop", table, bench.scratch))


def _methods(bench: Bench) -> None:
    """Ever larger families. A method drops out at the first that it does not finish."""
    sizes = [(2, 4), (2, 20), (5, 20), (5, 100), (5, 1000), (15, 1000), (52, 1000)]
    methods = ["auto", *tools.METHODS]
    for parts, valuations in sizes[: 1 if bench.quick else None]:
        problem = press(parts, valuations)
        for method in list(methods):
            tool = tools.solve(problem, method)
            if not bench.measure(problem, tool, bench.patience * SHORT_LIMIT, repeat=False).counts:
                methods.remove(method)


def _large(bench: Bench) -> None:
    """`enumerate` gets the winner alone, and then with three neighbours."""
    problem = press(3 if bench.quick else 520)
    ours = bench.measure(problem, tools.solve(problem), 2 * bench.patience * LIMIT)
    if winner := ours.facts.get("valuation"):
        neighbours = {name: value for name, value in winner.items() if name != "motor"}
        for fixed, name in ((winner, "1 valuation"), (neighbours, "4 valuations")):
            tool = tools.solve(problem.fixing(fixed), "enumerate")
            tool = replace(tool, name=f"{tool.name}, {name}")
            if not bench.measure(problem, tool, compare=ours.counts).counts:
                return


def _growth(bench: Bench) -> None:
    parts = 2 if bench.quick else 52
    for problem in (press(parts, 100), press(10 * parts, 100), press(parts, 1000)):
        bench.measure(problem, tools.solve(problem))


def _jobs(bench: Bench) -> None:
    if len(os.sched_getaffinity(0)) < 2:
        return
    entries = [press(2 if bench.quick else 52)]
    if bench.corpus and not bench.quick:
        entries = [problems.sketch(bench.corpus, "dpm"), problems.longer_dpm(bench.corpus)]
    for problem in entries:
        for jobs in (1, 2):
            # The order in which two jobs find solutions, and so their work, varies between runs.
            bench.measure(problem, tools.solve(problem, jobs=jobs), times=5)


SECTIONS: dict[str, Callable[[Bench], None]] = {
    "sketches": _sketches,
    "dpm": _hard_sketch("dpm", 10),
    "herman": _hard_sketch("herman", 1),
    "cases": _cases,
    "route": _route,
    "table1": _table_1,
    "shipyard": _shipyard,
    "large": _large,
    "growth": _growth,
    "methods": _methods,
    "jobs": _jobs,
    "start-up": _start_up,
}
