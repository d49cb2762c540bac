"""Shows that every member of a box meets a demand, without looking at any one of them.

The relaxed choices play against each limit in turn. Where the designer has a strategy to choose,
we first fix its commands, and leave the opponent only the copies of those. A command that some
member lacks is not fixed, and the opponent then has all the choices of that state.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mimdp_compiler.semantics.parameters.space import Box
from mimdp_compiler.synthesis.kernels.arrays import Flags, Numbers
from mimdp_compiler.synthesis.kernels.game import choose_cautiously
from mimdp_compiler.synthesis.mdp.demands import Demand
from mimdp_compiler.synthesis.mdp.policy_iteration import PolicyIteration, Scores, Undecided
from mimdp_compiler.synthesis.quotient.assembly import NO_SOURCE
from mimdp_compiler.synthesis.quotient.quotient import Quotient
from mimdp_compiler.tolerances import DUST, WIDEST_WINDOW

_MOST_POLICIES = 3
_EMPHASIS = 4
"""The factor on the weight of a limit that the last policy broke."""
_HOPELESS = 10
"""In a state that costs so many times the limits, any command will do."""


class Assurance(NamedTuple):
    """If it does not hold, `threat` may have the scores of a policy that breaks a limit."""

    holds: bool
    threat: Scores | None = None


class Guarantee:
    def __init__(self, quotient: Quotient, demand: Demand, *, designer_chooses: bool) -> None:
        self._chooses, self._opponent = designer_chooses, None
        # With both signs, sums cancel, and the model lacks the runs that lose for ever.
        if any(goal.signed for goal in demand.goals):
            return
        if (built := quotient.model(demand.goals, (), (), small=True)) is None:
            return
        self._forbidden = [*demand.zero, *(2 * goal + 1 for goal in demand.finite)]
        terms = [limit.term for limit in demand.limits] + [(x, 1) for x in self._forbidden]
        self._opponent = PolicyIteration(*built, [(0, 0), *((x, -sign) for x, sign in terms)])
        values = [float(limit.value) for limit in demand.limits]
        # What is nearer to a limit is left to the members, and so to rationals.
        self._limits = [value - (WIDEST_WINDOW * abs(value) or DUST) for value in values]
        self._weights = 1 / np.maximum(np.abs(values + [0.0] * len(self._forbidden)), DUST)
        model = built[0]
        self._gains = model.mdp.reward[:, [x for x, _ in terms]] * [sign for _, sign in terms]
        self._command, self._always = model.commands(quotient.product(demand.goals))

    def on(self, box: Box) -> Assurance:
        """It holds only if the demand is met by each member that is well defined."""
        if (opponent := self._opponent) is None:
            return Assurance(False)
        weights = self._weights.copy()
        try:
            for _ in range(_MOST_POLICIES if self._chooses and len(weights) > 1 else 1):
                if not opponent.restrict(box):
                    return Assurance(False)
                if self._chooses and not opponent.restrict(
                    box, banned=self._banned(opponent, weights)
                ):
                    return Assurance(False)
                if (broken := self._first_broken(opponent)) is None:
                    return Assurance(True)
                weights[broken] *= _EMPHASIS
        except Undecided:
            return Assurance(False)
        threat = opponent.scores()
        if not threat.relevant.any() and opponent.restrict(box):
            # The parameters that count are on the ways that the designer has shunned.
            threat = replace(threat, relevant=opponent.scores().relevant)
        return Assurance(False, threat)

    def _first_broken(self, opponent: PolicyIteration) -> int | None:
        """The number of a term that the opponent can push too far, with the policy that is left."""
        units = np.eye(1 + len(self._weights))[1:].tolist()
        for number, column in enumerate(self._forbidden, len(self._limits)):
            if opponent.can_gain(column):
                opponent.optimise(units[number])
                return number
        for number, limit in enumerate(self._limits):
            if not -opponent.optimise(units[number])[1 + number] < limit:
                return number
        return None

    def _banned(self, opponent: PolicyIteration, weights: Numbers) -> Flags:
        """The commands that a promising policy rules out. Any policy would be sound."""
        mdp, command = opponent.model.mdp, self._command
        open_to_all = self._always | opponent.matcher.certain[mdp.tag]
        chosen = np.zeros(len(opponent.work.live), np.int64)
        cost, ceiling = self._gains @ weights, float(_HOPELESS * len(weights))
        choose_cautiously(mdp, opponent.work, cost, command, open_to_all, ceiling, chosen)
        # To stay for ever is to take a choice inside the end component.
        chosen = np.where(mdp.witness[chosen] >= 0, mdp.witness[chosen], chosen)
        owner, has_command = mdp.graph.owner, command != NO_SOURCE
        is_chosen = has_command & (command == command[chosen][owner])
        is_fixed = np.zeros(len(chosen), bool)
        is_fixed[owner[is_chosen & open_to_all]] = True
        banned: Flags = is_fixed[owner] & has_command & ~is_chosen
        return banned
