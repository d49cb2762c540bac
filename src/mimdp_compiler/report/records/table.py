"""What `sweep` finds: plain values, one row per valuation."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from mimdp_compiler.report.numbers import Number, Value
from mimdp_compiler.tolerances import DEFAULT_PRECISION

RowStatus = Literal["ok", "optimal", "feasible", "infeasible", "ill-defined"]


@dataclass(frozen=True)
class Axis:
    """A parameter, or a constant that is `swept` over a range."""

    name: str
    values: tuple[Value, ...]
    spellings: tuple[str, ...]
    swept: bool = False


@dataclass(frozen=True)
class Column:
    """A property. `prefers` is the better side, and `threshold` a bound's limit if it is fixed."""

    property: str
    name: str | None = None
    role: Literal["objective", "bound", "question"] = "question"
    prefers: Literal["min", "max"] | None = None
    threshold: float | None = None
    quantity: str = "probability"


@dataclass(frozen=True, slots=True)
class Row:
    """`values` has each property on its own, under the strategy that is best for it.

    If the properties form a specification that this valuation can meet, `solution` has their
    values under the one strategy that `solve` would give it. An ill-defined row has neither.
    A truth value is a `bool`, and a property without a value is NaN.
    """

    valuation: Mapping[str, Value]
    status: RowStatus
    values: tuple[Number, ...] = ()
    solution: tuple[Number, ...] | None = None
    fault: str | None = None


@dataclass(frozen=True)
class TableRecord:
    """`size` counts the rows of the whole sweep, and `stopped` says why some are missing.

    `has_choices` is whether a strategy matters, so that a row's `solution` and `values` may differ.
    `constants` are those that the caller fixed, as text.
    """

    axes: tuple[Axis, ...] = ()
    columns: tuple[Column, ...] = ()
    rows: tuple[Row, ...] = ()
    size: int = 0
    has_choices: bool = False
    precision: float = DEFAULT_PRECISION
    stopped: str | None = None
    warnings: tuple[str, ...] = ()
    constants: Mapping[str, str] = field(default_factory=dict)


def spellings_of(axes: tuple[Axis, ...]) -> dict[str, dict[Value, str]]:
    return {a.name: dict(zip(a.values, a.spellings, strict=True)) for a in axes}


def shows_solutions(table: TableRecord) -> bool:
    """Only where requirements compete for one strategy do they say more than `values`."""
    return table.has_choices and sum(c.role != "question" for c in table.columns) > 1
