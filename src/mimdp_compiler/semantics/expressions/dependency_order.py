"""Orders definitions so that each follows those that it uses."""

from collections.abc import Iterable, Iterator, Mapping


def in_definition_order(uses: Mapping[str, Iterable[str]]) -> tuple[list[str], list[list[str]]]:
    """The names, as near to their given order as can be, and the cycles that were ignored.

    `graphlib` would reorder what is in order already, and stops at the first cycle.
    """
    position = {name: index for index, name in enumerate(uses)}
    done: dict[str, None] = {}
    cycles: list[list[str]] = []
    path: dict[str, Iterator[str]] = {"": iter(uses)}
    current = [""]
    while current:
        name = next(path[current[-1]], None)
        if name is None:
            done[current.pop()] = None
            path.popitem()
        elif name in path:
            cycles.append(current[current.index(name) :])
        elif name not in done:
            defined = (used for used in uses[name] if used in position)
            path[name] = iter(sorted(defined, key=position.__getitem__))
            current.append(name)
    return list(done)[:-1], cycles
