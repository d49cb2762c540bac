"""Counts the valuations that meet constraints, without listing them."""

from collections import Counter
from collections.abc import Iterable, Mapping
from math import prod

from mimdp_compiler.semantics.expressions.connected_groups import linked
from mimdp_compiler.semantics.expressions.intervals import bounds_of
from mimdp_compiler.semantics.expressions.operations import conjuncts
from mimdp_compiler.semantics.expressions.scope import Arithmetic, Scope
from mimdp_compiler.syntax.build import TRUE
from mimdp_compiler.syntax.expressions import Expr, Name, Value
from mimdp_compiler.syntax.traversal import names_in, walk


class OutOfEffort(Exception):
    """Counting has folded more nodes than it was allowed to."""


def verdict_on(expr: Expr, domains: Mapping[str, list[Value]]) -> bool | None:
    ranges = {name: (min(values), max(values)) for name, values in domains.items()}
    bounds = bounds_of(expr, ranges, Arithmetic.RATIONAL)
    return bool(bounds[0]) if bounds and bounds[0] == bounds[1] else None


class Tally:
    """Counts by fixing one parameter after another, and splitting into independent groups.

    What is left of a budget such as `a+b+c<=9` depends only on the sum so far, so remembering
    counts by the constraints that are left makes this a dynamic program.
    """

    def __init__(self, scope: Scope, domains: Mapping[str, list[Value]], effort: float) -> None:
        self._effort = effort
        self._scope = scope
        self._domains = domains
        self._ends = {name: [min(values), max(values)] for name, values in domains.items()}
        self._counts: dict[tuple[Expr, ...], int] = {}

    def count(self, constraints: Iterable[Expr], names: Iterable[str]) -> int:
        still_open = []
        for part in (part for constraint in constraints for part in conjuncts(constraint)):
            used = names_in(part)
            verdict = verdict_on(part, {name: self._ends[name] for name in used})
            if verdict is False or (verdict is None and not used):
                return 0
            if verdict is None:
                still_open.append((part, used))
        total = 1
        free = set(names)
        for group in linked(still_open, (used for _, used in still_open)):
            used = {name for _, own in group for name in own}
            total *= total and self._count_group(tuple(part for part, _ in group), used)
            free -= used
        return total * prod(len(self._domains[name]) for name in free)

    def _count_group(self, group: tuple[Expr, ...], names: set[str]) -> int:
        if group not in self._counts:
            # Folding merges the numbers at the left end of a sum, so we work from the left.
            name = next(node.name for node in walk(group[0]) if isinstance(node, Name))
            self._effort -= len(self._domains[name]) * sum(1 for x in group for _ in walk(x))
            if self._effort < 0:
                raise OutOfEffort
            cases = Counter(self._fixed(group, name, value) for value in self._domains[name])
            counts = [times * self.count(rest, names - {name}) for rest, times in cases.items()]
            self._counts[group] = sum(counts)
        return self._counts[group]

    def _fixed(self, group: tuple[Expr, ...], name: str, value: Value) -> tuple[Expr, ...]:
        folded = (self._scope.fold(part, {name: value}, Arithmetic.RATIONAL) for part in group)
        return tuple(part for part in folded if part != TRUE)
