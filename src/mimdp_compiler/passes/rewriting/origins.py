"""Comments that lead from the compiled model back to the source."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TypeVar

from mimdp_compiler.syntax.declarations import Command, RewardItem

Guarded = TypeVar("Guarded", Command, RewardItem)


def lines_of(nodes: Iterable[Command | RewardItem]) -> str:
    lines = [str(line) for line in sorted({node.span.line for node in nodes if node.span})]
    return f"line{'s' * (len(lines) > 1)} {', '.join(lines)}" if lines else "an added command"


def with_remark(node: Guarded, text: str) -> Guarded:
    return replace(node, remark=f"{node.remark}; {text}" if node.remark else f" {text}")


def commented_once(copies: list[Guarded]) -> list[Guarded]:
    return copies[:1] + [replace(copy, comments=(), remark=None) for copy in copies[1:]]
