"""Algorithms on a mapping from each node to its list of choices. Short rather than fast."""

from .product import Choice


def closure(starts, neighbours):
    seen, waiting = set(starts), list(starts)
    while waiting:
        fresh = set(neighbours(waiting.pop())) - seen
        seen |= fresh
        waiting += fresh
    return seen


def reachable(choices, starts):
    return closure(starts, lambda n: (s for c in choices.get(n, ()) for s in c.successors))


def predecessors(choices):
    before = {node: set() for node in choices}
    for node, options in choices.items():
        for choice in options:
            for successor in choice.successors:
                before[successor].add(node)
    return before


def inside(choices, nodes):
    """The largest part of `nodes` in which one can stay, with the choices that do so."""
    while True:
        kept = {n: [c for c in choices[n] if c.successors.keys() <= nodes] for n in sorted(nodes)}
        if all(kept.values()):
            return kept
        nodes = {node for node, options in kept.items() if options}


def end_components(choices):
    """The maximal ones, each with the choices that stay in it."""
    found, waiting = [], [set(choices)]
    while waiting:
        part = inside(choices, waiting.pop())
        if part:
            pivot = [max(part)]
            component = reachable(part, pivot) & closure(pivot, predecessors(part).get)
            if len(component) == len(part):
                found.append(part)
            else:
                waiting += [component, part.keys() - component]
    return found


def surely_reaching(choices, goals):
    """The nodes that can reach `goals` with probability 1, with the choices that keep it so."""
    while True:
        able = closure(goals & choices.keys(), predecessors(choices).get)
        if len(able) == len(choices):
            return choices
        choices = inside(choices, able)


def bypass_forced(choices):
    """Gaussian elimination of each node with one choice, but for node 0. None may be a trap."""
    choices = {
        node: [Choice(dict(c.successors), list(c.gains)) for c in options]
        for node, options in choices.items()
    }
    before = predecessors(choices)
    for node in sorted(choices, reverse=True):
        if node and len(choices[node]) == 1:
            [forced] = choices.pop(node)
            leaving = 1 - forced.successors.pop(node, 0)
            for source in before[node] & choices.keys():
                for choice in choices[source]:
                    if node in choice.successors:
                        _append(choice, forced, choice.successors.pop(node) / leaving)
            for successor in forced.successors:
                before[successor] |= before[node]
    return choices


def _append(choice, forced, visits):
    choice.gains = [a + visits * b for a, b in zip(choice.gains, forced.gains, strict=True)]
    for successor, chance in forced.successors.items():
        choice.successors[successor] = choice.successors.get(successor, 0) + visits * chance
