"""One valuation with several initial states. Each bound must hold from each, and the worst counts.

A strategy may know where it began, so each initial state is a problem of its own.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property

from mimdp_compiler.caching import cached_method
from mimdp_compiler.diagnostics import Findings
from mimdp_compiler.passes.analysis.constraint_diagram import Admissible
from mimdp_compiler.passes.properties.source_queries import spelled_out
from mimdp_compiler.passes.rewriting.instance import instantiate
from mimdp_compiler.passes.rewriting.names import Names
from mimdp_compiler.passes.transformations.sink import with_sink
from mimdp_compiler.semantics.parameters.box_set import box_of
from mimdp_compiler.semantics.parameters.space import Valuation
from mimdp_compiler.semantics.specification import Requirement
from mimdp_compiler.storm.sparse_model import build
from mimdp_compiler.storm.state_arrays import arrays_of
from mimdp_compiler.syntax.build import FALSE, literal
from mimdp_compiler.syntax.declarations import Label
from mimdp_compiler.syntax.expressions import Query
from mimdp_compiler.syntax.printer import print_expression, print_program
from mimdp_compiler.synthesis.model_checking.expression_readings import readings_of
from mimdp_compiler.synthesis.model_checking.reward_checks import check_rewards
from mimdp_compiler.synthesis.model_checking.state_space import (
    State,
    StateSpace,
    as_state,
    starting_in,
)
from mimdp_compiler.synthesis.model_checking.storm_model import for_storm, table_of
from mimdp_compiler.synthesis.model_checking.storm_values import as_demanded
from mimdp_compiler.synthesis.model_checking.verdicts import Measured, candidate_of
from mimdp_compiler.synthesis.problem.outcome import Candidate, Check, Fault, Number
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.synthesis.search.members import find_fault, solve_member

_SINKS = 'Pmax>0 [ F "sink" ]'


def fault_from_any_start(problem: Problem, valuation: Valuation) -> Fault | None:
    """One build finds an initial state that reaches a fault, and the usual search explains it."""
    family = problem.family
    plain = instantiate(family, valuation)
    program, sink = with_sink(plain, Admissible(()), Names(plain), Findings(), checks_starts=False)
    if sink == FALSE:
        return None
    program = replace(program, labels=(Label("sink", sink),), rewards=())
    text = print_program(for_storm(program))
    model = build(text, [_SINKS], exact=False, whole=True, values=True)
    table = table_of(arrays_of(model.sparse, rationals=False), plain)
    pairs = zip(model.initial, model.holds(_SINKS), strict=True)
    starts = (as_state(plain, row) for row in sorted(table[s].tolist() for s, x in pairs if x))
    faults = (
        find_fault(replace(problem, family=starting_in(family, start)), valuation)
        for start in starts
    )
    return next(filter(None, faults), None)


class SeveralStarts:
    """The valuation must be well defined."""

    def __init__(self, problem: Problem, valuation: Valuation) -> None:
        self._problem, self._valuation = problem, valuation
        self._space = StateSpace(problem.family, valuation, problem.settings)
        rows = self._space.values(self._space.initial)
        self._starts = [as_state(problem.family.program, row) for row in rows]

    def worst(self, requirement: Requirement) -> Number:
        """Over the initial states, under the strategy that is best for this requirement alone."""
        value = _worst(requirement, [reading.value() for reading in self._readings(requirement)])
        return as_demanded(value, self._problem.settings.exact)

    def solution(self) -> Candidate | None:
        return self._joined(self._candidates) if self._candidates else None

    def confirmed(self, confirm: Callable[[Problem, Candidate], Candidate]) -> Candidate:
        """Each value is checked afresh from the initial state at which it is worst."""
        checked = {
            place: confirm(self._from(self._starts[place]), self._candidates[place])
            for place in set(self._worst_places)
        }
        checks = (checked[place].checks[k] for k, place in enumerate(self._worst_places))
        return self._joined(list(checked.values()), checks)

    def note(self) -> str:
        start = self._starts[self._worst_places[-1]]
        state = " & ".join(f"{name}={print_expression(literal(x))}" for name, x in start.items())
        count, text = len(self._starts), self._problem.requirements[-1].text
        advice = " For its strategy, make that the only one." * self._problem.chooses
        return (
            f"Each value is the worst over {count:,} initial state{'s' * (count > 1)}."
            f" For `{text}` that is {state}.{advice}"
        )

    @cached_property
    def _worst_places(self) -> list[int]:
        pairs = zip(self._problem.requirements, _columns(self._candidates), strict=True)
        return [values.index(_worst(requirement, values)) for requirement, values in pairs]

    @cached_method
    def _readings(self, requirement: Requirement) -> list[Measured]:
        family = starting_in(self._problem.family, self._starts[0])
        check_rewards(family, [requirement], box_of(self._valuation))
        own = [self._space.readings(x, self._space.initial) for x in requirement.queries]
        return [
            next(readings_of([requirement], self._valuation, (x[place] for x in own)))
            for place in range(len(self._starts))
        ]

    @cached_property
    def _candidates(self) -> list[Candidate]:
        """One for each initial state, or none."""
        problem, valuation, found = self._problem, self._valuation, []
        for place, start in enumerate(self._starts):
            if problem.shares_a_strategy:
                own = self._from(start)
                candidate = solve_member(own, valuation, exact=problem.settings.exact)
            else:
                readings = [self._readings(wanted)[place] for wanted in problem.requirements]
                candidate = candidate_of(problem, valuation, readings)
            if candidate is None:
                return []
            found.append(candidate)
        return found

    def _joined(self, candidates: Sequence[Candidate], checks: Iterable[Check] = ()) -> Candidate:
        problem, columns = self._problem, _columns(candidates)
        values = [_worst(*pair) for pair in zip(problem.requirements, columns, strict=True)]
        model = candidates[columns[-1].index(values[-1])]
        return replace(model.having(values, checks), strategy=None)

    def _from(self, start: State) -> Problem:
        problem = self._problem

        def kept(requirement: Requirement) -> Requirement:
            query = spelled_out(problem.family, requirement.query)
            assert isinstance(query, Query)
            return replace(requirement, query=query, terms=tuple(map(kept, requirement.terms)))

        objective, bounds = problem.specification.objective, problem.specification.bounds
        own = problem.asking(objective and kept(objective), *map(kept, bounds))
        return replace(own, family=starting_in(problem.family, start))


def _columns(candidates: Sequence[Candidate]) -> list[list[Number]]:
    """By requirement, and then by initial state."""
    return list(map(list, zip(*(x.numbers for x in candidates), strict=True)))


def _worst(requirement: Requirement, values: Sequence[Number]) -> Number:
    return min(values) if requirement.query.wants_more else max(values)
