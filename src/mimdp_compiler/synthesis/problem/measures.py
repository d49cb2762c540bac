"""The meaning in plain numbers of a property with one temporal operator, in any type of model."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import inf
from typing import Literal

from mimdp_compiler.passes.properties.source_queries import spelled_out
from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.specification import Requirement
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.build import FALSE, TRUE, conjunction, negation
from mimdp_compiler.syntax.declarations import ModelType
from mimdp_compiler.syntax.expressions import Value
from mimdp_compiler.synthesis.problem.double_range import to_double
from mimdp_compiler.synthesis.problem.goals import Goal, is_condition, is_signed, sign_sensitive

_UNTILS = ("F", "U", "G", "R", "W")

Kind = Literal["until", "total", "instant", "average"]


@dataclass(frozen=True)
class Measure:
    """An `until` is the goal's probability, and a `total` its reward, within the window.

    An `instant` is the reward of the state at the window's end. An `average` is the long-run one
    of the goal's reward, or else of being at its target.
    """

    kind: Kind
    goal: Goal
    window: e.Window

    @property
    def holding(self) -> Goal:
        """What an `until` asks of the time before its window."""
        return Goal(self.goal.stay, FALSE, self.goal.negated)

    @property
    def goals(self) -> tuple[Goal, ...]:
        """All that is to be observed."""
        is_late = self.kind == "until" and self.window.lower is not None
        return (self.goal, self.holding) if is_late else (self.goal,)

    def interval(self, family: Family, fixed: Mapping[str, Value]) -> tuple[float, float] | None:
        """In time, or in whole steps. None if it is empty."""
        window = self.window
        lower, upper = (
            default if limit is None else to_double(family.scope.evaluate(limit, fixed))
            for limit, default in ((window.lower, 0.0), (window.upper, inf))
        )
        if family.program.type is not ModelType.CTMC:
            lower, upper = lower + window.lower_strict, upper - window.upper_strict
        elif lower == upper and (window.lower_strict or window.upper_strict):
            return None
        return (lower, upper) if 0 <= lower <= upper and lower < inf else None


def measure_of(family: Family, requirement: Requirement) -> Measure | None:
    """None if it nests operators, is about the next state, or limits a cost."""
    query, negated = requirement.query, False
    path = spelled_out(family, query.path)
    if query.operator == "S":
        return Measure("average", Goal(TRUE, path), e.Window()) if is_condition(path) else None
    while isinstance(path, e.Unary) and query.operator == "P":
        path, negated = path.operand, not negated
    if not isinstance(path, e.Temporal) or not all(map(is_condition, path.operands)):
        return None
    window, *others = path.windows or (e.Window(),)
    if others or window.reward or sign_sensitive(family, [query]):
        return None
    if query.operator == "P" and path.operator in _UNTILS:
        goal = _until(path)
        return Measure("until", replace(goal, negated=goal.negated != negated), window)
    if query.operator != "R" or not isinstance(query.reward, e.Literal):
        return None
    goal = Goal(TRUE, None, reward=int(query.reward.value), signed=is_signed(family, query))
    match path.operator:
        case "F" if not path.windows:
            return Measure("total", replace(goal, target=path.operands[0]), window)
        case "C" if not path.windows:
            return Measure("total", goal, window)
        # With a limit on steps, a reward of both signs is not taken for an endless total.
        case "C" if window.lower is None:
            return Measure("total", replace(goal, steps=1), window)
        case "I" | "S":
            kind: Kind = "instant" if path.operator == "I" else "average"
            return Measure(kind, replace(goal, steps=1), window)
    return None


def average_of(family: Family, requirement: Requirement) -> Goal | None:
    measure = measure_of(family, requirement)
    return replace(measure.goal, is_average=True) if measure and measure.kind == "average" else None


def _until(path: e.Temporal) -> Goal:
    *others, last = path.operands
    if path.operator in ("F", "U"):
        return Goal(others[0] if others else TRUE, last)
    if path.operator in ("G", "R"):
        return Goal(negation(others[0]) if others else TRUE, negation(last), negated=True)
    return Goal(negation(last), conjunction([negation(others[0]), negation(last)]), negated=True)
