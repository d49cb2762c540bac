"""Checks that names are declared once, and that definitions are neither circular nor huge."""

from collections.abc import Iterable, Mapping
from typing import Protocol

from mimdp_compiler.diagnostics import Findings, InputError, Span, error, shortened
from mimdp_compiler.semantics.expressions.dependency_order import in_definition_order
from mimdp_compiler.syntax.declarations import Constant, Formula
from mimdp_compiler.syntax.expressions import Expr, LabelName, Literal, Name
from mimdp_compiler.syntax.limits import MAX_EXPANSION, MAX_NESTING, MAX_TOTAL_EXPANSION
from mimdp_compiler.syntax.traversal import children, names_in


class Named(Protocol):
    @property
    def name(self) -> str | None: ...

    @property
    def span(self) -> Span | None: ...


def report_duplicates(declarations: Iterable[Named], pattern: str, findings: Findings) -> None:
    """`pattern` says how to speak of a name, as in 'the module `{}`'."""
    seen: dict[str, Span | None] = {}
    for declaration in declarations:
        name, span = declaration.name, declaration.span
        if name and name in seen:
            first = seen[name]
            if first and span and first.source is span.source and span.start < first.start:
                first, span = span, first
            notes = (f"it is first declared at {first.source.name}:{first.line}",) if first else ()
            findings.error(f"{pattern.format(name)} is declared twice", span, notes=notes)
        elif name:
            seen[name] = span


def ordered(
    uses: Mapping[str, Iterable[str]], spans: Mapping[str, Span | None], findings: Findings
) -> list[str]:
    """The names in definition order. Each cycle is an error, and its names are left out."""
    order, cycles = in_definition_order(uses)
    for cycle in cycles:
        route = " uses ".join(f"`{name}`" for name in [*cycle, cycle[0]])
        message = f"`{cycle[0]}` is defined in terms of itself"
        findings.error(message, spans[cycle[0]], notes=(shortened(route, 300),))
    circular = {name for cycle in cycles for name in cycle}
    return [name for name in order if name not in circular]


def ordered_definitions(
    definitions: Iterable[Constant | Formula], findings: Findings
) -> list[Constant | Formula]:
    by_name = {definition.name: definition for definition in definitions}
    uses = {name: names_in(x.value) if x.value else () for name, x in by_name.items()}
    spans = {name: x.span for name, x in by_name.items()}
    return [by_name[name] for name in ordered(uses, spans, findings)]


class Sizes:
    """Measures expressions as if their definitions were written out, and refuses huge ones."""

    def __init__(self, definitions: Iterable[Constant | Formula]) -> None:
        self._measures: dict[str, tuple[int, int]] = {}
        self._total = 0
        known: set[str] = set()
        for definition in definitions:
            if definition.value is not None:
                self.define(definition.name, definition.value)
                if isinstance(definition, Constant) and names_in(definition.value) <= known:
                    # Such a constant is computed once, and then is a single number.
                    known.add(definition.name)
                    del self._measures[definition.name]

    def define(self, name: str, value: Expr) -> None:
        self._measures[name] = self._limited(value)

    def spend(self, exprs: Iterable[Expr]) -> int:
        """Count these towards the limit for a whole input, and return their size."""
        before = self._total
        for expr in exprs:
            self._total += self._limited(expr)[0]
            if self._total > MAX_TOTAL_EXPANSION:
                raise too_large("the model", MAX_TOTAL_EXPANSION, expr.span)
        return self._total - before

    def _limited(self, expr: Expr) -> tuple[int, int]:
        size, depth = self._measure(expr)
        if size > MAX_EXPANSION:
            raise too_large("this expression", MAX_EXPANSION, expr.span)
        if depth > MAX_NESTING:
            limit = f"the limit of {MAX_NESTING:,} levels"
            raise error(f"with its definitions, this is nested deeper than {limit}", expr.span)
        return size, depth

    def _measure(self, expr: Expr) -> tuple[int, int]:
        if isinstance(expr, Literal):
            return 1, 1
        if isinstance(expr, Name | LabelName):
            name = expr.name if isinstance(expr, Name) else f'"{expr.name}"'
            size, depth = self._measures.get(name, (1, 0))
            return size, depth + 1
        size = depth = 0
        for child in children(expr):
            child_size, child_depth = self._measure(child)
            size, depth = size + child_size, max(depth, child_depth)
        return size + 1, depth + 1


def too_large(what: str, limit: int, span: Span | None) -> InputError:
    message = f"written out, {what} would exceed the limit of {limit:,} operators and operands"
    return error(message, span)
