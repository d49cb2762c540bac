"""Gets answers that can be trusted out of Storm, by the cheapest solver that gives one."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from math import inf, isclose, isfinite, isnan, nan
from typing import TypeVar

from mimdp_compiler.caching import cached_method
from mimdp_compiler.storm.sparse_model import Estimate, Solver, SparseModel, Unsupported
from mimdp_compiler.synthesis.model_checking.storm_queries import PosedQuery, Shape
from mimdp_compiler.synthesis.problem.double_range import is_too_large
from mimdp_compiler.synthesis.problem.outcome import Number, Refusal
from mimdp_compiler.synthesis.workers.processes import isolated
from mimdp_compiler.tolerances import (
    CANCELLED_COMPLEMENT,
    DUST,
    FAINT,
    HUGE_REWARD,
    LEAST_ESCAPE,
    LEAST_PROGRESS,
    STORM_ACCURACY,
    STORM_ROUNDING,
    STORM_UNPROVED_ACCURACY,
)

T = TypeVar("T")

# In states, times budgets: up to here, LU and exact arithmetic take no time to speak of.
_SMALL = 3_000
# In operations on branches: about a tenth of a second, and about a minute.
_BRIEFLY, _AT_LENGTH = 10**8, 5 * 10**10
_LIKE_A_FORK = 10**7


@dataclass(frozen=True)
class Numerics:
    """`cancels`: a probability subtracts, in a way that depends on the state.

    `vanishes`: one may be too small for a double, so that Storm would drop its branch.
    `blurs`: a subtraction may leave few right digits of one, or of a reward.
    `signed_unit`: the size of the rewards, if a strategy may average gains and losses away.
    """

    rational: bool
    cancels: bool
    exact: bool
    precision: float
    vanishes: bool = False
    blurs: bool = False
    signed_unit: float = 0


class StormSolver:
    """Answers questions at the initial states of one model, which `build(exactly)` makes."""

    def __init__(self, build: Callable[[bool], SparseModel], numerics: Numerics) -> None:
        self._build, self._numerics = build, numerics

    @cached_property
    def model(self) -> SparseModel:
        """In doubles, unless they would get wrong which branches and rewards there are."""
        if not self._numerics.rational:
            return self.doubles
        if self._numerics.exact:
            return self._rationals
        model = self.doubles
        dusty = self._numerics.cancels and model.least_probability < DUST
        dusty = dusty or model.faintest_reward < DUST or self.may_overflow
        if dusty or (self._numerics.vanishes and self._has_underflowed):
            return self._rationals
        if self._numerics.blurs and not model.agrees_with(self._rationals, STORM_ACCURACY):
            return self._rationals
        return model

    @property
    def _has_underflowed(self) -> bool:
        model = self.doubles
        is_faint = model.least_probability < FAINT
        return is_faint or self._rationals.transitions != model.transitions

    @cached_property
    def doubles(self) -> SparseModel:
        return self._build(False)

    @cached_property
    def _rationals(self) -> SparseModel:
        return self._build(True)

    @property
    def may_overflow(self) -> bool:
        return self.doubles.greatest_reward > HUGE_REWARD

    @cached_method
    def extremes(self, question: PosedQuery) -> list[int | None] | None:
        """Where a probability is exactly 0 or 1, if the graph tells."""
        if not question.extremes:
            return None
        never, surely = map(self.model.holds, question.extremes)
        low, high = (1, 0) if question.complemented else (0, 1)
        return [low if n else high if s else None for n, s in zip(never, surely, strict=True)]

    def value_against(self, question: PosedQuery, claimed: Number, position: int = 0) -> Number:
        """The claim, if a quick solver agrees with it; or else the best value that Storm has.

        Two independent computations that agree need no proof of convergence.
        """
        if self.model.is_exact or self._numerics.precision < STORM_ACCURACY:
            return self.values(question)[position]
        agreement = min(self._numerics.precision, STORM_UNPROVED_ACCURACY) / 4
        if question.shape in (Shape.STEPS, Shape.EQUATIONS):
            for _, estimates in self._attempts(question):
                if isclose(estimates[position].value, claimed, rel_tol=agreement):
                    return claimed
        elif isclose(self.values(question)[position], claimed, rel_tol=agreement):
            return claimed
        return (self.exact_values(question) or self.values(question))[position]

    def quick_values(self, question: PosedQuery) -> list[float]:
        """With no promise of accuracy. Asked to be sound on a timed property, it may never end."""
        return [x.value for x in self._estimates(question, Solver.KRYLOV, None)]

    def brief_values(self, question: PosedQuery) -> Iterator[list[float]]:
        """The same, by each solver in turn whose effort is limited."""
        for solver, iterations in self._plan(question):
            if solver is not Solver.FLAT:
                yield [x.value for x in self._estimates(question, solver, iterations)]

    @cached_method
    def exact_values(self, question: PosedQuery) -> list[Number] | None:
        """None if the model or the question has no rational value that Storm can find."""
        if not self._numerics.rational or question.shape is Shape.TIMED:
            return None
        try:
            values = self._rationals.exact_values(question.formula)
        except Unsupported:
            return None
        for position in self._hopeless(question):
            values[position] = Fraction(0)
        return [1 - value for value in values] if question.complemented else list(values)

    @cached_method
    def values(self, question: PosedQuery) -> list[Number]:
        """Fractions where they are exact, and otherwise doubles within the precision."""
        if self._needs_rationals(question) and (exact := self.exact_values(question)):
            return exact
        if question.shape not in (Shape.STEPS, Shape.EQUATIONS):
            found = self._estimates(question, Solver.STAGED, None)
            cancelled = question.complemented and min(x.value for x in found) < CANCELLED_COMPLEMENT
            return (cancelled and self.exact_values(question)) or [x.value for x in found]
        for solver, found in self._attempts(question):
            found = self._with_true_errors(question, solver, found)
            if all(self._is_accurate(question, estimate) for estimate in found):
                return [plainest(estimate) for estimate in found]
        if exact := self.exact_values(question):
            return exact
        raise Refusal("Storm does not converge on this model, and it has no rational value")

    def _needs_rationals(self, question: PosedQuery) -> bool:
        if self.model.is_exact or question.shape is Shape.NESTED:
            return True
        if question.shape is not Shape.OTHER:
            return False
        small = self.model.states * question.budgets <= _SMALL
        fine = self._numerics.precision < STORM_UNPROVED_ACCURACY
        return small or fine or self._has_fractional_costs(question) or self._is_sticky

    def _has_fractional_costs(self, question: PosedQuery) -> bool:
        """Storm would add up their doubles exactly, and find three times 0.1 above 0.3."""
        paid = (x for name in question.costs for x in self.model.rewards(name) if x is not None)
        return any((x != x.round()).any() for x in paid)

    @property
    def _is_sticky(self) -> bool:
        return self.doubles.least_escape < LEAST_ESCAPE

    def _attempts(self, question: PosedQuery) -> Iterator[tuple[Solver, list[Estimate]]]:
        for solver, iterations in self._plan(question):
            try:
                yield solver, (found := self._estimates(question, solver, iterations))
                # LU fills in on just the chains on which this solver gets near so soon.
                if solver is Solver.MIXING and all(x.error < x.value / 2 for x in found):
                    yield Solver.KRYLOV, self._estimates(question, Solver.KRYLOV, None)
            except Unsupported:
                # A matrix that is singular in doubles is no reason to give up.
                if self.exact_values(question) is None:
                    raise

    def _plan(self, question: PosedQuery) -> list[tuple[Solver, int | None]]:
        """The solvers to try, each with a limit on its iterations."""
        model = self.doubles
        small = model.states <= _SMALL
        brief = min(max(_BRIEFLY // model.transitions, 300), 30_000)
        plan: list[tuple[Solver, int | None]] = [(Solver.STAGED, brief)]
        if question.shape is Shape.STEPS:
            return plan
        if model.is_chain and not small:
            plan.append((Solver.MIXING, brief))
        if model.is_chain and question.duration:
            plan.insert(0 if small else len(plan), (Solver.DIRECT, None))
        if not (small and self._numerics.rational):
            plan.append((Solver.FLAT, min(_AT_LENGTH // model.transitions, 10**8)))
        return plan

    def _estimates(self, question: PosedQuery, solver: Solver, limit: int | None) -> list[Estimate]:
        solve = partial(self.doubles.estimates, question.formula, solver, limit)
        found = self._factorising(question, solve) if solver is Solver.DIRECT else solve()
        if found is None:
            return [Estimate(nan, inf)] * len(self.doubles.initial)
        if self.may_overflow and not all(isfinite(x.value) for x in found):
            raise Refusal("a value may be too large for a double, and has no rational form")
        for position in self._hopeless(question):
            found[position] = Estimate(0.0, 0.0)
        if question.complemented:
            return [Estimate(max(1 - value, 0), error + STORM_ROUNDING) for value, error in found]
        return found

    def _factorising(self, question: PosedQuery, work: Callable[[], T]) -> T | None:
        """Storm's LU crashes on a matrix that is singular in doubles. Then the result is None."""
        return work() if self._has_short_runs(question) else isolated(work)

    @cached_method
    def _has_short_runs(self, question: PosedQuery) -> bool:
        """False also where a proof would take longer than a child process."""
        model, steps = self.doubles, 30
        while model.states <= _SMALL and steps * model.transitions <= _LIKE_A_FORK:
            if model.smallest(f"P=? [ F<={steps} ({question.decided}) ]") >= LEAST_PROGRESS:
                return True
            if steps > 5 * model.states:
                break
            steps = max(4 * steps, 2 * model.states)
        return False

    def _hopeless(self, question: PosedQuery) -> list[int]:
        flags = self.model.holds(question.hopeless) if question.hopeless else []
        return [position for position, flag in enumerate(flags) if flag]

    def _with_true_errors(
        self, question: PosedQuery, solver: Solver, found: list[Estimate]
    ) -> list[Estimate]:
        """Storm's bounds leave out rounding."""
        if question.shape is Shape.STEPS:
            return [Estimate(x.value, STORM_ROUNDING * question.complemented) for x in found]
        if solver is Solver.DIRECT and question.duration and not isnan(found[0].value):
            # LU leaves a tiny residual, and the inverse's norm is the longest expected duration.
            sizes = map(self.doubles.largest, (question.duration, question.formula))
            steps, size = self._factorising(question, lambda: list(sizes)) or (inf, inf)
            drift = STORM_ROUNDING * steps * size
            drift = drift if STORM_ROUNDING * steps < STORM_ACCURACY else inf
            return [Estimate(x.value, 0 if x.value == inf > drift else drift) for x in found]
        if solver in (Solver.KRYLOV, Solver.DIRECT) or (
            solver is not Solver.FLAT and self._is_sticky
        ):
            return [Estimate(x.value, inf) for x in found]
        return found

    def _is_accurate(self, question: PosedQuery, estimate: Estimate) -> bool:
        accuracy = min(STORM_ACCURACY, self._numerics.precision)
        # With no rationals to turn to, one minus a probability is as good as its absolute error.
        size = 1 if question.complemented and not self._numerics.rational else estimate.value
        return estimate.error < inf and estimate.error <= accuracy * size


def plainest(estimate: Estimate) -> float:
    """0.7 for 0.69999999999998, if the error leaves room for it."""
    short = float(f"{estimate.value:.7g}")
    return short if abs(short - estimate.value) <= estimate.error / 2 else estimate.value


def as_demanded(value: Number, exact: bool) -> Number:
    return value if (exact and isinstance(value, Fraction)) or is_too_large(value) else float(value)
