"""The variables, commands and rewards of the chain that a strategy induces.

A state in which the strategy mixes actions has one command, which pays their average reward. That
would falsify a limit on cost, so there the move is drawn on entering the state, in the same step.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise

from mimdp_compiler.passes.rewriting.lookup_tables import equals
from mimdp_compiler.passes.rewriting.names import Names, safe_names
from mimdp_compiler.report.exports.strategy import exact_fraction
from mimdp_compiler.syntax import declarations as d
from mimdp_compiler.syntax.build import compare, conjunction, literal, product
from mimdp_compiler.syntax.expressions import Expr, Name, Operator, Type, Value
from mimdp_compiler.synthesis.kernels.arrays import Numbers
from mimdp_compiler.synthesis.problem.strategy import Strategy
from mimdp_compiler.tolerances import SIMPLE_FRACTION

_Place = tuple[int, int]
"""A node, and which of its moves has been drawn, counting from 1. At the very start, none is."""

_SIMPLE_DENOMINATOR = 10_000


def _action_of(program: d.Program, strategy: Strategy) -> list[str | None]:
    """By move. None stands for a deadlock."""
    named = [
        program.modules[o[0][0]].commands[o[0][1]].action if o else None for o in strategy.origins
    ]
    return [named[origin] for origin in strategy.origin.tolist()]


def splits(program: d.Program, strategy: Strategy, costed: set[str]) -> list[bool]:
    """The nodes whose moves may differ in a cost that is limited."""
    action, start = _action_of(program, strategy), strategy.move_start.tolist()
    kinds = (set(action[first:last]) for first, last in pairwise(start))
    return [len(own) > 1 and not own.isdisjoint(costed) for own in kinds]


class ChainWriter:
    """A deadlock gets a loop if `loops`, as Storm otherwise charges it no reward."""

    def __init__(
        self,
        program: d.Program,
        strategy: Strategy,
        split: list[bool],
        names: Names,
        *,
        loops: bool,
    ) -> None:
        self._strategy, self._split, self._names, self._loops = strategy, split, names, loops
        self._action, self._safe = _action_of(program, strategy), safe_names(program)
        self._moves, self._branches = strategy.move_start.tolist(), strategy.branch_start.tolist()
        self._states, self._target = strategy.states.tolist(), strategy.target.tolist()
        self._mixtures: dict[tuple[tuple[str | None, Fraction], ...], str] = {}
        self._stuck, self._draw = names.fresh("stuck"), names.fresh("draw")
        self.notes: list[str] = []
        self._memory = self._counter("memory", int(strategy.memory.max()), "what is remembered")
        most = max((len(self._moves_of(n)) for n, flag in enumerate(split) if flag), default=0)
        self._move = self._counter("move", most, "the move that was drawn on entering the state")
        if split[0]:
            self.notes.append(
                "The first step only draws a move, and pays nothing: add 1 to every limit on steps."
            )
        if not loops and None in self._action:
            self.notes.append('So that "deadlock" holds, Storm charges no reward in a deadlock.')
        own = [*program.variables, *filter(None, (self._memory, self._move))]
        first = self._values((0, 0 if split[0] else 1))
        self.variables = tuple(
            replace(variable, initial=literal(_typed(variable, value)))
            for variable, value in zip(own, first, strict=True)
        )
        self.actions: set[str] = set()
        self.commands = tuple(self._commands())

    def rewards(self, rewards: d.Rewards) -> d.Rewards:
        return replace(rewards, items=tuple(x for item in rewards.items for x in self._items(item)))

    def _items(self, item: d.RewardItem) -> Iterator[d.RewardItem]:
        if item.action is None and self._move and self._split[0]:
            started = compare(Name(self._move.name), Operator.GT, literal(0))
            item = replace(item, guard=conjunction([started, item.guard]))
        yield item
        for shares, name in self._mixtures.items() if item.action is not None else ():
            if share := dict(shares).get(item.action):
                yield d.RewardItem(name, item.guard, product([literal(share), item.value]))

    def _counter(self, name: str, highest: int, meaning: str) -> d.Variable | None:
        if not highest:
            return None
        variable = d.Variable(self._names.fresh(name), Type.INT, literal(0), literal(highest))
        self.notes.append(f"The added variable `{variable.name}` numbers {meaning}.")
        return variable

    def _moves_of(self, node: int) -> range:
        return range(self._moves[node], self._moves[node + 1])

    def _values(self, place: _Place) -> list[int]:
        node, move = place
        memory = [int(self._strategy.memory[node])] if self._memory else []
        return [*self._states[node], *memory, *([move] if self._move else [])]

    def _commands(self) -> Iterator[d.Command]:
        if self._split[0]:
            yield self._command(self._draw, (0, 0), dict(self._entering(0)))
        for node, is_split in enumerate(self._split):
            moves = self._moves_of(node)
            if is_split:
                for number, move in enumerate(moves, 1):
                    yield self._step((node, number), [(move, Fraction(1))])
            elif self._action[moves[0]] is not None:
                yield self._step((node, 1), list(zip(moves, self._weights(node), strict=True)))
            elif self._loops:
                yield self._command(self._stuck, (node, 1), {(node, 1): Fraction(1)})

    def _weights(self, node: int) -> list[Fraction]:
        return _distribution(self._strategy.weight[self._moves[node] : self._moves[node + 1]])

    def _entering(self, node: int) -> Iterable[tuple[_Place, Fraction]]:
        weights = self._weights(node) if self._split[node] else [Fraction(1)]
        return (((node, number), weight) for number, weight in enumerate(weights, 1))

    def _step(self, place: _Place, moves: list[tuple[int, Fraction]]) -> d.Command:
        shares: dict[str | None, Fraction] = {}
        following: dict[_Place, Fraction] = {}
        for move, weight in moves:
            shares[self._action[move]] = shares.get(self._action[move], 0) + weight
            branches = slice(self._branches[move], self._branches[move + 1])
            chances = _distribution(self._strategy.probability[branches])
            for target, chance in zip(self._target[branches], chances, strict=True):
                for entered, drawn in self._entering(target):
                    following[entered] = following.get(entered, 0) + weight * chance * drawn
        return self._command(self._label(shares), place, following)

    def _label(self, shares: dict[str | None, Fraction]) -> str:
        if len(shares) == 1:
            return next(iter(shares)) or ""
        key = tuple(sorted(shares.items()))
        if key not in self._mixtures:
            self._mixtures[key] = self._names.fresh(f"mixed{len(self._mixtures) + 1}")
        return self._mixtures[key]

    def _command(self, action: str, place: _Place, following: dict[_Place, Fraction]) -> d.Command:
        before = self._values(place)
        guard = conjunction(map(self._test, self.variables, before))
        updates = []
        for entered, chance in following.items():
            pairs = zip(self.variables, before, self._values(entered), strict=True)
            changes = tuple(
                d.Assignment(self._safe.get(v.name, v.name), literal(_typed(v, new)))
                for v, old, new in pairs
                if new != old
            )
            updates.append(d.Update(literal(chance) if chance < 1 else None, changes))
        self.actions.add(action)
        return d.Command(self._safe.get(action, action), guard, tuple(updates))

    def _test(self, variable: d.Variable, value: int) -> Expr:
        return equals(self._safe.get(variable.name, variable.name), _typed(variable, value))


def _typed(variable: d.Variable, value: int) -> Value:
    return bool(value) if variable.type is Type.BOOL else value


def _distribution(numbers: Numbers) -> list[Fraction]:
    """Doubles become short numbers that add up to exactly 1, with the rest given to the largest."""
    if len(numbers) == 1:
        return [Fraction(1)]
    chances = [_short(x) if isinstance(x, float) else exact_fraction(x) for x in numbers]
    chances[chances.index(max(chances))] += 1 - sum(chances)
    return chances


@lru_cache(maxsize=4096)
def _short(number: float) -> Fraction:
    simple = Fraction(number).limit_denominator(_SIMPLE_DENOMINATOR)
    return (
        simple if abs(simple - number) <= SIMPLE_FRACTION * number else Fraction(f"{number:.15g}")
    )
