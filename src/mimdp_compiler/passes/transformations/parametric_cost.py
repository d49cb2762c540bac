"""Transformation 1: each value of a parameter in a reward gets a reward of its own.

    rewards "cost"                     rewards "cost"
      x=1 : 2*c;         becomes         c=2 & x=1 : 4;
    endrewards                           c=5 & x=1 : 10;
                                       endrewards

Where no state knows the value of `c`, the cost goes on the transition that chooses it:

    [step] x<3 -> ...                  [step] c=2 & x<3 -> ...
                         becomes       [step] c=5 & x<3 -> ...
    x=1 : 2*c;                         [step] c=2 & x=1 : 4;
                                       [step] c=5 & x=1 : 10;

Neither form adds a state or a step.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace

from mimdp_compiler.passes.analysis.constraint_diagram import Admissible
from mimdp_compiler.passes.analysis.moves import check_size, commands_of, map_commands, moves_of
from mimdp_compiler.passes.rewriting.origins import commented_once
from mimdp_compiler.passes.rewriting.value_copies import Copier
from mimdp_compiler.syntax.declarations import Command, Module, Program, RewardItem
from mimdp_compiler.syntax.traversal import walk

_MOST_OPTIONAL_COPIES = 64
_LONGEST_COPIED = 200
"""In operators and operands. A copy writes out the formulas that the original only names."""


def expand_costs(program: Program, admissible: Admissible) -> Program:
    """For a program that will hold its parameters in variables, so that copying is optional."""
    copier = Copier(program, admissible, traces=True)

    def copies(item: RewardItem) -> list[RewardItem]:
        names = copier.parameters_of(item.value)
        is_small = copier.most_copies(names) <= _MOST_OPTIONAL_COPIES
        is_short = not names or len(list(walk(copier.scope.fold(item.value)))) <= _LONGEST_COPIED
        return copier.item_copies(item, names) if is_small and is_short else [item]

    return map_items(program, copies)


def expand_costs_on_transitions(program: Program, admissible: Admissible) -> Program:
    """Every state that has a parametric reward must have a command, if only a loop."""
    copier = Copier(program, admissible)
    program = map_items(program, lambda item: _on_transitions(item, program, copier))

    def copies(item: RewardItem) -> list[RewardItem]:
        names = copier.parameters_of(item.guard, item.value)
        copier.check_copies(item, names)
        return copier.item_copies(item, names)

    return map_items(_with_choosing_commands(program, copier), copies)


def map_items(program: Program, function: Callable[[RewardItem], Iterable[RewardItem]]) -> Program:
    """Replaces each item of each reward structure with any number of items."""
    structures, total = [], 0
    for rewards in program.rewards:
        items: list[RewardItem] = []
        for item in rewards.items:
            items += function(item)
            check_size(total + len(items), item.span, "rewards")
        total += len(items)
        structures.append(replace(rewards, items=tuple(items)))
    return replace(program, rewards=tuple(structures))


def _on_transitions(item: RewardItem, program: Program, copier: Copier) -> list[RewardItem]:
    if item.action is not None or not copier.parameters_of(item.guard, item.value):
        return [item]
    actions = {c.action: 0 for c in commands_of(program) if copier.may_hold(c.guard, item.guard)}
    return commented_once([replace(item, action=action) for action in actions])


def _with_choosing_commands(program: Program, copier: Copier) -> Program:
    """Of the modules that share an action, one is enough to choose its cost."""
    choosers = {(next(iter(move.parts)), move.action) for move in moves_of(program.modules)}
    costs: dict[str | None, list[RewardItem]] = {}
    for item in (item for rewards in program.rewards for item in rewards.items):
        if copier.parameters_of(item.guard, item.value):
            costs.setdefault(item.action, []).append(item)

    def copies(command: Command, module: Module) -> list[Command]:
        items = costs.get(command.action, []) if (module.name, command.action) in choosers else []
        met = (item for item in items if copier.may_hold(command.guard, item.guard))
        names = copier.parameters_of(*(part for item in met for part in (item.guard, item.value)))
        copier.check_copies(command, names)
        return copier.command_copies(command, names, even_unmentioned=True)

    return map_commands(program, copies)
