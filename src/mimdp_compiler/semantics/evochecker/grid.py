"""Puts EvoChecker's intervals and distributions on a grid of evenly spaced values.

evolve double p [0..2];                     param double p in {0..2:0.2};
evolve distribution d [3];       becomes    param double d_1 in {0..1:0.1};  (and d_2)
                                            const double d_3 = 1-d_1-d_2;
                                            constraint d_3>=0;
[] x=0 -> d : ... + d : ...                 [] x=0 -> d_1 : ... + d_2 : ...
"""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from mimdp_compiler.diagnostics import Findings, error, shortened
from mimdp_compiler.syntax import declarations as d
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.build import compare, conjunction, literal
from mimdp_compiler.syntax.expressions import Expr, Operator, Type
from mimdp_compiler.syntax.limits import MAX_VALUES
from mimdp_compiler.syntax.traversal import expressions_of, map_children, map_expressions, walk

DEFAULT_POINTS = 11


class Grid(NamedTuple):
    """Each of these parameters stands for an interval, and takes so many `points` of it."""

    points: int
    names: tuple[str, ...]

    def without(self, overridden: Collection[str]) -> "Grid":
        return Grid(self.points, tuple(name for name in self.names if name not in overridden))

    @property
    def notes(self) -> tuple[str, ...]:
        """For the reader of a result."""
        names = shortened(", ".join(f"`{name}`" for name in self.names), 120)
        note = (
            f"This result holds on a grid of {self.points:,} values for {names}, and a better"
            " design may lie between them. `--grid` sets their number."
        )
        return (note,) * bool(self.names)


NO_GRID = Grid(0, ())


def check_points(points: object) -> None:
    if type(points) is not int or not 2 <= points <= MAX_VALUES:
        raise error(
            f"the grid must have from 2 to {MAX_VALUES:,} points, not {points}",
            help="it is the number of values in each interval, with both ends",
        )


def on_grid(program: d.Program, points: int, findings: Findings) -> tuple[d.Program, Grid]:
    parameters = [_parameter(x, x.name, x.ends, points) for x in program.intervals]
    constants, constraints = [], []
    for declared in program.distributions:
        *free, last = (f"{declared.name}_{k}" for k in range(1, declared.size + 1))
        whole = d.ValueRange(literal(0), literal(1), span=declared.span)
        limits = [*declared.limits, *[whole] * declared.size]
        parameters += [_parameter(declared, x, limits[k], points) for k, x in enumerate(free)]
        rest = e.Chain((literal(1), *map(e.Name, free)), (Operator.MINUS,) * len(free))
        constants.append(d.Constant(last, Type.DOUBLE, rest, span=declared.span))
        if free[1:] or declared.limits[len(free) :]:
            ends = (Operator.GE, limits[len(free)].low), (Operator.LE, limits[len(free)].high)
            condition = conjunction(compare(e.Name(last), *end) for end in ends)
            constraints.append(d.Constraint(condition, span=declared.span))
    gridded = replace(
        _with_components(program, findings),
        parameters=(*program.parameters, *parameters),
        constants=(*program.constants, *constants),
        constraints=(*program.constraints, *constraints),
        intervals=(),
        distributions=(),
    )
    return gridded, Grid(points, tuple(parameter.name for parameter in parameters))


def _parameter(
    source: d.Commented, name: str, ends: d.ValueRange, points: int
) -> d.ParameterDeclaration:
    low, high, one = ends.low, ends.high, literal(1)
    step: Expr
    if isinstance(low, e.Literal) and isinstance(high, e.Literal):
        step = literal(abs(Fraction(high.value - low.value, points - 1)) or 1)
    else:
        width = e.Chain((high, low), (Operator.MINUS,))
        share = e.Chain((width, literal(points - 1)), (Operator.DIVIDE,))
        step = e.Conditional(compare(low, Operator.LT, high), share, one)
    declaration = d.ParameterDeclaration(name, Type.DOUBLE, (replace(ends, step=step),))
    return replace(declaration, span=source.span, comments=source.comments, remark=source.remark)


def _with_components(program: d.Program, findings: Findings) -> d.Program:
    sizes = {declared.name: declared.size for declared in program.distributions}
    if not sizes:
        return program
    modules = (
        replace(m, commands=tuple(_numbered(x, sizes, findings) for x in m.commands))
        for m in program.modules
    )
    program = replace(program, modules=tuple(modules))
    for node in (node for expr in expressions_of(program) for node in walk(expr)):
        if isinstance(node, e.Name) and node.name in sizes:
            findings.error(
                f"the distribution `{node.name}` can stand only in the updates of a command",
                node.span,
                help=f"name one of its probabilities, as in `{node.name}_1`",
            )
    return program


def _numbered(command: d.Command, sizes: Mapping[str, int], findings: Findings) -> d.Command:
    uses: Counter[str] = Counter()

    def visit(expr: Expr) -> Expr:
        if not isinstance(expr, e.Name) or expr.name not in sizes:
            return map_children(expr, visit)
        uses[expr.name] += 1
        return replace(expr, name=f"{expr.name}_{uses[expr.name]}")

    updates = tuple(map_expressions(update, visit) for update in command.updates)
    for name, count in uses.items():
        if count != sizes[name]:
            findings.error(
                f"`{name}` has {sizes[name]} probabilities, but this command uses {count}",
                command.span,
                help="each use in a command stands for the next one",
            )
    return replace(command, updates=updates)
