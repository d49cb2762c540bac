"""The table of each section."""

from collections import defaultdict
from collections.abc import Callable, Sequence

from benchmarks.markdown import figure, table, times
from benchmarks.problems import PUBLISHED_SIZES
from benchmarks.results import Record, Results, Section, fastest
from benchmarks.targets import targets_table
from benchmarks.tools import METHODS, PAYNT_METHODS

_OURS = [f"mimdp {method}" for method in ("auto", *METHODS)]


def regions(results: Results) -> dict[str, str]:
    tables = {name: _LAYOUTS.get(name, _runs)(section) for name, section in results.items()}
    return {**tables, "targets": targets_table(results), "setting": _setting(results)}


def _setting(results: Results) -> str:
    groups = defaultdict(list)
    for name, section in results.items():
        groups[tuple(section.setting.items())].append(name)
    rows = []
    for items, names in groups.items():
        setting = dict(items)
        command = " ".join(filter(None, ["python -m benchmarks", setting["flags"], *names]))
        rows.append((f"`{command}`", setting["machine"], setting["software"], setting["date"]))
    return table(("Command", "Machine", "Software", "Date"), rows)


def _runs(section: Section) -> str:
    """A row for each run. Our methods that lost to `auto` share a line below."""
    losers = [r for r in section.records if r.tool in _OURS[1:] and r.verdict == "time-out"]
    rows = [
        (r.problem, r.tool, _seconds(r), figure(r.mebibytes), r.answer, _verdict(r))
        for r in section.records
        if r not in losers
    ]
    text = table(("Problem", "Tool", "Time (s)", "Memory (MiB)", "Answer", "Verdict"), rows)
    slower = [
        f"{name}: {', '.join(f'`{tool}`' for tool in tools)}"
        for name in section.problems()
        if (tools := [r.tool.split()[1] for r in losers if r.problem == name])
    ]
    return text + f"\n\nStopped as no match for `auto`: {'; '.join(slower)}." * bool(slower)


def _seconds(record: Record) -> str:
    return "> " * (record.verdict == "time-out") + figure(record.seconds)


def _verdict(record: Record) -> str:
    if record.verdict == "time-out" and "settled" in record.facts:
        return f"time-out, {100 * record.facts['settled']:.3g}% settled"
    return "**wrong**" if record.verdict == "wrong" else record.verdict


def _cell(record: Record | None) -> str:
    if record is None:
        return ""
    if record.counts or record.verdict == "time-out":
        return _seconds(record)
    return f"**wrong** ({record.answer})" if record.verdict == "wrong" else record.verdict


def _grid(section: Section, tools: Sequence[str]) -> str:
    rows = [
        (name, *(_cell(section.find(name, tool)) for tool in tools)) for name in section.problems()
    ]
    return table(("Seconds", *tools), rows)


def _cases(section: Section) -> str:
    rows = []
    for name in section.problems():
        auto = section.find(name, _OURS[0])
        others = [record for record in section.of(name, "mimdp") if record is not auto]
        shown = [r for r in others if r is fastest(others) or r.verdict in ("wrong", "failed")]
        faster = ", ".join(f"`{r.tool.split()[1]}` {_cell(r)}" for r in shown)
        peers = (_cell(section.find(name, f"PAYNT {method}")) for method in PAYNT_METHODS)
        rows.append((name, _cell(auto), faster, *peers))
    header = ("Seconds", _OURS[0], "Another method in that time")
    return table((*header, *(f"PAYNT {method}" for method in PAYNT_METHODS)), rows)


def _table_1(section: Section) -> str:
    rows = []
    for name in section.problems():
        for index, kind in enumerate(("parametric", "relaxed", "first-use")):
            record = section.find(name, f"Storm, {kind}")
            if record is None:
                continue
            published = PUBLISHED_SIZES[name][index] if name in PUBLISHED_SIZES else None
            ours = _cell(section.find(name, _OURS[0])) if index == 0 else ""
            spent = ("", _cell(record)) if index == 0 else (_cell(record), "")
            rows.append((name * (index == 0), kind, *_sizes(record, published), *spent, ours))
    sizes = ("States", "Transitions", "As published")
    header = ("Model", "Type", *sizes, "Checking (s)", "State elimination (s)", "`solve` (s)")
    return table(header, rows)


def _sizes(record: Record, published: tuple[int, int] | None) -> tuple[str, str, str]:
    if "states" not in record.facts:
        return "not built in time" if record.verdict == "time-out" else "", "", ""
    states, transitions = record.facts["states"], record.facts["transitions"]
    remark = ""
    if published:
        is_same = published == (states, transitions)
        remark = "yes" if is_same else f"**no**: {published[0]:,} / {published[1]:,}"
    return f"{states:,}", f"{transitions:,}", remark


def _large(section: Section) -> str:
    ours, *samples = section.records
    if len(samples) < 2 or not (samples[1].counts or samples[1].verdict == "time-out"):
        return _runs(section)
    one, four = samples
    each = (four.seconds - one.seconds) / 3
    if each <= 0:
        return _runs(section)
    valuations = ours.facts["valuations"]
    whole = one.seconds + each * (valuations - 1)
    about = "about" if four.counts else "over"
    text = f"**Extrapolated** from these two runs, `enumerate` would take {about} {figure(whole)} s"
    text += f" for all {valuations:,} valuations"
    text += f", or {times(whole / ours.seconds)} as long as `auto`" * ours.counts
    return f"{_runs(section)}\n\n{text}."


def _growth(section: Section) -> str:
    base, rows = section.records[0], []
    for record in section.records:
        is_comparable = record is not base and base.counts and record.counts
        time = f" ({times(record.seconds / base.seconds)})" * is_comparable
        memory = f" ({times(record.mebibytes / base.mebibytes)})" * is_comparable
        work = (
            f"{record.facts[k]:,}" if k in record.facts else "" for k in ("states", "subfamilies")
        )
        rows.append(
            (record.problem, *work, _cell(record) + time, figure(record.mebibytes) + memory)
        )
    return table(("Problem", "States", "Subfamilies", "Time (s)", "Memory (MiB)"), rows)


_LAYOUTS: dict[str, Callable[[Section], str]] = {
    "cases": _cases,
    "table1": _table_1,
    "large": _large,
    "growth": _growth,
    # No memory: the kernel's figure for so small a process is that of its parent.
    "start-up": lambda section: _grid(section, [record.tool for record in section.records]),
    "methods": lambda section: _grid(section, _OURS),
}
