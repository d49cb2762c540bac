"""Sets of valuations, held as disjoint boxes."""

from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from itertools import product
from math import prod
from operator import or_

from mimdp_compiler.semantics.parameters.space import Box, Space, Valuation, indices_in


def volume(box: Box) -> int:
    return prod(mask.bit_count() for mask in box)


def box_of(valuation: Valuation) -> Box:
    return tuple(1 << index for index in valuation)


def first_of(box: Box) -> Valuation:
    return tuple((mask & -mask).bit_length() - 1 for mask in box)


def is_within(box: Box, other: Box) -> bool:
    return not any(mask & ~own for mask, own in zip(box, other, strict=True))


def unfixed(box: Box) -> list[int]:
    return [parameter for parameter, mask in enumerate(box) if mask & (mask - 1)]


def with_mask(box: Box, parameter: int, mask: int) -> Box:
    return (*box[:parameter], mask, *box[parameter + 1 :])


def pinned(box: Box, parameters: Sequence[int]) -> Iterator[tuple[tuple[int, ...], Box]]:
    """Each combination of these parameters' values, with the part of the box that has it."""
    for indices in product(*(indices_in(box[parameter]) for parameter in parameters)):
        part = list(box)
        for parameter, index in zip(parameters, indices, strict=True):
            part[parameter] = 1 << index
        yield indices, tuple(part)


def cut_by(box: Box, cube: Iterable[tuple[int, int]]) -> list[Box]:
    """In two, at the first parameter and mask that only some members fit. Those come last."""
    parameter, mask = next((p, mask) for p, mask in cube if box[p] & ~mask)
    return [with_mask(box, parameter, box[parameter] & half) for half in (~mask, mask)]


def without(box: Box, other: Box) -> Iterator[Box]:
    """Disjoint boxes with the members of the first that the second lacks."""
    if not all(one & two for one, two in zip(box, other, strict=True)):
        yield box
        return
    for parameter, mask in enumerate(other):
        if outside := box[parameter] & ~mask:
            yield with_mask(box, parameter, outside)
            box = with_mask(box, parameter, box[parameter] & mask)


def later_than(valuation: Valuation, box: Box) -> Iterator[Box]:
    """Disjoint boxes with the members that follow one of them in lexicographic order."""
    for parameter, index in enumerate(valuation):
        if later := box[parameter] >> index + 1 << index + 1:
            yield with_mask(box, parameter, later)
        box = with_mask(box, parameter, 1 << index)


def admissible_parts(space: Space, box: Box) -> Iterator[Box]:
    """Disjoint boxes with just the members that meet the constraints."""
    pending = [box]
    while pending:
        if verdict := space.decide(box := pending.pop()):
            yield box
        elif verdict is None:
            parameter = min(space.undecided(box))
            indices = indices_in(box[parameter])
            lower = box[parameter] & ((1 << indices[len(indices) // 2]) - 1)
            pending += [with_mask(box, parameter, m) for m in (box[parameter] ^ lower, lower)]


def coalesced(boxes: Iterable[Box]) -> list[Box]:
    """Joins disjoint boxes that differ in one parameter. The largest come first."""
    kept = sorted(boxes)
    while kept:
        before = len(kept)
        for parameter in reversed(range(len(kept[0]))):
            masks: dict[Box, int] = {}
            for box in kept:
                rest = with_mask(box, parameter, 0)
                masks[rest] = masks.get(rest, 0) | box[parameter]
            kept = [with_mask(rest, parameter, mask) for rest, mask in masks.items()]
        if len(kept) == before:
            break
    return sorted(kept, key=lambda box: (-volume(box), box))


class BoxSet:
    """The union of the boxes that are added, which may overlap."""

    def __init__(self, boxes: Iterable[Box] = ()) -> None:
        self._boxes: dict[int, Box] = {}
        self._holders: dict[int, dict[int, int]] = {}
        """For each parameter and mask, a bit for each box that has them."""
        self._present = self._added = 0
        for box in boxes:
            self.add(box)

    def __iter__(self) -> Iterator[Box]:
        return iter(self._boxes.values())

    def __len__(self) -> int:
        return len(self._boxes)

    def add(self, box: Box) -> None:
        pieces = [box]
        for number in self._overlapping(box):
            old = self._boxes[number]
            if next(without(old, box), None) is None:
                del self._boxes[number]
                self._present ^= 1 << number
            else:
                pieces = [part for piece in pieces for part in without(piece, old)]
        for piece in pieces:
            self._boxes[self._added], bit = piece, 1 << self._added
            self._added, self._present = self._added + 1, self._present | bit
            for parameter, mask in enumerate(piece):
                holders = self._holders.setdefault(parameter, {})
                holders[mask] = holders.get(mask, 0) | bit

    def _overlapping(self, box: Box) -> Iterator[int]:
        found = self._present
        for parameter, holders in self._holders.items():
            found &= reduce(or_, (b for mask, b in holders.items() if mask & box[parameter]), 0)
            if not found:
                return
        while found:
            yield (number := found.bit_length() - 1)
            found ^= 1 << number
