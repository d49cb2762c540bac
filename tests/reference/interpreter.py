"""The states and moves of one member of a family, by PRISM's semantics."""

from dataclasses import dataclass
from itertools import product
from math import prod

from gmpy2 import mpq

from .expressions import FUNCTIONS, code, expand, rename
from .family import Command, Copy, Module, Variable


class IllDefined(Exception):
    """The valuation does not count. The message is the cause."""


@dataclass(frozen=True)
class Move:
    """One command, or one combination of synchronised commands."""

    action: str | None  # None for the loop of a deadlock
    successors: dict  # state -> positive probability


class Program:
    """What all members share: modules with their renaming carried out, and compiled expressions."""

    def __init__(self, family):
        self.family = family
        self.modules = [self._written_out(module) for module in family.modules]
        self.variables = family.globals + [v for module in self.modules for v in module.variables]
        self.names = [variable.name for variable in self.variables]
        self.doubles = frozenset(p.name for p in family.parameters if p.type == "double")
        self.actions = sorted({c.action for m in self.modules for c in m.commands} - {""})
        self._codes = {}

    def code(self, text):
        if text not in self._codes:
            self._codes[text] = code(expand(text, self.family.definitions), self.doubles)
        return self._codes[text]

    def _written_out(self, module):
        if not isinstance(module, Copy):
            return module
        base = next(other for other in self.family.modules if other.name == module.base)

        def new(text):  # Formulas are expanded before renaming; constants are not.
            return text and rename(expand(text, self.family.formulas), module.renaming)

        def branch(chance, update):
            return new(chance), {new(name): new(value) for name, value in update.items()}

        variables = [
            Variable(new(v.name), v.range and tuple(map(new, v.range)), new(v.initial))
            for v in base.variables
        ]
        commands = [
            Command(new(c.action), new(c.guard), [branch(*b) for b in c.branches])
            for c in base.commands
        ]
        return Module(module.name, variables, commands)


class Instance:
    """`moves` maps each reachable state, a tuple of values, to its moves. Raises IllDefined."""

    def __init__(self, program, valuation):
        self.program = program
        self.is_dtmc = program.family.type == "dtmc"
        self._scope = FUNCTIONS | valuation
        for name in program.doubles:
            self._scope[name] = mpq(valuation[name])
            self._scope[f"{name}_rounded"] = float(valuation[name])
        self._current, self._rewards = (), {}
        self._domains = {variable.name: self._domain(variable) for variable in program.variables}
        self.initial = self._initial()
        self.moves = {}
        self._explore()
        self.is_chain = self.is_dtmc or all(len(moves) == 1 for moves in self.moves.values())

    def value(self, text, state=None):
        if state is not None and state != self._current:
            self._scope.update(zip(self.program.names, state, strict=True))
            self._current = state
        return eval(self.program.code(text), self._scope)

    def reward(self, name, state, action):
        """What one step pays: the state's reward and the action's."""
        key = name, state, action
        if key not in self._rewards:
            items = [i for i in self.program.family.rewards[name] if i.action in (None, action)]
            paid = [self.value(i.value, state) for i in items if self.value(i.guard, state)]
            self._rewards[key] = sum(paid, mpq(0))
        return self._rewards[key]

    def _domain(self, variable):
        if variable.range is None:
            return (False, True)
        low, high = map(self.value, variable.range)
        return range(low, high + 1)

    def _initial(self):
        if condition := self.program.family.initial:
            [state] = [s for s in product(*self._domains.values()) if self.value(condition, s)]
            return state
        return tuple(
            self._checked(v.name, self.value(v.initial), "initial value out of range")
            if v.initial
            else self._domains[v.name][0]
            for v in self.program.variables
        )

    def _checked(self, name, value, fault):
        if value not in self._domains[name]:
            raise IllDefined(fault)
        return value

    def _explore(self):
        waiting = [self.initial]
        while waiting:
            state = waiting.pop()
            if state not in self.moves:
                moves = [self._move(state, commands) for commands in self._enabled(state)]
                self.moves[state] = moves or [Move(None, {state: mpq(1)})]
                waiting += [successor for move in moves for successor in move.successors]

    def _enabled(self, state):
        modules = self.program.modules
        ready = [[c for c in m.commands if self.value(c.guard, state)] for m in modules]
        yield from ((c,) for commands in ready for c in commands if not c.action)
        for action in self.program.actions:
            yield from product(
                *(
                    [c for c in commands if c.action == action]
                    for module, commands in zip(modules, ready, strict=True)
                    if any(c.action == action for c in module.commands)
                )
            )

    def _move(self, state, commands):
        successors = {}
        for branches in product(*(self._distribution(state, command) for command in commands)):
            written = {name: value for _, update in branches for name, value in update.items()}
            successor = tuple(map(written.get, self.program.names, state))
            successors[successor] = successors.get(successor, 0) + prod(p for p, _ in branches)
        return Move(commands[0].action, successors)

    def _distribution(self, state, command):
        branches = [(mpq(self.value(chance, state)), update) for chance, update in command.branches]
        if any(chance < 0 for chance, _ in branches):
            raise IllDefined("negative probability")
        if sum(chance for chance, _ in branches) != 1:
            raise IllDefined("sum other than 1")
        return [(chance, self._written(state, update)) for chance, update in branches if chance]

    def _written(self, state, update):
        return {
            name: self._checked(name, self.value(text, state), "update out of range")
            for name, text in update.items()
        }
