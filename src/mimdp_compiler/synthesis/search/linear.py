"""One demand on one quotient: bounds for subfamilies, and the optimum of a member."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import inf, isinf

from gmpy2 import mpq

from mimdp_compiler.semantics.space import Box, Valuation
from mimdp_compiler.synthesis.kernels.arrays import Indices, Number
from mimdp_compiler.synthesis.outcome import Candidate, NoOptimum
from mimdp_compiler.synthesis.problem import Problem
from mimdp_compiler.synthesis.quotient import Quotient, box_of
from mimdp_compiler.synthesis.search.demands import Demand
from mimdp_compiler.synthesis.search.engine import Engine, NegativeCycle, Scores, Stiff, Undecided
from mimdp_compiler.synthesis.search.master import Column, mix
from mimdp_compiler.synthesis.search.mixtures import ROUNDING, Mixer, Optimum, conditions_of
from mimdp_compiler.synthesis.search.ranking import to_double

_ROUNDS = 4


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
        built = quotient.model(demand.goals, demand.finite, demand.zero, small=small)
        self.engine = None if built is None else Engine(*built, demand.terms)
        self._conditions = conditions_of(demand.limits)
        self._limits = [float(x.value) + ROUNDING * abs(float(x.value)) for x in demand.limits]
        self._is_infinite = len(problem.specification.bounds) in demand.infinite
        self._twin: Linear | None = None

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
        return mixer.optimum(inf if self._is_infinite else cutoff) if mixer else None

    def candidate(self, valuation: Valuation, optimum: Optimum) -> Candidate:
        assert self.engine is not None
        gains = (optimum.visits[:, None] * self.engine.model.mdp.reward[optimum.choices]).sum(
            axis=0
        )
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
        """Any weights on the limits give a bound (Lagrange). We move them towards the best."""
        engine = self.engine
        if engine is None or not engine.restrict(box, warmth.policy if warmth else None):
            return Assessment(inf)
        if any(x.value == 0 and not engine.can_gain(x.term[0]) for x in self.demand.limits):
            return Assessment(inf)
        weights = warmth.weights if warmth else [1.0] + [0.0] * len(self._limits)
        lower, best = -inf, weights
        columns: list[Column] = []
        try:
            for _ in range(_ROUNDS + len(self._limits) - 1):
                totals = engine.optimise(weights)
                pairs = zip(weights[1:], totals[1:], self._limits, strict=True)
                excess = sum(weight * (total - limit) for weight, total, limit in pairs)
                if not weights[0] and excess > 0:
                    return Assessment(inf)
                if not self.demand.objective[1]:
                    lower, best = -inf if self._is_infinite else 0.0, weights
                elif weights[0] and totals[0] + excess > lower:
                    lower, best = totals[0] + excess, weights
                if lower > cutoff:
                    return Assessment(lower)
                columns.append(Column(totals))
                if (better := self._next(columns, weights, lower, cutoff)) is None:
                    break
                weights = better
        except Stiff:
            exact = to_double(self.exact_lower(box))
            lower = exact - (0 if isinf(exact) else ROUNDING * abs(exact))
        except NegativeCycle:
            engine.recover()
        except Undecided:
            pass
        return Assessment(lower, engine.scores(), Warmth(best, engine.work.policy.copy()))

    def _next(
        self, columns: list[Column], weights: Sequence[float], lower: float, cutoff: float
    ) -> list[float] | None:
        """None if no weights can prune, or raise the bound."""
        pairs = zip(columns[-1].totals[1:], self._limits, strict=True)
        broken = [total > limit for total, limit in pairs]
        priced = [weight > 0 for weight in weights[1:]]
        has_objective = bool(self.demand.objective[1])
        if not any(broken) and not (has_objective and any(priced)):
            return None
        if (
            len(columns) == 1
            and has_objective
            and any(priced)
            and all(map(bool.__le__, broken, priced))
        ):
            return [1.0, *(w * 2 if b else w / 2 for w, b in zip(weights[1:], broken, strict=True))]
        mixture = mix(columns, self._conditions, roomy=False)
        if mixture is None:
            mixture = mix(columns, self._conditions, roomy=True)
            assert mixture is not None
        elif (
            mixture.value <= mpq(lower + ROUNDING * abs(lower))
            if lower > -inf
            else not has_objective
        ):
            return None
        return [float(weight) for weight in mixture.weights]
