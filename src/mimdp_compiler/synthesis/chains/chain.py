"""A Markov chain as arrays, and the part of it that a computation needs."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

import numpy as np

from mimdp_compiler.synthesis.kernels.arrays import Flags, Indices, Numbers, Uint32s
from mimdp_compiler.synthesis.kernels.chain_elimination import Elimination
from mimdp_compiler.synthesis.kernels.chain_steps import cut_out, product, reaching
from mimdp_compiler.tolerances import CHAIN_ACCURACY

T = TypeVar("T")


class Part(NamedTuple):
    """Some states, numbered anew, without their loops. `leaving` includes the `leak` to others."""

    start: Uint32s
    target: Uint32s
    rate: Numbers
    leak: Numbers
    leaving: Numbers

    @property
    def source(self) -> Uint32s:
        return np.repeat(np.arange(len(self.leak), dtype=np.uint32), np.diff(self.start))


class Chain(NamedTuple):
    """State s has the branches from `start[s]` to below `start[s + 1]`, each of a positive rate.

    The rates of a DTMC are its probabilities. A row may be empty, loop, or repeat a target.
    """

    start: Uint32s
    target: Uint32s
    rate: Numbers
    continuous: bool

    @property
    def everywhere(self) -> Flags:
        return np.ones(len(self.start) - 1, bool)

    def reaching(self, through: Flags, goal: Flags) -> Flags:
        return reaching(self.start, self.target, through, goal)

    def flow(self, values: Numbers | Flags) -> Numbers:
        """By state, the sum of its rates, each times the value of its target."""
        return product(self.start, self.target, self.rate, np.asarray(values, float))

    def part(self, kept: Flags) -> Part:
        return Part(*cut_out(self.start, self.target, self.rate, kept))


def least_by(group: Indices, values: Numbers) -> Numbers:
    """The least value in each group. They are numbered from 0."""
    found = np.full(group.max() + 1, np.inf)
    np.minimum.at(found, group, values)
    return found


def factors_of(part: Part, leak: Numbers | float, budget: int) -> Elimination | None:
    """With that much more leak. None if it takes more operations, or some state has no way out."""
    factors = Elimination(part.start, part.target, part.rate, part.leak + leak)
    return factors if factors.proceed(budget) and factors.eliminated == len(part.leak) else None


def stationary_weights(factors: Elimination, component: Indices) -> Numbers | None:
    """In proportion within each bottom component. None if elimination has underflowed."""
    if factors.eliminated + int(component.max()) + 1 != len(component):
        return None
    weight, scale = factors.stationary()
    return np.asarray(weight * np.exp(scale + least_by(component, -scale)[component]))


class Unsolved(Exception):
    """No method gets to the accuracy, within the range of doubles and with a bearable effort."""


@dataclass
class Plan:
    """`second` asks for another method than the usual one, as a check. `used` hears their names."""

    accuracy: float = CHAIN_ACCURACY
    second: bool = False
    used: list[str] = field(default_factory=list)

    def pick(self, attempts: Iterable[tuple[str, T | None]]) -> T:
        """An attempt that fails gives None."""
        skip, usual = self.second, None
        for method, result in attempts:
            if result is None or method == usual:
                continue
            if not skip:
                self.used += [method] * (method not in self.used)
                return result
            skip, usual = False, method
        raise Unsolved
