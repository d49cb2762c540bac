"""Compares a mean time to failure, or any reward until a goal, with a threshold.

Let the model start again at the goal, and be refunded the threshold each time. Its long-run cost
then has the sign of the total less the threshold. That sign shows as soon as the model mixes,
however rarely it fails. A member that may miss the goal has an infinite total. No reward is
negative, so its long-run cost is never on the other side.
"""

from dataclasses import replace
from math import inf

import numpy as np

from mimdp_compiler.semantics.parameters.space import Box
from mimdp_compiler.synthesis.exploration.observation import SUCCESS
from mimdp_compiler.synthesis.mdp.drift_model import Aim, Least
from mimdp_compiler.synthesis.mdp.gain_bounds import Gains
from mimdp_compiler.synthesis.mdp.policy_iteration import Scores
from mimdp_compiler.synthesis.problem.goals import Goal
from mimdp_compiler.synthesis.quotient.choices import concatenate
from mimdp_compiler.synthesis.quotient.relaxation import Relaxation


def only_start(relaxation: Relaxation) -> int | None:
    """The initial state, if all members have the same."""
    choices = relaxation.choices
    starts = choices.keep((choices.owner == relaxation.root) & ~choices["faulty"]).target
    return int(starts[0]) if len(starts) and (starts == starts[0]).all() else None


class Renewal:
    """The cost is the reward times the `sign`. There must be only one start, and one finite aim."""

    def __init__(self, relaxation: Relaxation, goal: Goal, sign: int) -> None:
        self._relaxation, self._goal, self._sign = relaxation, goal, sign
        self._gains: Gains | None = None

    def least(self, box: Box, aim: Aim) -> Least | None:
        self._gains = self._gains or self._restarting(aim.cost)
        if (found := self._gains.least(box, Aim(0, ranks=False))) is None:
            return None
        return Least(aim.cost if found.bound > 0 else -inf, aim.cost + found.estimate)

    def scores(self) -> Scores:
        assert self._gains
        return self._gains.scores()

    def _restarting(self, refund: float) -> Gains:
        relaxation, goal = self._relaxation, self._goal
        assert goal.reward is not None
        flags = {name: relaxation.choices[name] for name in ("faulty", "invalid")}
        choices = replace(relaxation.choices, columns=flags)
        fastest = choices.probability[choices.target < relaxation.root].max()
        is_goal = (relaxation.verdicts(goal) == SUCCESS) & (choices.owner < relaxation.root)
        going = choices.having(cost=self._sign * relaxation.rewards(goal.reward) / fastest)
        ended = going.keep(is_goal)
        restarts = going.jumps(ended.owner, ended.tag, np.full(len(ended), only_start(relaxation)))
        restarts = replace(restarts, probability=restarts.probability * fastest)
        restarts = restarts.having(**ended.columns | {"cost": np.full(len(ended), -refund)})
        whole = concatenate([going.keep(~is_goal), restarts]).by_owner()
        return Gains(replace(relaxation, choices=whole), whole["cost"])
