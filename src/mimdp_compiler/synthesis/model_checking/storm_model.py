"""Storm's build of a plain program, with each state's values and each choice's commands."""

from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from mimdp_compiler.caching import cached_method
from mimdp_compiler.passes.analysis.moves import NO_CHANGE, commands_of, deadlock
from mimdp_compiler.passes.portability.program import portable_program, safe_names
from mimdp_compiler.passes.rewriting.names import Names
from mimdp_compiler.storm.sparse_model import SparseModel, build
from mimdp_compiler.storm.state_arrays import Explored, arrays_of
from mimdp_compiler.syntax.declarations import Command, Program
from mimdp_compiler.syntax.limits import deep_recursion
from mimdp_compiler.syntax.printer import print_program
from mimdp_compiler.synthesis.kernels.arrays import Indices, Numbers
from mimdp_compiler.synthesis.problem.strategy import Origin, Strategy
from mimdp_compiler.synthesis.quotient.choices import numbers_of, ones
from mimdp_compiler.synthesis.quotient.ragged import members_of, starts_of


@dataclass(frozen=True, eq=False)
class Unfolded:
    """`states` and `origins` are in the user's terms, as in a `Strategy`. State 0 is initial."""

    model: SparseModel
    arrays: Explored
    states: Indices
    origins: tuple[Origin, ...]

    def uniform(self) -> Strategy:
        """What a DTMC does."""
        counts = np.diff(self.arrays.choice_start)
        weight = ones(len(self.arrays.origin), self.model.is_exact) / np.repeat(counts, counts)
        return self._strategy(np.arange(len(counts)), np.arange(len(weight)), counts, weight)

    def following(self, choice: Indices) -> Strategy:
        """Takes `choice[s]` in state s."""
        starts, target = self.arrays.branch_start.tolist(), self.arrays.target.tolist()
        order, seen = [0], {0}
        for state in order:
            new = set(target[starts[choice[state]] : starts[choice[state] + 1]]) - seen
            order += sorted(new)
            seen |= new
        weight = ones(len(order), self.model.is_exact)
        return self._strategy(np.array(order), choice[order], np.ones(len(order), int), weight)

    def _strategy(
        self, state: Indices, choice: Indices, counts: Indices, weight: Numbers
    ) -> Strategy:
        node = np.zeros(len(self.states), int)
        node[state] = np.arange(len(state))
        branch, sizes = members_of(self.arrays.branch_start, choice)
        return Strategy(
            states=self.states[state],
            memory=np.zeros(len(state), int),
            memories=({},),
            move_start=starts_of(counts),
            weight=weight,
            origin=self.arrays.origin[choice],
            origins=self.origins,
            branch_start=starts_of(sizes),
            target=node[self.arrays.target[branch]],
            probability=self.arrays.probability[branch],
        )


class Unfolder:
    @deep_recursion()
    def __init__(self, program: Program, formulas: list[str]) -> None:
        # Making a program portable may join commands. Their comments go with them.
        places: dict[str, tuple[int, int]] = {}
        modules = []
        for m, module in enumerate(program.modules):
            places |= {f"{m}.{c}": (m, c) for c in range(len(module.commands))}
            marked = (replace(x, comments=(f"{m}.{c}",)) for c, x in enumerate(module.commands))
            modules.append(replace(module, commands=tuple(marked)))
        portable = for_storm(replace(program, modules=tuple(modules)))
        self._sources = [
            [places[mark] for mark in command.comments if mark in places]
            for command in commands_of(portable)
        ]
        self._program, self._text, self._formulas = program, print_program(portable), formulas

    @cached_method
    def unfold(self, exactly: bool) -> Unfolded:
        model = build(
            self._text, self._formulas, exact=exactly, whole=True, values=True, origins=True
        )
        arrays = arrays_of(model.sparse, rationals=exactly)
        origins = tuple(
            tuple(sorted(chain.from_iterable(self._sources[number] for number in numbers)))
            for numbers in arrays.commands
        )
        return Unfolded(model, arrays, table_of(arrays, self._program), origins)


def table_of(arrays: Explored, program: Program) -> Indices:
    """A row for each state, and a column for each variable of the program that was built."""
    names = safe_names(program)
    columns = [arrays.values[names.get(v.name, v.name)] for v in program.variables]
    return np.array(columns, np.int64).reshape(-1, len(arrays.choice_start) - 1).T


@deep_recursion()
def for_storm(program: Program) -> Program:
    """Storm charges a state reward in a deadlock only if it has a loop.

    No one reads this text, so we do not take the time to prove that the loop is needless.
    """
    if any(item.action is None for rewards in program.rewards for item in rewards.items):
        *others, last = program.modules
        loop = Command(Names(program).fresh("stuck"), deadlock(program), NO_CHANGE)
        program = replace(
            program, modules=(*others, replace(last, commands=(*last.commands, loop)))
        )
    return portable_program(program)


def numbers_like(numbers: Numbers, exact: bool) -> Numbers:
    return numbers_of(numbers.tolist(), exact=True) if exact else numbers.astype(float)
