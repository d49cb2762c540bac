"""Each target, beside the ratio as measured."""

from collections.abc import Iterator
from dataclasses import dataclass
from statistics import median

from benchmarks.markdown import TIMES, figure, table, times
from benchmarks.results import Record, Results, Section, fastest

_AUTO = "mimdp auto"
_NOTHING = Section({}, [])
# What PAYNT takes to load herman, and the most that the shipyard may take.
_HERMAN_SECONDS = 40
_SHIPYARD_SECONDS = 60


@dataclass(frozen=True)
class Finding:
    text: str
    must: bool | None = None  # None: the measurements don't tell
    goal: bool | None = None

    def verdict(self) -> str:
        if self.must is None:
            return "not shown"
        return "**falls short**" if not self.must else "goal met" if self.goal else "met"


_UNMEASURED = Finding("not measured")


def targets_table(results: Results) -> str:
    rows = [
        (work, must, goal, finding.text, finding.verdict())
        for work, must, goal, finding in (*_against_paynt(results), *_others(results))
    ]
    return table(("Work", "Must reach", "Goal", "Measured", "Verdict"), rows)


def _against_paynt(results: Results) -> Iterator[tuple[str, str, str, Finding]]:
    sketches = results.get("sketches", _NOTHING)
    for name, must, goal in (
        ("dpm-demo", 10, 50),
        ("grid", 3, 20),
        ("maze", 1, 2),
        ("kydie", 1, 2),
    ):
        finding = speed_up(sketches.find(name, _AUTO), sketches.of(name, "PAYNT"), must, goal)
        yield f"`{name}`", f"{must} {TIMES} PAYNT", f"{goal} {TIMES}", finding
    yield "The cases", f"1 {TIMES} PAYNT", f"2 {TIMES}", _cases(results.get("cases", _NOTHING))
    demo = fastest(sketches.of("dpm-demo", "PAYNT"))
    yield (
        "`dpm`",
        "proved; PAYNT with ten times as long has not finished",
        "in PAYNT's time for `dpm-demo`",
        outlasted(results.get("dpm", _NOTHING), "dpm", 10, demo.seconds if demo else 0),
    )
    yield (
        "`herman`",
        "proved; PAYNT with as long has not finished",
        f"in {_HERMAN_SECONDS} s",
        outlasted(results.get("herman", _NOTHING), "herman", 1, _HERMAN_SECONDS),
    )


def _others(results: Results) -> Iterator[tuple[str, str, str, Finding]]:
    route, shipyard, jobs = (results.get(name, _NOTHING) for name in ("route", "shipyard", "jobs"))
    for name in route.problems() or ["Crowds4", "Zeroconf3"]:
        must = f"4 {TIMES} the paper's route, in a third of its memory"
        goal = f"within 1.5 {TIMES} of Storm on one valuation"
        yield f"{name}, 9 valuations", must, goal, _route(route, name)
    must = f"within 3 {TIMES} of importing lark and click"
    yield "`compile`", must, f"2 {TIMES}", _compile(results.get("start-up", _NOTHING))
    yield "`auto`", f"within 1.5 {TIMES} of our best method", "", _auto(results)
    must = f"proved in {_SHIPYARD_SECONDS} s"
    yield "`independent.pm`", must, "", _independent(shipyard.find("independent", _AUTO))
    finding = _pair(shipyard, "mimdp sweep", "stormpy loop", 10)
    yield "`sweep` on the shipyard", f"10 {TIMES} a stormpy loop", "", finding
    for name in jobs.problems() or ["dpm"]:
        finding = speed_up(jobs.find(name, f"{_AUTO}, 2 jobs"), jobs.of(name, _AUTO)[:1], 1.6)
        yield f"Two jobs on {name}", f"1.6 {TIMES} one job", "", finding


def speed_up(
    ours: Record | None, peers: list[Record], must: float, goal: float | None = None
) -> Finding:
    """Against the fastest peer that was right. A time-out gives a lower limit on the ratio."""
    if ours is None or not peers:
        return _UNMEASURED
    if not ours.counts:
        return Finding(ours.verdict, False)
    best = fastest(peers)
    stopped = [peer.seconds for peer in peers if peer.verdict == "time-out"]
    if best is None and not stopped:
        return Finding("no right answer to compare with" + _wrong_ones(ours, peers))
    ratio = (best.seconds if best else min(stopped)) / ours.seconds
    text = "over " * (best is None) + times(ratio) + _wrong_ones(ours, peers)
    is_met = ratio >= must
    return Finding(text, is_met if best or is_met else None, goal is not None and ratio >= goal)


def _wrong_ones(ours: Record, peers: list[Record]) -> str:
    wrong = min((p for p in peers if p.verdict == "wrong"), key=lambda p: p.seconds, default=None)
    if wrong is None:
        return ""
    return f"; {times(wrong.seconds / ours.seconds)} against the wrong answer of {wrong.tool}"


def _pair(section: Section, ours: str, peer: str, must: float) -> Finding:
    record = next((record for record in section.records if record.tool == ours), None)
    rival = section.find(record.problem, peer) if record else None
    return speed_up(record, [rival] if rival else [], must)


def outlasted(section: Section, name: str, factor: float, goal_seconds: float) -> Finding:
    ours, peers = section.find(name, _AUTO), section.of(name, "PAYNT")
    if ours is None:
        return _UNMEASURED
    if not ours.counts:
        return Finding(f"not proved: {ours.verdict}", False)
    if fastest(peers):
        return speed_up(ours, peers, factor)
    stopped = [peer.seconds for peer in peers if peer.verdict == "time-out"]
    if not stopped:
        return Finding("proved; no time of PAYNT to compare with")
    ratio = max(stopped) / ours.seconds
    text = f"proved; PAYNT unfinished after {times(ratio)} as long"
    return Finding(text, round(ratio, 3) >= factor or None, ours.seconds <= goal_seconds)


def _cases(section: Section) -> Finding:
    ratios = []
    for name in section.problems():
        ours, best = section.find(name, _AUTO), fastest(section.of(name, "PAYNT"))
        if ours and not ours.counts:
            return Finding(f"`{name}`: {ours.verdict}", False)
        if ours and best:
            ratios.append(best.seconds / ours.seconds)
    if not ratios:
        return _UNMEASURED
    text = f"at least {times(min(ratios))}, median {times(median(ratios))}"
    text += f", on the {len(ratios)} that PAYNT gets right"
    return Finding(text, min(ratios) >= 1, min(ratios) >= 2)


def _route(section: Section, name: str) -> Finding:
    ours, route = section.find(name, _AUTO), section.find(name, "Storm, controlled model")
    single = section.find(name, "Storm, one valuation")
    if ours and not ours.counts:
        return Finding(ours.verdict, False)
    if not (ours and route and single) or route.verdict == "failed":
        return _UNMEASURED
    ratio, share = route.seconds / ours.seconds, ours.mebibytes / route.mebibytes
    excess = ours.seconds / single.seconds
    text = f"{times(ratio)}, in {share:.0%} of its memory"
    text += f" (its verdict: {route.verdict})" * (not route.counts)
    text += f"; {times(excess)} the time of one valuation"
    return Finding(text, ratio >= 4 and share <= 1 / 3, excess <= 1.5)


def _compile(section: Section) -> Finding:
    if not section.records:
        return _UNMEASURED
    ours, imports = section.records
    if not ours.counts:
        return Finding(ours.verdict, False)
    ratio = ours.seconds / imports.seconds
    return Finding(times(ratio), ratio <= 3, ratio <= 2)


def _auto(results: Results) -> Finding:
    ratios = []
    for section in results.values():
        for name in section.problems():
            auto = section.find(name, _AUTO)
            methods = [record for record in section.of(name, "mimdp") if "," not in record.tool]
            if auto and len(methods) > 1 and (best := fastest(methods)):
                ratios.append((auto.seconds / best.seconds, name, best.tool))
    if not ratios:
        return _UNMEASURED
    ratio, name, tool = max(ratios)
    text = f"at worst {times(ratio)} over {len(ratios)} problems"
    return Finding(text + f" ({name}, against `{tool}`)" * (tool != _AUTO), ratio <= 1.5)


def _independent(ours: Record | None) -> Finding:
    if ours is None:
        return _UNMEASURED
    if not ours.counts:
        return Finding(f"not proved: {ours.verdict}", False)
    share = ours.seconds / _SHIPYARD_SECONDS
    return Finding(f"proved in {figure(100 * share)}% of that", share <= 1)
