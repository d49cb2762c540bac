"""Lark turns a grammar into LALR tables; we write them down as plain data."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from lark import Lark
from lark.grammar import Rule
from lark.parsers.lalr_analysis import Shift

from mimdp_compiler.frontend.tables import Production, Tables


def generate_tables(grammar: Path, starts: tuple[str, ...]) -> Tables:
    lark = Lark.open(str(grammar), parser="lalr", lexer="basic", start=list(starts))
    table: Any = lark.parse_interactive("", starts[0]).parser_state.parse_conf.parse_table
    terminals = sorted(lark.terminals, key=lambda terminal: -terminal.priority)
    literals = {t.name: t.pattern.value for t in terminals if t.pattern.type == "str"}
    numbers = {rule: number for number, rule in enumerate(lark.rules)}
    return Tables(
        actions=[_row(table.states[s], literals, numbers) for s in range(len(table.states))],
        productions=[_production(rule) for rule in lark.rules],
        starts=dict(table.start_states),
        ends=dict(table.end_states),
        literals=list(literals.values()),
        patterns={t.name: t.pattern.value for t in terminals if t.name not in literals},
    )


def _row(
    row: Mapping[str, Any], literals: Mapping[str, str], numbers: Mapping[Rule, int]
) -> dict[str, int]:
    """A literal terminal goes by its own text."""
    return {
        literals.get(symbol) or _symbol(symbol): target if action is Shift else ~numbers[target]
        for symbol, (action, target) in row.items()
    }


def _symbol(name: str) -> str:
    """A rule gets brackets, since it may be named like the keyword that opens it."""
    return str(name) if name.isupper() else f"<{name}>"


def _production(rule: Rule) -> Production:
    kept: list[int | None] = []
    symbols = enumerate(rule.expansion)
    for absent in rule.options.empty_indices or [False] * len(rule.expansion):
        if absent:
            kept.append(None)
            continue
        index, symbol = next(symbols)
        if rule.options.keep_all_tokens or not getattr(symbol, "filter_out", False):
            kept.append(index)
    return Production(_symbol(rule.origin.name), len(rule.expansion), kept, _method(rule))


def _method(rule: Rule) -> str | None:
    name = str(rule.alias or rule.origin.name)
    if not rule.alias and (rule.options.expand1 or name.startswith("_")):
        return None
    return name.removeprefix("expressions__")
