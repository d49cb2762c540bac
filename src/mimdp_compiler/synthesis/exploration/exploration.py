"""One run of the explorer over one box, and the arrays that it leaves."""

from functools import cached_property
from itertools import accumulate
from math import nan
from typing import NamedTuple

import numpy as np

from mimdp_compiler.diagnostics import InputError, error
from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.parameters.box_set import first_of, unfixed
from mimdp_compiler.semantics.parameters.space import Box
from mimdp_compiler.syntax.declarations import ModelType, Variable
from mimdp_compiler.syntax.expressions import Type, Value
from mimdp_compiler.syntax.limits import MIN_INT
from mimdp_compiler.synthesis.exploration.cube_table import CubeTable, table_of, unpacked
from mimdp_compiler.synthesis.exploration.exact_numbers import NumberTable, as_double
from mimdp_compiler.synthesis.exploration.lowering import lower
from mimdp_compiler.synthesis.exploration.observation import Observation
from mimdp_compiler.synthesis.exploration.sieve import words_of
from mimdp_compiler.synthesis.kernels import bytecode
from mimdp_compiler.synthesis.kernels.arrays import Flags, Indices, Int64s, Numbers
from mimdp_compiler.synthesis.kernels.explorer import FINISHED, OVERFLOWED, Expedition, Explorer
from mimdp_compiler.synthesis.kernels.key_table import WORD
from mimdp_compiler.synthesis.problem.fault_messages import naming
from mimdp_compiler.synthesis.problem.outcome import TooManyCases
from mimdp_compiler.synthesis.problem.strategy import Origin

UNLIMITED = 1 << 60
_BRANCHES_PER_STATE = 20
_TOO_WIDE = "a single state has more transitions than would fit in memory"
_TYPES = {ModelType.DTMC: bytecode.DTMC, ModelType.MDP: bytecode.MDP, ModelType.CTMC: bytecode.CTMC}


class Rows(NamedTuple):
    """The choices in the order in which they were found. Stage k is the state `~k`.

    `columns` has the conditions, the state rewards and the action rewards. Where one has no
    value it is 0, and the choice is `invalid`.
    """

    owner: Indices
    tag: Indices
    source: Indices
    reading: Indices
    always: Flags
    invalid: Flags
    conditions: Numbers
    state_rewards: Numbers
    action_rewards: Numbers
    branch_start: Indices
    target: Indices
    probability: Numbers


class Exploration:
    """Any step may raise TooManyCases. If it is `exact`, its numbers are rationals."""

    def __init__(
        self,
        family: Family,
        box: Box,
        observation: Observation,
        *,
        exact: bool = False,
        stops_when_decided: bool = False,
    ) -> None:
        self.family, self.box, self.observation, self.exact = family, box, observation, exact
        self._lowered = lowered = lower(family, observation)
        self._free = {p: box[p].bit_length() // WORD + 1 for p in unfixed(box)}
        fixed = [bytecode.NONE if mask & (mask - 1) else mask.bit_length() - 1 for mask in box]
        sizes = (self._free.get(parameter, 0) for parameter in range(len(box)))
        plan = Expedition(
            _TYPES[family.program.type],
            np.array(fixed, np.int32),
            np.array([0, *accumulate(sizes)], np.int32),
            self._words(box),
            variables := np.zeros(len(lowered.variables)),
            chosen := np.zeros(len(box), np.int32),
            result := np.zeros(lowered.code.result_start[-1]),
            is_exact=exact,
            keeps_moves_apart=bool(observation.whole) and family.program.type is ModelType.DTMC,
            stops_when_decided=stops_when_decided,
        )
        self._handed_over = 0
        self._table = table = NumberTable()
        convert, start = table.index if exact else as_double, lowered.code.result_start

        def evaluate(routine: int) -> float:
            found = lowered.evaluator.results(routine, variables, chosen)
            result[start[routine] : start[routine + 1]] = (
                list(map(convert, found)) if found else nan
            )
            return 0

        arrays = lowered.code, lowered.tables, lowered.layout, lowered.commands, lowered.observers
        self._explorer = Explorer(*arrays, plan, evaluate, table.combine)
        for part, values in lowered.initial_states.of(box):
            self._explorer.enter(self._words(part), values)

    def _words(self, box: Box) -> Int64s:
        parts = [words_of([box[parameter]], width) for parameter, width in self._free.items()]
        return np.concatenate(parts) if parts else np.zeros(0, np.int64)

    def run(
        self, states: int = UNLIMITED, branches: int = UNLIMITED, depth: int = UNLIMITED
    ) -> bool:
        """Expands the states up to that depth. False if it paused at a limit, and can go on."""
        status = self._explorer.explore(states, branches, depth)
        if status == OVERFLOWED:
            raise TooManyCases() if self._free else TooManyCases(_TOO_WIDE)
        return status == FINISHED

    def run_member(self, most_states: int) -> None:
        """For a single valuation, which cannot be split if it is too large."""
        if not self.run(most_states, _BRANCHES_PER_STATE * most_states):
            raise self._too_large(most_states)

    def _too_large(self, most_states: int) -> InputError:
        size = f"{most_states:,} states"
        if self.states <= most_states:
            size = f"{_BRANCHES_PER_STATE * most_states:,} transitions"
        notes = naming(self.family, first_of(self.box))
        remedy, span = "make the model smaller", None
        if spreads := self._spreads():
            widest, low, high = max(spreads, key=lambda spread: spread[2] - spread[1])
            notes.append(f"`{widest.name}` has gone from {low:,} to {high:,}")
            remedy, span = remedy if widest.low else f"give `{widest.name}` a range", widest.span
        return error(
            f"the model has more than {size}",
            span,
            notes=tuple(notes),
            help=f"{remedy}, or raise the limit with --max-states",
        )

    def _spreads(self) -> list[tuple[Variable, int, int]]:
        """Of the `int`s. One without a range is at MIN_INT wherever it is dead."""
        found = []
        for variable in self.family.program.variables:
            values = self.values.get(variable.name) if variable.type is Type.INT else None
            if values is not None and len(live := values[values > MIN_INT]):
                found.append((variable, int(live.min()), int(live.max())))
        return found

    @property
    def states(self) -> int:
        return len(self._explorer.states()) // self._lowered.layout.words

    @property
    def branches(self) -> int:
        return self._handed_over + len(self._explorer.branches()[1])

    @property
    def expanded(self) -> int:
        return self._explorer.expanded

    def branches_by_tag(self) -> tuple[Indices, Indices]:
        """The tags that are in use, and how many branches have each."""
        count, _, tag, *_ = self._explorer.choices()
        totals = np.bincount(tag[:count], np.diff(self._explorer.branches()[0]))
        return np.flatnonzero(totals), totals[totals > 0]

    @property
    def depth(self) -> int:
        """That of the last state that was expanded."""
        return self._explorer.depth

    @property
    def stage_states(self) -> Indices:
        return self._explorer.stages()

    @property
    def faults(self) -> Indices:
        """A row for each: the state, or -1 at the start; the tag at fault; and the source."""
        return self._explorer.faults().reshape(-1, 3)

    def rows(self) -> Rows:
        count, *facts, columns = self._explorer.choices()
        first, structures = len(self.observation.conditions), len(self.observation.structures)
        columns = columns[: count * (first + 2 * structures)].reshape(count, first + 2 * structures)
        branch_start, target, probability = self._explorer.branches()
        invalid = np.asarray(~np.isfinite(columns).all(axis=1))
        if invalid.any():
            columns = np.where(np.isfinite(columns), columns, 0)
        rewards = columns[:, first:]
        if self.exact:
            rewards, probability = self._table.numbers(rewards), self._table.numbers(probability)
        owner, tag, source, reading, always = (fact[:count] for fact in facts)
        observed = columns[:, :first], rewards[:, :structures], rewards[:, structures:]
        branches = branch_start, target, probability
        return Rows(owner, tag, source, reading, always, invalid, *observed, *branches)

    def forget_rows(self) -> None:
        """Once it has ended, and they have been copied."""
        self._handed_over = self.branches
        self._explorer.forget_choices()

    @cached_property
    def values(self) -> dict[str, Indices]:
        """By variable and state. The exploration must not go on after this."""
        layout = self._lowered.layout
        words = self._explorer.states().reshape(-1, layout.words)
        return {
            name: (words[:, layout.word[v]] >> layout.shift[v] & layout.mask[v]) + layout.low[v]
            for name, v in self._lowered.variables.items()
        }

    def state(self, number: int) -> dict[str, Value]:
        return {
            v.name: (bool if v.type is Type.BOOL else int)(self.values[v.name][number])
            for v in self.family.program.variables
            if v.name in self.values
        }

    def origins(self) -> tuple[Origin, ...]:
        """By source."""
        found: list[Origin] = [()]
        for shorter, command in self._explorer.sources().reshape(-1, 2)[1:].tolist():
            found.append((*found[shorter], self._lowered.origins[command]))
        return tuple(found)

    def cubes(self, tags: Indices) -> CubeTable:
        if not self._free:
            return table_of([()] * len(tags))
        words = self._explorer.cubes().reshape(-1, sum(self._free.values()))
        return unpacked(words[tags], words[0], self._free)
