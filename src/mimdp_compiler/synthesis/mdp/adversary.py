"""Bounds and members when the model's own choices belong to an opponent.

Whatever strategy the opponent fixes, its worst case is at least as bad. So we take the one that
hurts some member most, and let the designer answer it with the best copy of each command.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import inf, isinf

import numpy as np

from mimdp_compiler.semantics.parameters.box_set import box_of, first_of
from mimdp_compiler.semantics.parameters.space import Box, Valuation
from mimdp_compiler.syntax.expressions import Value
from mimdp_compiler.synthesis.kernels.arrays import Flags, Indices
from mimdp_compiler.synthesis.mdp.cancellation import lowered
from mimdp_compiler.synthesis.mdp.column_generation import TooClose
from mimdp_compiler.synthesis.mdp.constrained import BoxBound, WarmStart
from mimdp_compiler.synthesis.mdp.demands import demands_of
from mimdp_compiler.synthesis.mdp.extremes import Extreme
from mimdp_compiler.synthesis.mdp.guarantee import Assurance, Guarantee
from mimdp_compiler.synthesis.mdp.policy_iteration import PolicyIteration, Scores, Undecided
from mimdp_compiler.synthesis.problem.goals import Goal, threshold_of
from mimdp_compiler.synthesis.problem.outcome import Candidate, Number
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.synthesis.quotient.assembly import NO_SOURCE
from mimdp_compiler.synthesis.quotient.quotient import Quotient
from mimdp_compiler.tolerances import ROUNDING


@dataclass(frozen=True, eq=False)
class _Commands:
    """For each choice of a model: its state in the product, and its command, if it has one."""

    state: Indices
    source: Indices
    always: Flags


class _Duel:
    """One requirement. Values carry the sign under which the designer minimises."""

    def __init__(
        self, quotient: Quotient, goal: Goal, tie: float, *, designer_wants_more: bool
    ) -> None:
        self.sign = -1 if designer_wants_more else 1
        self.worst = Extreme(quotient, goal, greatest=not designer_wants_more, tie=tie)
        self.best = Extreme(quotient, goal, greatest=designer_wants_more)
        self._product = quotient.product((goal,))
        self._commands = [self._commands_of(side.optimiser) for side in (self.worst, self.best)]

    def _commands_of(self, optimiser: PolicyIteration | None) -> _Commands | None:
        if optimiser is None:
            return None
        model = optimiser.model
        return _Commands(model.state[model.mdp.graph.owner], *model.commands(self._product))

    def lower(self, box: Box, sample: Valuation, tie: float) -> tuple[float, Scores | None]:
        """The scores are None where the designer has no strategy that ends every run."""
        try:
            found, blur = self.best.estimate(box, self._banned(sample), flow=True)
            value = lowered(self.sign * float(found), blur, tie)
        except Undecided:
            value = -inf
        optimiser = self.best.optimiser
        return value, None if optimiser is None or value == inf else optimiser.scores()

    def _banned(self, sample: Valuation) -> Flags | None:
        """Other commands than the opponent's, where every valuation has that command."""
        theirs, ours = self._commands
        optimiser = self.worst.optimiser
        if theirs is None or ours is None or optimiser is None:
            return None
        if self.worst.estimate(box_of(sample))[0] == -self.sign * inf:
            return None
        chosen = optimiser.work.policy[1:][optimiser.work.live[1:]]
        chosen = chosen[theirs.always[chosen]]
        order = np.full(self._product.size, NO_SOURCE)
        order[theirs.state[chosen]] = theirs.source[chosen]
        ordered = order[ours.state]
        return np.asarray((np.minimum(ordered, ours.source) > NO_SOURCE) & (ours.source != ordered))


class Opponent:
    def __init__(
        self,
        problem: Problem,
        quotient: Quotient,
        goals: tuple[Goal, ...],
        fixed: Mapping[str, Value],
    ) -> None:
        self._problem, bounds = problem, problem.specification.bounds
        self._duels = [
            _Duel(
                quotient,
                goal,
                problem.settings.tie,
                designer_wants_more=requirement.query.wants_more,
            )
            for goal, requirement in zip(goals, problem.requirements, strict=True)
        ]
        self._thresholds = [threshold_of(problem.family, bound, fixed) for bound in bounds]
        self._strict = [bound.is_strict for bound in bounds]
        self._quotient, self._demands = quotient, list(demands_of(problem, goals, fixed))

    def assurance(self, box: Box) -> Assurance:
        found = [guarantee.on(box) for guarantee in self._guarantees]
        return max(reversed(found), key=lambda x: x.holds, default=Assurance(False))

    @cached_property
    def _guarantees(self) -> list[Guarantee]:
        return [Guarantee(self._quotient, x, designer_chooses=False) for x in self._demands]

    def assess(self, box: Box, warm_start: WarmStart | None, cutoff: float) -> BoxBound:
        lower, scores = 0.0, None
        for number, duel in enumerate(self._duels):
            is_bound = number < len(self._thresholds)
            tie = 0 if is_bound else self._problem.settings.tie
            lower, scores = duel.lower(box, first_of(box), tie)
            if is_bound:
                limit = duel.sign * float(self._thresholds[number])
                lower = inf if lower > limit + ROUNDING * abs(limit) else 0.0
            if scores is None or (lower == inf or (lower > cutoff and duel is self._duels[-1])):
                return BoxBound(lower)
        assert scores is not None
        # The opponent of another member may go where this one did not.
        return BoxBound(lower, Scores(scores.loss, scores.dissent, np.ones(len(box), bool)))

    def exact_lower(self, box: Box) -> float | Fraction:
        duel = self._duels[-1]
        if self._problem.specification.objective is None:
            return 0.0
        return duel.sign * duel.best.exact_value(box)

    def evaluate(self, valuation: Valuation, cutoff: float, *, exactly: bool) -> Candidate | None:
        box, value = box_of(valuation), None

        def worst(duel: _Duel) -> Number:
            return duel.worst.exact_value(box) if exactly else duel.worst.value(box)

        cost: Number = 0.0
        if self._problem.specification.objective:
            value = worst(self._duels[-1])
            if (cost := self._duels[-1].sign * value) == inf or cost > cutoff:
                return None
        reached, close = [], False
        for duel, threshold, strict in zip(
            self._duels, self._thresholds, self._strict, strict=False
        ):
            reached.append(found := worst(duel))
            window = self._problem.settings.window * abs(float(threshold))
            if not exactly and not isinf(found) and abs(float(found - threshold)) <= window:
                close = True
            elif duel.sign * found > duel.sign * threshold or (strict and found == threshold):
                return None
        if close:
            raise TooClose(float(cost))
        return Candidate(valuation, value, tuple(reached))
