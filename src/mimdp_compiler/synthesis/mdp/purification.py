"""Makes a best strategy randomise as little as it must.

A mixture of two policies tosses a coin wherever they differ. We take choices away from it, for as
long as those that are left do as well. A flow from which none can be taken is a vertex of the
linear program, so it has at most one extra choice for each limit.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from mimdp_compiler.synthesis.kernels.arrays import END, Indices, Number
from mimdp_compiler.synthesis.mdp.column_generation import ColumnGeneration, Optimum
from mimdp_compiler.synthesis.mdp.constrained import ConstrainedMdp, public
from mimdp_compiler.synthesis.mdp.demands import Limit
from mimdp_compiler.synthesis.mdp.policy_iteration import PolicyIteration, Undecided
from mimdp_compiler.tolerances import ROUNDING


def purify(solver: ConstrainedMdp, optimum: Optimum) -> Optimum:
    """The optimum must be the last that the solver has found."""
    assert solver.optimiser is not None
    taken = np.unique(optimum.choices)
    if len(taken) - len(np.unique(solver.optimiser.model.mdp.graph.owner[taken])) <= 1:
        return optimum
    return _Purifier(solver, solver.optimiser, optimum).run()


class _Purifier:
    def __init__(
        self, solver: ConstrainedMdp, optimiser: PolicyIteration, optimum: Optimum
    ) -> None:
        # A stay that the optimum takes remains possible without the choices that it stands for.
        model = replace(optimiser.model, mdp=optimiser.model.mdp._replace(has_witnesses=False))
        self._optimiser = PolicyIteration(model, optimiser.matcher, solver.demand.terms)
        self._box, self._owner = optimiser.box, model.mdp.graph.owner
        self._window = solver.problem.settings.window
        self._fallback = optimiser.work.policy[END + 1 :][optimiser.work.live[END + 1 :]]
        cost, *totals = optimiser.totals(optimum.choices, optimum.visits)
        self._limits = list(map(_closed, solver.demand.limits, totals))
        paid = model.mdp.reward[optimum.choices, solver.demand.objective[0]]
        self._cutoff = cost if optimiser.exact else cost + ROUNDING * (optimum.visits @ abs(paid))
        self._adopt(optimum)

    def _adopt(self, optimum: Optimum) -> None:
        self._optimum = optimum
        self._flow = np.zeros(len(self._owner), optimum.visits.dtype)
        np.add.at(self._flow, optimum.choices, optimum.visits)
        self._taken = self._flow > 0
        self._counts = np.bincount(
            self._owner[self._taken], minlength=len(self._optimiser.work.live)
        )

    def run(self) -> Optimum:
        """Whole sets of states are tried first, so that the work grows with their logarithm."""
        pending = [np.flatnonzero(self._counts > 1)]
        while pending:
            states = pending.pop()
            if not len(states := states[self._counts[states] > 1]):
                continue
            if any(map(self._does_without, self._candidates(states))):
                pending.append(states)
            elif len(states) > 1:
                pending += np.array_split(states, 2)
        return self._optimum

    def _candidates(self, states: Indices) -> Iterator[Sequence[int] | Indices]:
        choices = np.flatnonzero(self._taken & np.isin(self._owner, states))
        choices = choices[np.argsort(self._flow[choices], kind="stable")]
        if len(states) == 1:
            yield from choices[:, None]
            return
        _, likeliest = np.unique(self._owner[choices[::-1]], return_index=True)
        yield np.delete(choices[::-1], likeliest)
        yield choices[::-1][likeliest]

    def _does_without(self, choices: Sequence[int] | Indices) -> bool:
        allowed = self._taken.copy()
        # Visits that underflow leave a state without a choice.
        allowed[self._fallback[self._counts[self._owner[self._fallback]] == 0]] = True
        allowed[choices] = False
        if not self._optimiser.restrict(self._box, banned=~allowed):
            return False
        mixer = ColumnGeneration(self._optimiser, self._limits, self._window)
        try:
            found = mixer.matching(self._cutoff)
        except Undecided:
            return False
        if found:
            self._adopt(replace(found, approached=self._optimum.approached))
        return found is not None


def _closed(limit: Limit, total: Number) -> Limit:
    """A strict limit gives up half of its room, so that it may be met exactly."""
    if not limit.strict:
        return limit
    return replace(limit, value=(limit.value + Fraction(public(total))) / 2, strict=False)
