"""Numbers and tables in Markdown, and the marked regions of a page."""

import re
from collections.abc import Iterable, Mapping, Sequence

TIMES = "\N{MULTIPLICATION SIGN}"
_REGION = re.compile(r"(<!-- measured: ([\w-]+) -->\n).*?(<!-- end -->)", re.DOTALL)


def figure(number: float) -> str:
    """Three significant digits, and never an exponent."""
    return f"{float(f'{number:.3g}'):,.0f}" if number >= 99.95 else f"{number:#.3g}"


def times(ratio: float) -> str:
    return f"{figure(ratio)} {TIMES}"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(row)} |" for row in rows]
    rule = "|---" * len(header) + "|"
    return "\n".join([f"| {' | '.join(header)} |", rule, *lines]) if lines else ""


def fill(page: str, regions: Mapping[str, str]) -> str:
    def filled(region: re.Match[str]) -> str:
        return f"{region[1]}{regions.get(region[2]) or 'Not measured.'}\n{region[3]}"

    return _REGION.sub(filled, page)
