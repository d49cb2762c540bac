"""Compiles `system ... endsystem` away.

Each way in which modules can move together gets an action of its own. In `(A ||| B) || C`, where
all three have `go`, A and C keep `go`, while B and a copy of C's commands take `go_2`.
Transition rewards follow the actions that the system shows to the outside.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from itertools import count

from mimdp_compiler.diagnostics import Findings, error, suggestion
from mimdp_compiler.semantics.checks.definitions import ordered, report_duplicates
from mimdp_compiler.syntax import declarations as d
from mimdp_compiler.syntax.declarations import Composition, Process
from mimdp_compiler.syntax.limits import MAX_COMMANDS, MAX_NESTING

_Move = tuple[tuple[str, str], ...]
"""The modules that move together, each with its own name for the action."""
_Moves = dict[str, list[_Move]]
"""By the action that shows. Hidden moves are under ""."""


def actions_of(program: d.Program) -> set[str]:
    """Those of the commands, and those that a system renames to."""
    actions = {command.action for module in program.modules for command in module.commands}
    terms = (term for system in program.systems for term in _terms(system.process))
    renamed = {new for t in terms if t.operator is Composition.RENAME for new in t.names[1::2]}
    return (actions | renamed) - {""}


def _terms(process: Process) -> Iterator[Process]:
    pending = [process]
    while pending:
        yield (process := pending.pop())
        pending += reversed(process.operands)


def check_systems(program: d.Program, findings: Findings) -> None:
    report_duplicates(program.systems, 'the system "{}"', findings)
    for extra in [system for system in program.systems if not system.name][1:]:
        findings.error("only one `system ... endsystem` can be without a name", extra.span)
    named = {system.name: system for system in program.systems if system.name}
    known = {
        Composition.MODULE: ("module", {module.name for module in program.modules}),
        Composition.REFERENCE: ("system", set(named)),
    }
    actions = "action", actions_of(program)
    for term in (term for system in program.systems for term in _terms(system.process)):
        what, names = known.get(term.operator, actions)
        for name in sorted(set(term.names) - names):
            findings.error(f"there is no {what} `{name}`", term.span, help=suggestion(name, names))
        if term.operator is Composition.RENAME and len(set(term.names[::2])) < len(term.names[::2]):
            findings.error("this renames an action twice", term.span)
    uses = {
        name: [t.names[0] for t in _terms(system.process) if t.operator is Composition.REFERENCE]
        for name, system in named.items()
    }
    ordered(uses, {name: system.span for name, system in named.items()}, findings)


def compose(program: d.Program, findings: Findings) -> d.Program:
    """As in PRISM, the system is the one without a name, or else the first."""
    if not program.systems:
        return program
    system = next((s for s in program.systems if not s.name), program.systems[0])
    composer = _Composer(program, system)
    moves = composer.moves(system.process, 0)
    for module in program.modules:
        if module.name not in composer.used:
            findings.error(f"the module `{module.name}` is missing from the system", system.span)
    of_commands, of_rewards = _new_actions(moves, actions_of(program))
    sizes = Counter((m.name, command.action) for m in program.modules for command in m.commands)
    composer.limit(sum(sizes[part] * len(names) for part, names in of_commands.items()))
    return replace(
        program,
        modules=tuple(_relabelled(module, of_commands) for module in program.modules),
        rewards=tuple(_following(rewards, of_rewards) for rewards in program.rewards),
        systems=(),
        footnotes=(*system.comments, *filter(None, [system.remark]), *program.footnotes),
    )


class _Composer:
    def __init__(self, program: d.Program, system: d.System) -> None:
        self._modules = {module.name: module for module in program.modules}
        self._systems = {other.name: other.process for other in program.systems}
        self._span = system.span
        self.used: set[str] = set()

    def limit(self, commands: int) -> None:
        if commands > MAX_COMMANDS:
            message = f"this system needs more than the limit of {MAX_COMMANDS:,} commands"
            raise error(message, self._span)

    def moves(self, process: Process, depth: int) -> _Moves:
        if depth > MAX_NESTING:
            message = f"this system is nested deeper than the limit of {MAX_NESTING:,} levels"
            raise error(message, self._span)
        parts, names = [self.moves(p, depth + 1) for p in process.operands], process.names
        match process.operator:
            case Composition.MODULE:
                return self._module(process)
            case Composition.REFERENCE:
                return self.moves(self._systems[names[0]], depth + 1)
            case Composition.HIDE:
                return _renamed(parts[0], dict.fromkeys(names, ""))
            case Composition.RENAME:
                return _renamed(parts[0], dict(zip(names[::2], names[1::2], strict=True)))
            case Composition.SYNCHRONISE:
                return reduce(lambda a, b: self._parallel(a, b, a.keys() & b.keys() - {""}), parts)
        return reduce(lambda a, b: self._parallel(a, b, set(names)), parts)

    def _module(self, process: Process) -> _Moves:
        name = process.names[0]
        if name in self.used:
            raise error(f"the module `{name}` is in the system twice", process.span)
        self.used.add(name)
        return {c.action: [((name, c.action),)] for c in self._modules[name].commands if c.action}

    def _parallel(self, left: _Moves, right: _Moves, together: set[str]) -> _Moves:
        moves: _Moves = {}
        for action in left | right:
            ours, theirs = left.get(action, []), right.get(action, [])
            if action in together and ours and theirs:
                self.limit(len(ours) * len(theirs) * (len(ours[0]) + len(theirs[0])))
            moves[action] = (
                [a + b for a in ours for b in theirs] if action in together else ours + theirs
            )
        return moves


def _renamed(moves: _Moves, names: dict[str, str]) -> _Moves:
    renamed: _Moves = {}
    for action, ways in moves.items():
        renamed.setdefault(names.get(action, action), []).extend(ways)
    return renamed


def _new_actions(
    moves: _Moves, taken: set[str]
) -> tuple[dict[tuple[str, str], list[str]], dict[str, list[str]]]:
    """The new actions for each module's old action, and for each action that a reward may name."""
    of_commands: dict[tuple[str, str], list[str]] = {}
    of_rewards: dict[str, list[str]] = {"": [""]}
    for shown, ways in moves.items():
        fresh = (name for n in count(2) if (name := f"{shown or 'hidden'}_{n}") not in taken)
        for number, move in enumerate(ways):
            keeps_name = number == 0 if shown else len(move) == 1
            action = shown if keeps_name else next(fresh)
            taken.add(action)
            if action:
                of_rewards.setdefault(shown, []).append(action)
            for part in move:
                of_commands.setdefault(part, []).append(action)
    return of_commands, of_rewards


def _relabelled(module: d.Module, actions: dict[tuple[str, str], list[str]]) -> d.Module:
    commands = [
        replace(command, action=action)
        for command in module.commands
        for action in (actions.get((module.name, command.action), []) if command.action else [""])
    ]
    return replace(module, commands=tuple(commands))


def _following(rewards: d.Rewards, actions: dict[str, list[str]]) -> d.Rewards:
    items: list[d.RewardItem] = []
    for item in rewards.items:
        if item.action is None:
            items.append(item)
        else:
            items += [replace(item, action=action) for action in actions.get(item.action, [])]
    return replace(rewards, items=tuple(items))
