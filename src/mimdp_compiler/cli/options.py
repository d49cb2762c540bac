"""From the flags of `solve` and `sweep` to `Options`, which `compile` and `check` never load."""

from typing import Any

from mimdp_compiler.api.inputs import Inputs
from mimdp_compiler.api.options import Options
from mimdp_compiler.cli.inputs import gather_inputs


def inputs_and_options(
    model: str,
    prop: str,
    const: tuple[str, ...],
    param: tuple[str, ...],
    grid: int | None,
    **flags: Any,
) -> tuple[Inputs, Options]:
    options = Options(**flags)
    options.check()
    return gather_inputs(model, prop, const, param, grid), options
