"""When a command or an initial value is ill defined, as a condition on parameters and state."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from mimdp_compiler.passes.analysis.constraint_diagram import Admissible
from mimdp_compiler.passes.analysis.undefined_values import valueless
from mimdp_compiler.passes.rewriting.lookup_tables import tabulated
from mimdp_compiler.passes.rewriting.value_copies import Copier
from mimdp_compiler.passes.transformations.initial_states import initial_value
from mimdp_compiler.semantics.expressions.intervals import Ranges
from mimdp_compiler.semantics.expressions.scope import Arithmetic
from mimdp_compiler.semantics.parameters.initial_states import within_range
from mimdp_compiler.syntax.build import FALSE, conjunction, disjunction, literal, negation, total
from mimdp_compiler.syntax.declarations import Command, ModelType, Program, Update, Variable
from mimdp_compiler.syntax.expressions import Binary, Expr, Operator, Value
from mimdp_compiler.syntax.printer import print_value
from mimdp_compiler.tolerances import PROBABILITY_SUM


def probabilities_of(command: Command) -> list[Expr]:
    return [update.probability or literal(1) for update in command.updates]


class Faults(Copier):
    def __init__(self, program: Program, admissible: Admissible) -> None:
        super().__init__(program, admissible)
        self._has_rates = program.type is ModelType.CTMC
        self._variables = {variable.name: variable for variable in program.variables}

    def complaint(self, command: Command, values: Sequence[Value] | None) -> str | None:
        """What is wrong with these values of the command's probabilities, if anything."""
        kind = "rate" if self._has_rates else "probability"
        if values is None:
            return f"a {kind} has no value"
        if negative := [value for value in values if value < 0]:
            return f"a {kind} is {print_value(negative[0])}"
        if self._has_rates or (whole := sum(map(Fraction, values), Fraction(0))) == 1:
            return None
        is_exact = not 1 - PROBABILITY_SUM < whole < 1 + PROBABILITY_SUM or all(
            map(self.scope.is_rational, probabilities_of(command))
        )
        return f"the probabilities sum to {print_value(whole)}" if is_exact else None

    def causes(self, command: Command) -> Iterator[tuple[str, Expr]]:
        """What may go wrong, and in which of the states that meet the guard."""
        box = self.box(self.scope.fold(command.guard))
        if box is None:
            return
        what = "have a negative rate" if self._has_rates else "be no distribution"
        yield what, self._no_distribution(command, box)
        for update in command.updates:
            for assignment in update.assignments:
                variable = self._variables[assignment.variable]
                lacking = self.without_value(assignment.value, box)
                astray = self._failing(within_range(variable, assignment.value), command.guard)
                found = {
                    f"give `{variable.name}` no value": lacking,
                    f"take `{variable.name}` out of its range": astray,
                }
                for what, when in found.items():
                    if when != FALSE:
                        yield what, conjunction([self._taken(update, box), when])

    def without_value(
        self, expr: Expr, box: Ranges, arithmetic: Arithmetic = Arithmetic.DOUBLE
    ) -> Expr:
        """With an undefined constant, nearly any `mod` or product would be in doubt."""
        if self.scope.undefined_in(expr):
            return FALSE
        folded = self.scope.fold(expr, arithmetic=arithmetic)
        if (lacking := valueless(folded, self.ranges | box, self.scope)) == FALSE:
            return FALSE
        return tabulated(self, [expr], lambda x: x is None, arithmetic, box) or lacking

    def _no_distribution(self, command: Command, box: Ranges) -> Expr:
        chances = probabilities_of(command)

        def is_faulty(values: Sequence[Value] | None) -> bool:
            return self.complaint(command, values) is not None

        if table := tabulated(self, chances, is_faulty, Arithmetic.EXACT, box):
            return table
        tests = [Binary(Operator.GE, chance, literal(-PROBABILITY_SUM)) for chance in chances]
        if not self._has_rates:
            tests.append(Binary(Operator.GE, total(chances), literal(1 - PROBABILITY_SUM)))
            tests.append(Binary(Operator.LE, total(chances), literal(1 + PROBABILITY_SUM)))
        lacking = (self.without_value(chance, box, Arithmetic.EXACT) for chance in chances)
        return disjunction([*lacking, self._failing(tests, command.guard)])

    def _taken(self, update: Update, box: Ranges) -> Expr:
        chance = update.probability or literal(1)
        table = tabulated(self, [chance], lambda x: x != [0], Arithmetic.EXACT, box)
        return table or Binary(Operator.GT, chance, literal(0))

    def _failing(self, tests: Sequence[Expr], guard: Expr) -> Expr:
        failures = (negation(test) for test in tests)
        return disjunction(failure for failure in failures if self.may_hold(guard, failure))

    def bad_start(self, variable: Variable) -> Expr:
        """A condition on the parameters alone."""
        start = initial_value(variable)
        tests = [Binary(Operator.EQ, start, start), *within_range(variable, start)]
        if not self.parameters_of(*tests):
            return FALSE
        table = tabulated(self, tests, lambda x: x is None or not all(x), Arithmetic.DOUBLE)
        lacking = (self.without_value(test, {}) for test in tests)
        return table or disjunction([*lacking, self._failing(tests, literal(True))])
