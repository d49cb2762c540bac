"""A strategy in the user's own terms: as JSON, as CSV, and as lines of the text report."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mimdp_compiler.diagnostics import error
from mimdp_compiler.report.csv_cells import csv_text, distinct_titles, inert
from mimdp_compiler.report.numbers import counted, fraction_text, rounded
from mimdp_compiler.report.plain import plain_valuation
from mimdp_compiler.semantics.family import Family
from mimdp_compiler.syntax.declarations import Command, ModelType
from mimdp_compiler.syntax.expressions import Type
from mimdp_compiler.synthesis.problem.outcome import Candidate
from mimdp_compiler.synthesis.problem.strategy import Origin, Strategy

FORMAT_VERSION = 1
_MOST_LINES = 20


class _Action(NamedTuple):
    """`places` has the module and the source line of each command. A deadlock has none."""

    name: str
    places: tuple[tuple[str, int | None], ...]


def strategy_of(family: Family, candidate: Candidate) -> Strategy:
    if candidate.strategy is not None:
        return candidate.strategy
    if family.program.type is ModelType.CTMC:
        raise error("a CTMC has no strategy", help="`--export-model` writes the winning model")
    if family.has_several_starts:
        remedy = "make `init ... endinit` allow only the state that you want it for"
        raise error("a strategy or a chain is exported for one initial state", help=remedy)
    raise error(
        "there is no strategy to export",
        notes=(
            "under `--adversarial` the choices are the opponent's, and differ for each property",
            "for a long-run, LTL or nested property, only a strategy without memory is given",
        ),
        help="`--export-model` writes the winning model, on which the values can be checked",
    )


def strategy_json(family: Family, candidate: Candidate) -> str:
    """One state on each line, so that a large file can be searched and compared."""
    view = _View(family, strategy_of(family, candidate))
    head = {
        "format": "mimdp-strategy",
        "version": FORMAT_VERSION,
        "valuation": plain_valuation(family.space, candidate.valuation, exact=False),
        "variables": view.names,
    }
    fields = [f"  {json.dumps(key)}: {json.dumps(value)}," for key, value in head.items()]
    states = ",\n".join(f"    {json.dumps(_entry(view, node))}" for node in view.nodes)
    return "\n".join(["{", *fields, '  "states": [', states, "  ]", "}", ""])


def strategy_csv(family: Family, candidate: Candidate) -> str:
    """One row for each action of each state."""
    view = _View(family, strategy_of(family, candidate))
    keys = list(dict.fromkeys(key for memory in view.strategy.memories for key in memory))
    titles = [*view.names, *(f"memory: {key}" for key in keys)]
    own = ["action", "modules", "lines", "probability"]
    rows = [list(map(inert, distinct_titles([*titles, *own])))]
    for node in view.nodes:
        memory = view.memory(node)
        known = [*view.state(node).values(), *(memory.get(key, "") for key in keys)]
        cells = [inert(x) if isinstance(x, str) else _spelled(x) for x in known]
        for action, weight in view.mixture(node).items():
            modules = " ".join(module for module, _ in action.places)
            lines = " ".join(str(line) for _, line in action.places)
            rows.append([*cells, action.name, modules, lines, f"{float(weight):.15g}"])
    return csv_text(rows)


def strategy_lines(family: Family, candidate: Candidate) -> list[str]:
    """A short strategy whole, and of a long one the states in which it randomises."""
    view = _View(family, strategy_of(family, candidate))
    if len(view.nodes) <= _MOST_LINES:
        return _table(view, view.nodes)
    several = np.flatnonzero(np.diff(view.strategy.move_start) > 1).tolist()
    random = [node for node in several if len(view.mixture(node)) > 1]
    size = counted(len(view.nodes), "reachable state")
    size += " with memory" if any(view.strategy.memories) else ""
    export = "`--export-strategy` writes them all."
    if not random:
        return [f"It takes one action in each of {size}. {export}"]
    hidden = len(random) - _MOST_LINES
    return [
        f"It randomises in {len(random):,} of {size}. {export}",
        *_table(view, random[:_MOST_LINES]),
        *([f"... and {hidden:,} more"] if hidden > 0 else []),
    ]


class _View:
    def __init__(self, family: Family, strategy: Strategy) -> None:
        self.strategy, self.nodes = strategy, range(len(strategy.states))
        self.names = [variable.name for variable in family.program.variables]
        self._types = [bool if v.type is Type.BOOL else int for v in family.program.variables]
        self._modules = family.program.modules
        self._actions: dict[Origin, _Action] = {}

    def state(self, node: int) -> dict[str, int | bool]:
        values = zip(self.names, self._types, self.strategy.states[node].tolist(), strict=True)
        return {name: kind(value) for name, kind, value in values}

    def memory(self, node: int) -> Mapping[str, int | bool | str]:
        return self.strategy.memories[int(self.strategy.memory[node])]

    def moves(self, node: int) -> range:
        return range(*self.strategy.move_start[node : node + 2].tolist())

    def action(self, move: int) -> _Action:
        origin = self.strategy.origins[int(self.strategy.origin[move])]
        if origin not in self._actions:
            commands = [(self._modules[m].name, self._modules[m].commands[c]) for m, c in origin]
            places = tuple((name, x.span.line if x.span else None) for name, x in commands)
            self._actions[origin] = _Action(_action_name(commands[0][1]) if origin else "", places)
        return self._actions[origin]

    def mixture(self, node: int) -> dict[_Action, Any]:
        """Moves that differ only in what is remembered afterwards are one action."""
        weights: dict[_Action, Any] = {}
        for move in self.moves(node):
            action = self.action(move)
            weights[action] = weights.get(action, 0) + self.strategy.weight[move]
        return weights


def _action_name(command: Command) -> str:
    """Compiling a `system` away makes up names, which the user's text does not contain."""
    span = command.span
    if span is None or re.search(rf"\b{command.action}\b", span.source.text):
        return command.action
    written = re.match(r"\[\s*(\w*)", span.text)
    return written[1] if written else ""


def _entry(view: _View, node: int) -> dict[str, object]:
    actions = [_move(view, move) for move in view.moves(node) if view.action(move).places]
    memory = {"memory": dict(view.memory(node))} if any(view.strategy.memories) else {}
    return {"id": node, "state": view.state(node), **memory, "actions": actions}


def _move(view: _View, move: int) -> dict[str, object]:
    strategy, action = view.strategy, view.action(move)
    branches = slice(*strategy.branch_start[move : move + 2].tolist())
    following = zip(strategy.target[branches].tolist(), strategy.probability[branches], strict=True)
    return {
        "action": action.name,
        "commands": [{"module": module, "line": line} for module, line in action.places],
        **_chance(strategy.weight[move]),
        "next": [{"id": node, **_chance(probability)} for node, probability in following],
    }


def _chance(number: Any) -> dict[str, object]:
    if isinstance(number, float):
        return {"probability": float(number)}
    return {"probability": float(number), "fraction": fraction_text(exact_fraction(number))}


def exact_fraction(number: Any) -> Fraction:
    return Fraction(*map(int, number.as_integer_ratio()))


def _table(view: _View, nodes: Iterable[int]) -> list[str]:
    rows = [(_situation(view, node), ", ".join(_decisions(view, node))) for node in nodes]
    width = max(len(situation) for situation, _ in rows)
    return [f"{situation:<{width}}  {decision}" for situation, decision in rows]


def _situation(view: _View, node: int) -> str:
    state = ", ".join(f"{name}={_spelled(value)}" for name, value in view.state(node).items())
    memory = ", ".join(f"{key}: {_spelled(value)}" for key, value in view.memory(node).items())
    return f"{state} ({memory})" if memory else state


def _decisions(view: _View, node: int) -> Iterator[str]:
    mixture = view.mixture(node)
    for action, weight in mixture.items():
        lines = " and ".join(f"{line}" for _, line in action.places)
        where = f"line {lines}" if len(action.places) == 1 else f"lines {lines}"
        share = f" with probability {rounded(float(weight))}" if len(mixture) > 1 else ""
        yield f"[{action.name}] {where}{share}" if action.places else "deadlock"


def _spelled(value: int | bool | str) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)
