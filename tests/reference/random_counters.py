"""Adds bookkeeping to a random family: variables that may or may not affect its runs."""

from dataclasses import replace
from random import Random

from .family import Command, Module, Reward, Variable


def with_counters(family, seed):
    random = Random(seed)
    main, *others = family.modules
    commands, variables = list(main.commands), []
    for name in ("hits", "laps")[: random.choice([1, 2, 2])]:
        top = random.choice([1, 2, 3, 4])
        start = random.choice([0, 0, 0, 1, top])
        variables.append(Variable(name, ("0", str(top)), str(start)))
        for number in random.sample(
            range(len(commands)), min(len(commands), random.choice([1, 2]))
        ):
            commands[number] = _counting(commands[number], name, top, random)
    actions = sorted({command.action for command in commands} - {""})
    counters = Module(main.name, [*main.variables, *variables], commands)
    # A renamed copy of the module would share the new variables.
    if any(getattr(module, "base", None) == main.name for module in others):
        return family
    modules = [counters, *others]
    if actions and random.random() < 0.4:
        watching = _counting(
            Command(random.choice(actions), "True", [("1", {})]), "seen", 2, random
        )
        variables.append(Variable("seen", ("0", "2"), "0"))
        modules.append(Module("watcher", variables[-1:], [watching]))
    if family.initial:
        return family
    rewards = dict(family.rewards)
    if random.random() < 0.15:
        rewards["cost"] = [*rewards["cost"], Reward(None, "hits == 1 and x == 1", "3")]
    return replace(family, modules=modules, rewards=rewards)


def _counting(command, name, top, random):
    guard, value = random.choice(
        [
            (f"{name} < {top}", f"{name}+1"),
            (f"{name} < {top}", f"{name}+1"),
            (f"{name} > 0", f"{name}-1"),
            (f"{name} != {top} or x == 0", f"min({name}+1, {top})"),
            (f"{name} < {top} or hits < 1", f"min({name}+1, {top})"),
            (f"{name} <= x+1", f"min({name}+1, {top})"),
            ("True", f"{name}+1"),
            ("True", f"min({name}+1, {top})"),
            ("True", f"mod({name}+1, {top}+1)"),
            ("True", f"min(hits, {top})"),
            ("True", "min(1, max(0, x))"),
            ("True", "0"),
        ]
    )
    branches = [
        (chance, {**update, name: value} if random.random() < 0.7 else update)
        for chance, update in command.branches
    ]
    return Command(command.action, f"({command.guard}) and ({guard})", branches)
