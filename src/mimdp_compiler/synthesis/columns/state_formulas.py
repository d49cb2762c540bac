"""Evaluates any property as PRISM does, under one valuation. It builds only what it must."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from mimdp_compiler.caching import cached_method
from mimdp_compiler.diagnostics import error
from mimdp_compiler.passes.analysis.path_formulas import is_propositional, temporal_parts
from mimdp_compiler.passes.properties.source_queries import spelled_out
from mimdp_compiler.passes.rewriting.goal_monitor import needs_monitor, with_monitor
from mimdp_compiler.passes.rewriting.instance import instantiate_property
from mimdp_compiler.passes.rewriting.names import Names
from mimdp_compiler.semantics.columns import INITIAL, TRANSPARENT_FILTERS, is_plain
from mimdp_compiler.semantics.expressions.arithmetic import Arithmetic, NoValue
from mimdp_compiler.semantics.expressions.operations import as_disjunction, operation_name
from mimdp_compiler.semantics.expressions.scope import Scope
from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.parameters.space import Valuation
from mimdp_compiler.semantics.specification import Requirement
from mimdp_compiler.storm.state_arrays import Array
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.expressions import Direction, Expr, Operator, Query, Type
from mimdp_compiler.syntax.traversal import children, map_children, walk
from mimdp_compiler.synthesis.columns.operators import Doubtful, Operators, Result
from mimdp_compiler.synthesis.columns.path_quantifiers import quantified
from mimdp_compiler.synthesis.model_checking.instance import Instance
from mimdp_compiler.synthesis.model_checking.state_space import StateSpace, as_state, starting_in
from mimdp_compiler.synthesis.model_checking.verdicts import Reading, meets
from mimdp_compiler.synthesis.problem.outcome import Number
from mimdp_compiler.synthesis.problem.problem import Settings

_START = -1
"""The only initial state, whose number is not known before the whole model is built."""
_States = Sequence[int]


def question_of(query: Query) -> Query:
    """Inside a property, a bound without `min` or `max` speaks of every strategy."""
    worst = Direction.MIN if query.relation in (Operator.GE, Operator.GT) else Direction.MAX
    return replace(query, direction=query.direction or worst, relation=None, threshold=None)


class Evaluator:
    """`known` has the values of some questions at the only initial state."""

    def __init__(
        self,
        family: Family,
        valuation: Valuation,
        settings: Settings,
        known: Mapping[Query, Number],
    ) -> None:
        self._family, self._valuation, self._known = family, valuation, known
        self._settings = replace(settings, adversarial=False)
        self._assignment = family.space.assignment(valuation)

        self._operators, self._exactly = Operators(final=False), False

    def value(self, formula: Expr) -> Result:
        """At the initial state. An InputError or a Refusal says why there is none."""
        self._operators, self._exactly = Operators(final=False), False
        try:
            return self._values(formula, [_START])[0]
        except Doubtful:
            self._operators, self._exactly = Operators(final=True), True
            return self._values(formula, [_START])[0]

    @cached_property
    def _space(self) -> StateSpace:
        return StateSpace(self._family, self._valuation, self._settings)

    def _numbered(self, states: _States) -> _States:
        return self._space.initial[:1] if states[0] == _START else states

    def _everywhere(self, formula: Expr) -> Array:
        return np.array(self._values(formula, range(self._space.size)), bool)

    def _values(self, expr: Expr, states: _States) -> list[Result]:
        if not states:
            return []
        try:
            return self._dispatch(expr, states)
        except NoValue as fault:
            raise error(str(fault), expr.span) from None

    def _dispatch(self, expr: Expr, states: _States) -> list[Result]:
        match expr:
            case e.Call("multi"):
                raise NoValue("`multi` has no value inside another property")
            case _ if is_propositional(expr):
                return self._plain(expr, states)
            case e.LabelName():
                return self._plain(spelled_out(self._family, expr), states)
            case Query():
                return self._query(expr, states)
            case e.Quantified():
                holds = quantified(expr, self._space.edges, self._everywhere)
                return [bool(holds[state]) for state in self._numbered(states)]
            case e.Filter():
                return self._filter(expr, states)
            case e.Conditional():
                tests = self._values(expr.condition, states)
                then, otherwise = (
                    iter(self._values(arm, _where(states, tests, wanted)))
                    for arm, wanted in ((expr.then, True), (expr.otherwise, False))
                )
                return [next(then if test else otherwise) for test in tests]
            case e.Binary(Operator.IMPLIES):
                return self._values(as_disjunction(expr), states)
            case e.Chain():
                return self._chain(expr, states)
        assert isinstance(expr, e.Unary | e.Binary | e.Call)
        operands = zip(*(self._values(child, states) for child in children(expr)), strict=True)
        return [self._operators.apply(operation_name(expr), *each) for each in operands]

    def _chain(self, chain: e.Chain, states: _States) -> list[Result]:
        results = self._values(chain.operands[0], states)
        for name, operand in zip(chain.operators, chain.operands[1:], strict=True):
            if name in (Operator.AND, Operator.OR):
                is_open = name is Operator.AND
                rest = iter(self._values(operand, _where(states, results, is_open)))
                results = [next(rest) if bool(x) == is_open else x for x in results]
            else:
                pairs = zip(results, self._values(operand, states), strict=True)
                results = [self._operators.apply(name, *pair) for pair in pairs]
        return results

    def _plain(self, expr: Expr, states: _States) -> list[Result]:
        scope = self._family.scope
        kind = scope.type_of(expr)
        arithmetic = Arithmetic.EXACT if kind is Type.DOUBLE else Arithmetic.DOUBLE
        if scope.variables_in(expr):
            names = [variable.name for variable in self._family.program.variables]
            value = scope.evaluator(
                scope.fold(expr, self._assignment, arithmetic), names, arithmetic
            )
            values = list(map(value, self._space.values(self._numbered(states))))
        else:
            values = [scope.evaluate(expr, self._assignment, arithmetic)] * len(states)
        convert = bool if kind is Type.BOOL else int if kind is Type.INT else Fraction
        return list(
            map(convert if scope.is_rational(expr) or kind is not Type.DOUBLE else float, values)
        )

    def _filter(self, expr: e.Filter, states: _States) -> list[Result]:
        if expr.operation in TRANSPARENT_FILTERS:
            return self._values(expr.operand, states)
        is_by_state = expr.operation in ("argmin", "argmax")
        chosen = self._chosen(expr.states)
        values = self._values(expr.operand, chosen)
        result = self._operators.reduce(expr.operation.removeprefix("arg"), values)
        if not is_by_state:
            return [result] * len(states)
        pairs = zip(self._numbered(chosen), values, strict=True)
        best = {state for state, value in pairs if self._operators.attains(value, result)}
        return [state in best for state in self._numbered(states)]

    def _chosen(self, condition: Expr | None) -> _States:
        if condition == INITIAL:
            return self._space.initial if self._family.has_several_starts else [_START]
        everything = range(self._space.size)
        return _where(everything, self._values(condition, everything)) if condition else everything

    def _query(self, query: Query, states: _States) -> list[Result]:
        question = question_of(query)
        if query.threshold is None:
            if states[0] == _START and question in self._known and not self._exactly:
                return [self._known[question]]
            return list(map(self._read, self._ask(question, *states)))
        threshold = Fraction(self._family.scope.evaluate(query.threshold, self._assignment))
        bound = Requirement("", None, query)
        return [
            meets(bound, x.value_near(threshold), threshold) for x in self._ask(question, *states)
        ]

    def _read(self, reading: Reading) -> Number:
        value = reading.value()
        exact = self._exactly and reading.checker.exact_values(reading.question)
        return exact[reading.position] if exact else value

    @cached_method
    def _ask(self, question: Query, *states: int) -> list[Reading]:
        asked = Requirement("", None, replace(question, path=self._decided(question.path)))
        if needs_monitor(question):
            return self._monitored(question, states)
        if states[0] == _START:
            return [self._at_the_start(self._family, asked)]
        return self._space.readings(asked, states)

    def _at_the_start(self, family: Family, asked: Requirement) -> Reading:
        instance = Instance(family, self._valuation, [asked], self._settings)
        [posed] = instance.posed.questions
        return Reading(asked, instance.checker(posed), posed)

    def _monitored(self, question: Query, states: _States) -> list[Reading]:
        """A reward until a path formula is fulfilled. The monitor starts afresh in each state."""
        family = self._family
        path = self._decided(question.path, is_taken=is_propositional)
        path = instantiate_property(family, self._valuation, path)
        names = Names(family.program, (constant.name for constant in family.properties.constants))
        program, goal = with_monitor(family.program, path, names)
        watched = replace(family, program=program, scope=Scope(program, family.properties))
        asked = Requirement("", None, replace(question, path=e.Temporal("F", (goal,))))
        if states[0] == _START:
            return [self._at_the_start(watched, asked)]
        starts = (as_state(program, [*row, 0]) for row in self._space.values(states))
        return [self._at_the_start(starting_in(watched, start), asked) for start in starts]

    def _decided(self, path: Expr, is_taken: Callable[[Expr], bool] = is_plain) -> Expr:
        """Puts a condition on the variables for each formula that a model checker does not take."""
        if all(map(is_taken, walk(path))):
            return path
        if any(temporal_parts(path)):
            return map_children(path, lambda child: self._decided(child, is_taken))
        return self._space.condition(self._everywhere(path))


def _where(states: _States, tests: Sequence[Result], wanted: bool = True) -> list[int]:
    return [state for state, test in zip(states, tests, strict=True) if bool(test) == wanted]
