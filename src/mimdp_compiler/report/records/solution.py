"""What `solve` finds: plain values, which need nothing of the solver to be read or pickled."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from mimdp_compiler.report.numbers import Number, Value, relative_gap
from mimdp_compiler.report.records.table import Axis, Column
from mimdp_compiler.tolerances import DEFAULT_PRECISION

Scenario = Mapping[str, Value]
"""A value for each name that is uncertain."""


@dataclass(frozen=True)
class PropertyValue:
    """A bound as the user wrote it, and the solution's value, which is worst in the `scenario`."""

    property: str
    value: Number
    scenario: Scenario | None = None


@dataclass(frozen=True)
class Confirmation:
    """The two computations that agreed on a value. With only one, `confirmed_by` is None."""

    property: str
    computed_by: str
    confirmed_by: str | None


@dataclass(frozen=True)
class Design:
    """A listed valuation, with the value of its objective and of each bound."""

    valuation: Mapping[str, Value]
    spelled: Mapping[str, str]
    value: Number | None
    constraints: tuple[PropertyValue, ...]
    scenario: Scenario | None = None


@dataclass(frozen=True)
class Point:
    """A design on a front, with the value of each objective and of each bound."""

    valuation: Mapping[str, Value]
    spelled: Mapping[str, str]
    values: tuple[Number, ...]
    constraints: tuple[PropertyValue, ...]
    scenarios: tuple[Scenario, ...] = ()


Region = Mapping[str, tuple[Value, ...]]
"""For each parameter, its values. Every combination of them belongs to the region."""


@dataclass(frozen=True)
class NearestMiss:
    """The best that any valuation does on one bound alone, and whether that meets it."""

    property: str
    value: Number
    valuation: Mapping[str, Value]
    spelled: Mapping[str, str]
    met: bool


@dataclass(frozen=True)
class IllDefined:
    """The valuations left out. Unless `complete`, there are at least `count`."""

    count: int = 0
    complete: bool = True
    example: Mapping[str, Value] | None = None
    cause: str | None = None


@dataclass(frozen=True)
class SolutionRecord:
    """Numbers are floats, or fractions under `exact`.

    `bound` is the proved limit on the optimum, `spelled` the valuation as the model writes it,
    `stopped` the reason for an early end, and `settled` the share of the family that was decided.

    Under `top`, no valuation outside the `ranking` is better than `unlisted`. Under `all`, the
    disjoint `regions` hold `count` valuations, and `axes` has all the values of the parameters.

    With several objectives, each has one of the `columns`, and the answer is the `front`. A design
    that it does not match is no better than one of the `corners`. If the model `mixes`, a random
    choice among the points of one valuation is a design too. `strategy` is that of the row `point`.

    If some names are `uncertain`, each value is its worst. The objective's is that in `scenario`.
    """

    status: Literal["optimal", "feasible", "infeasible", "stopped"]
    method: str
    value: Number | None = None
    bound: Number | None = None
    valuation: Mapping[str, Value] | None = None
    spelled: Mapping[str, str] | None = None
    objective: str | None = None
    maximises: bool = False
    constraints: tuple[PropertyValue, ...] = ()
    strategy: tuple[str, ...] = ()
    nearest: tuple[NearestMiss, ...] = ()
    ill_defined: IllDefined = IllDefined(complete=False)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    stopped: str | None = None
    settled: float = 0.0
    adversarial: bool = False
    precision: float = DEFAULT_PRECISION
    accepted_gap: float = 0.0
    statistics: Mapping[str, int] = field(default_factory=dict)
    seconds: float = field(default=0.0, compare=False)
    confirmations: tuple[Confirmation, ...] = ()
    top: int | None = None
    ranking: tuple[Design, ...] = ()
    unlisted: Number | None = None
    count: int | None = None
    undecided: int | None = None
    regions: tuple[Region, ...] = ()
    axes: tuple[Axis, ...] = ()
    columns: tuple[Column, ...] = ()
    front: tuple[Point, ...] = ()
    front_gap: float | None = None
    corners: tuple[tuple[float, ...], ...] = ()
    mixes: bool = False
    point: int | None = None
    uncertain: tuple[Axis, ...] = ()
    scenario: Scenario | None = None

    @property
    def objectives(self) -> tuple[str, ...]:
        """The text of each objective."""
        return tuple(x.property for x in self.columns) or tuple(filter(None, [self.objective]))

    @property
    def gap(self) -> float | None:
        """The distance from `value` to `bound`, as a share of `value`, or that of the front."""
        return self.front_gap if self.columns else relative_gap(self.value, self.bound)


def worst_case_mark(solution: SolutionRecord) -> str:
    return " (worst case)" if solution.adversarial or solution.uncertain else ""
