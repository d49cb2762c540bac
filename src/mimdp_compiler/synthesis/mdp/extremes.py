"""The least or the greatest value of one goal, over all strategies."""

from fractions import Fraction
from math import inf

from mimdp_compiler.semantics.parameters.space import Box
from mimdp_compiler.synthesis.kernels.arrays import Flags
from mimdp_compiler.synthesis.mdp.constrained import public
from mimdp_compiler.synthesis.mdp.demands import value_column
from mimdp_compiler.synthesis.mdp.policy_iteration import PolicyIteration, Undecided
from mimdp_compiler.synthesis.problem.goals import Goal
from mimdp_compiler.synthesis.quotient.quotient import Quotient

_ESCAPE = 1


class Extreme:
    def __init__(self, quotient: Quotient, goal: Goal, *, greatest: bool) -> None:
        self.quotient, self.goal, self.greatest = quotient, goal, greatest
        finite = [0] if goal.may_be_infinite and not greatest else []
        built = quotient.model((goal,), finite, (), small=True)
        terms = [(value_column(0, goal), -1 if greatest else 1), (_ESCAPE, -1)]
        self.engine = None if built is None else PolicyIteration(*built, terms)
        self._twin: Extreme | None = None

    def value(
        self, box: Box, banned: Flags | None = None, *, flow: bool = False
    ) -> float | Fraction:
        """Over all the members at once. May raise Undecided."""
        engine = self.engine
        if engine is None or not engine.restrict(box, banned=banned):
            return inf
        if self.greatest and self.goal.may_be_infinite and engine.can_gain(_ESCAPE):
            engine.optimise([0, 1], measuring=flow)
            return inf
        total = engine.optimise([1, 0])[0] if flow else engine.least([1, 0])
        return public(abs(total))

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
