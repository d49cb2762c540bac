"""Case distinctions over parameter values.

x < N & (fast | N = 1)    becomes    N in {1}:              x < 1
                                     N in {2}, fast:        x < 2
                                     N in {2}, not fast:    false
"""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from copy import copy
from math import ceil, floor
from typing import TypeVar

from mimdp_compiler.semantics.expressions.scope import Arithmetic
from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.parameters.space import Box, indices_in
from mimdp_compiler.syntax.build import FALSE, literal
from mimdp_compiler.syntax.expressions import Binary, Chain, Expr, Literal, Operator, Type
from mimdp_compiler.syntax.limits import MAX_INT
from mimdp_compiler.syntax.traversal import map_children, names_in

Cube = tuple[tuple[int, int], ...]
"""Parameters in order, each with a mask of the values allowed. Those left out are unrestricted."""

T = TypeVar("T", bound=Hashable)

MOST_CASES = 200_000
_ROUNDING = {Operator.LE: floor, Operator.GT: floor, Operator.LT: ceil, Operator.GE: ceil}


class TooManyCases(Exception):
    """Copying for every combination of values would not fit in memory."""


def conjoin(one: Cube, other: Cube) -> Cube | None:
    """None if no valuation lies in both."""
    if not one or not other:
        return one or other
    masks = dict(one)
    for parameter, mask in other:
        masks[parameter] = masks.get(parameter, mask) & mask
        if not masks[parameter]:
            return None
    return tuple(sorted(masks.items()))


def merge(cases: Iterable[tuple[Cube, T]], box: Box) -> list[tuple[Cube, T]]:
    """Join disjoint cubes that have the same result and differ in one parameter."""
    by_result: dict[T, list[Cube]] = {}
    for cube, result in cases:
        by_result.setdefault(result, []).append(cube)
    return [(cube, result) for result, cubes in by_result.items() for cube in _join(cubes, box)]


def _join(cubes: list[Cube], box: Box) -> list[Cube]:
    if len(cubes) == 1:
        return cubes
    for parameter in sorted({p for cube in cubes for p, _ in cube}, reverse=True):
        masks: dict[Cube, int] = {}
        for cube in cubes:
            rest = tuple(entry for entry in cube if entry[0] != parameter)
            masks[rest] = masks.get(rest, 0) | dict(cube).get(parameter, box[parameter])
        cubes = [
            rest if mask == box[parameter] else tuple(sorted((*rest, (parameter, mask))))
            for rest, mask in masks.items()
        ]
    return cubes


class Cases:
    """Takes expressions apart by the parameters that vary in a box."""

    def __init__(self, family: Family, box: Box) -> None:
        self.family, self.box = family, box
        self.fixed = {
            parameter.name: parameter.values[mask.bit_length() - 1]
            for parameter, mask in zip(family.space.parameters, box, strict=True)
            if mask.bit_count() == 1
        }

    def within(self, cube: Cube) -> "Cases":
        """For splitting, not folding: the parameters that the cube fixes stay names."""
        narrower, masks = copy(self), dict(cube)
        narrower.box = tuple(masks.get(index, mask) for index, mask in enumerate(self.box))
        return narrower

    def fold(self, expr: Expr, arithmetic: Arithmetic = Arithmetic.DOUBLE) -> Expr:
        return self._whole(self.family.scope.fold(expr, self.fixed, arithmetic))

    def _whole(self, expr: Expr) -> Expr:
        """`q <= 0.3` and `q <= 0.6` both become `q <= 0`, so that their cases are one."""
        if isinstance(expr, Chain) and expr.operators[0] in (Operator.AND, Operator.OR):
            return map_children(expr, self._whole)
        if not isinstance(expr, Binary) or expr.operator not in _ROUNDING:
            return expr
        limit = expr.right
        if not isinstance(limit, Literal) or limit.type is not Type.DOUBLE:
            return expr
        is_small = -MAX_INT < limit.value < MAX_INT
        if not is_small or self.family.scope.type_of(expr.left) is not Type.INT:
            return expr
        return Binary(
            expr.operator, expr.left, literal(_ROUNDING[expr.operator](float(limit.value)))
        )

    def parameters_in(self, folded: Expr) -> set[int]:
        index = self.family.space.index
        return {index[name] for name in names_in(folded) if name in index}

    def combinations(self, parameters: Iterable[int]) -> int:
        count = 1
        for parameter in parameters:
            count *= self.box[parameter].bit_count()
        return count

    def split(
        self, folded: Sequence[Expr], arithmetics: Sequence[Arithmetic]
    ) -> list[tuple[Cube, tuple[Expr, ...]]]:
        """Disjoint cubes, each with what is left of the expressions there.

        The first expression is a guard: where it is false, there is no case.
        """
        cases = []
        for case in self._split((), tuple(folded), arithmetics):
            cases.append(case)
            if len(cases) > MOST_CASES:
                raise TooManyCases
        return cases

    def _split(
        self, cube: Cube, exprs: tuple[Expr, ...], arithmetics: Sequence[Arithmetic]
    ) -> Iterator[tuple[Cube, tuple[Expr, ...]]]:
        if exprs[0] == FALSE:
            return
        mentioned = [self.parameters_in(expr) for expr in exprs]
        parameter = next((min(found) for found in mentioned if found), None)
        if parameter is None:
            yield tuple(sorted(cube)), exprs
            return
        declaration, fold = self.family.space.parameters[parameter], self.family.scope.fold
        masks: dict[tuple[Expr, ...], int] = {}
        for index in indices_in(self.box[parameter]):
            binding = {declaration.name: declaration.values[index]}
            rest = []
            for expr, arithmetic, found in zip(exprs, arithmetics, mentioned, strict=True):
                is_bound = parameter in found
                rest.append(self._whole(fold(expr, binding, arithmetic)) if is_bound else expr)
                if rest[0] == FALSE:
                    break
            else:
                masks[tuple(rest)] = masks.get(tuple(rest), 0) | 1 << index
        for residue, mask in masks.items():
            entry = () if mask == self.box[parameter] else ((parameter, mask),)
            yield from self._split(cube + entry, residue, arithmetics)
