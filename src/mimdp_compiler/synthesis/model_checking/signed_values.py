"""Storm's answers where a reward has both signs.

Its sound solvers start from a lower bound of 0, and it takes any endless total for plus infinity.
So on a chain it is asked for the gains and for the losses, and we subtract.
"""

from dataclasses import replace
from fractions import Fraction
from math import inf, isclose

from mimdp_compiler.caching import cached_method
from mimdp_compiler.storm.reward_parts import pays_below_zero, reward_part
from mimdp_compiler.storm.sparse_model import SparseModel
from mimdp_compiler.synthesis.model_checking.storm_queries import PosedQuery, Shape
from mimdp_compiler.synthesis.model_checking.storm_values import StormSolver
from mimdp_compiler.synthesis.problem.outcome import Number, Refusal
from mimdp_compiler.tolerances import AGREEMENT, ROUNDING, STORM_ACCURACY, STORM_UNPROVED_ACCURACY


class SignedSolver(StormSolver):
    @cached_method
    def is_signed(self, name: str | None) -> bool:
        if name is None:
            return False
        model = self.model if self._numerics.exact else self.doubles
        return pays_below_zero(model, _known(model, name))

    def value_against(self, question: PosedQuery, claimed: Number, position: int = 0) -> Number:
        if claimed == 0 and self._breaks_even(question, claimed, position):
            return claimed
        if not self._has_signs(question):
            return super().value_against(question, claimed, position)
        if self.model.is_chain and not self.model.is_exact:
            value = _balance(question, *self._totals(question, position))
            is_fine = self._numerics.precision < STORM_ACCURACY
            agreement = min(self._numerics.precision, STORM_UNPROVED_ACCURACY) / 4
            if (
                not is_fine
                and value not in (inf, -inf)
                and isclose(value, claimed, rel_tol=agreement)
            ):
                return claimed
        return (self.exact_values(question) or self.values(question))[position]

    def quick_values(self, question: PosedQuery) -> list[float]:
        if not self.is_signed(question.paid):
            return super().quick_values(question)
        gains, losses = (part.quick_values(question) for part in self._parts_of(question))
        return [gain - loss for gain, loss in zip(gains, losses, strict=True)]

    def _breaks_even(self, question: PosedQuery, claimed: Number, position: int) -> bool:
        """In doubles, a total of 0 is only as right as its gains and losses are."""
        unit = self._numerics.signed_unit
        if not unit or question.paid is None or not self.model.is_chain:
            return False
        if isinstance(claimed, Fraction) and self._numerics.rational:
            return False
        gains, losses = self._totals(question, position)
        slack = AGREEMENT / 4 * float(min(gains, losses)) + ROUNDING * unit
        return -slack <= gains - losses <= slack < inf

    def _has_signs(self, question: PosedQuery) -> bool:
        if any(map(self.is_signed, question.paid_inside)):
            raise Refusal("Storm is not reliable on a negative reward inside another property")
        return self.is_signed(question.paid)

    @cached_method
    def values(self, question: PosedQuery) -> list[Number]:
        if not self._has_signs(question):
            return super().values(question)
        if self.model.is_chain and not self.model.is_exact:
            gains, losses = (part.values(question) for part in self._parts_of(question))
            pairs = list(zip(gains, losses, strict=True))
            if all(max(pair) < inf and min(pair) <= max(pair) / 2 for pair in pairs):
                return [gain - loss for gain, loss in pairs]
            return self.exact_values(question) or [_balance(question, *pair) for pair in pairs]
        if exact := self.exact_values(question):
            return exact
        if self.model.is_chain:
            places = range(len(self.model.initial))
            return [_balance(question, *self._totals(question, place)) for place in places]
        raise Refusal("Storm is not reliable on this property of an MDP with a negative reward")

    @cached_method
    def exact_values(self, question: PosedQuery) -> list[Number] | None:
        if not self._has_signs(question):
            return super().exact_values(question)
        if not self.model.is_chain:
            # Its policy iteration does not expect a cycle that pays.
            has_end = question.shape is Shape.STEPS or question.is_long_run
            return super().exact_values(question) if has_end else None
        gains, losses = (part.exact_values(question) for part in self._parts_of(question))
        if gains is None or losses is None:
            return None
        return [_balance(question, *pair) for pair in zip(gains, losses, strict=True)]

    def _totals(self, question: PosedQuery, position: int) -> list[Number]:
        return [part.values(question)[position] for part in self._parts_of(question)]

    @cached_method
    def _parts_of(self, question: PosedQuery) -> list[StormSolver]:
        return [self._part(question, sign) for sign in (1, -1)]

    def _part(self, question: PosedQuery, sign: int) -> StormSolver:
        def build(exactly: bool) -> SparseModel:
            model = self._rationals if exactly else self.doubles
            name = _known(model, question.paid or "")
            return reward_part(model, name, sign, net=question.is_total)

        return StormSolver(build, replace(self._numerics, exact=self.model.is_exact, blurs=False))


def _known(model: SparseModel, name: str) -> str:
    return name or model.reward_names[0]


def _balance(question: PosedQuery, gains: Number, losses: Number) -> Number:
    """Both are infinite where a goal may be missed."""
    if gains == losses == inf:
        if question.is_total:
            raise Refusal("a total has no value if the model can both gain and lose for ever")
        return inf
    if inf in (gains, losses):
        return inf if gains == inf else -inf
    return gains - losses
