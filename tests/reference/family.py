"""A family of models with its specification, as plain data. Expressions are strings."""

from dataclasses import dataclass, field
from itertools import product

from . import printing
from .expressions import FUNCTIONS, code, expand


@dataclass(frozen=True)
class Parameter:
    name: str
    type: str
    values: tuple  # of int, bool or Fraction


@dataclass(frozen=True)
class Variable:
    name: str
    range: tuple[str, str] | None  # None for a bool
    initial: str | None = None


@dataclass(frozen=True)
class Command:
    action: str  # empty if unlabelled
    guard: str
    branches: list  # of (probability, {variable: new value})


@dataclass(frozen=True)
class Module:
    name: str
    variables: list
    commands: list


@dataclass(frozen=True)
class Copy:
    """A renamed module."""

    name: str
    base: str
    renaming: dict


@dataclass(frozen=True)
class Reward:
    action: str | None  # None for a state reward
    guard: str
    value: str


@dataclass(frozen=True)
class Query:
    """P [F target], P [hold U target], P [G target], R [F target] or R [C]."""

    kind: str  # "F", "U", "G", "RF" or "RC"
    target: str = "False"
    hold: str = "True"
    reward: str | None = None  # what R sums, or what the `limit` of P counts instead of steps
    limit: str | None = None

    @property
    def is_reward(self):
        return self.kind in ("RF", "RC")

    @property
    def may_be_infinite(self):
        return self.is_reward and self.limit is None

    def text(self, head):
        """The property, with a head such as `min=?`, `=?` or `<=0.5`."""
        return printing.query_text(self, head)


@dataclass(frozen=True)
class Bound:
    query: Query
    relation: str
    threshold: str


@dataclass(frozen=True)
class Objective:
    query: Query
    direction: str  # "min" or "max"


@dataclass
class Family:
    type: str
    parameters: list
    modules: list
    constraints: list = field(default_factory=list)
    constants: dict = field(default_factory=dict)  # name -> (type, expression)
    formulas: dict = field(default_factory=dict)
    globals: list = field(default_factory=list)
    initial: str | None = None  # init ... endinit, true in exactly one state
    labels: dict = field(default_factory=dict)
    rewards: dict = field(default_factory=dict)  # name -> list of Reward
    bounds: list = field(default_factory=list)
    objective: Objective | None = None

    @property
    def model_text(self):
        return printing.model_text(self)

    @property
    def spec_text(self):
        return printing.spec_text(self)

    def instance_text(self, valuation):
        """Plain PRISM, with the parameters as constants."""
        return printing.model_text(self, valuation)

    @property
    def definitions(self):
        constants = {name: body for name, (_, body) in self.constants.items()}
        labels = {f"label_{name}": body for name, body in self.labels.items()}
        return constants | self.formulas | labels

    def valuations(self):
        """Those that meet the constraints, in lexicographic order."""
        names = [parameter.name for parameter in self.parameters]
        every = product(*(parameter.values for parameter in self.parameters))
        tests = [code(expand(text, self.definitions), None) for text in self.constraints]
        candidates = [dict(zip(names, values, strict=True)) for values in every]
        return [v for v in candidates if all(eval(test, FUNCTIONS | v) for test in tests)]
