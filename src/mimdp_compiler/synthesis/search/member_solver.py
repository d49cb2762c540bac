"""Solves single valuations, each by the quickest way that is sound for it."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, lru_cache, partial
from itertools import accumulate
from math import inf, isnan

from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.parameters.box_set import box_of, volume
from mimdp_compiler.semantics.parameters.space import Valuation
from mimdp_compiler.semantics.prices.expression import is_finite
from mimdp_compiler.semantics.specification import Requirement, Specification, queries_of
from mimdp_compiler.syntax.declarations import ModelType
from mimdp_compiler.syntax.expressions import Value
from mimdp_compiler.synthesis.exploration.exploration import Exploration
from mimdp_compiler.synthesis.exploration.observation import Observation
from mimdp_compiler.synthesis.mdp.column_generation import TooClose
from mimdp_compiler.synthesis.mdp.constrained import ConstrainedMdp
from mimdp_compiler.synthesis.mdp.demands import Demand, demands_of
from mimdp_compiler.synthesis.mdp.horizon import Total
from mimdp_compiler.synthesis.mdp.policy_iteration import Undecided
from mimdp_compiler.synthesis.model_checking.explored_chain import (
    ChainQuestions,
    is_checked_natively,
)
from mimdp_compiler.synthesis.model_checking.instance import Instance
from mimdp_compiler.synthesis.model_checking.unpriced import Unpriced, has_prices
from mimdp_compiler.synthesis.model_checking.verdicts import candidate_of, meets
from mimdp_compiler.synthesis.problem.double_range import to_double
from mimdp_compiler.synthesis.problem.goals import goal_of, is_searchable, threshold_of
from mimdp_compiler.synthesis.problem.measures import average_of
from mimdp_compiler.synthesis.problem.outcome import Candidate, Number, Refusal
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.synthesis.quotient.quotient import Quotient
from mimdp_compiler.synthesis.search.expression_bounds import total_of
from mimdp_compiler.synthesis.search.incumbent import Incumbent
from mimdp_compiler.synthesis.search.long_run_members import (
    average_alone,
    beside_averages,
    has_averages,
    solve_averages,
)
from mimdp_compiler.synthesis.search.member_values import ChainValues, MaskedValues, MemberValues
from mimdp_compiler.synthesis.search.members import is_joint_sum, solve_member, sum_alone
from mimdp_compiler.synthesis.search.optimists import observation_for
from mimdp_compiler.synthesis.search.roles import is_swept
from mimdp_compiler.tolerances import ROUNDING

_CACHED_SOLVERS = 8


def beyond_the_search(family: Family, requirements: Sequence[Requirement]) -> Refusal | None:
    """Why a `MemberSolver` cannot take them, if it cannot."""
    requirements = queries_of(requirements)
    if all(is_searchable(family, requirement) for requirement in requirements):
        return None
    foreign = [x for x in requirements if not is_checked_natively(family, x)]
    culprit = next(x for x in (*foreign, *requirements) if not is_searchable(family, x))
    if family.program.type is ModelType.MDP:
        return Refusal(
            "in an MDP it takes `P` over `F`, `U` and `G`, and `R` over `F` and `C`", culprit
        )
    return (
        Refusal("only Storm can check this property, alone or beside the others", culprit)
        if foreign
        else None
    )


def beyond_refinement(problem: Problem) -> Refusal | None:
    if has_averages(problem):
        return beside_averages(problem)
    return beyond_the_search(problem.family, problem.requirements)


class MemberSolver:
    """`requirements` are those whose values may be asked for. They include the problem's."""

    def __init__(self, problem: Problem, requirements: Sequence[Requirement]) -> None:
        self.problem, self.requirements, family = problem, requirements, problem.family
        self.queries = queries_of(requirements)
        self.first_query = [0, *accumulate(len(r.queries) for r in requirements)]
        self.is_native = all(is_checked_natively(family, r) for r in self.queries)
        self.is_searchable = all(is_searchable(family, r) for r in self.queries)
        self.has_expressions = any(r.expression for r in problem.requirements)
        self.has_prices, self.has_averages = has_prices(problem), has_averages(problem)
        averages = (n for n, query in enumerate(self.queries) if average_of(family, query))
        self.averaged = set(averages if problem.chooses else ())
        """The queries about the long run under a strategy of the designer's."""
        self.plain = lru_cache(_CACHED_SOLVERS)(self._plain)
        self.numbers = [requirements.index(requirement) for requirement in problem.requirements]
        self.swept = {n for n, r in enumerate(requirements) if is_swept(family, r)}
        self.cheapest_first = sorted(
            self.numbers, key=lambda n: [r.query.operator == "S" for r in requirements[n].queries]
        )
        """A long-run value needs the most elimination."""
        self._shared = lru_cache(_CACHED_SOLVERS)(partial(ConstrainedMdp, problem))
        self.largest = 0
        """The most branches that a member has had."""

    @cached_property
    def observation(self) -> Observation:
        return observation_for(self.problem.family, self.requirements)

    @cached_property
    def _questions(self) -> ChainQuestions:
        return ChainQuestions(self.problem.family, self.queries)

    def masked(self, quotient: Quotient) -> MaskedValues:
        return MaskedValues(self.problem, self.queries, quotient)

    def member(self, valuation: Valuation, most_branches: int | None = None) -> "Member | None":
        """Builds its model. None if that has too many branches."""
        problem, box = self.problem, box_of(valuation)
        values: MemberValues
        if self.is_native:
            exploration = Exploration(problem.family, box, self._questions.observation)
            values = ChainValues(problem, self.queries, self._questions, exploration)
        else:
            values = self.masked(quotient := Quotient(problem.family, box, self.observation))
            exploration = quotient.exploration
        if most_branches and not exploration.run(problem.settings.max_states, most_branches):
            return None
        exploration.run_member(problem.settings.max_states)
        self.largest = max(self.largest, exploration.branches)
        return Member(self, valuation, values)

    def _plain(self, specification: Specification) -> "MemberSolver":
        problem = replace(self.problem, specification=specification)
        return MemberSolver(problem, problem.requirements)

    def joint(self, quotient: Quotient, demand: Demand) -> ConstrainedMdp:
        """It is kept if other members may need it."""
        if volume(quotient.box) > 1:
            return self._shared(quotient, demand)
        return ConstrainedMdp(self.problem, quotient, demand)


class Member:
    def __init__(self, solver: MemberSolver, valuation: Valuation, values: MemberValues) -> None:
        self.valuation, self._solver, self._values = valuation, solver, values
        self.is_ill_defined = values.is_ill_defined(valuation)
        self._problem, self._totals = solver.problem, dict[int, Total]()

    def total(self, number: int) -> Total:
        """Of one requirement alone. May raise Undecided."""
        if number not in self._totals:
            self._totals[number] = self._total(number)
        return self._totals[number]

    def _total(self, number: int) -> Total:
        requirement = self._solver.requirements[number]
        if is_joint_sum(self._problem.family, requirement):
            value = to_double(sum_alone(self._problem, requirement, self.valuation, exact=False))
            return Total(value, ROUNDING * abs(value) if is_finite(value) else 0)
        totals = list(map(self._query_total, self._queries(number)))
        if requirement.expression is None:
            return totals[0]
        return total_of(self._problem.family, requirement, self.valuation, totals)

    def _query_total(self, number: int) -> Total:
        if number in self._solver.averaged:
            query = self._solver.queries[number]
            return average_alone(self._problem, query, self.valuation, self._masked.quotient)
        return self._values.total(self.valuation, number)

    def _queries(self, number: int) -> range:
        return range(*self._solver.first_query[number : number + 2])

    def exact_value(self, number: int) -> Number:
        """The requirements must be searchable."""
        requirement = self._solver.requirements[number]
        if is_joint_sum(self._problem.family, requirement):
            return sum_alone(self._problem, requirement, self.valuation, exact=True)
        values = [self._masked.exact_value(self.valuation, x) for x in self._queries(number)]
        whole = requirement.expression
        return whole.value(self.valuation, values) if whole else values[0]

    @cached_property
    def _masked(self) -> MaskedValues:
        if isinstance(self._values, MaskedValues):
            return self._values
        box, solver = box_of(self.valuation), self._solver
        return solver.masked(Quotient(self._problem.family, box, solver.observation))

    @cached_property
    def _fixed(self) -> dict[str, Value]:
        return self._problem.family.space.assignment(self.valuation)

    def threshold(self, bound: Requirement) -> Fraction:
        return threshold_of(self._problem.family, bound, self._fixed)

    def solution(self, cutoff: float = inf, *, exactly: bool = False) -> Candidate | None:
        """None if it is no solution, or above the cutoff. In doubles it may be Undecided."""
        problem, solver = self._problem, self._solver
        if solver.has_prices and (exactly or problem.shares_a_strategy):
            return self._unpriced_solution(cutoff, exactly=exactly)
        if exactly:
            return self._exact_solution()
        if problem.shares_a_strategy:
            at_hand = [n for n in solver.numbers if n in solver.swept or n in self._totals]
            if any(self._is_hopeless(number, cutoff) for number in at_hand):
                return None
            return self._joint_solution(cutoff)
        try:
            return self._separate_solution(cutoff)
        except TooClose:
            # The joint model decides bounds of 0 and 1 by its graph.
            is_joint = solver.is_searchable and not (solver.swept or solver.has_expressions)
            if problem.is_opposed or not is_joint:
                raise
            return self._joint_solution(cutoff)

    def _unpriced_solution(self, cutoff: float, *, exactly: bool) -> Candidate | None:
        unpriced = Unpriced(self._problem, self.valuation, exact=exactly)

        def solve(plain: Problem) -> Candidate | None:
            solver, member = self._solver.plain(plain.specification), None
            if isinstance(self._values, MaskedValues) and not unpriced.is_empty:
                member = Member(solver, self.valuation, solver.masked(self._values.quotient))
            member = member or solver.member(self.valuation)
            assert member
            return member.solution(unpriced.cutoff(cutoff), exactly=plain.settings.exact)

        try:
            return unpriced.solved(solve)
        except TooClose as doubt:
            raise TooClose(unpriced.cost(doubt.lower)) from None

    def _is_hopeless(self, number: int, cutoff: float) -> bool:
        requirement, total = self._solver.requirements[number], self.total(number)
        if isnan(total.amount):
            return True
        sign = requirement.sign
        if requirement.query.relation is None:
            return sign * total.value == inf or sign * total.value - total.error > cutoff
        threshold = self.threshold(requirement)
        excess = sign * total.over(threshold)
        is_missed = excess > 0 or (excess == 0 and requirement.is_strict)
        return is_missed and not total.is_near(threshold, self._problem.settings.window)

    def _separate_solution(self, cutoff: float) -> Candidate | None:
        problem, solver, window = self._problem, self._solver, self._problem.settings.window
        if any(self._is_hopeless(number, cutoff) for number in solver.cheapest_first):
            return None
        totals, lower = list(map(self.total, solver.numbers)), 0.0
        if wanted := problem.specification.objective:
            objective = totals[-1]
            lower = wanted.sign * objective.value - objective.error
            # The bound on the error of many sweeps would send a member to rationals, unrolled.
            is_by_sweeps = solver.numbers[-1] in solver.swept and not solver.is_native
            if objective.is_in_doubt(None, window if is_by_sweeps else problem.settings.tie):
                raise TooClose(lower)
        pairs = zip(totals, problem.specification.bounds, strict=False)
        if any(total.is_in_doubt(self.threshold(bound), window) for total, bound in pairs):
            raise TooClose(lower)
        return problem.candidate(self.valuation, [total.value for total in totals])

    def _joint_solution(self, cutoff: float) -> Candidate | None:
        """A strategy that counts steps needs them unrolled, which is done for the member alone."""
        problem, quotient = self._problem, self._masked.quotient
        if self._solver.has_averages:
            return solve_averages(problem, self.valuation, cutoff, quotient)
        if self._solver.swept and quotient.box != box_of(self.valuation):
            quotient = Quotient(problem.family, box_of(self.valuation), quotient.observation)
        if quotient.has_underflow:
            raise Undecided
        goals = tuple(goal_of(problem.family, r, self._fixed) for r in problem.requirements)
        incumbent = Incumbent(problem)
        for demand in demands_of(problem, goals, self._fixed):
            solver = self._solver.joint(quotient, demand)
            limit = min(cutoff, incumbent.cutoff)
            incumbent.offer(solver.evaluate(self.valuation, limit, exactly=False))
            if incumbent.best and incumbent.best.value in (None, inf, -inf):
                break
        return incumbent.best

    def _exact_solution(self) -> Candidate | None:
        problem, valuation = self._problem, self.valuation
        if self._solver.has_averages and problem.shares_a_strategy:
            return solve_member(problem, valuation)
        is_separate = self._solver.has_expressions and not problem.shares_a_strategy
        if is_separate or not self._solver.is_searchable:
            instance = Instance(problem.family, valuation, problem.requirements, problem.settings)
            return candidate_of(problem, valuation, instance.readings())
        if not problem.is_opposed:
            return solve_member(problem, valuation, exact=True)
        found = problem.candidate(valuation, list(map(self.exact_value, self._solver.numbers)))
        pairs = zip(problem.specification.bounds, found.reached, strict=True)
        is_met = all(meets(bound, value, self.threshold(bound)) for bound, value in pairs)
        return found if is_met and not problem.is_ruinous(found) else None
