"""One valuation's Markov chain as the explorer builds it, for our own numerics to check."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import NoReturn

import numpy as np

from mimdp_compiler.passes.analysis.moves import commands_of
from mimdp_compiler.passes.properties.source_queries import spelled_out
from mimdp_compiler.semantics.expressions.operations import sums_in
from mimdp_compiler.semantics.expressions.scope import Arithmetic
from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.parameters.space import Valuation
from mimdp_compiler.semantics.specification import Requirement
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.declarations import ModelType
from mimdp_compiler.syntax.expressions import Expr, Query
from mimdp_compiler.syntax.traversal import map_children, walk
from mimdp_compiler.synthesis.chains.chain import Plan, Unsolved
from mimdp_compiler.synthesis.exploration.exploration import Exploration
from mimdp_compiler.synthesis.exploration.observation import Observation
from mimdp_compiler.synthesis.kernels.arrays import Flags, Numbers, Uint32s
from mimdp_compiler.synthesis.model_checking.chain_formulas import ChainChecker, StateValues
from mimdp_compiler.synthesis.model_checking.chain_queries import foreign_parts, horizon_of, is_ours
from mimdp_compiler.synthesis.model_checking.storm_queries import PosedQuery, Shape
from mimdp_compiler.synthesis.problem.goals import rewards_used, sign_sensitive
from mimdp_compiler.tolerances import CHAIN_ACCURACY, FADED, HUGE_REWARD

_COMPOUND = (Query, e.Temporal)
_STORMS = (e.Quantified, e.Filter)


def is_checked_natively(family: Family, requirement: Requirement) -> bool:
    query = requirement.query
    if family.program.type is ModelType.MDP or sign_sensitive(family, [query]):
        return False
    if any(isinstance(node, _STORMS) for node in walk(query)):
        return False
    if e.LabelName("deadlock") in walk(query) and _has_rates_that_may_cancel(family):
        return False
    return is_ours(query) and not any(foreign_parts(query))


def _has_rates_that_may_cancel(family: Family) -> bool:
    """A rate of `0.3-0.1*x` is 0 at 3, but a condition that says so is computed in doubles."""
    if family.program.type is not ModelType.CTMC:
        return False
    rates = (u.probability for command in commands_of(family.program) for u in command.updates)
    folded = (family.scope.fold(rate, {}, Arithmetic.EXACT) for rate in rates if rate)
    return any(any(sums_in(rate)) for rate in folded)


def _is_limited(query: Query) -> bool:
    return any(isinstance(node, e.Temporal) and node.windows for node in walk(query))


class ChainQuestions:
    """Requirements that are checked natively. A label or a reward is named by its column."""

    def __init__(self, family: Family, requirements: Sequence[Requirement]) -> None:
        self._family, self._atoms = family, dict[Expr, int]()
        self._structures = rewards_used(family.program, (r.query for r in requirements))
        self._queries = [self._lifted(replace(r.query, threshold=None)) for r in requirements]
        self.observation = Observation(tuple(self._atoms), tuple(self._structures))
        names = {name for query in self._queries for name in family.scope.parameters_in(query)}
        self._limiting = sorted(family.space.index[name] for name in names)
        self._under = cache(self._resolve)

    def _lifted(self, expr: Expr) -> Expr:
        if isinstance(expr, Query):
            reward = None
            if isinstance(expr.reward, e.Literal):
                reward = str(self._structures.index(int(expr.reward.value)))
            return replace(expr, path=self._lifted(expr.path), reward=reward)
        if isinstance(expr, e.Temporal):
            return replace(expr, operands=tuple(map(self._lifted, expr.operands)))
        if any(isinstance(node, _COMPOUND) for node in walk(expr)):
            return map_children(expr, self._lifted)
        atom = spelled_out(self._family, expr)
        return e.LabelName(str(self._atoms.setdefault(atom, len(self._atoms))))

    def of(self, valuation: Valuation) -> list[PosedQuery]:
        return self._under(tuple(valuation[parameter] for parameter in self._limiting))

    def _resolve(self, indices: tuple[int, ...]) -> list[PosedQuery]:
        fixed, fold = self._family.space.values_of(self._limiting, indices), self._family.scope.fold
        queries = (fold(query, fixed, Arithmetic.EXACT) for query in self._queries)
        # Without a limit, the graph tells a 0 from an underflow, and no steps are followed.
        return [
            PosedQuery("", Shape.OTHER, query=x, horizon=horizon_of(x) if _is_limited(x) else 0)
            for x in queries
            if isinstance(x, Query)
        ]


class ExploredChain:
    """The exploration is of a well-defined valuation, and has run to its end."""

    def __init__(self, exploration: Exploration, precision: float) -> None:
        rows = exploration.rows()
        self.is_continuous = exploration.family.program.type is ModelType.CTMC
        self.initial, self.states, self.reward_names = [0], exploration.states, ["0"]
        self.is_invalid = bool(rows.invalid.any())
        self._rows, self.accuracy = rows, min(CHAIN_ACCURACY, precision / 10)
        self._checker = ChainChecker(self)
        paid = max(abs(x).max(initial=0) for x in (rows.state_rewards, rows.action_rewards))
        self.least_probability = float(rows.probability.min())
        self._is_extreme = self.least_probability < FADED or paid > HUGE_REWARD

    def answer(self, question: PosedQuery) -> StateValues:
        """At the initial state. Raises Unsolved wherever doubles may not do."""
        if self._is_extreme:
            raise Unsolved
        with np.errstate(over="ignore", invalid="ignore"):
            found = self._checker.answer(question, Plan(self.accuracy), decides_ties=False)
        if 0 < found.scale[0] < FADED:
            raise Unsolved
        return found

    def rows(self) -> tuple[Uint32s, Uint32s, Numbers]:
        """The first choice is the root's, and has one branch."""
        start, target = self._rows.branch_start[1:] - 1, self._rows.target[1:]
        return start.astype(np.uint32), target.view(np.uint32), self._rows.probability[1:]

    def marked(self, label: str) -> Flags:
        return np.asarray(self._rows.conditions[1:, int(label)] != 0)

    def rewards(self, name: str) -> tuple[Numbers, Numbers | None]:
        """By state, and by jump."""
        by_state, by_action = (
            x[1:, int(name)] for x in (self._rows.state_rewards, self._rows.action_rewards)
        )
        if not by_action.any():
            return by_state, None
        chain = self._checker.chain
        return by_state, by_action / (chain.flow(chain.everywhere) if self.is_continuous else 1)

    def values_everywhere(self, formula: str) -> NoReturn:
        raise Unsolved

    def set_label(self, label: str, marked: Flags) -> NoReturn:
        raise Unsolved
