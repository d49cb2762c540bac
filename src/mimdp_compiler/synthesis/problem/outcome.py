"""What the solver finds, on the way and in the end."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Literal

from mimdp_compiler.diagnostics import Diagnostic
from mimdp_compiler.semantics.parameters.space import Box, Valuation
from mimdp_compiler.semantics.specification import Requirement

if TYPE_CHECKING:
    from mimdp_compiler.synthesis.problem.strategy import Strategy

Number = float | Fraction
"""A Fraction is exact. Infinity is always a float."""

Status = Literal["optimal", "feasible", "infeasible", "stopped"]


@dataclass(frozen=True)
class Check:
    """The two computations that agreed on a value. `second` is None if there was only one."""

    first: str
    second: str | None


@dataclass(frozen=True)
class Candidate:
    """A valuation that meets every bound. `reached` has a value for each bound, in order."""

    valuation: Valuation
    value: Number | None
    reached: tuple[Number, ...]
    strategy: Strategy | None = None
    approached: Number | None = None
    """The optimum, if strategies come as near to it as one likes but none attains it."""
    checks: tuple[Check, ...] = ()
    """One for each bound and then the objective, once the candidate has been checked."""
    values: tuple[Number, ...] = ()
    """One for each objective, if there are several. Then `value` is None."""
    weights: tuple[float, ...] | None = None
    """On an MDP's front: those of the finite costs, under which its strategy was the best."""
    cases: tuple[Candidate, ...] = ()
    """The design in each scenario, if there are any. Their valuation may be that of a twin."""
    worst: tuple[int, ...] = ()
    """For each bound and then each objective, the scenario that its value is from."""

    @property
    def numbers(self) -> list[Number]:
        """The value of each bound, and then of each objective."""
        return [*self.reached, *(self.values if self.value is None else [self.value])]

    @property
    def optimum(self) -> Number | None:
        return self.value if self.approached is None else self.approached

    def having(self, numbers: Sequence[Number], checks: Iterable[Check]) -> Candidate:
        """With other `numbers`."""
        reached, rest = tuple(numbers[: len(self.reached)]), tuple(numbers[len(self.reached) :])
        value, values = (None, rest) if self.value is None else (rest[0], ())
        return replace(self, reached=reached, value=value, values=values, checks=tuple(checks))


@dataclass(frozen=True)
class Fault:
    """Why a valuation is ill defined. The diagnostic shows the command, valuation and state."""

    valuation: Valuation
    diagnostic: Diagnostic


@dataclass(frozen=True)
class IllDefined:
    """The valuations left out. Unless `complete`, there are at least `count`."""

    count: int = 0
    example: Fault | None = None
    complete: bool = True


@dataclass(frozen=True)
class Nearest:
    """The best that any valuation does on one bound alone."""

    bound: Requirement
    value: Number
    valuation: Valuation
    met: bool


@dataclass(frozen=True)
class Ranking:
    """The best candidates in order. No other valuation is better than `unlisted`, if it is known.

    The first `confirmed` have been checked afresh.
    """

    candidates: tuple[Candidate, ...]
    unlisted: Number | None = None
    confirmed: int = 0


@dataclass(frozen=True)
class Regions:
    """Disjoint boxes of valuations that meet the bounds. Any other lies in an `unsettled` box."""

    boxes: tuple[Box, ...]
    unsettled: tuple[Box, ...] = ()


@dataclass(frozen=True)
class Front:
    """Designs of which none dominates another, best first in the first objective.

    Every design that meets the bounds is matched by a point to within the relative `gap`, if
    that is known. A design that no point matches outright is no better than one of the `corners`
    in any objective. Corners are values of the objectives, and may be infinite.
    """

    points: tuple[Candidate, ...]
    gap: float | None = None
    corners: tuple[tuple[float, ...], ...] = ()
    mixes: bool = False
    """Whether there are strategies, so that a mixture of points of one valuation is a point."""
    confirmed: tuple[int, ...] = ()
    """The places of the points that have been checked afresh."""


Listing = Ranking | Regions | Front
"""An answer with many designs. Each kind has a keeper, and a writer in `report/solution`."""


@dataclass(frozen=True)
class Outcome:
    """`bound` is the proved limit on the optimum. `notes` are sentences for the reader.

    `statistics` may hold `states`, `choices`, `transitions`, `subfamilies` and `evaluated`.
    """

    status: Status
    method: str
    best: Candidate | None = None
    bound: Number | None = None
    ill_defined: IllDefined = IllDefined()
    nearest: tuple[Nearest, ...] = ()
    notes: tuple[str, ...] = ()
    statistics: dict[str, int] = field(default_factory=dict)
    listing: Listing | None = None


@dataclass(frozen=True)
class Progress:
    """A sound snapshot: were the run cut off now, this is what it would report."""

    method: str
    settled: float
    best: Candidate | None = None
    bound: Number | None = None
    statistics: dict[str, int] = field(default_factory=dict)
    listing: Listing | None = None


@dataclass(frozen=True)
class MemberResult:
    """One valuation of a sweep.

    `values` has each property on its own, under the strategy that is best for it, and is empty
    if there is a `fault`. `solution` is what `solve` finds for this valuation, if the properties
    form a specification and it can be met.
    """

    valuation: Valuation
    values: tuple[Number, ...] = ()
    solution: Candidate | None = None
    fault: Fault | None = None
    front: tuple[Candidate, ...] = ()
    """It takes the place of the solution in an MDP with several objectives."""


class Monitor:
    """Hears how a run is going. This one ignores it."""

    def phase(self, name: str) -> None:
        pass

    def progress(self, progress: Progress) -> None:
        pass

    def notice(self, text: str) -> None:
        """Something that the user should be told at once, such as the reason for a wait."""

    def log(self, text: str) -> None:
        """A detail, for those who ask."""


class Refusal(Exception):
    """A method cannot solve the problem exactly. `reason` continues "cannot be used, because"."""

    def __init__(self, reason: str, requirement: Requirement | None = None) -> None:
        super().__init__(reason, requirement)
        self.reason, self.requirement = reason, requirement


class NoOptimum(Refusal):
    """A valuation has no best strategy, whatever the method."""


class TooManyCases(Refusal):
    """A model would not fit in memory. That of a smaller box may."""

    def __init__(
        self,
        reason: str = "the cases of the parameters would not fit in memory",
        requirement: Requirement | None = None,
    ) -> None:
        super().__init__(reason, requirement)
