"""Checks what has a value before any parameter has: constants, ranges, bounds."""

from collections.abc import Iterable
from dataclasses import replace

from mimdp_compiler.diagnostics import Findings
from mimdp_compiler.semantics.checks.limits import impossible_thresholds
from mimdp_compiler.semantics.expressions.scope import Arithmetic, EvaluationError, Scope
from mimdp_compiler.syntax import declarations as d
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.expressions import Expr, Type, Value
from mimdp_compiler.syntax.traversal import expressions_of, walk


class ValueChecks:
    def __init__(self, scope: Scope, findings: Findings) -> None:
        self._scope = scope
        self._findings = findings

    def run(self, program: d.Program, properties: d.Properties) -> None:
        for constant in (*program.constants, *properties.constants):
            # To PRISM, `1/0` is a `double` like any other.
            if constant.type is not Type.DOUBLE:
                self._value(constant.value)
        for variable in program.variables:
            self._variable(variable)
        for expr in expressions_of(properties):
            for query in (node for node in walk(expr) if isinstance(node, e.Query)):
                self._query(query, len(program.rewards))
            self._findings.add(*impossible_thresholds(expr, self._scope))

    def _value(self, expr: Expr | None) -> Value | None:
        if expr is None or self._scope.free_names(expr):
            return None
        try:
            return self._scope.evaluate(expr, arithmetic=Arithmetic.EXACT)
        except EvaluationError as fault:
            self._findings.add(*fault.diagnostics)
            return None

    def _variable(self, variable: d.Variable) -> None:
        low, high, initial = map(self._value, (variable.low, variable.high, variable.initial))
        if low is None or high is None:
            return
        if low > high:
            message = f"the range of `{variable.name}` is empty: {low} is above {high}"
            self._findings.error(message, variable.span)
        elif variable.initial and initial is not None and not low <= initial <= high:
            message = f"`{variable.name}` starts at {initial}, outside its range [{low}..{high}]"
            self._findings.error(message, variable.initial.span)

    def _query(self, query: e.Query, structures: int) -> None:
        self._value(query.threshold)
        if isinstance(query.reward, Expr):
            number = self._value(query.reward)
            if self._scope.parameters_in(query.reward):
                message = "a parameter cannot choose the reward structure"
                self._findings.error(message, query.reward.span)
            elif number is not None and not 1 <= number <= structures:
                message = f"there is no reward structure number {number}"
                note = f"the model has {structures}, counted from 1"
                self._findings.error(message, query.reward.span, notes=(note,))


def report_undefined(constants: Iterable[d.Constant], findings: Findings) -> None:
    for constant in constants:
        name = constant.name
        remedy = f"give it one with `--const {name}=...`, or several with `--param {name}=...`"
        findings.error(f"the constant `{name}` has no value", constant.span, help=remedy)


def warn_of_unused(
    program: d.Program, properties: d.Properties, scope: Scope, findings: Findings
) -> None:
    if not program.parameters:
        return
    behaviour = replace(program, constants=(), formulas=(), parameters=())
    exprs = (*expressions_of(behaviour), *expressions_of(replace(properties, constants=())))
    used = scope.names_behind(exprs)
    for parameter in program.parameters:
        if parameter.name not in used:
            findings.warn(f"the parameter `{parameter.name}` is never used", parameter.span)
