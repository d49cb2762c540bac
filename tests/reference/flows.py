"""Linear programs over the expected number of times that each choice is taken.

A flow is that of a strategy exactly if the initial node reaches all of it. Otherwise it also
circulates in an end component that it never enters, and collects gains there for nothing.
"""

from collections import Counter
from dataclasses import dataclass
from math import inf

from .graphs import closure
from .simplex import maximise


@dataclass(frozen=True)
class Demand:
    """sign * (total of gain number `index`) >= least, or > if strict."""

    index: int
    sign: int
    least: object
    strict: bool = False


@dataclass(frozen=True)
class Optimum:
    value: object
    attained: bool = True
    randomised: bool = False


class Flows:
    """A choice without successors ends the run. `loops_pay` if circulating may help a demand."""

    def __init__(self, choices, loops_pay):
        self.columns = [(n, choice) for n, options in choices.items() for choice in options]
        self.loops_pay = loops_pay

    def optimum(self, index, sign, demands):
        """The supremum of sign * gain over the strategies that meet the demands, or None."""
        usable = self.usable(demands)
        if usable is None:
            return None
        value, point = maximise(self._form(index, sign, usable), self._system(demands, usable))
        if value == inf:
            return Optimum(inf, attained=False)
        plain = not self.loops_pay and not any(demand.strict for demand in demands)
        attained = plain or self.usable([*demands, Demand(index, sign, value)]) is not None
        taken = Counter(self.columns[column][0] for column in point if column in usable)
        return Optimum(value, attained, max(taken.values()) > 1)

    def usable(self, demands):
        """Columns on which the strategies that meet the demands are dense; None if there is none.

        Once all that some flow can use is reachable, the average of those flows is a strategy,
        and so is each flow with a little of that average mixed in.
        """
        usable = set(range(len(self.columns)))
        while self._feasible(demands, usable):
            entered = self._entered(demands, usable) if self.loops_pay else usable
            if entered == usable:
                return usable
            usable = entered
        return None

    def _feasible(self, demands, usable):
        margin = len(self.columns)
        system = self._system(demands, usable, margin)
        result = maximise({margin: 1}, system)
        return result is not None and result[0] > 0

    def _entered(self, demands, usable):
        """The usable columns at nodes reached along columns that some flow uses."""
        used, amount = set(), len(self.columns)
        while True:
            nodes = closure([0], lambda node: self._successors(node, used))
            entered = {column for column in usable if self.columns[column][0] in nodes}
            if entered == usable:
                return usable
            spare = amount + len(demands) + 1
            fresh = dict.fromkeys(entered - used, 1) | {amount: -1, spare: -1}
            caps = [(fresh, 0), ({amount: 1, spare + 1: 1}, 1)]
            value, point = maximise({amount: 1}, self._system(demands, usable) + caps)
            if not value:
                return entered
            used.update(usable & point.keys())

    def _successors(self, node, columns):
        pairs = (self.columns[column] for column in columns)
        return [s for source, choice in pairs if source == node for s in choice.successors]

    def _form(self, index, sign, usable):
        return {column: sign * self.columns[column][1].gains[index] for column in usable}

    def _system(self, demands, usable, margin=None):
        """Conservation and the demands. Strict ones hold with `margin` to spare, or as weak."""
        balances = {0: {}}
        for column in usable:
            node, choice = self.columns[column]
            for successor, chance in choice.successors.items():
                balances.setdefault(successor, {})[column] = -chance
            balances.setdefault(node, {})[column] = 1 - choice.successors.get(node, 0)
        system = [(form, int(node == 0)) for node, form in balances.items()]
        for surplus, demand in enumerate(demands, len(self.columns) + 1):
            form = self._form(demand.index, demand.sign, usable) | {surplus: -1}
            spared = {margin: -1} if demand.strict and margin is not None else {}
            system.append((form | spared, demand.least))
        return system
