"""EvoChecker's files as plain PRISM with open constants, read by none of our own code."""

import itertools
import re
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

GRID = 11
_NUMBER = re.compile(r"evolve (?:const )?(int|double) (\w+)\s*\[(.*?)\.\.(.*?)\]\s*;")
_DISTRIBUTION = re.compile(r"evolve distribution (\w+)\s*\[(\d)\](?:\[(.*?)\.\.(.*?)\])?\s*;")
_MODULE = re.compile(r"evolve (module (\w+).*?endmodule)", re.DOTALL)
_DIRECTIVE = re.compile(
    r"^//\s*(?:objective|constraint), *(min|max)(?:, *([\d.]+))?\s*\n([^/\s].*)", re.I | re.M
)


_FIRST_ENTRY = re.compile(r'P=\?\s*\[\s*!("\w+")\s*U\[(.*?),(.*?)\]\s*\1\s*\]\s*')


class Query(NamedTuple):
    """`sign` times the value is to be small, or at most `sign` times the `limit`."""

    text: str
    sign: int
    limit: float | None

    @property
    def terms(self) -> list[tuple[int, str]]:
        """The value as a sum. Storm may never end on `!a U[s,t] a`, which is a difference."""
        if found := _FIRST_ENTRY.fullmatch(self.text):
            label, start, end = found.groups()
            return [(1, f"P=? [ F<={end} {label} ]"), (-1, f"P=? [ F<={start} {label} ]")]
        return [(1, self.text)]


def queries_of(properties: str) -> list[Query]:
    return [
        Query(text, 1 if (side == "min") != bool(limit) else -1, float(limit) if limit else None)
        for side, limit, text in _DIRECTIVE.findall(properties)
    ]


def _grid(low: str, high: str) -> list[Fraction]:
    first, last = Fraction(low.strip()), Fraction(high.strip())
    return [first + (last - first) * n / (GRID - 1) for n in range(GRID)]


class Template:
    """A genome has an index for each set of alternative modules, and then for each number."""

    def __init__(self, model: str, properties: str) -> None:
        text = re.sub(r"//.*", "", model)
        self._modules: dict[str, list[str]] = {}
        for body, name in _MODULE.findall(text):
            self._modules.setdefault(name, []).append(body)
        self._values: dict[str, Sequence[int | Fraction]] = {
            name: range(int(low), int(high) + 1) if kind == "int" else _grid(low, high)
            for kind, name, low, high in _NUMBER.findall(text)
        }
        self._sizes = {name: int(size) for name, size, _, _ in _DISTRIBUTION.findall(text)}
        for name, size, low, high in _DISTRIBUTION.findall(text):
            self._values |= {
                f"{name}_{k}": _grid(low or "0", high or "1") for k in range(1, int(size))
            }
        text = _NUMBER.sub(r"const \1 \2;", _DISTRIBUTION.sub("", text))
        self._text = text + "\n".join(re.findall(r"^label .*?;", properties, re.M))
        self.module_count = len(self._modules)
        self.choices = list(map(len, [*self._modules.values(), *self._values.values()]))

    def program(self, picks: Sequence[int]) -> str:
        chosen = dict(zip(self._modules, picks, strict=True))
        waiting = {name: self._modules[name][pick] for name, pick in chosen.items()}
        text = _MODULE.sub(lambda found: waiting.pop(found[2], ""), self._text)
        opening = [f"const int {name.upper()} = {pick};" for name, pick in chosen.items()]
        for name, size in self._sizes.items():
            parts = [f"{name}_{k}" for k in range(1, size + 1)]
            opening += [f"const double {part};" for part in parts]
            first, *rest = re.split(rf"\b{name}\b", text)
            text = first + "".join(map(str.__add__, itertools.cycle(parts), rest))
        kind, text = text.split(maxsplit=1)
        return "\n".join([kind, *opening, text])

    def definitions(self, indices: Sequence[int]) -> str:
        """A probability that would take its distribution past 1 is cut to what is left."""
        pairs = zip(self._values.items(), indices, strict=True)
        values = {name: choices[index] for (name, choices), index in pairs}
        for name, size in self._sizes.items():
            left = Fraction(1)
            for k in range(1, size + 1):
                values[f"{name}_{k}"] = share = min(values.get(f"{name}_{k}", left), left)
                left -= share
        return ",".join(f"{name}={value}" for name, value in values.items())
