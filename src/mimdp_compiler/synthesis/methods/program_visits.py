"""The expected visits that the integer program ranges over, and the proof of its big-M.

It is enough to bound the visits of deterministic policies that end with probability 1. They are
the vertices of each valuation's polyhedron of flows, and the rest of any flow is circulation, which
can be dropped unless it earns something that is wanted.
"""

from math import inf, log

import numpy as np

from mimdp_compiler.storm.chains import Entries
from mimdp_compiler.synthesis.kernels.arrays import END, Flags, Indices, Mdp, Numbers
from mimdp_compiler.synthesis.kernels.graphs import number_end_components
from mimdp_compiler.synthesis.mdp.policy_iteration import Term
from mimdp_compiler.synthesis.methods.program_solver import LinearProgram, Unreliable
from mimdp_compiler.synthesis.quotient.ragged import classify, owners
from mimdp_compiler.tolerances import HUGE, MILP_LEAST_PROBABILITY, MILP_MOST_VISITS

_TOO_LONG = f"runs cannot be shown to last under {MILP_MOST_VISITS:,.0f} steps on average"


class Visits:
    """Variable c counts how often choice c leaves its state, so that a self-loop costs no digits.

    `branches` has the probabilities, by choice and target, given that the state is left. `total`
    bounds the sum of all variables, and `most[s]` the sum of those of state s.
    """

    def __init__(self, mdp: Mdp, terms: list[Term]) -> None:
        graph = mdp.graph
        self.size, self.owner = len(graph.choice_start) - 1, graph.owner.astype(np.int64)
        choice, target = owners(graph.branch_start), graph.target.astype(np.int64)
        leaves = target != self.owner[choice]
        choice, target, probability = choice[leaves], target[leaves], mdp.probability[leaves]
        escape = np.bincount(choice, probability, len(self.owner))
        self.moves: Flags = escape > 0
        self.branches = Entries(choice, target, probability / escape[choice])
        with np.errstate(over="ignore"):
            self.gain = mdp.reward / np.where(self.moves, escape, inf)[:, None]
        if not abs(self.gain).max() <= HUGE:
            raise Unreliable(f"a state earns more than {HUGE:g} before it is left")
        if self.branches.value.min() < MILP_LEAST_PROBABILITY:
            raise Unreliable(f"a probability is below {MILP_LEAST_PROBABILITY:g}")
        inside = np.ones(len(self.owner), bool)
        live, component = np.ones(self.size, bool), np.empty(self.size, np.int32)
        number_end_components(graph, live, inside, component)
        if any((sign * mdp.reward[inside, column] < 0).any() for column, sign in terms):
            raise Unreliable("a loop earns a reward that is wanted, so visits have no bound")
        self.total = self._longest_run(inside, component, mdp.initial)
        on_cycle = np.zeros(self.size, bool)
        on_cycle[mdp.block_start[0] :] = np.repeat(mdp.cyclic, np.diff(mdp.block_start))
        self.most = np.where(on_cycle, self.total, 1.0)

    def _longest_run(self, inside: Flags, component: Indices, initial: int) -> float:
        """With each end component as one node, every policy ends.

        Any h with h(node) >= stay(node) + the mean of h after a choice that leaves bounds the
        expected steps. The solver only proposes h: we check the inequalities ourselves.
        """
        is_inner = np.bincount(self.owner[inside], minlength=self.size) > 0
        node, _ = classify(
            [np.where(is_inner, self.size + component, np.arange(self.size))], self.size
        )
        stay = self._stays(inside, node)
        rows = np.flatnonzero(~inside)
        choice, target, probability = (x[~inside[self.branches.row]] for x in self.branches)
        own = Entries(np.arange(len(rows)), node[self.owner[rows]], np.ones(len(rows)))
        after = Entries(np.searchsorted(rows, choice), node[target], -probability)
        program = LinearProgram(np.ones(len(stay)), np.where(np.arange(len(stay)) == END, 0, inf))
        program.require(stay[own.column], [own, after], np.full(len(rows), inf))
        if (solved := program.solve()) is None:
            raise Unreliable(_TOO_LONG)
        height = 1.01 * np.maximum(solved.point, 0)
        drop = height[own.column] + np.bincount(after.row, after.value * height[after.column])
        if height.max() > MILP_MOST_VISITS or (drop < 1.001 * stay[own.column]).any():
            raise Unreliable(_TOO_LONG)
        return float(height[node[initial]])

    def _stays(self, inside: Flags, node: Indices) -> Numbers:
        """A bound on the steps from entering each node to taking a choice that may leave it.

        From any of its n states, the policy has a path to such a choice that repeats no state.
        That path is at least as likely as the product q of each state's least probability, so the
        choice is taken within n/q steps on average.
        """
        choice, _, probability = (x[inside[self.branches.row]] for x in self.branches)
        least = np.ones(self.size)
        np.minimum.at(least, self.owner[choice], probability)
        logarithm = np.log(np.bincount(node)) - np.bincount(node, np.log(least))
        if logarithm.max() > log(MILP_MOST_VISITS):
            raise Unreliable(_TOO_LONG)
        return np.asarray(np.exp(logarithm))
