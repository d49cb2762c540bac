"""The relaxed model of a box of valuations, with a tag on every choice."""

import sys
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from mimdp_compiler.syntax.expressions import Value
from mimdp_compiler.synthesis.exploration.exact_numbers import as_double
from mimdp_compiler.synthesis.exploration.exploration import Exploration, Rows
from mimdp_compiler.synthesis.exploration.observation import OPEN, verdict_of
from mimdp_compiler.synthesis.kernels.arrays import Flags, Indices, Numbers
from mimdp_compiler.synthesis.problem.goals import Goal
from mimdp_compiler.synthesis.problem.strategy import Origin
from mimdp_compiler.synthesis.quotient.choices import Choices, concatenate
from mimdp_compiler.synthesis.quotient.tags import TagTable
from mimdp_compiler.tolerances import CANCELLED_REWARD


@dataclass(frozen=True, eq=False)
class Relaxation:
    """Under any well-defined valuation, the choices whose tags hold are those of its own model.

    The states from `root` on are the explorer's stages, and `root` itself only leads to each
    valuation's initial state. The choices are ordered by owner, and have these columns:

    - `source` indexes `origins`, and `always` says that all valuations have it in this state.
    - `faulty` marks a loop that stands for an ill-defined command.
    - `invalid` marks a reward or a condition that has no value.
    - `conditions` are the observed ones, which rest on the tag `reading`.
    - `rewards` are the observed structures' for the step, and `state_rewards` the state's part.
    - `cost{r}` indexes `costs[r]`, which has the exact amounts of a structure that is paid whole.
    """

    exploration: Exploration
    tags: TagTable
    choices: Choices
    costs: dict[int, list[Fraction]]
    root: int
    base: Indices
    """For each state, the one whose values its variables have."""

    @property
    def size(self) -> int:
        return len(self.base)

    @property
    def statistics(self) -> dict[str, int]:
        """Without the root."""
        entries = int(np.count_nonzero(self.choices.owner == self.root))
        sizes = {"choices": len(self.choices), "transitions": len(self.choices.target)}
        return {"states": self.root} | {name: size - entries for name, size in sizes.items()}

    @cached_property
    def origins(self) -> tuple[Origin, ...]:
        return self.exploration.origins()

    def state(self, number: int) -> dict[str, Value]:
        return self.exploration.state(int(self.base[number]))

    def kernel_arrays(self) -> tuple[Indices, Indices, Indices, Numbers, Indices, Flags]:
        """Where choices and branches start, the targets, probabilities, tags and usable choices."""
        choices = self.choices
        return (
            choices.state_starts(self.size),
            choices.branch_start.astype(np.int64, copy=False),
            choices.target.astype(np.int32, copy=False),
            choices.probability,
            choices.tag.astype(np.int32, copy=False),
            ~(choices["faulty"] | choices["invalid"]),
        )

    def verdicts(self, goal: Goal) -> Indices:
        """By choice, what the labels of its state mean for the goal."""
        if (verdict := verdict_of(goal)) is None:
            return np.full(len(self.choices), OPEN, np.int8)
        return self.choices["conditions"][:, self.exploration.observation.conditions.index(verdict)]

    def rewards(self, structure: int, column: str = "rewards") -> Numbers:
        return self.choices[column][:, self.exploration.observation.structures.index(structure)]


def relax(exploration: Exploration, *, exact: bool) -> Relaxation:
    """Of what has been explored. An exact exploration can also give doubles."""
    rows, root, faults = exploration.rows(), exploration.states, exploration.faults
    if not exploration.exact and (exploration.observation.whole or _has_cancelled(rows)):
        twin = Exploration(exploration.family, exploration.box, exploration.observation, exact=True)
        twin.run(depth=exploration.depth)
        return relax(twin, exact=exact)
    used = np.zeros(max(rows.tag.max(initial=0), rows.reading.max(initial=0)) + 1, bool)
    used = np.append(used, np.zeros(faults[:, 1].max(initial=0), bool))
    used[rows.tag] = used[rows.reading] = used[faults[:, 1]] = used[0] = True
    cubes = exploration.cubes(np.flatnonzero(used))
    tags = TagTable(exploration.family.space.slot_start, exploration.box, cubes)
    number = np.cumsum(used, dtype=np.int32) - 1
    with np.errstate(over="ignore"):
        rewards = rows.state_rewards + rows.action_rewards
    invalid = rows.invalid | (abs(rewards) > sys.float_info.max).any(axis=1)
    rewards[invalid] = rewards[invalid] * 0 if exploration.exact else 0
    columns = {"source": rows.source, "always": rows.always, "invalid": invalid}
    columns |= {"faulty": np.zeros(len(rows.tag), bool), "reading": number[rows.reading]}
    columns |= {"conditions": rows.conditions.astype(np.int8)}
    costs = {}
    for structure in exploration.observation.whole:
        amounts = rewards[:, exploration.observation.structures.index(structure)]
        distinct, columns[f"cost{structure}"] = np.unique(amounts, return_inverse=True)
        costs[structure] = [Fraction(int(x.numerator), int(x.denominator)) for x in distinct]
    convert = _doubles if exploration.exact and not exact else np.asarray
    columns |= {"rewards": convert(rewards), "state_rewards": convert(rows.state_rewards)}
    owner, target = (np.where(x < 0, root + ~x, x) for x in (rows.owner, rows.target))
    probability = convert(rows.probability)
    choices = Choices(owner, number[rows.tag], rows.branch_start, target, probability, columns)
    if len(faults):
        state, tag, source = faults.astype(np.int32).T
        state, marks = np.where(state < 0, root, state), np.ones(len(state), bool)
        loops = choices.jumps(state, number[tag], state, source=source, faulty=marks)
        choices = concatenate([choices, loops])
    base = np.concatenate([np.arange(root), exploration.stage_states], dtype=np.int32)
    return Relaxation(exploration, tags, choices.by_owner(), costs, root, base)


def _has_cancelled(rows: Rows) -> bool:
    """Whether a state's reward and an action's leave too little for doubles to tell from 0."""
    state, action = rows.state_rewards, rows.action_rewards
    if state.min(initial=0) >= 0 and action.min(initial=0) >= 0:
        return False
    return bool((abs(state + action) < CANCELLED_REWARD * abs(state)).any())


def _doubles(numbers: Numbers) -> Numbers:
    return np.array([as_double(x) for x in numbers.ravel().tolist()], float).reshape(numbers.shape)
