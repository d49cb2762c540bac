"""The value of an expression in many states, by cases over the parameters."""

from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise

import numpy as np

from mimdp_compiler.passes.tagged.cases import merge
from mimdp_compiler.semantics.expressions.arithmetic import COMPARISONS
from mimdp_compiler.semantics.expressions.scope import Arithmetic, EvaluationError
from mimdp_compiler.syntax.build import FALSE, TRUE, literal
from mimdp_compiler.syntax.expressions import Binary, Expr, Literal, Name, Type
from mimdp_compiler.syntax.traversal import children, names_in
from mimdp_compiler.synthesis.kernels.arrays import Indices
from mimdp_compiler.synthesis.quotient.ragged import classify, starts_of
from mimdp_compiler.synthesis.quotient.relaxation import Relaxation

_FEW_CLASSES = 200


@dataclass(frozen=True, eq=False)
class Table:
    """Item i has the pieces of class `kind[i]`: from `start[kind]`, each a tag and a value.

    A value of None means that the expression has none.
    """

    kind: Indices
    start: Indices
    tag: Indices
    values: list[Fraction | None]

    @property
    def counts(self) -> Indices:
        return np.diff(self.start)[self.kind]

    def least(self) -> "Table":
        """One piece for each class, with its least value."""
        classes = (self.values[first:last] for first, last in pairwise(self.start.tolist()))
        lows = [min((x for x in own if x is not None), default=Fraction(0)) for own in classes]
        return Table(self.kind, np.arange(len(lows) + 1), np.zeros(len(lows), np.int32), [*lows])

    def excess(self) -> "Table":
        """What each piece has above the least of its class."""
        lows = np.repeat(np.array(self.least().values, object), np.diff(self.start))
        pairs = zip(self.values, lows, strict=True)
        return replace(self, values=[None if x is None else x - low for x, low in pairs])


def tabulate(relaxation: Relaxation, folded: Expr, states: Indices) -> Table:
    """A state of -1 has the value 0."""
    wanted = states >= 0
    number, residues = _residues(relaxation, folded, states[wanted])
    kind = np.full(len(states), len(residues), np.int64)
    kind[wanted] = number
    pieces = [_pieces(relaxation, residue) for residue in [*residues, literal(0)]]
    flat = [piece for own in pieces for piece in own]
    tags = np.array([tag for tag, _ in flat], np.int32)
    return Table(kind, starts_of(np.array(list(map(len, pieces)))), tags, [v for _, v in flat])


def _pieces(relaxation: Relaxation, residue: Expr) -> list[tuple[int, Fraction | None]]:
    if isinstance(residue, Literal):
        return [(0, Fraction(residue.value))]
    cases = relaxation.cases.split([TRUE, residue], [Arithmetic.EXACT] * 2)
    values = (
        (cube, Fraction(x.value) if isinstance(x, Literal) else None) for cube, (_, x) in cases
    )
    return [(relaxation.tags.number(cube), v) for cube, v in merge(values, relaxation.cases.box)]


def _residues(
    relaxation: Relaxation, expr: Expr, states: Indices, arithmetic: Arithmetic = Arithmetic.EXACT
) -> tuple[Indices, list[Expr]]:
    """Classes of states, and what is left of the expression in each."""
    match expr:
        case Binary(operator, Name(name), Literal(int(limit))) if operator in COMPARISONS:
            if name in relaxation.values:
                holds = COMPARISONS[operator](relaxation.values[name].astype(np.int64), limit)
                return np.asarray(holds)[states].astype(np.int8), [FALSE, TRUE]
    names = sorted(names_in(expr) & relaxation.values.keys())
    number, examples = classify((relaxation.values[n][states] for n in names), len(states))
    if len(examples) > _FEW_CLASSES and _is_connective(relaxation, expr):
        # States that agree on the parts agree on the whole, and the parts take few values.
        parts = (_residues(relaxation, child, states)[0] for child in children(expr))
        number, examples = classify(parts, len(states))
    scope, distinct = relaxation.cases.family.scope, dict[Expr, int]()
    closed = not relaxation.cases.parameters_in(expr)
    function = scope.evaluator(expr, names, arithmetic)
    columns = [relaxation.values[name][states[examples]].tolist() for name in names]

    def residue(row: tuple[int, ...]) -> Expr:
        try:
            if closed:
                return literal(function(row))
        except EvaluationError:
            pass
        return scope.fold(expr, dict(zip(names, row, strict=True)), arithmetic)

    rows = zip(*columns, strict=True) if names else [()] * len(examples)
    merged = [distinct.setdefault(residue(row), len(distinct)) for row in rows]
    return np.array(merged, np.int64)[number], list(distinct)


def _is_connective(relaxation: Relaxation, expr: Expr) -> bool:
    """Not a comparison or a rounding of doubles: exactly equal, they may still round apart."""
    type_of = relaxation.cases.family.scope.type_of
    types = [type_of(child) for child in children(expr)]
    return bool(types) and (type_of(expr) is Type.DOUBLE or Type.DOUBLE not in types)
