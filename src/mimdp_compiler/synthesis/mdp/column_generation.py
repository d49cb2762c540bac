"""The best strategy within the limits, as a mixture of deterministic policies.

This solves the linear program over expected visits by column generation: the master mixes the
policies known so far, and its duals are the weights under which policy iteration finds the next.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import inf

import numpy as np
from gmpy2 import mpq

from mimdp_compiler.synthesis.kernels.arrays import Indices, Number, Numbers
from mimdp_compiler.synthesis.mdp import flows
from mimdp_compiler.synthesis.mdp.cancellation import lowered
from mimdp_compiler.synthesis.mdp.demands import Limit
from mimdp_compiler.synthesis.mdp.master_problem import Condition, Mixture, PolicyColumn, mix
from mimdp_compiler.synthesis.mdp.policy_iteration import NegativeCycle, PolicyIteration, Undecided
from mimdp_compiler.synthesis.mdp.simplex import Unbounded
from mimdp_compiler.synthesis.problem.outcome import NoOptimum
from mimdp_compiler.synthesis.quotient.choices import rational
from mimdp_compiler.tolerances import ROUNDING, SLIVER

_SLIVER = mpq(SLIVER)


class TooClose(Undecided):
    """A limit is too nearly met for doubles. The objective is at least `lower`."""

    def __init__(self, lower: float) -> None:
        super().__init__(lower)
        self.lower = lower


@dataclass(frozen=True, eq=False)
class Optimum:
    """How often a best strategy takes each of the `choices`, which may repeat.

    If no strategy is best, this one is nearly so, and the best cost is only `approached`.
    """

    choices: Indices
    visits: Numbers
    approached: Number | None = None


def conditions_of(limits: Sequence[Limit]) -> list[Condition]:
    values = [rational(limit.value) for limit in limits]
    return [Condition(term, value, abs(value) or 1) for term, value in enumerate(values, 1)]


class ColumnGeneration:
    """Works on the subfamily to which `optimiser` is restricted. `window` is 0 in rationals."""

    def __init__(
        self, optimiser: PolicyIteration, limits: Sequence[Limit], window: float, tie: float = 0
    ) -> None:
        self._optimiser, self._limits, self._window, self._tie = optimiser, limits, window, tie
        self._conditions = conditions_of(limits)
        self._columns: list[PolicyColumn] = []
        self.lower: Number = -inf
        self.weights: Sequence[Number] = ()
        """Those under which the optimum is best, if it had to be mixed."""
        self._is_attained = True
        self.is_tight = False
        """Whether some limit has been found to leave no room to spare."""

    def optimum(self, cutoff: float = inf) -> Optimum | None:
        """None if the limits cannot be met, or the objective is above the cutoff."""
        optimiser = self._optimiser
        if any(x.needs_any_gain and not optimiser.can_gain(x.term[0]) for x in self._limits):
            return None
        first = None if self._columns else self._start()
        if self.lower > cutoff:
            return None
        if first and self.lower > -inf:
            room = min((self._room(first, c) for c in self._conditions), default=inf)
            if room > self._window:
                return self._blend([(1, first)])
            if room < -self._window and not optimiser.has_choices:
                return None
        if not self._is_feasible():
            return None
        try:
            return self._best(cutoff)
        except Unbounded:
            extreme, optimum = (
                ("large", "maximum") if optimiser.objective[1] < 0 else ("small", "minimum")
            )
            raise NoOptimum(
                f"the objective can be made as {extreme} as one likes, yet not infinite, so it has"
                f" no {optimum}"
            ) from None

    def support(self) -> Indices | None:
        """The choices of some flow within the limits, in rationals. It need not be connected."""
        self._start()
        if not self._is_feasible() or (mixture := self._strictly([], enough=0)) is None:
            return None
        return self._blend(mixture.parts).choices

    def matching(self, cost: Number) -> Optimum | None:
        """A best strategy, if it costs no more. It takes totals as exact, and limits as weak."""
        self._start()
        room = self._generate(self._conditions, roomy=True, enough=0, cutoff=0)
        if room is None or room.value > 0:
            return None
        mixture = self._generate(self._conditions, roomy=False, enough=-inf, cutoff=cost)
        if mixture is None or mixture.value > cost:
            return None
        return self._blend(mixture.parts) if self._is_connected(mixture.parts) else None

    def add_column(self, weights: Sequence[Number]) -> PolicyColumn:
        self._columns.append(self._price(weights))
        return self._columns[-1]

    def _start(self) -> PolicyColumn:
        weights = [1] + [0] * len(self._limits)
        column = self.add_column(weights)
        if column.is_cycle:
            return self.add_column([0] * len(weights))
        self.lower = lowered(column.totals[0], column.blurs[0], self._tie)
        return column

    def _room(self, column: PolicyColumn, condition: Condition) -> Number:
        total = column.totals[condition.term]
        if self._limits[condition.term - 1].needs_any_gain:
            return inf if total < 0 else 0
        return (condition.limit - mpq(total)) / condition.scale

    def _price(self, weights: Sequence[Number]) -> PolicyColumn:
        optimiser = self._optimiser
        try:
            column = PolicyColumn(optimiser.optimise(weights), optimiser.blurs, optimiser.flow())
        except NegativeCycle as cycle:
            if not optimiser.exact:
                raise
            flow = flows.around_cycle(optimiser, cycle.state)
            optimiser.recover()
            return PolicyColumn(optimiser.totals(*flow), optimiser.blurs, flow, is_cycle=True)
        for place, condition in enumerate(self._conditions):
            # Room is measured in units of which the window is wider than any blur.
            if (blur := column.blurs[condition.term]) > self._window * condition.scale / 4:
                self._conditions[place] = replace(condition, scale=mpq(8 * blur / self._window))
        return column

    def _generate(
        self, conditions: Sequence[Condition], *, roomy: bool, enough: Number, cutoff: Number
    ) -> Mixture | None:
        """Stops early once the value is below `enough`. None once it is proved above `cutoff`."""
        while True:
            mixture = mix(self._columns, conditions, roomy=roomy)
            if mixture is None or mixture.value < enough:
                return mixture
            scales = [condition.scale for condition in conditions]
            column = self._price(mixture.weights)
            if not column.is_cycle and scales == [condition.scale for condition in conditions]:
                parts = [w * mpq(x) for w, x in zip(mixture.weights, column.totals, strict=True)]
                gain = mixture.floor - sum(parts)
                noise = 0 if self._optimiser.exact else ROUNDING / 100 * sum(map(abs, parts))
                blur = sum(w * x for w, x in zip(mixture.weights, column.blurs, strict=True))
                if mixture.value - gain - 100 * noise - blur > cutoff:
                    return None
                if gain <= noise:
                    return mixture
            self._columns.append(column)

    def _is_feasible(self) -> bool:
        window = self._window
        mixture = self._generate(self._conditions, roomy=True, enough=-window, cutoff=window)
        if mixture is None or mixture.value > window:
            return False
        if mixture.value < -window:
            return True
        self.is_tight = True
        if not self._optimiser.exact:
            raise TooClose(self.lower)
        return not any(x.strict for x in self._limits) or self._strictly([], enough=0) is not None

    def _strictly(self, extra: list[Condition], enough: Number) -> Mixture | None:
        """A mixture with room to spare on every strict limit."""
        pairs = zip(self._conditions, self._limits, strict=True)
        conditions = [c if limit.strict else replace(c, scale=0) for c, limit in pairs]
        mixture = self._generate(conditions + extra, roomy=True, enough=enough, cutoff=0)
        return mixture if mixture and mixture.value < 0 else None

    def _best(self, cutoff: float) -> Optimum | None:
        mixture = self._generate(self._conditions, roomy=False, enough=-inf, cutoff=cutoff)
        if mixture is None:
            return None
        self.lower = best = mixture.value
        self.weights = weights = mixture.weights
        if not self._optimiser.exact:
            self._check_sensitivity(mixture)
        if self._touches_strict_limit(mixture):
            is_blurred = any(any(column.blurs) for column in self._columns)
            if is_blurred or (mixture := self._inside(best)) is None:
                raise TooClose(float(best - self._window * abs(best) * is_blurred))
        is_connected = self._is_connected(mixture.parts)
        return self._blend(mixture.parts) if is_connected else self._connected(weights)

    def _check_sensitivity(self, mixture: Mixture) -> None:
        """An optimum may be tiny beside what the rounding of a limited total costs."""
        used = [column.blurs for _, column in mixture.parts]
        blur = [mpq(max(each)) for each in zip(self._optimiser.blurs, *used, strict=True)]
        margins = [mpq(ROUNDING) * abs(c.limit) + blur[c.term] for c in self._conditions]
        pairs = list(zip(self._conditions, margins, strict=True))
        gain = blur[0] + sum(mixture.weights[c.term] * margin for c, margin in pairs)
        tighter = mix(self._columns, [replace(c, limit=c.limit - x) for c, x in pairs], roomy=False)
        if not tighter or tighter.value + blur[0] - mixture.value > self._window * abs(
            mixture.value
        ):
            raise TooClose(float(mixture.value - gain - ROUNDING * abs(mixture.value)))

    def _inside(self, best: Number) -> Mixture | None:
        """A best mixture that is clear of the strict limits, or else one that is nearly best."""
        mixture = self._strictly([Condition(0, best, 0)], enough=-1)
        if mixture and not self._touches_strict_limit(mixture):
            return mixture
        self._is_attained = False
        allowance = _SLIVER * (abs(best) or _SLIVER)
        return self._strictly([Condition(0, best + allowance, 0)], enough=-1)

    def _touches_strict_limit(self, mixture: Mixture) -> bool:
        for condition, limit in zip(self._conditions, self._limits, strict=True):
            total = sum(share * mpq(x.totals[condition.term]) for share, x in mixture.parts)
            scale = 0 if limit.needs_any_gain else condition.scale
            if limit.strict and condition.limit - total <= self._window * scale:
                return True
        return False

    def _is_connected(self, parts: list[tuple[Number, PolicyColumn]]) -> bool:
        """A cycle counts only if some policy of the mixture comes by."""
        owner = self._optimiser.model.mdp.graph.owner
        cycles = [owner[_flow(column)[0]] for _, column in parts if column.is_cycle]
        if not cycles:
            return True
        visited = np.concatenate([owner[_flow(c)[0]] for _, c in parts if not c.is_cycle])
        return all(np.isin(states, visited).any() for states in cycles)

    def _connected(self, weights: Sequence[Number]) -> Optimum:
        """Give a sliver to a strategy that goes everywhere: by best choices, if that is enough."""
        optimiser = self._optimiser
        if self._is_attained:
            self._price(weights)
            parts = self._within(flows.of_all_best(optimiser))
            if parts and sum(share * column.totals[0] for share, column in parts) == self.lower:
                return self._blend(parts)
        self._is_attained = False
        if parts := self._with_sliver(flows.of_everything(optimiser)):
            return self._blend(parts)
        raise NoOptimum(
            "a bound leaves no room to reach a cycle whose reward the specification needs"
        )

    def _within(self, flow: tuple[Indices, Numbers]) -> list[tuple[Number, PolicyColumn]]:
        """As `_with_sliver`, but by the flow's choices alone, so that it meets every cycle."""
        optimiser = self._optimiser
        disabled = ~optimiser.work.enabled
        others = np.ones_like(disabled)
        others[flow[0]] = False
        try:
            if not optimiser.restrict(optimiser.box, banned=others):
                return []
            inner = ColumnGeneration(optimiser, self._limits, self._window)
            inner._start()
            inner.lower = self.lower
            return inner._with_sliver(flow)
        finally:
            optimiser.restrict(optimiser.box, banned=disabled)

    def _with_sliver(self, flow: tuple[Indices, Numbers]) -> list[tuple[Number, PolicyColumn]]:
        """A nearly best mixture that has a little of the flow, or nothing."""
        totals, best, sliver = self._optimiser.totals(*flow), self.lower, _SLIVER
        for total, scale in zip(totals, [best, *(c.scale for c in self._conditions)], strict=True):
            sliver = min(sliver, _SLIVER * abs(scale / total) if scale and total else _SLIVER)
        self._conditions = [
            replace(c, limit=(c.limit - sliver * totals[c.term]) / (1 - sliver))
            for c in self._conditions
        ]
        mixture = None
        if self._is_feasible():
            mixture = self._generate(self._conditions, roomy=False, enough=-inf, cutoff=inf)
        if mixture and mixture.value - best > 1000 * _SLIVER * (abs(best) or 1):
            mixture = None
        if mixture and self._touches_strict_limit(mixture):
            mixture = self._inside(mixture.value)
        if not mixture:
            return []
        parts = [((1 - sliver) * share, column) for share, column in mixture.parts]
        return [*parts, (sliver, PolicyColumn(totals, self._optimiser.blurs, flow))]

    def _blend(self, parts: list[tuple[Number, PolicyColumn]]) -> Optimum:
        number = mpq if self._optimiser.exact else float
        return Optimum(
            np.concatenate([_flow(column)[0] for _, column in parts], dtype=np.int64),
            np.concatenate([_flow(column)[1] * number(share) for share, column in parts]),
            None if self._is_attained else number(self.lower),
        )


def _flow(column: PolicyColumn) -> tuple[Indices, Numbers]:
    assert column.flow is not None
    return column.flow
