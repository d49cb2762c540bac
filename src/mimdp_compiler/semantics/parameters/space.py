"""The valuations of a family, and which of them meet the constraints."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, product
from math import inf, prod

from mimdp_compiler.diagnostics import Span
from mimdp_compiler.semantics.expressions.arithmetic import Arithmetic, EvaluationError
from mimdp_compiler.semantics.expressions.operations import conjuncts
from mimdp_compiler.semantics.expressions.scope import Scope
from mimdp_compiler.semantics.parameters.valuation_count import OutOfEffort, Tally, verdict_on
from mimdp_compiler.syntax.declarations import ModelType, ParameterDeclaration, Program
from mimdp_compiler.syntax.expressions import Expr, Type, Value
from mimdp_compiler.syntax.limits import deep_recursion
from mimdp_compiler.syntax.traversal import names_in

Valuation = tuple[int, ...]
"""An index into each parameter's values."""
Box = tuple[int, ...]
"""A bit mask over each parameter's values."""

_MOST_TRIED = 64
_QUICK_EFFORT = 1_000_000
_MOST_REMEMBERED = 200_000


@dataclass(frozen=True)
class Parameter:
    name: str
    type: Type
    values: tuple[Value, ...]
    spellings: tuple[str, ...]
    span: Span | None = None


def indices_in(mask: int) -> list[int]:
    if mask & (mask - 1) == 0:
        return [mask.bit_length() - 1] if mask else []
    return [index for index, bit in enumerate(reversed(bin(mask))) if bit == "1"]


class Space:
    """`constraints` are folded. One that has no value, as after `1/0`, is not met."""

    def __init__(self, parameters: Iterable[Parameter], constraints: Iterable[Expr] = ()) -> None:
        self.parameters = tuple(parameters)
        self.constraints = tuple(constraints)
        self.index: Mapping[str, int] = {p.name: i for i, p in enumerate(self.parameters)}
        self.full: Box = tuple((1 << len(p.values)) - 1 for p in self.parameters)
        self.size: int = prod(len(p.values) for p in self.parameters)
        self.slot_start = [0, *accumulate(len(p.values) for p in self.parameters)]
        """A slot numbers one value of one parameter."""
        declarations = tuple(ParameterDeclaration(p.name, p.type, ()) for p in self.parameters)
        self._scope = Scope(Program(ModelType.MDP, parameters=declarations))
        with deep_recursion():
            parts = [part for constraint in self.constraints for part in conjuncts(constraint)]
        self._conditions = [_Condition(part, self, self._scope) for part in parts]

    def __reduce__(self) -> tuple[object, ...]:
        return Space, (self.parameters, self.constraints)

    def assignment(self, valuation: Valuation) -> dict[str, Value]:
        return {p.name: p.values[i] for p, i in zip(self.parameters, valuation, strict=True)}

    def values_of(self, positions: Iterable[int], indices: Iterable[int]) -> dict[str, Value]:
        """The assignment of only some parameters."""
        parameters = map(self.parameters.__getitem__, positions)
        return {p.name: p.values[i] for p, i in zip(parameters, indices, strict=True)}

    def admits(self, valuation: Valuation) -> bool:
        return all(c.holds([valuation[i] for i in c.positions]) for c in self._conditions)

    def at_fault(self, valuation: Valuation) -> set[int]:
        """The parameters of the constraints that it breaks."""
        broken = (c for c in self._conditions if not c.holds([valuation[i] for i in c.positions]))
        return {i for condition in broken for i in condition.positions}

    def decide(self, box: Box) -> bool | None:
        """Whether all members are admissible (True) or none is (False). None if we cannot tell."""
        if 0 in box:
            return False
        verdicts = {condition.decide(box) for condition in self._conditions}
        return False if False in verdicts else None if None in verdicts else True

    def undecided(self, box: Box) -> set[int]:
        """The unfixed parameters of the constraints that are still open on the box."""
        still_open = (c for c in self._conditions if c.decide(box) is None)
        return {i for condition in still_open for i in condition.positions if box[i] & (box[i] - 1)}

    def members(self, box: Box | None = None) -> Iterator[Valuation]:
        """The admissible valuations, in lexicographic order."""
        pending = [iter([self.full if box is None else box])]
        while pending:
            if (part := next(pending[-1], None)) is None:
                pending.pop()
            elif verdict := self.decide(part):
                yield from product(*map(indices_in, part))
            elif verdict is None and self._may_have_members(part):
                pending.append(_split(part))

    def first(self, box: Box | None = None) -> Valuation | None:
        return next(self.members(box), None)

    def _may_have_members(self, box: Box) -> bool:
        """Late parameters that contradict each other must not cost a walk over the early ones."""
        first = _first_unfixed(box)
        if first in (relevant := self.undecided(box)):
            return True
        pinned = tuple(mask if i in relevant else mask & -mask for i, mask in enumerate(box))
        with deep_recursion():
            return self.first(pinned) is not None

    def count(self, box: Box | None = None) -> int:
        """The number of admissible valuations."""
        return self._count(self.full if box is None else box, inf)

    def quick_count(self, box: Box | None = None) -> int | None:
        """Like `count`, but None where the constraints would make that take many seconds."""
        try:
            return self._count(self.full if box is None else box, _QUICK_EFFORT)
        except OutOfEffort:
            return None

    @deep_recursion()
    def _count(self, box: Box, effort: float) -> int:
        masks = zip(self.parameters, box, strict=True)
        domains = {p.name: [p.values[i] for i in indices_in(mask)] for p, mask in masks}
        if not all(domains.values()):
            return 0
        return Tally(self._scope, domains, effort).count(self.constraints, domains)


def _first_unfixed(box: Box) -> int:
    return next(i for i, mask in enumerate(box) if mask & (mask - 1))


def _split(box: Box) -> Iterator[Box]:
    first = _first_unfixed(box)
    return ((*box[:first], 1 << index, *box[first + 1 :]) for index in indices_in(box[first]))


class _Condition:
    """One conjunct of a constraint. It remembers verdicts by the masks of its own parameters."""

    def __init__(self, expr: Expr, space: Space, scope: Scope) -> None:
        self.positions = sorted(space.index[name] for name in names_in(expr))
        self._expr = expr
        self._parameters = [space.parameters[i] for i in self.positions]
        self._test = scope.evaluator(expr, [p.name for p in self._parameters], Arithmetic.RATIONAL)
        self._verdict = lru_cache(_MOST_REMEMBERED)(self._decide)

    def holds(self, indices: Iterable[int]) -> bool:
        values = [p.values[i] for p, i in zip(self._parameters, indices, strict=True)]
        try:
            return bool(self._test(values))
        except EvaluationError:
            return False

    def decide(self, box: Box) -> bool | None:
        return self._verdict(tuple([box[i] for i in self.positions]))

    def _decide(self, masks: Box) -> bool | None:
        choices = [indices_in(mask) for mask in masks]
        if prod(map(len, choices)) <= _MOST_TRIED:
            outcomes = map(self.holds, product(*choices))
            first = next(outcomes, False)
            return None if (not first) in outcomes else first
        pairs = zip(self._parameters, choices, strict=True)
        with deep_recursion():
            return verdict_on(
                self._expr, {p.name: [p.values[i] for i in kept] for p, kept in pairs}
            )
