"""The mixed-integer program for one demand on the relaxed product.

    minimise    the sum of x[c] * cost[c]
    subject to  each parameter has one value:       the sum of its b[v] is 1
                what enters a state leaves it:      x is a flow from the initial state
                a choice needs the values it has:   x[c] <= M * the sum of their b[v]
                each bound:                         the sum of x[c] * gain[c] <= its limit

It admits every solution of every valuation, and a little more: bounds are not strict, limits have
slack, and a run may stay in an end component that the valuation breaks up. So it only proposes.
"""

from math import inf

import numpy as np

from mimdp_compiler.semantics.parameters.space import Box, Valuation, indices_in
from mimdp_compiler.storm.chains import Entries
from mimdp_compiler.synthesis.kernels.arrays import END, Mdp, Numbers
from mimdp_compiler.synthesis.mdp.demands import Demand
from mimdp_compiler.synthesis.mdp.policy_iteration import Term
from mimdp_compiler.synthesis.methods.program_solver import LinearProgram
from mimdp_compiler.synthesis.methods.program_visits import Visits
from mimdp_compiler.synthesis.quotient.tags import TagTable
from mimdp_compiler.tolerances import MILP_FEASIBILITY

# For each visit, in units of the largest coefficient of a row.
_SLACK = 10 * MILP_FEASIBILITY


class IntegerProgram:
    """Raises Unreliable if its numbers are beyond the solver's tolerances."""

    def __init__(self, mdp: Mdp, tags: TagTable, demand: Demand, box: Box) -> None:
        self._first = tags.slot_start
        self._binaries = self._first[-1]
        self._visits = visits = Visits(mdp, demand.terms)
        self._slack = _SLACK * visits.total
        cost, self._scale = self._scaled(demand.objective)
        allowed = np.zeros(self._binaries)
        allowed[self._slots(box)] = 1
        most = np.where(visits.moves, visits.most[visits.owner] + self._slack, 0)
        self._program = LinearProgram(
            np.append(np.zeros(self._binaries), cost), np.append(allowed, most), self._binaries
        )
        self._choose_values()
        self._conserve_flow(mdp.initial)
        self._link(mdp, tags)
        for limit in demand.limits:
            gain, scale = self._scaled(limit.term)
            used = np.flatnonzero(gain)
            upper = float(limit.value) / scale + self._slack
            self._program.require_row(-inf, self._binaries + used, gain[used], upper)

    def propose(self) -> tuple[Valuation, float] | None:
        """A valuation, and a cost that none of those left can beat. None if none is left."""
        if (solved := self._program.solve()) is None:
            return None
        groups = np.split(solved.point[: self._binaries], self._first[1:-1])
        valuation = tuple(int(group.argmax()) for group in groups)
        return valuation, (solved.bound - self._slack) * self._scale

    def exclude(self, box: Box) -> None:
        slots = np.array(self._slots(box))
        self._program.require_row(-inf, slots, np.ones(len(slots)), len(box) - 1)

    def _slots(self, box: Box) -> list[int]:
        return [self._first[p] + index for p, mask in enumerate(box) for index in indices_in(mask)]

    def _scaled(self, term: Term) -> tuple[Numbers, float]:
        gain = term[1] * self._visits.gain[:, term[0]]
        scale = float(np.abs(gain).max()) or 1.0
        return gain / scale, scale

    def _choose_values(self) -> None:
        sizes, ones = np.diff(self._first), np.ones(self._binaries)
        rows = Entries(np.repeat(np.arange(len(sizes)), sizes), np.arange(self._binaries), ones)
        self._program.require(np.ones(len(sizes)), [rows], np.ones(len(sizes)))

    def _conserve_flow(self, initial: int) -> None:
        owner, (choice, target, probability) = self._visits.owner, self._visits.branches
        leaving = Entries(owner, self._binaries + np.arange(len(owner)), np.ones(len(owner)))
        entering = Entries(
            *(x[target != END] for x in (target, self._binaries + choice, -probability))
        )
        source = (np.arange(self._visits.size) == initial).astype(float)
        self._program.require(
            source - MILP_FEASIBILITY, [leaving, entering], source + MILP_FEASIBILITY
        )

    def _link(self, mdp: Mdp, tags: TagTable) -> None:
        """One row for each state and set of values, over all the choices that need one of them."""
        rows: dict[tuple[int, int, int], int] = {}
        entries: list[tuple[int, int, float]] = []
        pairs = zip(self._visits.owner.tolist(), mdp.tag.tolist(), strict=True)
        for choice, (state, tag) in enumerate(pairs):
            for parameter, mask in tags.cubes[tag]:
                row = rows.setdefault((state, parameter, mask), len(rows))
                entries.append((row, self._binaries + choice, 1.0))
        for (state, parameter, mask), row in rows.items():
            most = self._visits.most[state] + self._slack
            entries += [(row, self._first[parameter] + index, -most) for index in indices_in(mask)]
        if rows:
            matrix = Entries(*map(np.array, zip(*entries, strict=True)))
            self._program.require(np.full(len(rows), -inf), [matrix], np.zeros(len(rows)))
