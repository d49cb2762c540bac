"""Lowers a family, once for all its valuations, to the arrays that the explorer runs on."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache, lru_cache, reduce
from itertools import accumulate
from operator import or_
from typing import Any

import numpy as np

from mimdp_compiler.semantics.expressions.operations import conjuncts
from mimdp_compiler.semantics.expressions.scope import Arithmetic
from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.parameters.ranges import States
from mimdp_compiler.semantics.parameters.space import indices_in
from mimdp_compiler.syntax.build import FALSE, TRUE, compare, conjunction, literal
from mimdp_compiler.syntax.declarations import (
    Assignment,
    Command,
    ModelType,
    Program,
    RewardItem,
    Update,
    Variable,
)
from mimdp_compiler.syntax.expressions import Expr, Literal, Name, Operator
from mimdp_compiler.syntax.limits import deep_recursion
from mimdp_compiler.syntax.traversal import map_expressions, names_in
from mimdp_compiler.synthesis.exploration.assembler import Assembler
from mimdp_compiler.synthesis.exploration.exact_numbers import ExactEvaluator
from mimdp_compiler.synthesis.exploration.initial_states import InitialStates
from mimdp_compiler.synthesis.exploration.liveness import Liveness, Use
from mimdp_compiler.synthesis.exploration.memo_tables import memo_tables
from mimdp_compiler.synthesis.exploration.observation import Observation
from mimdp_compiler.synthesis.exploration.reward_terms import reward_terms, whole_reward
from mimdp_compiler.synthesis.exploration.sieve import Sieve, words_of
from mimdp_compiler.synthesis.exploration.slicing import slice_program
from mimdp_compiler.synthesis.kernels import bytecode as b
from mimdp_compiler.synthesis.kernels.arrays import Int32s, Int64s
from mimdp_compiler.synthesis.kernels.key_table import WORD

_ONE = literal(1)
_MOST_STAGED_STRUCTURES = WORD


class _Identity:
    """A family as the key of a cache. Comparing its trees would take as long as lowering them."""

    def __init__(self, family: Family) -> None:
        self.family = family

    def __hash__(self) -> int:
        return id(self.family)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Identity) and other.family is self.family


def lower(family: Family, observation: Observation) -> "Lowered":
    return _lowered(_Identity(family), observation)


@lru_cache(maxsize=32)
@deep_recursion()
def _lowered(key: _Identity, observation: Observation) -> "Lowered":
    return Lowered(key.family, _folded(key), observation)


@lru_cache(maxsize=4)
def _folded(key: _Identity) -> Program:
    """The variables and commands, with no name left but those of variables and parameters."""
    program, scope = key.family.program, key.family.scope
    discrete = cache(scope.fold)
    real = cache(lambda expr: scope.fold(expr, arithmetic=Arithmetic.EXACT))

    def declared(variables: Iterable[Variable]) -> tuple[Variable, ...]:
        return tuple(map_expressions(variable, discrete) for variable in variables)

    def update(old: Update) -> Update:
        assignments = tuple(Assignment(a.variable, discrete(a.value)) for a in old.assignments)
        return Update(real(old.probability or _ONE), assignments)

    def command(old: Command) -> Command:
        return Command(old.action, discrete(old.guard), tuple(map(update, old.updates)))

    modules = (
        replace(m, variables=declared(m.variables), commands=tuple(map(command, m.commands)))
        for m in program.modules
    )
    return Program(
        program.type,
        globals=declared(program.globals),
        modules=tuple(modules),
        initial=program.initial and discrete(program.initial),
    )


class Lowered:
    """Command n of the arrays is command `origins[n][1]` of module `origins[n][0]`."""

    def __init__(self, family: Family, program: Program, observation: Observation) -> None:
        self.family, self.observation, scope = family, observation, family.scope
        conditions = [scope.fold(condition) for condition in observation.conditions]
        rewards = [self._items(structure) for structure in observation.structures]
        states = States(program.variables, family.space.parameters, scope)
        ranges = states.ranges(variable.name for variable in program.variables)
        self._ranges = {name: (low, max(low, high)) for name, (low, high) in ranges.items()}
        if not observation.names_states:
            paid = (x for items in rewards for item in items for x in (item.guard, item.value))
            observed = {name for expr in (*conditions, *paid) for name in names_in(expr)}
            program = slice_program(program, observed & ranges.keys(), self._ranges, scope)
        self.variables = {v.name: place for place, v in enumerate(program.variables)}
        self._program, self._assembler = program, Assembler(family, self.variables)
        self._sieve = Sieve(scope, {name: self._ranges[name] for name in self.variables})
        self._actions = list(dict.fromkeys(c.action for m in program.modules for c in m.commands))
        self.observers = self._observers(conditions, rewards)
        self.commands, uses = self._commands()
        within = list(map(self._within, program.variables))
        dead = {}
        if not observation.names_states:
            in_states = [whole_reward(own) for x in rewards if (own := _paid_by(None, x))]
            liveness = Liveness(program, scope, self._sieve, uses, conditions + in_states)
            dead = dict(liveness.dead())
        self.layout = self._layout(within, dead)
        self.code = self._assembler.code(self._masks(self._assembler.reads))
        self.tables = memo_tables(self._assembler.reads, self._fields)
        self.evaluator = ExactEvaluator(family, self.variables, list(self._assembler.routines))
        self.initial_states = InitialStates(family, program)

    def _items(self, structure: int) -> list[RewardItem]:
        fold = self.family.scope.fold
        items = (
            RewardItem(item.action, fold(item.guard), fold(item.value, {}, Arithmetic.EXACT))
            for item in self.family.program.rewards[structure].items
        )
        return [item for item in items if item.guard != FALSE]

    def _observers(self, conditions: list[Expr], rewards: list[list[RewardItem]]) -> b.Observers:
        routine, observation = self._assembler.routine, self.observation
        wholes: list[int] = []
        terms: list[list[int]] = []
        for action in (None, *self._actions):
            for place, structure in enumerate(observation.structures):
                items = _paid_by(action, rewards[place])
                wholes.append(routine(b.REAL, whole_reward(items)) if items else b.NONE)
                is_whole = structure in observation.whole or place >= _MOST_STAGED_STRUCTURES
                is_whole |= action is not None and self._program.type is ModelType.CTMC
                parts = (
                    [] if is_whole or not items else reward_terms(self.family, self._ranges, items)
                )
                terms.append([routine(b.REAL, part) for part in parts])
        tests = _ints(routine(b.DISCRETE, condition) for condition in conditions)
        return b.Observers(tests, len(rewards), _ints(wholes), *_ragged(terms))

    def _commands(self) -> tuple[b.Commands, list[Use]]:
        modules, number = self._program.modules, {a: n for n, a in enumerate(self._actions)}
        places = [(m, c) for m, module in enumerate(modules) for c in range(len(module.commands))]
        self.origins = sorted(places, key=lambda p: number[modules[p[0]].commands[p[1]].action])
        commands = [modules[m].commands[c] for m, c in self.origins]
        parties = [m if c.action else 0 for (m, _), c in zip(self.origins, commands, strict=True)]
        actions = [number[command.action] for command in commands]
        sifted, routine = [self._sieve.sift(c.guard) for c in commands], self._assembler.routine
        guards = [self._guard(x.rest) for x in sifted]
        weights = list(map(self._weights, commands))
        updates = [update for command in commands for update in command.updates]
        values = [[routine(b.DISCRETE, a.value) for a in u.assignments] for u in updates]
        update_start = [0, *accumulate(len(command.updates) for command in commands)]
        sieved = list(dict.fromkeys(name for guard in sifted for name in guard.allowed))
        rows, width = [self._sieve.rows(name, sifted) for name in sieved], len(commands) // WORD + 1
        uses, structures = [], self.observers.structures
        for n, (command, guard) in enumerate(zip(commands, sifted, strict=True)):
            paid = self.observers.reward[(1 + actions[n]) * structures :][:structures].tolist()
            own = (
                x for routines in values[update_start[n] : update_start[n + 1]] for x in routines
            )
            used = (
                self._assembler.reads[r] for r in (*guards[n], weights[n], *paid, *own) if r >= 0
            )
            reads = reduce(or_, used, sum(1 << self.variables[name] for name in guard.allowed))
            uses.append(Use(self.origins[n][0], command, guard, reads))
        assignment_start, assignment = _ragged(values)
        lowered = b.Commands(
            everything=words_of([(1 << len(commands)) - 1], width),
            sieved=_ints(map(self.variables.__getitem__, sieved)),
            sieve_start=_ints(accumulate(map(len, rows), initial=0)),
            sieve=words_of([row for own in rows for row in own], width),
            action=_ints(actions),
            party=_ints(parties),
            parties=np.bincount(
                _ints(a for a, _ in set(zip(actions, parties, strict=True)))
            ).astype(np.int32),
            guard=_ints(guards).reshape(-1, 2),
            weights=_ints(weights),
            update_start=_ints(update_start),
            assignment_start=assignment_start,
            assigned=_ints(self.variables[a.variable] for u in updates for a in u.assignments),
            assignment=assignment,
        )
        return lowered, uses

    def _guard(self, guard: Expr) -> list[int]:
        """Apart, the parameters' cases depend on few variables, and are found again less often."""
        parts: tuple[list[Expr], list[Expr]] = [], []
        for test in conjuncts(guard):
            parts[not names_in(test).isdisjoint(self.family.space.index)].append(test)
        tests = map(conjunction, parts)
        return [b.NONE if x == TRUE else self._assembler.routine(b.DISCRETE, x) for x in tests]

    def _weights(self, command: Command) -> int:
        weights = [update.probability or _ONE for update in command.updates]
        kind = b.RATES if self._program.type is ModelType.CTMC else b.DISTRIBUTION
        return b.NONE if weights == [_ONE] else self._assembler.routine(kind, *weights)

    def _within(self, variable: Variable) -> int:
        """The routine that tests a range which is not the same for all valuations."""
        low, high, name = variable.low, variable.high, Name(variable.name)
        if low is None or high is None or (isinstance(low, Literal) and isinstance(high, Literal)):
            return b.NONE
        test = conjunction([compare(name, Operator.GE, low), compare(name, Operator.LE, high)])
        return self._assembler.routine(b.DISCRETE, test)

    def _layout(self, within: list[int], dead: dict[str, list[int]]) -> b.Layout:
        ranges, word, used = [self._ranges[name] for name in self.variables], 0, 0
        self._fields = []
        for low, high in ranges:
            size = (high - low).bit_length()
            word, used = (word, used) if used + size <= WORD else (word + 1, 0)
            self._fields.append((word, used, (1 << size) - 1))
            used += size
        self._words = word + 1
        narrows = [
            test != b.NONE and all(len(names_in(x)) <= 1 for x in (v.low, v.high) if x)
            for v, test in zip(self._program.variables, within, strict=True)
        ]
        return b.Layout(
            words=self._words,
            word=_ints(field[0] for field in self._fields),
            shift=_ints(field[1] for field in self._fields),
            mask=np.array([field[2] for field in self._fields], np.int64),
            low=np.array([low for low, _ in ranges], np.int64),
            high=np.array([high for _, high in ranges], np.int64),
            within=_ints(within),
            narrows=np.array(narrows, bool),
            pilot=_ints(map(self.variables.__getitem__, dead)),
            dead_start=_ints(accumulate(map(len, dead.values()), initial=0)),
            dead=self._masks([variables for rows in dead.values() for variables in rows]),
        )

    def _masks(self, sets: Sequence[int]) -> Int64s:
        """For each set of variables, their bits in a packed state."""
        bits = [mask << (WORD * word + shift) for word, shift, mask in self._fields]
        packed = cache(lambda variables: sum(bits[place] for place in indices_in(variables)))
        return words_of(list(map(packed, sets)), self._words)


def _paid_by(action: str | None, items: list[RewardItem]) -> list[RewardItem]:
    return [item for item in items if item.action == action]


def _ints(numbers: Iterable[Any]) -> Int32s:
    return np.array(list(numbers), np.int32)


def _ragged(lists: list[list[int]]) -> tuple[Int32s, Int32s]:
    return _ints(accumulate(map(len, lists), initial=0)), _ints(x for own in lists for x in own)
