"""The pieces that the report of `solve` is set from."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from math import inf

from mimdp_compiler.report.numbers import Number, fraction_text, rounded, valuation_text
from mimdp_compiler.report.records.solution import Scenario, SolutionRecord


def section(title: str, lines: Iterable[str]) -> list[str]:
    body = [f"  {line}".rstrip() for line in lines]
    return [title, *body] if body else []


def columns(rows: Sequence[Sequence[str]], gap: str = "   ") -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [gap.join(map(str.ljust, row, widths)) for row in rows]


def assignments(spelled: Mapping[str, str]) -> list[str]:
    return columns([[name, f"= {spelling}"] for name, spelling in spelled.items()], " ")


def number_text(number: Number, precision: float) -> str:
    decimal = rounded(number, precision)
    if not isinstance(number, Fraction):
        return {inf: "infinite", -inf: "minus infinity"}.get(number, decimal)
    fraction = fraction_text(number)
    return fraction if number.denominator == 1 else f"{fraction} ({decimal})"


def scenario_text(solution: SolutionRecord, scenario: Scenario) -> str:
    return valuation_text(
        {x.name: x.spellings[x.values.index(scenario[x.name])] for x in solution.uncertain}
    )
