"""One demand on one quotient: bounds for subfamilies, and the optimum of a member."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from math import inf, isinf

import numpy as np

from mimdp_compiler.semantics.parameters.box_set import box_of
from mimdp_compiler.semantics.parameters.space import Box, Valuation
from mimdp_compiler.syntax.declarations import ModelType
from mimdp_compiler.synthesis.kernels.arrays import Indices, Number
from mimdp_compiler.synthesis.mdp.cancellation import is_sharp
from mimdp_compiler.synthesis.mdp.column_generation import ColumnGeneration, Optimum
from mimdp_compiler.synthesis.mdp.demands import Demand
from mimdp_compiler.synthesis.mdp.guarantee import Assurance, Guarantee
from mimdp_compiler.synthesis.mdp.lagrangian import LagrangianAscent
from mimdp_compiler.synthesis.mdp.master_problem import PolicyColumn
from mimdp_compiler.synthesis.mdp.policy_iteration import (
    NegativeCycle,
    PolicyIteration,
    Scores,
    Stiff,
    Undecided,
)
from mimdp_compiler.synthesis.mdp.tight_bounds import tighten
from mimdp_compiler.synthesis.problem.double_range import to_double
from mimdp_compiler.synthesis.problem.outcome import Candidate, NoOptimum
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.synthesis.quotient.quotient import Quotient
from mimdp_compiler.tolerances import ROUNDING


@dataclass(frozen=True, eq=False)
class WarmStart:
    """Where a subfamily's parent left off."""

    weights: Sequence[float]
    policy: Indices | None


@dataclass(frozen=True, eq=False)
class BoxBound:
    """No member's objective, with its sign set for minimising, is below `lower`."""

    lower: float
    scores: Scores | None = None
    warm_start: WarmStart | None = None


def public(number: Number) -> float | Fraction:
    if isinstance(number, float):
        return float(number) + 0.0
    return Fraction(int(number.numerator), int(number.denominator))


class ConstrainedMdp:
    def __init__(self, problem: Problem, quotient: Quotient, demand: Demand, *, small: bool = True):
        self.problem, self.quotient, self.demand, self._small = problem, quotient, demand, small
        built = quotient.model(
            demand.goals, demand.finite, demand.zero, demand.positive, small=small
        )
        self.optimiser = None if built is None else PolicyIteration(*built, demand.terms)
        self._is_infinite = len(problem.specification.bounds) in demand.infinite
        self._twin: ConstrainedMdp | None = None
        self._weights: Sequence[float] = ()

    def in_rationals(self, box: Box) -> "ConstrainedMdp":
        quotient = self.quotient if self.quotient.exact else self.quotient.in_rationals(box)
        if self._twin is None or self._twin.quotient is not quotient:
            self._twin = ConstrainedMdp(self.problem, quotient, self.demand, small=self._small)
        return self._twin

    def _mixer(self, box: Box) -> ColumnGeneration | None:
        if self.optimiser is None or not self.optimiser.restrict(box):
            return None
        settings = self.problem.settings
        window = 0 if self.optimiser.exact else settings.window
        return ColumnGeneration(self.optimiser, self.demand.limits, window, settings.tie)

    def optimum(self, valuation: Valuation, cutoff: float = inf) -> Optimum | None:
        mixer = self._mixer(box_of(valuation))
        if mixer is None:
            return None
        assert self.optimiser is not None
        try:
            return self._mixed(mixer, cutoff)
        except NoOptimum:
            if not mixer.is_tight:
                raise
        if not tighten(self.optimiser, self.demand.limits):
            return None
        return self._mixed(ColumnGeneration(self.optimiser, self.demand.limits, 0), cutoff)

    def _mixed(self, mixer: ColumnGeneration, cutoff: float) -> Optimum | None:
        if self._is_infinite:
            return mixer.optimum()
        assert self.optimiser is not None
        if any(self._weights[1:]) and self.demand.objective[1] and self.optimiser.has_choices:
            # The weights of the last subfamily or member are likely to be near this member's.
            ascent = LagrangianAscent(self.demand, False, self._weights, self.problem.settings.tie)
            ascent.climb(mixer.add_column, cutoff)
            if ascent.rules_out(cutoff):
                return None
            mixer.lower = ascent.lower
        optimum = mixer.optimum(cutoff)
        if mixer.weights and not self.optimiser.exact:
            self._weights = list(map(float, mixer.weights))
        return optimum

    def candidate(self, valuation: Valuation, optimum: Optimum) -> Candidate:
        assert self.optimiser is not None
        reward = self.optimiser.model.mdp.reward[optimum.choices]
        with np.errstate(over="ignore"):  # Policy iteration has checked the columns that count.
            gains = (optimum.visits[:, None] * reward).sum(axis=0).tolist()
        if not self.optimiser.exact:
            self._sharpen(gains, self.optimiser)
        values = [public(value) for value in self.demand.values(gains)]
        sign, approached = self.demand.objective[1], optimum.approached
        limit = public(sign * approached) if sign and approached is not None else None
        return replace(self.problem.candidate(valuation, values), approached=limit)

    def _sharpen(self, gains: list[float], optimiser: PolicyIteration) -> None:
        """Raises Undecided where cancellation has left too few digits of a value."""
        settings, bounds = self.problem.settings, len(self.problem.specification.bounds)
        for column, turnover in optimiser.model.turnover.items():
            goal, blur = column // 2, ROUNDING * (gains[turnover] - abs(gains[column]))
            if goal in self.demand.infinite:
                continue
            if goal < bounds and self._is_tight_at_zero(column) and abs(gains[column]) <= blur:
                gains[column] = 0.0
            elif not is_sharp(
                gains[column], blur, settings.window if goal < bounds else settings.tie
            ):
                raise Undecided

    def _is_tight_at_zero(self, column: int) -> bool:
        """A mixture that just breaks even is as near to its bound as any other in doubles."""
        return any(x.term[0] == column and x.value == 0 for x in self.demand.limits)

    def evaluate(self, valuation: Valuation, cutoff: float, *, exactly: bool) -> Candidate | None:
        """May raise Undecided unless it works `exactly`."""
        solver = self.in_rationals(box_of(valuation)) if exactly else self
        optimum = solver.optimum(valuation, cutoff)
        return solver.candidate(valuation, optimum) if optimum else None

    def assurance(self, box: Box) -> Assurance:
        return self._guarantee.on(box)

    @cached_property
    def _guarantee(self) -> Guarantee:
        is_mdp = self.problem.family.program.type is ModelType.MDP
        return Guarantee(self.quotient, self.demand, designer_chooses=is_mdp)

    def exact_lower(self, box: Box) -> float | Fraction:
        mixer = self.in_rationals(box)._mixer(box)
        try:
            if mixer is None or mixer.optimum() is None:
                return inf
        except NoOptimum:
            return -inf
        return -inf if self._is_infinite else public(mixer.lower)

    def _rounded_lower(self, box: Box) -> float:
        exact = to_double(self.exact_lower(box))
        return exact - (0 if isinf(exact) else ROUNDING * abs(exact))

    def assess(self, box: Box, warm_start: WarmStart | None, cutoff: float) -> BoxBound:
        optimiser = self.optimiser
        if optimiser is None or not optimiser.restrict(
            box, warm_start.policy if warm_start else None
        ):
            return BoxBound(inf)
        if any(x.needs_any_gain and not optimiser.can_gain(x.term[0]) for x in self.demand.limits):
            return BoxBound(inf)
        weights = warm_start.weights if warm_start else None
        ascent = LagrangianAscent(
            self.demand, self._is_infinite, weights, self.problem.settings.tie
        )
        try:
            ascent.climb(
                lambda weights: PolicyColumn(optimiser.optimise(weights), optimiser.blurs), cutoff
            )
            if ascent.lower <= cutoff < ascent.lower + 2 * ascent.blur:
                # It may be a tie, which would otherwise be broken up member by member.
                ascent.lower = self._rounded_lower(box)
        except Stiff:
            ascent.lower = self._rounded_lower(box)
        except NegativeCycle:
            optimiser.recover()
        except Undecided:
            pass
        if ascent.rules_out(cutoff):
            return BoxBound(ascent.lower)
        self._weights = ascent.weights
        policy = optimiser.work.policy.copy()
        return BoxBound(ascent.lower, optimiser.scores(), WarmStart(ascent.weights, policy))
