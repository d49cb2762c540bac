"""Moves the pins of copies out of their guards, and into the names of their actions.

    module a                                   module a
      [go] p=0.4 & x=0 -> ...                    [go_p0] x=0 -> ...
      [go] p=0.9 & x=0 -> ...                    [go_p1] x=0 -> ...
    module b                       becomes     module b
      [go] y=0 -> ...                            [go_p0] y=0 -> ...
                                                 [go_p1] y=0 -> ...
    rewards                                    rewards
      [go] p=0.9 : 3;                            [go_p1] true : 3;

Every module that uses an action follows it to its new names, so that they still move together.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace

from mimdp_compiler.passes.analysis.constraint_diagram import Admissible, Pins
from mimdp_compiler.passes.analysis.moves import Move, check_size, map_commands, moves_of
from mimdp_compiler.passes.rewriting.names import Names
from mimdp_compiler.passes.rewriting.origins import Guarded, commented_once
from mimdp_compiler.passes.rewriting.value_copies import Copier
from mimdp_compiler.passes.transformations.parametric_cost import map_items
from mimdp_compiler.syntax.declarations import Command, Module, Program, RewardItem
from mimdp_compiler.syntax.expressions import Name

_Key = frozenset[tuple[str, int]]


def name_actions(
    program: Program, admissible: Admissible, every_value: bool
) -> tuple[Program, dict[str, Pins]]:
    """The program without parameters, and the values that each new action stands for.

    Short of `every_value`, a value is named only if a reward or another module must agree on it.
    """
    namer = _Namer(program, Copier(program, admissible), every_value)
    for move in moves_of(program.modules):
        namer.name(move)
    program = map_items(map_commands(program, namer.commands), namer.items)
    return namer.without_parameters(program), namer.meanings


class _Namer:
    def __init__(self, program: Program, copier: Copier, every_value: bool) -> None:
        self._copier = copier
        self._every_value = every_value
        self._names = Names(program)
        self._priced: dict[str | None, set[str]] = {}
        for item in (item for rewards in program.rewards for item in rewards.items):
            self._priced.setdefault(item.action, set()).update(copier.parameters_of(item.guard))
        self._actions: dict[tuple[str, str, _Key], str] = {}
        self._successors: dict[str, dict[str, _Key]] = {}
        self._of_command: dict[tuple[str, int], dict[str, None]] = {}
        self._copies = 0
        self.meanings: dict[str, Pins] = {}

    def name(self, move: Move) -> None:
        for key, members in self._combinations(move).items():
            action = self._action(move, key)
            for module, commands in members:
                for command in commands:
                    self._of_command.setdefault((module, id(command)), {})[action] = None

    def _combinations(self, move: Move) -> dict[_Key, list[tuple[str, list[Command]]]]:
        """For values on which all modules can agree, the commands that take part."""
        named = self._named(move)
        found: dict[_Key, list[tuple[str, list[Command]]]] = {frozenset(): []}
        for module, commands in move.parts.items():
            earlier, found = found, {}
            for own, alike in self._by_pins(commands, named).items():
                for key, members in self._agreeing(own, earlier):
                    found.setdefault(key, []).extend([*members, (module, alike)])
                    self._copies += len(members) + 1
                check_size(self._copies, commands[0].span)
        return found

    def _agreeing(
        self, own: _Key, earlier: dict[_Key, list[tuple[str, list[Command]]]]
    ) -> Iterator[tuple[_Key, list[tuple[str, list[Command]]]]]:
        for key, members in earlier.items():
            pins = dict(both := key | own)
            if len(pins) == len(both) and self._copier.admissible.allows(pins):
                yield both, members

    def _named(self, move: Move) -> Collection[str]:
        parts = move.parts.values()
        users = Counter(n for p in parts for n in self._copier.parameters_of(*(c.guard for c in p)))
        priced = self._priced.get(move.action, ())
        return {n for n, count in users.items() if self._every_value or count > 1 or n in priced}

    def _by_pins(
        self, commands: list[Command], named: Collection[str]
    ) -> dict[_Key, list[Command]]:
        groups: dict[_Key, list[Command]] = {}
        for command in commands:
            pins, _ = self._copier.unpinned(command)
            key = frozenset(x for x in pins.items() if x[0] in named)
            groups.setdefault(key, []).append(command)
        return groups

    def _action(self, move: Move, key: _Key) -> str:
        """Unlabelled commands get names by module, since they must not start to synchronise."""
        module = next(iter(move.parts))
        if (module, move.action, key) not in self._actions:
            pins = {name: dict(key)[name] for name in self._copier.ordered(dict(key))}
            parts = [move.action or module, *(f"{name}{index}" for name, index in pins.items())]
            action = self._names.fresh("_".join(parts)) if pins else move.action
            self._actions[module, move.action, key] = action
            self._successors.setdefault(move.action, {})[action] = key
            if pins:
                self.meanings[action] = pins
        return self._actions[module, move.action, key]

    def commands(self, command: Command, module: Module) -> list[Command]:
        pins, rest = self._copier.unpinned(command)
        return self._under(self._of_command.get((module.name, id(command)), {}), rest, pins)

    def items(self, item: RewardItem) -> list[RewardItem]:
        if item.action is None:
            return [item]
        pins, rest = self._copier.unpinned(item)
        actions = self._successors.get(item.action, {})
        charged = (action for action, key in actions.items() if pins.items() <= key)
        return self._under(charged, rest, pins)

    def _under(self, actions: Iterable[str], node: Guarded, pins: Pins) -> list[Guarded]:
        copies = commented_once([replace(node, action=action) for action in actions])
        return [
            self._copier.traced(copy, {**self.meanings.get(copy.action or "", {}), **pins})
            for copy in copies
        ]

    def without_parameters(self, program: Program) -> Program:
        depends = self._copier.scope.parameters_in
        return replace(
            program,
            parameters=(),
            constraints=(),
            constants=tuple(c for c in program.constants if not depends(Name(c.name))),
            formulas=tuple(f for f in program.formulas if not depends(Name(f.name))),
        )
