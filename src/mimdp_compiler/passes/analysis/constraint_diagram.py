"""The valuations that meet the constraints, as one decision diagram per group of parameters.

A diagram has no dead ends, so whoever follows it picks an admissible valuation. Prefixes that
leave the same choices share a node: a budget over twenty parameters needs a node per partial sum.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property

from mimdp_compiler.passes.analysis.moves import check_size
from mimdp_compiler.semantics.expressions.connected_groups import linked
from mimdp_compiler.semantics.expressions.intervals import bounds_of
from mimdp_compiler.semantics.expressions.operations import conjuncts
from mimdp_compiler.semantics.expressions.scope import Arithmetic, Scope
from mimdp_compiler.semantics.parameters.space import Parameter
from mimdp_compiler.syntax.build import FALSE, TRUE, conjunction, disjunction
from mimdp_compiler.syntax.declarations import ModelType, ParameterDeclaration, Program
from mimdp_compiler.syntax.expressions import Expr, Name
from mimdp_compiler.syntax.traversal import names_in, walk

Pins = Mapping[str, int]
"""For some parameters, the index of a value."""


@dataclass(frozen=True, eq=False)
class Choice:
    """For each index that `parameter` may take here, the next choice. None follows the last."""

    parameter: Parameter
    edges: dict[int, Choice | None]

    @cached_property
    def branches(self) -> dict[Choice | None, list[int]]:
        indices: dict[Choice | None, list[int]] = {}
        for index, child in self.edges.items():
            indices.setdefault(child, []).append(index)
        return indices

    @cached_property
    def paths(self) -> int:
        return sum(child.paths if child else 1 for child in self.branches)


@dataclass(frozen=True)
class Group:
    """Parameters that constraints tie together, in the order of the diagram."""

    parameters: tuple[Parameter, ...]
    constraints: tuple[Expr, ...]
    root: Choice

    def layers(self) -> Iterator[list[Choice]]:
        layer = [self.root]
        while layer:
            yield layer
            layer = list({child: 0 for choice in layer for child in choice.branches if child})

    def condition(self, test: Callable[[Parameter, list[int]], Expr]) -> Expr:
        """The diagram as a formula. `test` says that a parameter has one of some values."""

        @cache
        def below(choice: Choice | None) -> Expr:
            if choice is None:
                return TRUE
            return disjunction(
                conjunction([test(choice.parameter, indices), below(child)])
                for child, indices in choice.branches.items()
            )

        return below(self.root)

    def allows(self, pins: Pins) -> bool:
        layer: set[Choice | None] = {self.root}
        for parameter in self.parameters:
            choices = filter(None, layer)
            if (index := pins.get(parameter.name)) is None:
                layer = {child for choice in choices for child in choice.branches}
            else:
                layer = {choice.edges[index] for choice in choices if index in choice.edges}
        return bool(layer)


class Admissible:
    """`constraints` mention nothing but the parameters, and are decided in fractions."""

    def __init__(self, parameters: Iterable[Parameter], constraints: Iterable[Expr] = ()) -> None:
        self.parameters = tuple(parameters)
        self.constraints = tuple(part for whole in constraints for part in conjuncts(whole))
        declared = tuple(ParameterDeclaration(p.name, p.type, ()) for p in self.parameters)
        scope = Scope(Program(ModelType.MDP, parameters=declared))
        items: list[Parameter | Expr] = [*self.parameters, *self.constraints]
        keys = [{x.name} if isinstance(x, Parameter) else names_in(x) for x in items]
        groups = [_group(members, scope) for members in linked(items, keys) if members != [TRUE]]
        self.is_empty = None in groups
        self.groups = tuple(filter(None, groups))
        self._group_of = {p.name: n for n, g in enumerate(self.groups) for p in g.parameters}

    def groups_of(self, names: Iterable[str]) -> list[Group]:
        return [self.groups[n] for n in sorted({self._group_of[name] for name in names})]

    def allows(self, pins: Pins) -> bool:
        """Whether some admissible valuation has these values."""
        return all(group.allows(pins) for group in self.groups_of(pins))

    def combinations(self, parameters: Sequence[Parameter]) -> Iterator[Pins]:
        """The values that admissible valuations give to these parameters."""
        if not parameters:
            yield {}
            return
        *others, last = parameters
        for pins in self.combinations(others):
            extended = ({**pins, last.name: index} for index in range(len(last.values)))
            yield from filter(self.allows, extended)


def _group(members: Sequence[Parameter | Expr], scope: Scope) -> Group | None:
    """None if no values meet its constraints."""
    by_name = {x.name: x for x in members if isinstance(x, Parameter)}
    constraints = tuple(x for x in members if isinstance(x, Expr))
    # Folding merges the numbers at the left end of a sum, so we choose from the left.
    mentions = [node.name for x in constraints for node in walk(x) if isinstance(node, Name)]
    parameters = tuple(by_name[name] for name in dict.fromkeys([*mentions, *by_name]))
    root = _Builder(parameters, scope).choice(0, conjunction(constraints)) if parameters else None
    return Group(parameters, constraints, root) if root else None


class _Builder:
    def __init__(self, parameters: Sequence[Parameter], scope: Scope) -> None:
        self._parameters = parameters
        self._scope = scope
        self._ranges = {p.name: (min(p.values), max(p.values)) for p in parameters}
        self._by_rest: dict[tuple[int, Expr], Choice | None] = {}
        self._by_edges: dict[tuple[int, tuple[tuple[int, Choice | None], ...]], Choice] = {}
        self._tried = 0

    def choice(self, level: int, rest: Expr) -> Choice | None:
        """The ways to meet what is left of the constraints. None if there is none."""
        if (level, rest) not in self._by_rest:
            parameter, edges = self._parameters[level], tuple(self._edges(level, rest))
            self._tried += len(parameter.values)
            check_size(self._tried, parameter.span)
            found = self._by_edges.setdefault((level, edges), Choice(parameter, dict(edges)))
            self._by_rest[level, rest] = found if edges else None
        return self._by_rest[level, rest]

    def _edges(self, level: int, rest: Expr) -> Iterator[tuple[int, Choice | None]]:
        parameter = self._parameters[level]
        for index, value in enumerate(parameter.values):
            left = self._scope.fold(rest, {parameter.name: value}, Arithmetic.RATIONAL)
            left = conjunction(map(self._decided, conjuncts(left)))
            if level + 1 == len(self._parameters):
                if left == TRUE:
                    yield index, None
            elif left != FALSE and (child := self.choice(level + 1, left)):
                yield index, child

    def _decided(self, condition: Expr) -> Expr:
        bounds = bounds_of(condition, self._ranges, Arithmetic.RATIONAL)
        return TRUE if bounds == (1, 1) else FALSE if bounds == (0, 0) else condition
