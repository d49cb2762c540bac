"""Answers for an MDP with a negative reward, by our own policy iteration.

Storm's solvers do not expect a cycle that pays.
"""

from collections.abc import Callable

from mimdp_compiler.caching import cached_method
from mimdp_compiler.storm.sparse_model import SparseModel
from mimdp_compiler.synthesis.mdp.extremes import Extreme
from mimdp_compiler.synthesis.model_checking.model_checker import ModelChecker
from mimdp_compiler.synthesis.model_checking.storm_queries import PosedQuery
from mimdp_compiler.synthesis.model_checking.storm_values import Numerics
from mimdp_compiler.synthesis.problem.outcome import Number


class ExtremeChecker(ModelChecker):
    """For the one question that the extreme stands for, on the quotient of one valuation."""

    def __init__(
        self, build: Callable[[bool], SparseModel], numerics: Numerics, extreme: Extreme
    ) -> None:
        super().__init__(build, numerics)
        self._extreme, self._box = extreme, extreme.quotient.box
        self.exact_values = lambda question: [extreme.exact_value(self._box)]

    @cached_method
    def values(self, question: PosedQuery) -> list[Number]:
        exactly = self._numerics.exact or self._extreme.quotient.has_underflow
        return [self._extreme.settled_value(self._box, exactly=exactly)]
