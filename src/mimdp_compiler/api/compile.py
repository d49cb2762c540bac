"""`compile`: a family as one plain PRISM model."""

from dataclasses import dataclass

from mimdp_compiler.api.choices import Dialect, Mode
from mimdp_compiler.api.inputs import Constants, FilePath, Inputs, Parameters, read_inputs
from mimdp_compiler.passes.pipeline import compile_family
from mimdp_compiler.syntax.limits import deep_recursion


@dataclass(frozen=True)
class Compilation:
    """The text of the model, and of the properties to ask of it if there are any."""

    model: str
    properties: str | None
    warnings: tuple[str, ...]


def compile(
    model: FilePath,
    prop: FilePath | None = None,
    *,
    mode: Mode = "controlled",
    dialect: Dialect = "storm",
    constants: Constants | None = None,
    parameters: Parameters | None = None,
    grid: int | None = None,
) -> Compilation:
    """Turn a model with parameters into plain PRISM. `model` and `prop` are paths or texts."""
    return run_compile(read_inputs(model, prop, constants, parameters, grid), mode, dialect)


@deep_recursion()
def run_compile(inputs: Inputs, mode: Mode, dialect: Dialect) -> Compilation:
    family = inputs.load(allow_undefined=True)
    compiled = compile_family(family, mode, dialect)
    warnings = dict.fromkeys(map(str, (*family.warnings, *compiled.warnings)))
    return Compilation(compiled.model, compiled.properties, tuple(warnings))
