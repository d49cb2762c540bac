"""Evaluates the value sets and constraints of a model."""

import re
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from math import prod

from mimdp_compiler.diagnostics import Findings, InputError, Span, error
from mimdp_compiler.semantics.expressions.scope import Arithmetic, Scope
from mimdp_compiler.semantics.parameters.space import Parameter, Space
from mimdp_compiler.syntax import declarations as d
from mimdp_compiler.syntax.build import FALSE, TRUE
from mimdp_compiler.syntax.expressions import Expr, Type, Value
from mimdp_compiler.syntax.limits import MAX_VALUES
from mimdp_compiler.syntax.printer import print_expression, print_value
from mimdp_compiler.syntax.traversal import names_in

_MOST_SEARCHED = 10_000
_POINT = "write decimals with a point, as in `0.5`; between values, put a space after the comma"


def read_parameter(
    declaration: d.ParameterDeclaration, scope: Scope, findings: Findings
) -> Parameter:
    name, spellings = declaration.name, dict[Value, str]()
    repeated = None
    for item in declaration.values:
        for value, spelling in _values(item, declaration, scope):
            if value in spellings:
                repeated = repeated or (spelling, item.span)
            spellings.setdefault(value, spelling)
        if len(spellings) > MAX_VALUES:
            raise _too_many(declaration)
    _check_commas(declaration, repeated is not None, findings)
    if repeated:
        findings.warn(f"`{name}` has the value {repeated[0]} twice; it counts once", repeated[1])
    return Parameter(
        name, declaration.type, (*spellings,), (*spellings.values(),), declaration.span
    )


def _too_many(declaration: d.ParameterDeclaration) -> InputError:
    message = f"`{declaration.name}` has more than the limit of {MAX_VALUES:,} values"
    return error(message, declaration.span)


def _values(
    item: Expr | d.ValueRange, declaration: d.ParameterDeclaration, scope: Scope
) -> Iterator[tuple[Value, str]]:
    if isinstance(item, Expr):
        text = item.span.text if item.span else ""
        spelling = text if text.isascii() and text.isprintable() else print_expression(item)
        yield _value(item, declaration, scope), spelling
        return
    low, high = _value(item.low, declaration, scope), _value(item.high, declaration, scope)
    step = _value(item.step, declaration, scope) if item.step else 1
    if not item.step and (low.denominator, high.denominator) != (1, 1):
        remedy = "write `0.1..0.9:0.2` in a model, or `0.1:0.2:0.9` in an option"
        raise error("a range of decimals needs a step", item.span, help=remedy)
    if step <= 0:
        raise error("the step of a range must be positive", (item.step or item).span)
    if low > high:
        raise error(
            f"this range is empty: {print_value(low)} is above {print_value(high)}", item.span
        )
    if (steps := (high - low) // step) >= MAX_VALUES:
        raise _too_many(declaration)
    if item.step and not steps and low != high:
        remedy = "a range is `low..high:step` in a model, and `low:step:high` in an option"
        raise error("the step is larger than the whole range", item.span, help=remedy)
    for value in (low + index * step for index in range(steps + 1)):
        yield value, print_value(value)


def _value(expr: Expr, declaration: d.ParameterDeclaration, scope: Scope) -> Value:
    for name in sorted(scope.parameters_in(expr)):
        message = f"the values of `{declaration.name}` cannot depend on the parameter `{name}`"
        raise error(message, expr.span, help="relate parameters with a `constraint`")
    _require_defined(expr, f"the values of `{declaration.name}` need", scope)
    value = scope.evaluate(expr, arithmetic=Arithmetic.RATIONAL)
    return Fraction(value) if declaration.type is Type.DOUBLE else value


def _require_defined(expr: Expr, subject: str, scope: Scope) -> None:
    for name in sorted(scope.undefined_in(expr)):
        remedy = f"give it one with `--const {name}=...`"
        raise error(f"{subject} `{name}`, which has no value", expr.span, help=remedy)


def _check_commas(declaration: d.ParameterDeclaration, repeats: bool, findings: Findings) -> None:
    """`{0,25, 0,5}` is four values to the grammar, but two to the person who wrote it."""
    spans = [item.span for item in declaration.values if item.span]
    suspects = [i for i, (a, b) in enumerate(pairwise(spans)) if _may_be_one_number(a, b)]
    if not suspects:
        return
    is_real, gaps = declaration.type is Type.DOUBLE, len(spans) - 1
    are_apart = gaps > 1 and all(b - a > 1 for a, b in pairwise(suspects))
    is_spaced = any(a.end + 1 < b.start for a, b in pairwise(spans))
    are_pairs = gaps % 2 == 1 and set(suspects) >= set(range(0, gaps, 2))
    padded = [i for i in suspects if re.match(r"0\d", spans[i + 1].text)]
    first = (padded or suspects)[0]
    span = Span(spans[first].source, spans[first].start, spans[first + 1].end)
    if padded or (is_real and ((are_apart and is_spaced) or (are_pairs and repeats))):
        raise error("this looks like a decimal comma", span, help=_POINT)
    if are_pairs and (is_real or are_apart or repeats):
        findings.warn("this comma is read as separating two values", span, help=_POINT)


def _may_be_one_number(left: Span, right: Span) -> bool:
    """Digits, a comma and digits, with no space and no decimal point."""
    before = re.search(r"(^|[^\w.]|\.\.)\d+$", left.text[-100:])
    after = re.match(r"\d+($|[^\d.]|\.\.)", right.text)
    return bool(left.end + 1 == right.start and before and after)


def read_space(program: d.Program, parameters: list[Parameter], scope: Scope) -> Space:
    conditions = []
    for constraint in program.constraints:
        _require_defined(constraint.condition, "this constraint needs", scope)
        folded = scope.fold(constraint.condition, arithmetic=Arithmetic.RATIONAL)
        if not names_in(folded):
            scope.evaluate(folded, arithmetic=Arithmetic.RATIONAL)
        if folded == FALSE:
            raise error("no valuation meets this constraint", constraint.span)
        conditions += [folded] * (folded != TRUE)
    space = Space(parameters, conditions)
    if _is_evidently_empty(space):
        what = "this constraint" if len(program.constraints) == 1 else "all the constraints"
        raise error(f"no valuation meets {what}", program.constraints[0].span)
    return space


def _is_evidently_empty(space: Space) -> bool:
    if (verdict := space.decide(space.full)) is not None:
        return not verdict
    size = prod(len(space.parameters[i].values) for i in space.undecided(space.full))
    return size <= _MOST_SEARCHED and next(space.members(), None) is None
