"""Holds one valuation's values against the bounds."""

import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from math import inf, isclose
from typing import Any, NamedTuple

from mimdp_compiler.semantics.parameters.space import Valuation
from mimdp_compiler.semantics.specification import Requirement
from mimdp_compiler.storm.checking import Unsupported
from mimdp_compiler.syntax.expressions import Operator
from mimdp_compiler.synthesis.model_checking.storm_queries import Question
from mimdp_compiler.synthesis.model_checking.storm_values import Examiner, as_demanded
from mimdp_compiler.synthesis.problem.goals import threshold_of
from mimdp_compiler.synthesis.problem.outcome import Candidate, Number, Refusal
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.tolerances import AGREEMENT, LARGEST_BELOW_ONE, SMALLEST_DOUBLE

_RELATIONS: dict[Operator | None, Callable[[Any, Any], bool]] = {
    Operator.LT: operator.lt,
    Operator.LE: operator.le,
    Operator.GT: operator.gt,
    Operator.GE: operator.ge,
}


class Reading(NamedTuple):
    """Where the value of a requirement is: at this position among an examiner's answers."""

    requirement: Requirement
    examiner: Examiner
    question: Question
    position: int = 0

    def value(self) -> Number:
        try:
            return self.examiner.values(self.question)[self.position]
        except Unsupported as fault:
            raise unsupported(self.requirement) from fault
        except Refusal as refusal:
            raise Refusal(refusal.reason, self.requirement) from None

    def value_near(self, threshold: Fraction) -> Number:
        """A value that is on the right side of the threshold, wherever that can be decided."""
        value = self.value()
        if isinstance(value, Fraction) or not isclose(value, threshold, rel_tol=AGREEMENT):
            return value
        if threshold in (0, 1) and (extremes := self.examiner.extremes(self.question)):
            extreme = extremes[self.position]
            return (
                min(max(value, SMALLEST_DOUBLE), LARGEST_BELOW_ONE) if extreme is None else extreme
            )
        exact = self.examiner.exact_values(self.question)
        return exact[self.position] if exact else value


def unsupported(requirement: Requirement | None) -> Refusal:
    return Refusal("Storm cannot check a property of this kind on this type of model", requirement)


def meets(bound: Requirement, value: Number, threshold: Fraction) -> bool:
    return _RELATIONS[bound.query.relation](value, threshold)


def judge(problem: Problem, valuation: Valuation, readings: Sequence[Reading]) -> Candidate | None:
    """For requirements that do not compete for a strategy. `readings` has one for each."""
    exact, reached = problem.settings.exact, []
    for bound, reading in zip(problem.specification.bounds, readings, strict=False):
        threshold = threshold_of(problem.family, bound, problem.family.space.assignment(valuation))
        value = reading.value_near(threshold)
        if not meets(bound, value, threshold):
            return None
        reached.append(as_demanded(value, exact))
    if problem.specification.objective is None:
        return Candidate(valuation, None, tuple(reached))
    value = as_demanded(readings[-1].value(), exact)
    if value == inf and not problem.maximises:
        return None
    return Candidate(valuation, value, tuple(reached))
