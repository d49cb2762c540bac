"""From a model with `evolve` and its properties to ones with plain parameters."""

from dataclasses import replace

from mimdp_compiler.diagnostics import Findings
from mimdp_compiler.semantics.checks.definitions import report_duplicates
from mimdp_compiler.semantics.evochecker.alternatives import join_alternatives
from mimdp_compiler.semantics.evochecker.directives import apply_directives
from mimdp_compiler.semantics.evochecker.grid import (
    DEFAULT_POINTS,
    NO_GRID,
    Grid,
    check_points,
    on_grid,
)
from mimdp_compiler.syntax.declarations import Program, Properties


def without_evolving(
    program: Program, properties: Properties, points: int | None, findings: Findings
) -> tuple[Program, Properties, Grid]:
    """Beside any other model, a comment that looks like a directive is only a comment."""
    if points is not None:
        check_points(points)
        if not program.intervals and not program.distributions:
            message = "the grid has no effect, since no `evolve` declares an interval of doubles"
            findings.warn(message, None)
    if not program.evolves:
        return program, properties, NO_GRID
    for distribution in program.distributions:
        rivals = [
            x for x in (*program.named, *program.distributions) if x.name == distribution.name
        ]
        report_duplicates(rivals[:2], "`{}`", findings)
    findings.raise_errors()
    program, grid = on_grid(program, points or DEFAULT_POINTS, findings)
    program, properties = join_alternatives(program, properties, findings)
    properties = apply_directives(properties, program.type, findings)
    findings.raise_errors()
    in_order = sorted(program.parameters, key=lambda p: p.span.start if p.span else 0)
    return replace(program, parameters=tuple(in_order), evolves=False), properties, grid
