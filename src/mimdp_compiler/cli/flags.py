"""The arguments and options that several commands share."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from mimdp_compiler.syntax.limits import DEFAULT_MAX_STATES
from mimdp_compiler.tolerances import DEFAULT_PRECISION

Command = TypeVar("Command", bound=Callable[..., Any])

# We explain a missing or unreadable file ourselves. The type is there for shell completion.
INPUT = click.Path(readable=False, allow_dash=True)
OUTPUT = click.Path(readable=False, allow_dash=True, path_type=Path)


def _together(*decorators: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def _once(context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> str | None:
    """click would keep the last, and so silently drop a bound."""
    if len(given) > 1:
        message = "--prop is given more than once; join the properties with `;` instead."
        raise click.UsageError(message, context)
    return given[0] if given else None


def input_flags(*, needs_properties: bool, ranges: bool = False) -> Callable[[Command], Command]:
    sweeps = " A range such as N=1:20 or p=0.1:0.1:0.9 is swept." if ranges else ""
    return _together(
        click.argument("model", type=INPUT),
        click.option(
            "--prop",
            type=INPUT,
            metavar="SPEC",
            required=needs_properties,
            multiple=True,
            callback=_once,
            help="A properties file, or the text of properties.",
        ),
        click.option(
            "--const",
            metavar="N=5,K=2",
            multiple=True,
            help=f"Give constants a value, or fix parameters.{sweeps}",
        ),
        click.option(
            "--param",
            metavar="p=0.1,0.2",
            multiple=True,
            help="Replace a parameter's values, or make a parameter of a constant."
            " Also takes a range, p=0.1:0.1:0.9.",
        ),
        click.option(
            "--grid",
            type=int,
            metavar="N",
            help="Take N evenly spaced values from each interval of `evolve`.  [default: 11]",
        ),
    )


def run_flags() -> Callable[[Command], Command]:
    return _together(
        click.option(
            "--precision",
            type=float,
            default=DEFAULT_PRECISION,
            metavar="X",
            help="Relative precision of the values.  [default: 1e-6]",
        ),
        click.option("--exact", is_flag=True, help="Compute the values as fractions."),
        click.option(
            "--timeout",
            type=float,
            metavar="SECONDS",
            help="Stop after this long, and report what was found.",
        ),
        click.option(
            "--max-states",
            type=int,
            default=DEFAULT_MAX_STATES,
            metavar="N",
            help=f"Give up on a valuation with more states.  [default: {DEFAULT_MAX_STATES}]",
        ),
        click.option("-j", "--jobs", type=int, default=1, metavar="N", help="Work in N processes."),
        click.option(
            "--cluster",
            metavar="ADDRESS",
            help="Work on the Dask cluster with this scheduler. It must be one that you trust.",
        ),
    )


def noise_flags() -> Callable[[Command], Command]:
    return _together(
        click.option("-v", "--verbose", is_flag=True, help="Log each step to standard error."),
        click.option("-q", "--quiet", is_flag=True, help="No progress, notes or warnings."),
    )
