"""The value of each requirement alone under one valuation, in doubles."""

from collections.abc import Sequence
from functools import cached_property, lru_cache, partial
from math import isfinite
from typing import Protocol
from weakref import proxy

from mimdp_compiler.semantics.parameters.box_set import box_of
from mimdp_compiler.semantics.parameters.space import Valuation
from mimdp_compiler.semantics.specification import Requirement
from mimdp_compiler.syntax.declarations import ModelType
from mimdp_compiler.synthesis.chains.chain import Unsolved
from mimdp_compiler.synthesis.exploration.exploration import Exploration
from mimdp_compiler.synthesis.mdp.extremes import Extreme
from mimdp_compiler.synthesis.mdp.horizon import Horizon, Total, is_near_one
from mimdp_compiler.synthesis.mdp.policy_iteration import Undecided
from mimdp_compiler.synthesis.model_checking.explored_chain import ChainQuestions, ExploredChain
from mimdp_compiler.synthesis.problem.goals import Goal, goal_of, limit_parameters
from mimdp_compiler.synthesis.problem.outcome import Number
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.synthesis.quotient.quotient import Quotient, check_rewards_in
from mimdp_compiler.synthesis.search.roles import is_swept
from mimdp_compiler.tolerances import ROUNDING, SMALLEST_DOUBLE, TINY

_CACHED_MODELS = 64


class MemberValues(Protocol):
    def is_ill_defined(self, valuation: Valuation) -> bool: ...

    def total(self, valuation: Valuation, number: int) -> Total:
        """Of that requirement, under the strategy that is best for it. May raise Undecided."""


class MaskedValues:
    """For searchable requirements, and for every member of a quotient's box."""

    def __init__(
        self, problem: Problem, requirements: Sequence[Requirement], quotient: Quotient
    ) -> None:
        self.quotient, self._problem, self._requirements = quotient, problem, requirements
        self._limiting = [sorted(limit_parameters(problem.family, r)) for r in requirements]
        # A cache of a bound method would be a cycle, which holds a large model for long.
        own = proxy(self)
        self._tools = lru_cache(_CACHED_MODELS)(partial(MaskedValues._tool, own))
        self._extremes = lru_cache(_CACHED_MODELS)(partial(MaskedValues._extreme, own))
        self._horizons: dict[tuple[int, bool], Horizon] = {}

    def is_ill_defined(self, valuation: Valuation) -> bool:
        return self.quotient.faults.certain(box_of(valuation)) is not None

    def total(self, valuation: Valuation, number: int) -> Total:
        if self.quotient.has_underflow:
            raise Undecided
        goal, tool = self._tools(number, self._limits(valuation, number))
        if isinstance(tool, Extreme):
            value = float(tool.value(box_of(valuation)))
            return Total(value, ROUNDING * abs(value) + SMALLEST_DOUBLE if isfinite(value) else 0)
        total = tool.total(box_of(valuation), goal.steps or 0)
        assert total
        return total

    def exact_value(self, valuation: Valuation, number: int) -> Number:
        fixed = self._problem.family.space.assignment(valuation)
        goal = goal_of(self._problem.family, self._requirements[number], fixed)
        box, greatest = box_of(valuation), self._is_greatest(number)
        return self._extremes(self.quotient.in_rationals(box), goal, greatest).value(box)

    def _limits(self, valuation: Valuation, number: int) -> tuple[int, ...]:
        return tuple([valuation[parameter] for parameter in self._limiting[number]])

    def _is_greatest(self, number: int) -> bool:
        return self._requirements[number].query.wants_more != self._problem.is_opposed

    def _tool(self, number: int, indices: tuple[int, ...]) -> tuple[Goal, Extreme | Horizon]:
        family, requirement = self._problem.family, self._requirements[number]
        fixed = family.space.values_of(self._limiting[number], indices)
        goal, greatest = goal_of(family, requirement, fixed), self._is_greatest(number)
        if not is_swept(family, requirement):
            return goal, self._extremes(self.quotient, goal, greatest)
        key = number, is_near_one(family, requirement, fixed)
        if key not in self._horizons:
            self.quotient.check_values((goal,))
            relaxation = self.quotient.relaxation
            self._horizons[key] = Horizon(relaxation, goal, greatest=greatest, complemented=key[1])
        return goal, self._horizons[key]

    def _extreme(self, quotient: Quotient, goal: Goal, greatest: bool) -> Extreme:
        return Extreme(quotient, goal, greatest=greatest, tie=self._problem.settings.tie)


class ChainValues:
    """For one valuation of a DTMC or a CTMC, whose requirements are all checked natively."""

    def __init__(
        self,
        problem: Problem,
        requirements: Sequence[Requirement],
        questions: ChainQuestions,
        exploration: Exploration,
    ) -> None:
        self._problem, self._requirements = problem, requirements
        self._questions, self._exploration = questions, exploration

    def is_ill_defined(self, valuation: Valuation) -> bool:
        return len(self._exploration.faults) > 0

    @cached_property
    def _chain(self) -> ExploredChain:
        family, exploration = self._problem.family, self._exploration
        chain = ExploredChain(exploration, self._problem.settings.precision)
        if chain.is_invalid:
            queries = [requirement.query for requirement in self._requirements]
            check_rewards_in(family, exploration.box, queries, exploration.observation.conditions)
        return chain

    def total(self, valuation: Valuation, number: int) -> Total:
        question = self._questions.of(valuation)[number]
        try:
            answer = self._chain.answer(question)
        except Unsolved:
            raise Undecided from None
        value, error = float(answer.value[0]), 2 * self._chain.accuracy * float(answer.scale[0])
        is_discrete = self._problem.family.program.type is ModelType.DTMC
        if not error and is_discrete and self._chain.least_probability**question.horizon < TINY:
            error = TINY  # Steps do not consult the graph, so this 0 may be an underflow.
        if answer.complement is not None and value > 0.5:
            return Total(float(answer.complement[0]), error, complemented=True)
        return Total(value, error if isfinite(value) else 0)
