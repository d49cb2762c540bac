"""Finds the choices that a bound with no room to spare rules out.

A flow may circle where nothing flows in, and so collect a reward that no strategy can. With room
to spare, a sliver of the strategy could always go there. With none, only some choices are left.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from mimdp_compiler.synthesis.kernels.arrays import Flags, Indices
from mimdp_compiler.synthesis.mdp.column_generation import ColumnGeneration
from mimdp_compiler.synthesis.mdp.demands import NO_OBJECTIVE, Limit
from mimdp_compiler.synthesis.mdp.policy_iteration import PolicyIteration
from mimdp_compiler.synthesis.quotient.choices import reachable


def tighten(optimiser: PolicyIteration, limits: Sequence[Limit]) -> bool:
    """Ban what no strategy within the limits takes. False if there is no such strategy.

    A flow that showed a choice to be possible may rest on a cycle that is then banned. So repeat.
    """
    while True:
        enabled = optimiser.work.enabled.copy()
        taken = _ever_taken(optimiser, limits, enabled)
        if not optimiser.restrict(optimiser.box, banned=~taken):
            return False
        if (optimiser.work.enabled == enabled).all():
            return True


def _ever_taken(optimiser: PolicyIteration, limits: Sequence[Limit], enabled: Flags) -> Flags:
    """The first choice outside the result that a strategy took would be one more to add."""
    mdp, taken = optimiser.model.mdp, np.zeros_like(enabled)
    while True:
        reached = reachable(mdp.graph, taken, mdp.initial)[mdp.graph.owner]
        found = _flow_through(optimiser, limits, enabled, enabled & reached & ~taken)
        if found is None:
            return np.asarray(taken & reached)
        taken[found] = True


def _flow_through(
    optimiser: PolicyIteration, limits: Sequence[Limit], enabled: Flags, wanted: Flags
) -> Indices | None:
    """The choices of a flow within the limits that takes one of those wanted."""
    mdp = optimiser.model.mdp
    reward = np.column_stack([mdp.reward, wanted.astype(int).astype(mdp.reward.dtype)])
    limits = [*limits, Limit((mdp.reward.shape[1], -1), Fraction(0), strict=True)]
    model = replace(optimiser.model, mdp=mdp._replace(reward=reward))
    probe = PolicyIteration(
        model, optimiser.matcher, [NO_OBJECTIVE, *(limit.term for limit in limits)]
    )
    probe.restrict(optimiser.box, banned=~enabled)
    return ColumnGeneration(probe, limits, 0).support()
