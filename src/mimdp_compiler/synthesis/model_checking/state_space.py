"""The reachable states of one valuation, and the values of queries at any of them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from mimdp_compiler.passes.properties.source_queries import spelled_out
from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.parameters.space import Valuation
from mimdp_compiler.semantics.specification import Requirement
from mimdp_compiler.storm.sparse_model import SparseModel, build
from mimdp_compiler.storm.state_arrays import Array, arrays_of
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.build import FALSE, TRUE, compare, conjunction, disjunction, literal
from mimdp_compiler.syntax.build import negation as negated
from mimdp_compiler.syntax.declarations import Program
from mimdp_compiler.syntax.expressions import Expr, Operator, Type, Value
from mimdp_compiler.synthesis.model_checking.instance import Instance, is_beyond_storm
from mimdp_compiler.synthesis.model_checking.storm_model import table_of
from mimdp_compiler.synthesis.model_checking.verdicts import Reading
from mimdp_compiler.synthesis.problem.goals import is_signed, sign_sensitive
from mimdp_compiler.synthesis.problem.problem import Settings

State = Mapping[str, Value]

_NOTHING = Requirement("", None, e.Query("P", e.Temporal("X", (TRUE,)), e.Direction.MAX))


class StateSpace:
    """States are numbered in the order of their variables' values, as in PRISM."""

    def __init__(self, family: Family, valuation: Valuation, settings: Settings) -> None:
        self._family, self._valuation, self._settings = family, valuation, settings
        self._variables = family.program.variables
        whole = _WholeInstance(family, valuation, [_NOTHING], settings)
        # In rationals, where doubles would get wrong which branches there are.
        model = whole.checker(whole.posed.questions[0]).model
        arrays = arrays_of(model.sparse, rationals=False)
        table = table_of(arrays, whole.posed.program)
        order = np.lexsort(table.T[::-1])
        self._table, self._arrays, self._number = table[order], arrays, np.argsort(order)
        self.size = len(order)
        self.initial: list[int] = sorted(self._number[arrays.initial].tolist())

    def values(self, states: Sequence[int]) -> list[list[int]]:
        """Of the variables, in their order. A `bool` is 0 or 1."""
        rows: list[list[int]] = self._table[list(states)].tolist()
        return rows

    @cached_property
    def edges(self) -> tuple[Array, Array]:
        """Sources and targets. A deadlock has a loop."""
        arrays = self._arrays
        counts = np.diff(arrays.branch_start[arrays.choice_start])
        source, taken = np.repeat(self._number, counts), arrays.probability > 0
        return source[taken], self._number[arrays.target][taken]

    def readings(self, requirement: Requirement, states: Sequence[int]) -> list[Reading]:
        """One for each of these states."""
        family, valuation, settings = self._family, self._valuation, self._settings
        query = spelled_out(family, requirement.query)
        assert isinstance(query, e.Query)
        asked = [replace(requirement, query=query)]
        instance = _WholeInstance(family, valuation, asked, settings)
        [question] = instance.posed.questions
        # Limits on cost, and some rewards of both signs, are solved from one state at a time.
        is_delicate = is_signed(family, query) and sign_sensitive(family, [query])
        if question.costs or is_delicate or is_beyond_storm(family, asked[0]):
            starts = (as_state(family.program, row) for row in self.values(states))
            pinned = (Instance(starting_in(family, x), valuation, asked, settings) for x in starts)
            return [Reading(requirement, x.checker(question), question) for x in pinned]
        checker = instance.checker(question)
        table = table_of(arrays_of(checker.model.sparse, rationals=False), instance.posed.program)
        numbers = {row: number for number, row in enumerate(map(tuple, table.tolist()))}
        own = [numbers[tuple(row)] for row in self.values(states)]
        instance.start_in(own)
        position = {number: place for place, number in enumerate(sorted(set(own)))}
        return [Reading(requirement, checker, question, position[number]) for number in own]

    def condition(self, holds: Array) -> Expr:
        """An expression over the variables that is true in just these reachable states."""
        return self._decision(self._table, holds)

    def _decision(self, rows: Array, holds: Array) -> Expr:
        if holds.all() or not holds.any():
            return TRUE if holds.any() else FALSE
        place = int(np.argmax(rows.min(axis=0) < rows.max(axis=0)))
        column, variable = rows[:, place], self._variables[place]
        middle = (int(column.min()) + int(column.max())) // 2
        test: Expr = e.Name(variable.name)
        if variable.type is not Type.BOOL:
            test = compare(test, Operator.GT, literal(middle))
        sides = (test, column > middle), (negated(test), column <= middle)
        return disjunction(conjunction([x, self._decision(rows[s], holds[s])]) for x, s in sides)


class _WholeInstance(Instance):
    """It is built in full, from any number of initial states, and can be read at any states."""

    _starts: Sequence[int] = ()

    @cached_property
    def _models(self) -> dict[bool, SparseModel]:
        return {}

    def _built(self, *, exactly: bool) -> SparseModel:
        if exactly not in self._models:
            formulas = self.posed.formulas
            self._models[exactly] = build(
                self._text, formulas, exact=exactly, whole=True, values=True
            )
            self.start_in(self._starts)
        return self._models[exactly]

    def start_in(self, states: Sequence[int]) -> None:
        """Builds differ in their numbers only where the doubles are not used."""
        self._starts = states
        for model in self._models.values() if states else ():
            model.start_in([state for state in states if state < model.states])


def as_state(program: Program, row: Sequence[int]) -> State:
    pairs = zip(program.variables, row, strict=False)
    return {v.name: bool(value) if v.type is Type.BOOL else value for v, value in pairs}


def starting_in(family: Family, state: State) -> Family:
    settings = (compare(e.Name(name), Operator.EQ, literal(x)) for name, x in state.items())
    variables = (replace(v, initial=None) for v in family.program.globals)
    modules = (
        replace(m, variables=tuple(replace(v, initial=None) for v in m.variables))
        for m in family.program.modules
    )
    program = replace(
        family.program,
        globals=tuple(variables),
        modules=tuple(modules),
        initial=conjunction(settings),
    )
    return replace(family, program=program)
