"""The least or the greatest value of one goal, over all strategies."""

from fractions import Fraction
from math import inf

from mimdp_compiler.semantics.parameters.space import Box
from mimdp_compiler.synthesis.kernels.arrays import Flags
from mimdp_compiler.synthesis.mdp.cancellation import is_sharp
from mimdp_compiler.synthesis.mdp.constrained import public
from mimdp_compiler.synthesis.mdp.demands import value_column
from mimdp_compiler.synthesis.mdp.policy_iteration import NegativeCycle, PolicyIteration, Undecided
from mimdp_compiler.synthesis.problem.goals import Goal
from mimdp_compiler.synthesis.quotient.quotient import Quotient
from mimdp_compiler.tolerances import TIE

_ESCAPE = 1


class Extreme:
    """Values in doubles are right to a `tie`, however much of them cancels."""

    def __init__(self, quotient: Quotient, goal: Goal, *, greatest: bool, tie: float = TIE) -> None:
        self.quotient, self.greatest, self.tie = quotient, greatest, tie
        self.goal = goal = goal.aiming(high=greatest)
        self._sign = -1 if greatest else 1
        self._may_escape = goal.falls or (goal.may_be_infinite and greatest)
        finite = [0] if goal.may_be_infinite and not self._may_escape else []
        built = quotient.model((goal,), finite, (), small=True)
        terms = [(value_column(0, goal), self._sign), (_ESCAPE, -1)]
        self.optimiser = None if built is None else PolicyIteration(*built, terms)
        self._twin: Extreme | None = None

    def value(self, box: Box) -> float | Fraction:
        """Over all the members at once. May raise Undecided."""
        value, blur = self.estimate(box)
        if not is_sharp(value, blur, self.tie):
            raise Undecided
        return value

    def estimate(
        self, box: Box, banned: Flags | None = None, *, flow: bool = False
    ) -> tuple[float | Fraction, float]:
        """The value and its blur. May raise Undecided."""
        optimiser, best = self.optimiser, -self._sign * inf
        if optimiser is None or not optimiser.restrict(box, banned=banned):
            return -best if self.goal.is_signed_total else inf, 0
        if self._may_escape and optimiser.can_gain(_ESCAPE):
            optimiser.optimise([0, 1], measuring=flow)
            return best, 0
        try:
            cost = optimiser.optimise([1, 0])[0] if flow else optimiser.least([1, 0])
        except NegativeCycle:
            optimiser.recover()
            if not optimiser.exact:
                raise
            return best, 0
        return public(self._sign * cost), optimiser.blurs[0]

    def exact_value(self, box: Box) -> float | Fraction:
        quotient = self.quotient.in_rationals(box)
        if self._twin is None or self._twin.quotient is not quotient:
            self._twin = Extreme(quotient, self.goal, greatest=self.greatest)
        return self._twin.value(box)

    def settled_value(self, box: Box, *, exactly: bool) -> float | Fraction:
        try:
            return self.exact_value(box) if exactly else self.value(box)
        except Undecided:
            return self.exact_value(box)
