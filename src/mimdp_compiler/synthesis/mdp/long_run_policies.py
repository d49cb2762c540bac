"""The best policy of one MDP for a weighted sum of totals and long-run averages.

A policy first walks, and collects the totals. Then it settles in a recurrent class, whose means
are its averages. So the classes are found first, and settling in one becomes a last move that
pays its means. The walk inside an end component is free, since a run may only stay where the
totals stop growing.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mimdp_compiler.synthesis.chains.chain import Chain
from mimdp_compiler.synthesis.chains.values import bottom_components
from mimdp_compiler.synthesis.exploration.observation import SUCCESS
from mimdp_compiler.synthesis.kernels.arrays import END, Flags, Indices, Numbers
from mimdp_compiler.synthesis.mdp.demands import Demand
from mimdp_compiler.synthesis.mdp.policy_iteration import PolicyIteration, Stiff, Undecided
from mimdp_compiler.synthesis.mdp.recurrent_classes import EndComponents
from mimdp_compiler.synthesis.problem.goals import FOR_EVER, Goal
from mimdp_compiler.synthesis.quotient.assembly import OrderedMdp, order
from mimdp_compiler.synthesis.quotient.choices import Choices, concatenate, numbers_of
from mimdp_compiler.synthesis.quotient.quotient import Quotient
from mimdp_compiler.synthesis.quotient.ragged import starts_of
from mimdp_compiler.synthesis.quotient.tags import Matcher
from mimdp_compiler.tolerances import ROUNDING, TINY

_FEW_BRANCHES = 3_000
"""So few can be solved in rationals."""
UNIT = replace(FOR_EVER, is_average=True)
"""It is 1 in every run."""


@dataclass(frozen=True, eq=False)
class Plan:
    """The `values` of the gain columns, and the sums of their terms' `sizes`.

    By choice, how often it is taken on the `walk`, and its `share` of the long run. By state, the
    chance of `settling` there. No policy is better, for the weights asked, by more than the `gap`.
    """

    values: Numbers
    sizes: Numbers
    walk: Numbers
    settling: Numbers
    share: Numbers
    gap: float = 0.0


def mixed(plans: Sequence[Plan], shares: Sequence[float]) -> Plan:
    used = [(plan, share) for plan, share in zip(plans, shares, strict=True) if share]
    fields = ("values", "sizes", "walk", "settling", "share")
    return Plan(*(np.sum([share * getattr(x, name) for x, share in used], 0) for name in fields))


def _exact(numbers: Numbers) -> Numbers:
    return numbers_of(numbers.ravel().tolist(), exact=True).reshape(numbers.shape)


class LongRunPolicies:
    """The quotient is of one member.

    No goal may be a sum, nor one whose endless total should be large, or has both signs.
    """

    def __init__(self, quotient: Quotient, demand: Demand) -> None:
        goals = tuple(FOR_EVER if goal.is_average else goal for goal in demand.goals)
        quotient.check_values(demand.goals)
        self._quotient, self.product = quotient, (product := quotient.product(goals))
        choices, width = product.choices.by_owner(), 2 * len(goals)
        forbidden = [*demand.zero, *(2 * q + 1 for q in demand.finite)]
        choices = choices.keep(np.asarray((choices["gain"][:, forbidden] == 0).all(axis=1)))
        self.choices = choices = choices.having(gain=choices["gain"][:, :width])
        lasting = self._lasting(demand.goals)
        is_quiet = (choices["gain"] == 0).all(axis=1) & (lasting[:, forbidden] == 0).all(axis=1)
        paid = np.hstack([lasting, abs(lasting)])
        self._ends = EndComponents(choices, product.size, np.asarray(is_quiet), paid)
        self.greatest = abs(lasting).max(axis=0, initial=0)
        """By column, the most that a step of the long run pays."""

    def _lasting(self, goals: Sequence[Goal]) -> Numbers:
        """By choice, what a run gets that takes it for ever. A goal that is left open fails."""
        choices, product, relaxation = self.choices, self.product, self._quotient.relaxation
        is_open = np.array([x.open for x in product.memories])[product.memory[choices.owner]]
        found = np.zeros((len(choices), 2 * len(goals)))
        for q, goal in enumerate(goals):
            if not goal.is_average:
                found[:, 2 * q + 1] = is_open[:, q] & (goal.target is not None)
            elif goal == UNIT:
                found[:, 2 * q] = 1
            elif goal.reward is None:
                found[:, 2 * q] = relaxation.verdicts(goal)[choices["raw"]] == SUCCESS
                found[:, 2 * q + 1] = 1 - found[:, 2 * q]
            else:
                found[:, 2 * q] = relaxation.rewards(goal.reward)[choices["raw"]]
        return found

    def best(self, weights: Numbers) -> Plan | None:
        """For weights by column. None if no strategy is allowed. May raise Undecided."""
        choices, size, width = self.choices, self.product.size, len(weights)
        if not self._ends.count:
            return None
        classes = self._ends.best_classes(np.append(weights, 0 * weights))
        states, home = choices.owner[classes.choices], self._ends.component
        gain = np.vstack(
            [np.hstack([choices["gain"], abs(choices["gain"])]), classes.means[home[states]]]
        )
        bare = replace(choices, columns={})
        moves = concatenate([bare, bare.jumps(states, 0 * states, np.full(len(states), END))])
        numbers = np.arange(len(moves))
        moves = moves.having(gain=gain, choice=numbers, quiet=numbers < 0).by_owner()
        if (model := order(moves.with_distinct_targets(size), size, self.product.initial)) is None:
            return None
        cost = gain[:, :width] @ weights
        least = cost[len(choices) :].min() if cost[: len(choices)].min() >= 0 else -np.inf
        if (walked := self._walk(model, weights, least)) is None:
            return None
        flow = np.bincount(model.choice[walked[0]], walked[1].astype(float), len(moves))
        walk, settling = flow[: len(choices)], np.bincount(states, flow[len(choices) :], size)
        chance = np.bincount(home[states], settling[states], self._ends.count)[home[states]]
        share = np.bincount(
            classes.choices, np.maximum(chance * classes.share, TINY) * (chance > 0), len(choices)
        )
        totals = flow @ gain
        return Plan(totals[:width], totals[width:], walk, settling, share, classes.gap)

    def _walk(
        self, model: OrderedMdp, weights: Numbers, least: float
    ) -> tuple[Indices, Numbers] | None:
        """The best policy's choices and their visits. No policy's cost is below the `least`."""
        terms = [(0, 0), *((column, 1) for column in range(len(weights)))]
        optimiser = PolicyIteration(model, Matcher(self._quotient.relaxation.tags), terms)
        if not optimiser.restrict(self._quotient.box):
            return None
        try:
            optimiser.optimise([0 * weights[0], *weights])
        except Undecided as doubt:
            if isinstance(doubt, Stiff):
                cost = np.dot(optimiser.totals(*optimiser.flow())[1:], weights)
                if cost - least <= ROUNDING / 10 * abs(cost):
                    return optimiser.flow()
            if optimiser.exact or len((mdp := model.mdp).probability) > _FEW_BRANCHES:
                raise
            mdp = mdp._replace(probability=_exact(mdp.probability), reward=_exact(mdp.reward))
            return self._walk(replace(model, mdp=mdp), _exact(weights), least)
        return optimiser.flow()

    def moves(self, plan: Plan) -> Choices:
        """Of the product's states, and then of the same again once the run has settled.

        A state's long-run choices have their shares as odds. Classes that overlap become one, in
        which each keeps its weight, since its shares are stationary.
        """
        choices, size, owner = self.choices, self.product.size, self.choices.owner
        staying = np.bincount(owner, plan.share, size)
        odds = np.divide(plan.share, staying[owner], out=0 * plan.share, where=plan.share > 0)
        at_once = self._settles_at_once(plan, staying > 0)
        walk, settling = plan.walk * ~at_once[owner], plan.settling * ~at_once
        whole = np.bincount(owner, walk, size) + settling
        whole[whole == 0] = 1

        def layer(weight: Numbers, source: int, destination: int) -> Choices:
            taken = replace(choices, columns={"raw": choices["raw"], "weight": weight})
            taken = taken.keep(weight > 0)
            return replace(taken, owner=taken.owner + source, target=taken.target + destination)

        walking = layer(walk / whole[owner] + odds * at_once[owner], 0, 0)
        entering = layer(odds * (settling / whole)[owner], 0, size)
        return concatenate([walking, entering, layer(odds, size, size)])

    def _settles_at_once(self, plan: Plan, recurs: Flags) -> Flags:
        """The states of a class that is the only one in an end component that no walk leaves."""
        size, home = self.product.size, self._ends.component
        taken = self.choices.keep(plan.share > 0)
        start = starts_of(np.bincount(taken.owner, taken.lengths, size).astype(np.int64))
        chain = Chain(
            start.astype(np.uint32), taken.target.astype(np.uint32), taken.probability, False
        )
        bottom, number = bottom_components(chain)
        states: Indices = np.flatnonzero(bottom)[np.unique(number, return_index=True)[1]]
        classes = np.bincount(home[states[recurs[states]]], minlength=self._ends.count)
        left = home[self.choices.owner[(plan.walk > 0) & ~self._ends.inside]]
        classes[left[left >= 0]] = 0
        return np.asarray(recurs & (classes[home] == 1))
