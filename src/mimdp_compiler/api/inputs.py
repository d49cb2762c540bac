"""From what a caller passes, paths or texts and Python values, to a family."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from mimdp_compiler.diagnostics import Source, error, suggestion
from mimdp_compiler.frontend.source_text import decode, source_of
from mimdp_compiler.semantics.family import Family, load_family
from mimdp_compiler.semantics.scenarios import Scenario, scenarios_of
from mimdp_compiler.syntax.limits import MAX_FILE_BYTES
from mimdp_compiler.syntax.numerals import print_value

FilePath = str | os.PathLike[str]
Scalar = bool | int | float | Fraction | str
Constants = Mapping[str, Scalar]
Parameters = Mapping[str, str | Iterable[Scalar]]

_SIGNS_OF_PROPERTIES = ("\n", "[", "=?", '"', "<", ">", "imize ", "imise ", "imize(", "imise(")


class Inputs(NamedTuple):
    """`paths` are the files that were read, which no output may replace.

    `swept` names those of the `parameters` that were given by --const.
    """

    model: Source
    properties: Source | None
    constants: Mapping[str, str]
    parameters: Mapping[str, str]
    paths: tuple[Path, ...]
    swept: frozenset[str] = frozenset()
    grid: int | None = None
    uncertain: Mapping[str, str] = {}

    def load(self, *, allow_undefined: bool = False) -> Family:
        return load_family(
            self.model,
            self.properties,
            constants=self.constants,
            parameters={**self.parameters, **self.uncertain},
            flags=dict.fromkeys(self.swept, "--const")
            | dict.fromkeys(self.uncertain, "--uncertain"),
            allow_undefined=allow_undefined,
            grid=self.grid,
        )

    def having_uncertain(self, uncertain: Parameters | None) -> Inputs:
        texts = {name: _spelled(values) for name, values in (uncertain or {}).items()}
        for flag, given in (("--const", self.constants), ("--param", self.parameters)):
            for name in sorted(texts.keys() & given.keys()):
                raise error(f"`{name}` is given by both {flag} and --uncertain")
        return self._replace(uncertain=texts)

    def scenarios(self, whole: Family) -> tuple[Scenario, ...]:
        """From the family that `load` gives. There are none unless something is uncertain."""

        def load(fixed: Mapping[str, str]) -> Family:
            return self._replace(constants={**self.constants, **fixed}, uncertain={}).load()

        return scenarios_of(whole, self.uncertain, load) if self.uncertain else ()


def read_inputs(
    model: FilePath | Source,
    prop: FilePath | Source | None,
    constants: Constants | Parameters | None,
    parameters: Parameters | None,
    grid: int | None = None,
) -> Inputs:
    paths: list[Path] = []

    def read(given: FilePath | Source, name: str, signs_of_text: tuple[str, ...]) -> Source:
        if isinstance(given, Source):
            return given
        is_text = isinstance(given, str) and any(sign in given for sign in signs_of_text)
        if is_text and not os.path.exists(given):
            return source_of(str(given), name)
        paths.append(Path(given))
        return _read_file(os.fspath(given))

    return Inputs(
        read(model, "<model>", ("\n", "endmodule")),
        None if prop is None else read(prop, "<property>", _SIGNS_OF_PROPERTIES),
        {name: _spelled(value) for name, value in (constants or {}).items()},
        {name: _spelled(values) for name, values in (parameters or {}).items()},
        tuple(paths),
        grid=grid,
    )


def _read_file(name: str) -> Source:
    try:
        with open(name, "rb") as stream:
            return decode(stream.read(MAX_FILE_BYTES + 1), name)
    except FileNotFoundError:
        raise error(f"there is no file `{name}`", help=_similar_file(name)) from None
    except IsADirectoryError:
        raise error(f"`{name}` is a folder, not a file") from None
    except OSError as fault:
        raise error(f"cannot read `{name}`: {(fault.strerror or str(fault)).lower()}") from None


def _similar_file(name: str) -> str | None:
    folder, file = os.path.split(name)
    try:
        return suggestion(file, os.listdir(folder or "."))
    except OSError:
        return None


def _spelled(value: Scalar | Iterable[Scalar]) -> str:
    """A float means the decimal that Python prints for it, so 0.1 is one tenth."""
    if isinstance(value, str):
        return value
    if isinstance(value, Iterable):
        # A bare comma between digits could be taken for a decimal comma.
        return ", ".join(map(_spelled, value))
    if isinstance(value, Fraction):
        return print_value(value.numerator if value.denominator == 1 else value)
    return str(value).lower()
