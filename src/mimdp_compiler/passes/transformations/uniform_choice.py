"""Merges the commands of a DTMC that may be enabled together, so that it can be read as an MDP.

    [] x=0 -> (x'=1);                     formula enabled = (x=0 ? 1 : 0)+(x<2 ? 1 : 0);
    [] x<2 -> (x'=2);      becomes        [] x=0 | x<2 -> (x=0 ? 1/enabled : 0) : (x'=1)
                                                        + (x<2 ? 1/enabled : 0) : (x'=2);

A DTMC picks uniformly where an MDP would leave the pick to the strategy. One command can change
only its own module, so modules whose steps compete are joined first.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

from mimdp_compiler.passes.analysis.domains import Domains
from mimdp_compiler.passes.analysis.moves import Move, commands_of, moves_of
from mimdp_compiler.passes.rewriting.module_product import join_modules
from mimdp_compiler.passes.rewriting.names import Names
from mimdp_compiler.passes.rewriting.origins import lines_of
from mimdp_compiler.passes.transformations.parametric_cost import map_items
from mimdp_compiler.semantics.expressions.connected_groups import Partition, linked
from mimdp_compiler.semantics.expressions.intervals import Ranges
from mimdp_compiler.syntax import declarations as d
from mimdp_compiler.syntax.build import conjunction, disjunction, literal, product, total
from mimdp_compiler.syntax.expressions import Chain, Conditional, Expr, Name, Operator
from mimdp_compiler.syntax.limits import MAX_INT, MIN_INT

T = TypeVar("T")


def with_uniform_choice(program: d.Program, domains: Domains, names: Names) -> d.Program:
    rivals = [
        {name for move in group for name in move.parts} for group in competing(program, domains)
    ]
    for group in linked(rivals, rivals):
        program = join_modules(program, set[str]().union(*group), domains, names)
    actions = {command.action for command in commands_of(program)}
    merger = _Merger(program, domains, names)
    program = replace(program, modules=tuple(map(merger.module, program.modules)))
    program = replace(program, formulas=(*program.formulas, *merger.counts))
    program = map_items(program, merger.items)
    gone = actions - {command.action for command in commands_of(program)}
    return map_items(program, lambda item: [] if item.action in gone else [item])


def competing(program: d.Program, domains: Domains) -> list[list[Move]]:
    """The groups of two or more moves among which a state may have a choice."""
    moves = moves_of(program.modules)
    groups = _overlapping(moves, [move.enabled for move in moves], domains)
    return [group for group in groups if len(group) > 1]


def _overlapping(items: Sequence[T], guards: Sequence[Expr], domains: Domains) -> list[list[T]]:
    """Guards in different groups provably never hold together."""
    boxes = _boxes(guards, domains)
    partition = Partition(len(items))
    for one, other in _meeting(boxes):
        is_apart = partition.leader(one) != partition.leader(other)
        if is_apart and domains.may_hold_by_cases(guards[one], guards[other]):
            partition.unite(one, other)
    return partition.groups(items)


def _boxes(guards: Sequence[Expr], domains: Domains) -> dict[int, Ranges]:
    boxes = (domains.box(domains.scope.fold(guard)) for guard in guards)
    return {number: box for number, box in enumerate(boxes) if box is not None}


def _meeting(boxes: dict[int, Ranges]) -> Iterator[tuple[int, int]]:
    """Sweeps along the name that tells most boxes apart, so that few pairs need a look."""
    kinds = Counter(name for name, _ in sorted({x for box in boxes.values() for x in box.items()}))
    axis = max(kinds, key=kinds.__getitem__, default="")
    spans = sorted((*box.get(axis, (MIN_INT, MAX_INT)), number) for number, box in boxes.items())
    open_until: dict[int, int] = {}
    for low, high, number in spans:
        open_until = {other: end for other, end in open_until.items() if end >= low}
        yield from ((other, number) for other in open_until if _meet(boxes[other], boxes[number]))
        open_until[number] = high


def _meet(one: Ranges, other: Ranges) -> bool:
    shared = one.keys() & other.keys()
    return all(one[n][0] <= other[n][1] and other[n][0] <= one[n][1] for n in shared)


def _count(commands: Sequence[d.Command]) -> Expr:
    return total(Conditional(command.guard, literal(1), literal(0)) for command in commands)


def _over(numerator: Expr, count: Expr) -> Expr:
    return Chain((numerator, count), (Operator.DIVIDE,))


class _Merger:
    def __init__(self, program: d.Program, domains: Domains, names: Names) -> None:
        self._domains = domains
        self._names = names
        self._shared = {move.action for move in moves_of(program.modules) if len(move.parts) > 1}
        self._shares: dict[str | None, list[tuple[str, list[d.Command], Expr]]] = {}
        self.counts: list[d.Formula] = []

    def module(self, module: d.Module) -> d.Module:
        """A shared action competes with no other by now, and each module picks for itself."""
        commands = module.commands
        kinds = [{c.action if c.action in self._shared else ""} for c in commands]
        merged: dict[int, d.Command] = {}
        for numbers in linked(range(len(commands)), kinds):
            for group in _overlapping(numbers, [commands[n].guard for n in numbers], self._domains):
                merged[group[0]] = self._merged([commands[n] for n in group])
        return replace(module, commands=tuple(merged[n] for n in sorted(merged)))

    def _merged(self, commands: list[d.Command]) -> d.Command:
        if len(commands) == 1:
            return commands[0]
        count = self._named(_count(commands))
        counts = self._counts(commands, count)
        updates = (
            d.Update(
                Conditional(c.guard, _over(u.probability or literal(1), own), literal(0)),
                u.assignments,
            )
            for c, own in zip(commands, counts, strict=True)
            for u in c.updates
        )
        return d.Command(
            self._action(commands, counts, count),
            disjunction(dict.fromkeys(command.guard for command in commands)),
            tuple(updates),
            comments=(
                *{x: 0 for c in commands for x in (*c.comments, c.remark) if x},
                f" Merged, since they may be enabled together: {lines_of(commands)}.",
            ),
            span=commands[0].span,
        )

    def _named(self, count: Expr) -> Expr:
        why = " A DTMC picks uniformly among the commands that are enabled."
        name = self._names.fresh("enabled")
        self.counts.append(d.Formula(name, count, comments=() if self.counts else (why,)))
        return Name(name)

    def _counts(self, commands: list[d.Command], whole: Expr) -> list[Expr]:
        """The tools expand a formula at each use, so a command with few rivals counts only them."""
        rivals: list[list[d.Command]] = [[] for _ in commands]
        for one, other in _meeting(_boxes([command.guard for command in commands], self._domains)):
            rivals[one].append(commands[other])
            rivals[other].append(commands[one])
        return [
            self._named(total([literal(1), _count(own)])) if 4 * len(own) < len(commands) else whole
            for own in rivals
        ]

    def _action(self, commands: list[d.Command], counts: list[Expr], whole: Expr) -> str:
        actions = list(dict.fromkeys(command.action for command in commands))
        if len(actions) == 1:
            return actions[0]
        mixed = self._names.fresh("_or_".join(filter(None, actions[:3])))
        for action in actions:
            own = [command for command in commands if command.action == action]
            count = whole if own[1:] else counts[commands.index(own[0])]
            self._shares.setdefault(action, []).append((mixed, own, count))
        return mixed

    def items(self, item: d.RewardItem) -> Iterator[d.RewardItem]:
        """A step that mixes actions earns the mean of their rewards."""
        yield item
        for action, own, count in self._shares.get(item.action, ()):
            guard = conjunction([item.guard, disjunction(command.guard for command in own)])
            yield replace(
                item,
                action=action,
                guard=guard,
                value=_over(product([item.value, _count(own)]), count),
            )
