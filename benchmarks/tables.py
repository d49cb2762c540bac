"""The tables of docs/benchmarks.md, and the README's figures."""

from collections.abc import Iterable, Sequence
from statistics import median
from typing import NamedTuple

from benchmarks.answers import Value, difference
from benchmarks.bench import Row, Trial
from benchmarks.markdown import figure, table, times

METHODS = ("ar", "hybrid", "cegis", "smpmc", "onebyone")
Rows = dict[str, Row]

_OURS = ("Valuations", "Answer", "First design (s)", "Proof (s)", "MiB")


class Lead(NamedTuple):
    """How many times as long the peer takes. One of the two may have been stopped."""

    ratio: float
    hedge: str = ""

    def __str__(self) -> str:
        return f"{self.hedge} {times(self.ratio)}".strip()


def ratio(upper: Trial, lower: Trial) -> Lead | None:
    hedges = {
        ("right", "right"): "",
        ("stopped", "right"): "more than",
        ("right", "stopped"): "less than",
    }
    hedge = hedges.get((upper.verdict, lower.verdict))
    return None if hedge is None else Lead(upper.seconds / lower.seconds, hedge)


def best_peer(row: Row) -> tuple[str, Trial] | None:
    """The fastest right method, or else the one that was stopped soonest."""
    trials = [(method, Trial(**trial)) for method, trial in row["paynt"].items()]
    running = [pair for pair in trials if pair[1].verdict in ("right", "stopped")]
    return min(running, key=lambda pair: (not pair[1].right, pair[1].seconds), default=None)


def _peer(row: Row) -> Trial | None:
    if "paynt" in row:
        return best[1] if (best := best_peer(row)) else None
    return row["each"] and Trial("right", row["each"] * row["valuations"], 0)


def lead(row: Row) -> Lead | None:
    """A search of ours that was stopped can only be known to have lost."""
    found = ratio(peer, Trial(**row["ours"])) if (peer := _peer(row)) else None
    return None if found and found.hedge == "less than" and found.ratio > 1 else found


def summary(rows: Rows, things: str) -> str:
    """In the median, a stopped peer has the time that it had, and an unfinished search is 0."""
    leads = {name: found for name, row in rows.items() if (found := lead(row))}
    if not leads:
        return ""
    unproved = [name for name, row in rows.items() if row["ours"]["verdict"] != "right"]
    ratios = {name: found.ratio for name, found in leads.items()} | dict.fromkeys(unproved, 0)
    hedge = "at least " * bool(unproved or any(found.hedge for found in leads.values()))
    text = f"from {min(leads.values())} to {max(leads.values())}, with a median of "
    text += f"{hedge}{times(median(ratios.values()))} over {len(ratios)} {things}"
    if unproved:
        text += f". We have no proof in time for {_listed(unproved)}"
    if others := [name for name in rows if name not in ratios]:
        text += f". The peer has no right answer for {_listed(others)}"
    return text


def _listed(names: list[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _seconds(trial: Trial | None) -> str:
    if trial is None:
        return ""
    shown = figure(trial.seconds)
    wrong = f"**wrong** ({_value(trial.value)}) in {shown}"
    return {"right": shown, "stopped": f"> {shown}", "wrong": wrong}.get(
        trial.verdict, trial.verdict
    )


def _value(value: Value | None) -> str:
    if isinstance(value, float):
        return f"{value:.7g}"
    return f"{value:,}" if isinstance(value, int) else value or "none"


def _answer(trial: Trial) -> str:
    if trial.right or trial.value is None:
        return _value(trial.value)
    bound = "no bound" if trial.bound is None else f"bound {_value(trial.bound)}"
    return f"{_value(trial.value)} so far, {bound}"


def _size(count: int) -> str:
    return f"{count:,}" if count < 10**9 else f"{count:.1e}".replace("e+", "e")


def _ours(name: str, row: Row) -> list[str]:
    ours = Trial(**row["ours"])
    first = figure(ours.first_design) if ours.first_design else ""
    cells = [_size(row["valuations"]), _answer(ours), first, _seconds(ours)]
    return [f"`{name}`", *cells, f"{ours.mebibytes:,.0f}"]


def _paynt(row: Row) -> list[str]:
    if (best := best_peer(row)) is None:
        return ["none is right" if row["paynt"] else "", "", "", "", ""]
    (method, peer), ours = best, Trial(**row["ours"])
    off = ""
    if peer.right and ours.right and isinstance(peer.value, float):
        off = f"{difference(peer.value, ours.answer()):.0e}".replace("0e+00", "0")
    name = f"`{method}`" if peer.right else "unfinished"
    return [name, _seconds(peer), f"{peer.mebibytes:,.0f}", off, str(lead(row) or "")]


def sketches(rows: Rows) -> str:
    rows = dict(sorted(rows.items()))
    header = ("Sketch", *_OURS, "PAYNT's best", "Its time (s)", "Its MiB", "Difference", "Lead")
    main = table(header, (_ours(name, row) + _paynt(row) for name, row in rows.items()))
    methods = table(
        ("PAYNT's seconds", *(f"`{method}`" for method in METHODS)),
        ([f"`{name}`", *_methods(row["paynt"])] for name, row in rows.items()),
    )
    found = summary(rows, "sketches")
    return f"The lead is {found}.\n\n" * bool(found) + f"{main}\n\n{methods}"


def _methods(trials: Rows) -> list[str]:
    return [_seconds(Trial(**trials[method])) if method in trials else "" for method in METHODS]


def _loop(row: Row) -> list[str]:
    return [str(row["sampled"]), _seconds(_peer(row)), str(lead(row) or "")]


def families(rows: Rows) -> str:
    header = ("Family", *_OURS, "Confirmed within T", "Sample", "Loop (s)", "Lead")
    lines = (
        [*_ours(name, row), "yes" if row["confirmed_in_T"] else "**no**", *_loop(row)]
        for name, row in rows.items()
    )
    unit = figure(median(row["T"] for row in rows.values()))
    found = summary(rows, "families")
    return f"The lead is {found}. " * bool(found) + f"T is {unit} s.\n\n{table(header, lines)}"


def sweeps(rows: Rows) -> str:
    def line(name: str, row: Row) -> list[str]:
        off = f"{row['difference']:.0e}" if "difference" in row else ""
        ours = _seconds(Trial(**row["ours"]))
        return [f"`{name}`", _size(row["valuations"]), ours, *_loop(row), off]

    header = ("Family", "Rows", "`sweep` (s)", "Sample", "Loop (s)", "Lead", "Difference")
    return table(header, (line(name, row) for name, row in rows.items()))


def counts(rows: Rows) -> str:
    def line(name: str, row: Row) -> list[str]:
        ours, peer = Trial(**row["ours"]), _methods(row["paynt"])[0]
        cells = [_size(row["valuations"]), _answer(ours), _seconds(ours), peer]
        return [f"`{name}`", *cells, str(lead(row) or "")]

    header = ("Sketch", "Valuations", "Feasible", "`--all` (s)", "PAYNT `ar` (s)", "Lead")
    return table(header, (line(name, row) for name, row in rows.items()))


def _pairs(rows: Rows, header: Sequence[str], *, speed: bool = False) -> str:
    def line(name: str, row: Row) -> list[str]:
        base, ours = Trial(**row["base"]), Trial(**row["ours"])
        factor = ratio(base, ours) if speed else ratio(ours, base)
        memory = f"{base.mebibytes:,.0f} and {ours.mebibytes:,.0f}"
        name = row.get("problem", name)
        return [f"`{name}`", _seconds(base), _seconds(ours), str(factor or ""), memory]

    return table(("Problem", *header, "MiB"), (line(name, row) for name, row in rows.items()))


def top(rows: Rows) -> str:
    return _pairs(rows, ("The optimum (s)", "`--top 10` (s)", "Time"))


def uncertain(rows: Rows) -> str:
    return _pairs(rows, ("One scenario (s)", "Three (s)", "Time"))


def growth(rows: Rows) -> str:
    return _pairs(rows, ("52 parts (s)", "520 parts (s)", "Time"))


def jobs(rows: Rows) -> str:
    return _pairs(rows, ("One job (s)", "Two jobs (s)", "Speed"), speed=True)


def anytime(rows: Rows) -> str:
    def line(name: str, row: Row) -> list[str]:
        moments = (row["T"], 10 * row["T"], row["seconds"])
        found = ([value for at, value in row["designs"] if at <= moment] for moment in moments)
        cells = [_value(values[-1] if values else None) for values in found]
        return [f"`{name}`", *cells, figure(row["seconds"] / row["T"])]

    header = ("Sketch", "Best after T", "After 10 T", "At the end", "The end (T)")
    return table(header, (line(name, row) for name, row in rows.items()))


def headline(sketch_rows: Rows, family_rows: Rows) -> str:
    sentences, lines = [], []
    contests = (
        (sketch_rows, "the best of PAYNT's five methods", "of its sketches", "PAYNT"),
        (family_rows, "a plain stormpy loop (extrapolated)", "families", "loop"),
    )
    for rows, rival, things, peer in contests:
        if found := summary(rows, things):
            sentences.append(f"Against {rival}, the lead is {found}.")
        for name in _typical(rows):
            row = rows[name]
            ours, theirs = _seconds(Trial(**row["ours"])), _seconds(_peer(row))
            cells = [_size(row["valuations"]), f"{ours} s", f"{peer}: {theirs} s", str(lead(row))]
            lines.append([f"`{name}`", *cells])
    if not lines:
        return ""
    opening = "Times are to the proof, for whole processes on one core. " + " ".join(sentences)
    header = ("Problem", "Valuations", "`mimdp`", "Peer", "Lead")
    return f"{opening} These are the least, the middle and the greatest:\n\n{table(header, lines)}"


def _typical(rows: Rows) -> Iterable[str]:
    ranked = sorted((found, name) for name, row in rows.items() if (found := lead(row)))
    picks = (0, (len(ranked) - 1) // 2, -1) if ranked else ()
    return dict.fromkeys(ranked[index][1] for index in picks)
