"""From the solver's rows to the plain values of a `Table`."""

from collections.abc import Collection, Mapping, Sequence

from mimdp_compiler.diagnostics import Diagnostic
from mimdp_compiler.report.plain import plain_number, plain_valuation
from mimdp_compiler.report.property_columns import axes_of, column_of
from mimdp_compiler.report.table import Column, Row, Table
from mimdp_compiler.semantics.columns import Composite
from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.specification import Requirement, Specification
from mimdp_compiler.syntax.declarations import ModelType
from mimdp_compiler.syntax.expressions import Type
from mimdp_compiler.synthesis.problem import outcome
from mimdp_compiler.synthesis.problem.problem import Settings


class Tabulator:
    def __init__(
        self,
        family: Family,
        columns: Sequence[Requirement | Composite],
        specification: Specification | None,
        settings: Settings,
    ) -> None:
        self._family, self._columns = family, columns
        self._requirements = [column for column in columns if isinstance(column, Requirement)]
        self._specification, self._settings = specification, settings

    def header(self, fixed: Mapping[str, str], swept: Collection[str], size: int) -> Table:
        return Table(
            axes_of(self._family.space, self._settings.exact, swept),
            tuple(map(self._column, self._columns)),
            size=size,
            constants=fixed,
            has_choices=self._family.program.type is ModelType.MDP,
            precision=self._settings.precision,
            warnings=tuple(map(str, self._family.warnings)),
        )

    def _column(self, requirement: Requirement | Composite) -> Column:
        if isinstance(requirement, Composite):
            is_truth = self._family.scope.type_of(requirement.formula) is Type.BOOL
            quantity = "truth value" if is_truth else "value"
            return Column(requirement.text, requirement.name, quantity=quantity)
        return column_of(self._family, requirement, is_specified=bool(self._specification))

    def row(self, row: outcome.MemberResult) -> Row:
        exact = self._settings.exact
        valuation = plain_valuation(self._family.space, row.valuation, exact)
        if row.fault:
            return Row(valuation, "ill-defined", fault=_one_line(row.fault.diagnostic))
        values = tuple(x if isinstance(x, bool) else plain_number(x, exact) for x in row.values)
        if row.solution is None:
            return Row(valuation, "infeasible" if self._specification else "ok", values)
        reached = iter(row.solution.reached)
        joint = (
            next(reached) if r.query.relation or row.solution.value is None else row.solution.value
            for r in self._requirements
        )
        return Row(valuation, "feasible", values, tuple(plain_number(v, exact) for v in joint))


def _one_line(diagnostic: Diagnostic) -> str:
    place = f"line {diagnostic.span.line}: " if diagnostic.span else ""
    return place + "; ".join((diagnostic.message, *diagnostic.notes))
