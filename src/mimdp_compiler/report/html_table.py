"""Tables for a notebook. Every text is escaped here, and nowhere else is HTML written."""

from collections.abc import Iterable, Sequence
from html import escape

MOST_ROWS = 50


def html_page(opening: str, rows: Sequence[Sequence[str]], closing: str, report: str = "") -> str:
    """The first row has the titles. The classes keep a notebook from reading `$` as mathematics."""
    parts = [_paragraph(opening)]
    if rows:
        body = "\n".join(_row("td", row) for row in rows[1:])
        parts.append(
            f"<table><thead>{_row('th', rows[0])}</thead><tbody>\n{body}\n</tbody></table>"
        )
    parts.append(_paragraph(closing))
    if report:
        parts.append(f"<details><summary>Report</summary><pre>{escape(report)}</pre></details>")
    return '<div class="tex2jax_ignore mathjax_ignore">' + "".join(parts) + "</div>"


def _paragraph(text: str) -> str:
    return f"<p>{'<br>'.join(map(escape, text.splitlines()))}</p>" if text else ""


def _row(tag: str, cells: Iterable[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"
