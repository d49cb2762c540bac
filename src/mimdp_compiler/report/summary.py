"""What `check` returns, and its text."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from mimdp_compiler.report.numbers import Value, counted

_MOST_LISTED = 8


@dataclass(frozen=True)
class Parameter:
    """`uses` gives the line numbers for each role, such as `guard` or `probability`."""

    name: str
    type: str
    values: tuple[Value, ...]
    spellings: tuple[str, ...]
    uses: Mapping[str, tuple[int, ...]]


@dataclass(frozen=True)
class Summary:
    """`admissible` valuations of `size` meet the constraints; None if they are too hard to count.

    `undefined` names the constants that `solve` and `sweep` will need a value for.
    """

    type: str
    modules: int
    variables: int
    commands: int
    properties: int
    parameters: tuple[Parameter, ...]
    size: int
    admissible: int | None
    undefined: tuple[str, ...]
    warnings: tuple[str, ...]

    def __str__(self) -> str:
        parts = [
            counted(self.modules, "module"),
            counted(self.variables, "variable"),
            counted(self.commands, "command"),
            *([counted(self.properties, "property", "properties")] if self.properties else []),
        ]
        sections = [f"A valid {self.type} with {', '.join(parts[:-1])} and {parts[-1]}."]
        if self.parameters:
            sections.append("\n".join(["Parameters", *map(_described, self.parameters)]))
        if self.undefined:
            names = ", ".join(self.undefined)
            sections.append(f"Constants that need a value from --const or --param: {names}.")
        return "\n\n".join([*sections, _family(self)])


def _described(parameter: Parameter) -> str:
    values = f"{{{_listed(parameter.spellings)}}}"
    if len(parameter.values) > _MOST_LISTED:
        values += f" ({counted(len(parameter.values), 'value')})"
    uses = [f"    {role}{_places(lines)}" for role, lines in parameter.uses.items()]
    heading = f"  {parameter.type} {parameter.name} in {values}"
    return "\n".join([heading, *(uses or ["    never used"])])


def _places(lines: Sequence[int]) -> str:
    if not lines:
        return ""
    return f": line{'s' * (len(lines) > 1)} {_listed([str(line) for line in lines])}"


def _listed(items: Sequence[str]) -> str:
    return ", ".join(items if len(items) <= _MOST_LISTED else [*items[:3], "...", items[-1]])


def _family(summary: Summary) -> str:
    if not summary.parameters:
        return "There is no parameter. `--param NAME=VALUES` makes one of a constant."
    text = f"The family has {counted(summary.size, 'valuation')}"
    if summary.admissible is None:
        return f"{text} before the constraints, which are too hard to count."
    if summary.admissible < summary.size:
        return f"{text}, and the constraints leave {summary.admissible:,}."
    return f"{text}."
