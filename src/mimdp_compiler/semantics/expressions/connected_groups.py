"""Groups of things that are connected."""

from collections.abc import Hashable, Iterable, Sequence
from typing import TypeVar

T = TypeVar("T")


class Partition:
    """Numbers from 0, in groups that can only grow."""

    def __init__(self, size: int) -> None:
        self._parents = list(range(size))

    def leader(self, number: int) -> int:
        while (parent := self._parents[number]) != number:
            self._parents[number] = self._parents[parent]
            number = parent
        return number

    def unite(self, one: int, other: int) -> None:
        self._parents[self.leader(one)] = self.leader(other)

    def groups(self, items: Sequence[T]) -> list[list[T]]:
        """The items with these numbers, in their own order."""
        found: dict[int, list[T]] = {}
        for number, item in enumerate(items):
            found.setdefault(self.leader(number), []).append(item)
        return list(found.values())


def linked(items: Sequence[T], keys: Iterable[Iterable[Hashable]]) -> list[list[T]]:
    """Items are in one group if a chain of shared keys joins them."""
    partition = Partition(len(items))
    first_with: dict[Hashable, int] = {}
    for number, own in enumerate(keys):
        for key in own:
            partition.unite(number, first_with.setdefault(key, number))
    return partition.groups(items)
