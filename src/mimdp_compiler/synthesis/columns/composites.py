"""Completes a row of a sweep with the columns that are more than one query."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from math import nan

from mimdp_compiler.diagnostics import Diagnostic, InputError
from mimdp_compiler.passes.analysis.path_formulas import is_simple_path, temporal_parts
from mimdp_compiler.passes.rewriting.goal_monitor import needs_monitor
from mimdp_compiler.semantics.columns import Column, Composite
from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.specification import Requirement
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.build import negation
from mimdp_compiler.syntax.expressions import Expr, Operator, Query
from mimdp_compiler.syntax.traversal import children, map_children
from mimdp_compiler.synthesis.columns.operators import Result
from mimdp_compiler.synthesis.columns.state_formulas import Evaluator, question_of
from mimdp_compiler.synthesis.model_checking.instance import Instance
from mimdp_compiler.synthesis.model_checking.storm_queries import OPPOSITE
from mimdp_compiler.synthesis.problem.fault_messages import naming
from mimdp_compiler.synthesis.problem.goals import is_searchable
from mimdp_compiler.synthesis.problem.outcome import MemberResult, Number, Refusal
from mimdp_compiler.synthesis.problem.problem import Settings


@dataclass(frozen=True)
class RowWithGaps(MemberResult):
    """Each gap says why a column has no value."""

    gaps: tuple[Diagnostic, ...] = ()


class Composites:
    """A row must have a value for each of the `requirements`.

    Those are the simple columns, and the queries inside others that the fast path can answer.
    """

    def __init__(self, family: Family, columns: Sequence[Column], settings: Settings) -> None:
        self._family, self._settings, self._given = family, settings, columns
        self._columns = [
            replace(x, formula=_complemented(x.formula)) if isinstance(x, Composite) else x
            for x in columns
        ]
        simple = [column for column in columns if isinstance(column, Requirement)]
        inner = (
            Requirement(column.text, None, question_of(query))
            for column in self._columns
            if isinstance(column, Composite) and not family.has_several_starts
            for query in _at_the_start(column.formula)
        )
        asked = {question_of(x.query) for x in simple if x.query.relation is None}
        more = {x.query: x for x in inner if x.query not in asked and is_searchable(family, x)}
        self.requirements = (*simple, *more.values())

    def __reduce__(self) -> tuple[object, ...]:
        return Composites, (self._family, self._given, self._settings)

    def complete(self, row: MemberResult) -> MemberResult:
        """A column without a value costs no other: it is NaN, and the row says why."""
        if row.fault or not any(isinstance(column, Composite) for column in self._columns):
            return row
        pairs = zip(self.requirements, row.values, strict=True)
        known = {question_of(x.query): value for x, value in pairs if x.query.relation is None}
        evaluator = Evaluator(self._family, row.valuation, self._settings, known)
        simple, values, gaps = iter(row.values), [], []
        for column in self._columns:
            if isinstance(column, Requirement):
                values.append(next(simple))
                continue
            try:
                values.append(_as_number(evaluator.value(column.formula)))
            except (InputError, Refusal) as reason:
                values.append(nan)
                gaps.append(self._gap(column, reason, row))
        return RowWithGaps(row.valuation, tuple(values), gaps=tuple(gaps))

    def _gap(
        self, column: Composite, reason: InputError | Refusal, row: MemberResult
    ) -> Diagnostic:
        why = Diagnostic(reason.reason) if isinstance(reason, Refusal) else reason.diagnostics[0]
        return Diagnostic(
            f"this property is left blank: {why.message}",
            why.span or column.formula.span,
            tuple(f"first {note}" for note in naming(self._family, row.valuation)),
            why.help,
            "warning",
        )


def with_blanks(family: Family, columns: Sequence[Column], settings: Settings) -> list[Column]:
    """A query that no model checker takes becomes a composite, so that it costs no other column."""
    valuation = family.space.first()

    def checked(column: Column) -> Column:
        if isinstance(column, Composite) or valuation is None or is_searchable(family, column):
            return column
        if needs_monitor(column.query):
            return Composite(column.text, column.name, column.query)
        try:
            Instance(family, valuation, [column], settings)  # It poses, and builds nothing yet.
        except (InputError, Refusal):
            return Composite(column.text, column.name, column.query) if columns[1:] else column
        return column

    return list(map(checked, columns))


def _as_number(result: Result) -> Number:
    return Fraction(result) if type(result) is int else result


def _at_the_start(expr: Expr) -> Iterator[Query]:
    """The questions whose values at the initial state it surely needs."""
    if isinstance(expr, Query):
        yield from [expr] * (expr.relation is None)
    elif not isinstance(expr, e.Filter | e.Quantified | e.Conditional):
        for child in children(expr):
            yield from _at_the_start(child)


def _complemented(expr: Expr) -> Expr:
    """`1 - P=? [ F a ]` becomes `P=? [ G !a ]`, which keeps its digits when it is small."""
    match expr:
        case Query():
            return expr
        case e.Chain((e.Literal(1), Query(relation=None) as query), (Operator.MINUS,)):
            if (path := _opposite(query)) is not None:
                return replace(
                    query, path=path, direction=query.direction and OPPOSITE[query.direction]
                )
    return map_children(expr, _complemented)


def _opposite(query: Query) -> Expr | None:
    path = query.path
    if query.operator == "S" and not any(temporal_parts(path)):
        return negation(path)
    if query.operator != "P" or not isinstance(path, e.Temporal) or not is_simple_path(path):
        return None
    dual = {"F": "G", "G": "F", "X": "X"}.get(path.operator)
    return replace(path, operator=dual, operands=(negation(path.operands[0]),)) if dual else None
