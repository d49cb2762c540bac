"""The nodes of a model file and of a properties file."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum

from mimdp_compiler.syntax.expressions import Expr, Node, Type


class ModelType(Enum):
    DTMC = "dtmc"
    MDP = "mdp"
    CTMC = "ctmc"
    SMG = "smg"


@dataclass(frozen=True, slots=True)
class Commented(Node):
    """Comments, without their `//`: whole lines above the node, and the rest of its last line.

    `footnotes` are the lines that follow the last member of a block or of a file.
    """

    comments: tuple[str, ...] = field(default=(), compare=False, repr=False, kw_only=True)
    remark: str | None = field(default=None, compare=False, repr=False, kw_only=True)
    footnotes: tuple[str, ...] = field(default=(), compare=False, repr=False, kw_only=True)


@dataclass(frozen=True, slots=True)
class Constant(Commented):
    name: str
    type: Type
    value: Expr | None


@dataclass(frozen=True, slots=True)
class ValueRange(Node):
    low: Expr
    high: Expr
    step: Expr | None = None


@dataclass(frozen=True, slots=True)
class ParameterDeclaration(Commented):
    name: str
    type: Type
    values: tuple[Expr | ValueRange, ...]
    is_hole: bool = False


@dataclass(frozen=True, slots=True)
class Interval(Commented):
    """EvoChecker's `evolve double`."""

    name: str
    ends: ValueRange


@dataclass(frozen=True, slots=True)
class Distribution(Commented):
    """EvoChecker's `evolve distribution`. The `limits` are those of its first probabilities."""

    name: str
    size: int
    limits: tuple[ValueRange, ...]


@dataclass(frozen=True, slots=True)
class Constraint(Commented):
    condition: Expr


@dataclass(frozen=True, slots=True)
class Formula(Commented):
    name: str
    value: Expr


@dataclass(frozen=True, slots=True)
class Label(Commented):
    name: str
    value: Expr


@dataclass(frozen=True, slots=True)
class Variable(Commented):
    """`low` and `high` are None for a `bool` and for an unbounded `int`."""

    name: str
    type: Type
    low: Expr | None = None
    high: Expr | None = None
    initial: Expr | None = None


@dataclass(frozen=True, slots=True)
class Assignment(Node):
    variable: str
    value: Expr


@dataclass(frozen=True, slots=True)
class Update(Node):
    """`probability` is None where the text gives none, which means 1."""

    probability: Expr | None
    assignments: tuple[Assignment, ...]


@dataclass(frozen=True, slots=True)
class Command(Commented):
    """`action` is empty for `[]`."""

    action: str
    guard: Expr
    updates: tuple[Update, ...]


@dataclass(frozen=True, slots=True)
class Module(Commented):
    """A design has one of the alternatives that share a name."""

    name: str
    variables: tuple[Variable, ...]
    commands: tuple[Command, ...]
    is_alternative: bool = False


@dataclass(frozen=True, slots=True)
class Renaming(Node):
    old: str
    new: str


@dataclass(frozen=True, slots=True)
class RenamedModule(Commented):
    name: str
    base: str
    renamings: tuple[Renaming, ...]


@dataclass(frozen=True, slots=True)
class RewardItem(Commented):
    """`action` is None for a state reward, and empty for `[]`."""

    action: str | None
    guard: Expr
    value: Expr


@dataclass(frozen=True, slots=True)
class Rewards(Commented):
    """`name` is empty for an unnamed structure."""

    name: str
    items: tuple[RewardItem, ...]


@dataclass(frozen=True, slots=True)
class Player(Commented):
    name: str
    modules: tuple[str, ...]
    actions: tuple[str, ...]


class Composition(Enum):
    MODULE = "module"
    REFERENCE = "reference"
    SYNCHRONISE = "||"
    INTERLEAVE = "|||"
    RESTRICT = "|[]|"
    HIDE = "/"
    RENAME = "<-"


@dataclass(frozen=True, slots=True)
class Process(Node):
    """A term of `system ... endsystem`.

    `names` holds the module, the system or the actions that `operator` is about. For a renaming,
    old and new actions alternate.
    """

    operator: Composition
    operands: tuple[Process, ...] = ()
    names: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class System(Commented):
    """`name` is empty for an unnamed system."""

    name: str
    process: Process


@dataclass(frozen=True, slots=True)
class Program(Commented):
    type: ModelType
    constants: tuple[Constant, ...] = ()
    parameters: tuple[ParameterDeclaration, ...] = ()
    constraints: tuple[Constraint, ...] = ()
    formulas: tuple[Formula, ...] = ()
    globals: tuple[Variable, ...] = ()
    modules: tuple[Module, ...] = ()
    renamed: tuple[RenamedModule, ...] = ()
    initial: Expr | None = None
    labels: tuple[Label, ...] = ()
    rewards: tuple[Rewards, ...] = ()
    players: tuple[Player, ...] = ()
    systems: tuple[System, ...] = ()
    intervals: tuple[Interval, ...] = ()
    distributions: tuple[Distribution, ...] = ()
    evolves: bool = False
    """Whether any declaration is EvoChecker's."""

    @property
    def variables(self) -> tuple[Variable, ...]:
        return self.globals + tuple(v for module in self.modules for v in module.variables)

    @property
    def named(self) -> tuple[Constant | ParameterDeclaration | Formula | Variable, ...]:
        """The declarations of all names that may stand in an expression."""
        return (*self.constants, *self.parameters, *self.formulas, *self.variables)

    @property
    def modules_in_order(self) -> list[Module | RenamedModule]:
        """Plain and renamed modules, as they stand in the text."""
        modules: list[Module | RenamedModule] = [*self.modules, *self.renamed]
        if self.renamed:
            modules.sort(key=lambda module: module.span.start if module.span else 0)
        return modules


@dataclass(frozen=True, slots=True)
class Property(Commented):
    """It `is_idle` if a directive makes it a bound that always holds."""

    name: str | None
    value: Expr
    is_idle: bool = False


@dataclass(frozen=True, slots=True)
class Properties(Commented):
    properties: tuple[Property, ...] = ()
    constants: tuple[Constant, ...] = ()
    labels: tuple[Label, ...] = ()

    @property
    def quoted(self) -> tuple[Label | Property, ...]:
        """The declarations that a name in quotes may refer to."""
        return (*self.labels, *self.properties)
