"""From text to trees. All the syntax errors of a text are reported together."""

from collections.abc import Iterable

from mimdp_compiler.diagnostics import Source, error
from mimdp_compiler.frontend.model_builder import ModelBuilder, Values
from mimdp_compiler.frontend.property_builder import PropertyBuilder
from mimdp_compiler.frontend.reader import Reader
from mimdp_compiler.frontend.table_cache import load_tables
from mimdp_compiler.syntax.declarations import Program, Properties
from mimdp_compiler.syntax.expressions import Expr
from mimdp_compiler.syntax.limits import MAX_NESTING
from mimdp_compiler.syntax.traversal import depth_of, expressions_of


def parse_program(source: Source) -> Program:
    tables = load_tables("model")
    program: Program = Reader(source, tables, "program", ModelBuilder).read()
    _limit_nesting(expressions_of(program))
    return program


def parse_properties(source: Source) -> Properties:
    tables = load_tables("properties")
    properties: Properties = Reader(source, tables, "properties", PropertyBuilder).read()
    _limit_nesting(expressions_of(properties))
    return properties


def parse_values(source: Source) -> Values:
    """The values in the text of a --param or --const option."""
    tables = load_tables("model")
    values: Values = Reader(source, tables, "option", ModelBuilder).read()
    for item in values:
        _limit_nesting([item] if isinstance(item, Expr) else expressions_of(item))
    return values


def _limit_nesting(exprs: Iterable[Expr]) -> None:
    for expr in exprs:
        # Each level takes at least one character.
        is_long = expr.span and expr.span.end - expr.span.start > MAX_NESTING
        if is_long and depth_of(expr) > MAX_NESTING:
            message = f"this expression is nested deeper than the limit of {MAX_NESTING:,} levels"
            raise error(message, expr.span)
