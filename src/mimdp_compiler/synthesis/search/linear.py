"""One demand on one quotient: bounds for subfamilies, and the optimum of a member."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import inf, isinf

import numpy as np

from mimdp_compiler.semantics.space import Box, Valuation
from mimdp_compiler.synthesis.kernels.arrays import Indices, Number
from mimdp_compiler.synthesis.outcome import Candidate, NoOptimum
from mimdp_compiler.synthesis.problem import Problem
from mimdp_compiler.synthesis.quotient import Quotient, box_of
from mimdp_compiler.synthesis.search.ascent import Ascent
from mimdp_compiler.synthesis.search.demands import Demand
from mimdp_compiler.synthesis.search.engine import Engine, NegativeCycle, Scores, Stiff, Undecided
from mimdp_compiler.synthesis.search.master import Column
from mimdp_compiler.synthesis.search.mixtures import ROUNDING, Mixer, Optimum
from mimdp_compiler.synthesis.search.ranking import to_double
from mimdp_compiler.synthesis.search.tightness import tighten


@dataclass(frozen=True, eq=False)
class Warmth:
    """Where a subfamily's parent left off."""

    weights: Sequence[float]
    policy: Indices | None


@dataclass(frozen=True, eq=False)
class Assessment:
    """No member's objective, with its sign set for minimising, is below `lower`."""

    lower: float
    scores: Scores | None = None
    warmth: Warmth | None = None


def public(number: Number) -> float | Fraction:
    if isinstance(number, float):
        return float(number) + 0.0
    return Fraction(int(number.numerator), int(number.denominator))


class Linear:
    def __init__(self, problem: Problem, quotient: Quotient, demand: Demand, *, small: bool = True):
        self.problem, self.quotient, self.demand, self._small = problem, quotient, demand, small
        built = quotient.model(
            demand.goals, demand.finite, demand.zero, demand.positive, small=small
        )
        self.engine = None if built is None else Engine(*built, demand.terms)
        self._is_infinite = len(problem.specification.bounds) in demand.infinite
        self._twin: Linear | None = None
        self._weights: Sequence[float] = ()

    def in_rationals(self, box: Box) -> "Linear":
        quotient = self.quotient if self.quotient.exact else self.quotient.in_rationals(box)
        if self._twin is None or self._twin.quotient is not quotient:
            self._twin = Linear(self.problem, quotient, self.demand, small=self._small)
        return self._twin

    def _mixer(self, box: Box) -> Mixer | None:
        if self.engine is None or not self.engine.restrict(box):
            return None
        window = 0 if self.engine.exact else self.problem.settings.window
        return Mixer(self.engine, self.demand.limits, window)

    def optimum(self, valuation: Valuation, cutoff: float = inf) -> Optimum | None:
        mixer = self._mixer(box_of(valuation))
        if mixer is None:
            return None
        assert self.engine is not None
        try:
            return self._mixed(mixer, cutoff)
        except NoOptimum:
            if not mixer.is_tight:
                raise
        if not tighten(self.engine, self.demand.limits):
            return None
        return self._mixed(Mixer(self.engine, self.demand.limits, 0), cutoff)

    def _mixed(self, mixer: Mixer, cutoff: float) -> Optimum | None:
        if self._is_infinite:
            return mixer.optimum()
        assert self.engine is not None
        if any(self._weights[1:]) and self.demand.objective[1] and self.engine.has_choices:
            # The weights of the last subfamily are likely to be near this member's.
            ascent = Ascent(self.demand, False, self._weights)
            ascent.climb(mixer.add_column, cutoff)
            if ascent.rules_out(cutoff):
                return None
            mixer.lower = ascent.lower
        return mixer.optimum(cutoff)

    def candidate(self, valuation: Valuation, optimum: Optimum) -> Candidate:
        assert self.engine is not None
        reward = self.engine.model.mdp.reward[optimum.choices]
        with np.errstate(over="ignore"):  # The engine has checked the columns that count.
            gains = (optimum.visits[:, None] * reward).sum(axis=0)
        values = [public(value) for value in self.demand.values(gains.tolist())]
        value = values.pop() if self.problem.specification.objective else None
        sign, approached = self.demand.objective[1], optimum.approached
        limit = public(sign * approached) if sign and approached is not None else None
        return Candidate(valuation, value, tuple(values), approached=limit)

    def evaluate(self, valuation: Valuation, cutoff: float, *, exactly: bool) -> Candidate | None:
        """May raise Undecided unless it works `exactly`."""
        solver = self.in_rationals(box_of(valuation)) if exactly else self
        optimum = solver.optimum(valuation, cutoff)
        return solver.candidate(valuation, optimum) if optimum else None

    def exact_lower(self, box: Box) -> float | Fraction:
        mixer = self.in_rationals(box)._mixer(box)
        try:
            if mixer is None or mixer.optimum() is None:
                return inf
        except NoOptimum:
            return -inf
        return -inf if self._is_infinite else public(mixer.lower)

    def assess(self, box: Box, warmth: Warmth | None, cutoff: float) -> Assessment:
        engine = self.engine
        if engine is None or not engine.restrict(box, warmth.policy if warmth else None):
            return Assessment(inf)
        if any(x.value == 0 and not engine.can_gain(x.term[0]) for x in self.demand.limits):
            return Assessment(inf)
        ascent = Ascent(self.demand, self._is_infinite, warmth.weights if warmth else None)
        try:
            ascent.climb(lambda weights: Column(engine.optimise(weights)), cutoff)
        except Stiff:
            exact = to_double(self.exact_lower(box))
            ascent.lower = exact - (0 if isinf(exact) else ROUNDING * abs(exact))
        except NegativeCycle:
            engine.recover()
        except Undecided:
            pass
        if ascent.rules_out(cutoff):
            return Assessment(ascent.lower)
        self._weights = ascent.weights
        policy = engine.work.policy.copy()
        return Assessment(ascent.lower, engine.scores(), Warmth(ascent.weights, policy))
