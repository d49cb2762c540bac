"""Holds one valuation's values against the bounds."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple, Protocol

from mimdp_compiler.semantics.expressions.arithmetic import COMPARISONS
from mimdp_compiler.semantics.parameters.space import Valuation
from mimdp_compiler.semantics.specification import Requirement
from mimdp_compiler.storm.sparse_model import Unsupported
from mimdp_compiler.synthesis.model_checking.model_checker import ModelChecker
from mimdp_compiler.synthesis.model_checking.storm_queries import PosedQuery
from mimdp_compiler.synthesis.model_checking.storm_values import as_demanded
from mimdp_compiler.synthesis.problem.goals import threshold_of
from mimdp_compiler.synthesis.problem.outcome import Candidate, Number, Refusal
from mimdp_compiler.synthesis.problem.problem import Problem


class Measured(Protocol):
    def value(self) -> Number: ...

    def value_near(self, threshold: Fraction) -> Number: ...


class Reading(NamedTuple):
    """Where the value of a requirement is: at this position among a checker's answers."""

    requirement: Requirement
    checker: ModelChecker
    question: PosedQuery
    position: int = 0

    def value(self) -> Number:
        try:
            return self.checker.values(self.question)[self.position]
        except Unsupported as fault:
            raise unsupported(self.requirement) from fault
        except Refusal as refusal:
            raise Refusal(refusal.reason, self.requirement) from None

    def value_near(self, threshold: Fraction) -> Number:
        """A value that is on the right side of the threshold, wherever that can be decided."""
        self.value()
        return self.checker.value_near(self.question, threshold, self.position)


def unsupported(requirement: Requirement | None) -> Refusal:
    return Refusal("Storm cannot check a property of this kind on this type of model", requirement)


def meets(bound: Requirement, value: Number, threshold: Fraction) -> bool:
    assert bound.query.relation
    return bool(COMPARISONS[bound.query.relation](value, threshold))


def candidate_of(
    problem: Problem, valuation: Valuation, readings: Sequence[Measured]
) -> Candidate | None:
    """For requirements that do not compete for a strategy. `readings` has one for each."""
    exact, reached = problem.settings.exact, []
    for bound, reading in zip(problem.specification.bounds, readings, strict=False):
        threshold = threshold_of(problem.family, bound, problem.family.space.assignment(valuation))
        value = reading.value_near(threshold)
        if not meets(bound, value, threshold):
            return None
        reached.append(as_demanded(value, exact))
    values = (as_demanded(reading.value(), exact) for reading in readings[len(reached) :])
    found = problem.candidate(valuation, [*reached, *values])
    return None if problem.is_ruinous(found) else found
