"""Which picture suits a table. It needs only the header, so a refusal comes before the work."""

from importlib.util import find_spec
from pathlib import Path

from mimdp_compiler.diagnostics import error, suggestion
from mimdp_compiler.installation import missing_package
from mimdp_compiler.report.records.table import Axis, TableRecord

_FORMATS = ("png", "svg", "pdf")
_MOST_PANELS = 12
_MOST_OBJECTIVES = 5


def image_format(path: Path) -> str:
    suffix = path.suffix.lower().removeprefix(".")
    if suffix not in _FORMATS:
        remedy = "end the name in `.png`, `.svg` or `.pdf`"
        raise error(f"`{path}` names no format that a plot can have", help=remedy)
    if find_spec("matplotlib") is None:
        raise missing_package("`--plot`", "matplotlib", "matplotlib>=3.8")
    return suffix


def plan_front(objectives: int) -> None:
    if objectives < 2:
        raise error(
            f"a plot of a front takes two objectives or more, not {objectives}",
            help="add one, or draw every valuation with `mimdp sweep --plot`",
        )
    if objectives > _MOST_OBJECTIVES:
        message = f"a plot can show {_MOST_OBJECTIVES} objectives, and there are {objectives}"
        raise error(message, help="write the front with `-o FILE.csv`")


def plan_plot(table: TableRecord, against: str | None) -> Axis | None:
    """The horizontal axis of curves, or None for a trade-off."""
    if len(table.columns) > _MOST_PANELS:
        raise error(
            f"a plot can show {_MOST_PANELS} properties, and there are {len(table.columns)}",
            help="pass those to draw as `--prop`",
        )
    axes = {axis.name: axis for axis in table.axes}
    if against is not None:
        if against not in axes:
            choices = f"choose from {', '.join(axes)}" if axes else None
            message = f"`{against}` is neither a parameter nor a swept constant"
            raise error(message, help=suggestion(against, axes) or choices)
        return axes[against]
    swept = [axis for axis in table.axes if axis.swept and len(axis.values) > 1]
    if not swept and trade_offs(table):
        return None
    if not axes:
        remedy = "sweep a constant over a range, as in `--const N=1:20`"
        raise error("there is nothing to plot against, as the model has no parameter", help=remedy)
    return max(swept or table.axes, key=lambda axis: len(axis.values))


def trade_offs(table: TableRecord) -> list[tuple[int, int]]:
    """The columns of each panel, across and up: a bound or a risk, and an objective or a cost."""
    columns = table.columns
    roles = [column.role for column in columns]
    if "objective" in roles:
        return [(n, roles.index("objective")) for n, role in enumerate(roles) if role == "bound"]
    if len(columns) != 2 or not all(column.prefers for column in columns):
        return []
    is_cost = [column.quantity.startswith("expected") for column in columns]
    return [(1, 0) if is_cost == [True, False] else (0, 1)]
