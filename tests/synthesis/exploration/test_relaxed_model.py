"""Under each valuation the relaxed model, sliced and reset, must behave as the plain model does.

MIMDP_SEEDS=first:last tries other seeds.
"""

from collections import defaultdict
from functools import cache
from random import Random

import numpy as np
import pytest
from reference.random_programs import random_program
from support.problems import problem_of, seeds

from mimdp_compiler.semantics.parameters.box_set import box_of
from mimdp_compiler.synthesis.exploration.exploration import Exploration
from mimdp_compiler.synthesis.exploration.observation import Observation

STEPS = 10


class Member:
    """The choices of an exploration whose tags hold for one valuation."""

    def __init__(self, exploration, valuation):
        self.rows = rows = exploration.rows()
        tags = np.unique(np.concatenate([rows.tag, exploration.faults[:, 1]]))
        cubes = zip(tags.tolist(), exploration.cubes(tags), strict=True)
        held = [tag for tag, cube in cubes if all(mask >> valuation[p] & 1 for p, mask in cube)]
        self.choices = defaultdict(list)
        for choice in np.flatnonzero(np.isin(rows.tag, held)).tolist():
            self.choices[int(rows.owner[choice])].append(choice)
        self.faulty = {state for state, tag, _ in exploration.faults.tolist() if tag in held}

    def branches(self, choice):
        own = slice(*self.rows.branch_start[choice : choice + 2])
        return zip(self.rows.target[own].tolist(), self.rows.probability[own].tolist(), strict=True)

    def is_ill_defined(self):
        seen = {-1}
        for state in (queue := [-1]):
            new = {x for choice in self.choices[state] for x, _ in self.branches(choice)} - seen
            seen |= new
            queue += new
        return bool(seen & self.faulty)

    def score(self, best):
        """A total of all that is observed. The chain is made lazy, so that loops do not count."""
        rows = self.rows
        paid = 3 * rows.conditions[:, 0] + rows.state_rewards[:, 0] + 2 * rows.action_rewards[:, 0]

        @cache
        def worth(state, steps):
            return steps and (now := worth(state, steps - 1)) + drift(state, now, steps - 1) / 3

        def drift(owner, now, steps):
            """The owner may be a stage, which takes no time."""

            def gain(target):
                return drift(target, now, steps) if target < 0 else worth(target, steps) - now

            return best(
                paid[choice] + sum(weight * gain(x) for x, weight in self.branches(choice))
                for choice in self.choices[owner]
            )

        return drift(-1, 0, STEPS)


@pytest.mark.parametrize("seed", seeds(0, 8))
def test_each_member_is_in_the_relaxed_model(seed):
    """The plain members come from the explorer too, which `test_against_storm` holds to Storm."""
    model, condition = random_program(seed)
    problem = problem_of(model, f"Pmax=? [ F {condition} ]")
    family, conditions = problem.family, problem.requirements[0].query.path.operands
    observation = Observation(conditions, (0,), frozenset([0] * (seed % 4 == 0)))
    relaxed = Exploration(family, family.space.full, observation)
    is_small = relaxed.run(branches=50_000)
    for valuation in Random(seed).sample(list(family.space.members()), 5):
        box = box_of(valuation)
        plain = Exploration(family, box, Observation(conditions, (0,), names_states=True))
        if not plain.run(1500):
            continue
        (alone := Exploration(family, box, observation)).run()
        expected = Member(plain, valuation)
        for found in (Member(x, valuation) for x in [alone, relaxed][: 1 + is_small]):
            assert found.is_ill_defined() == expected.is_ill_defined()
            for best in () if expected.is_ill_defined() else (min, max):
                assert found.score(best) == pytest.approx(expected.score(best), rel=1e-9)
