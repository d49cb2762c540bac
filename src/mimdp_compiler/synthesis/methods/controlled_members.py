"""Cuts one valuation's part out of the controlled model, and solves it with our own solver."""

from dataclasses import replace
from math import inf

import numpy as np

from mimdp_compiler.passes.tagged.cases import Cases
from mimdp_compiler.semantics.parameters.space import Valuation
from mimdp_compiler.syntax.declarations import ModelType, Program
from mimdp_compiler.synthesis.kernels.arrays import Indices
from mimdp_compiler.synthesis.kernels.graphs import explore
from mimdp_compiler.synthesis.mdp.policy_iteration import Undecided
from mimdp_compiler.synthesis.model_checking.instance import numerics_of
from mimdp_compiler.synthesis.model_checking.storm_model import (
    Unfolded,
    Unfolder,
    numbers_like,
    owners,
)
from mimdp_compiler.synthesis.model_checking.storm_values import StormSolver
from mimdp_compiler.synthesis.problem.outcome import Candidate
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.synthesis.problem.strategy import Origin
from mimdp_compiler.synthesis.quotient.choices import Choices, concatenate
from mimdp_compiler.synthesis.quotient.quotient import Quotient, box_of
from mimdp_compiler.synthesis.quotient.ragged import members_of
from mimdp_compiler.synthesis.quotient.relaxation import NO_COMMAND, SMALLEST, Relaxation
from mimdp_compiler.synthesis.quotient.tags import TagTable
from mimdp_compiler.synthesis.search.incumbent import Incumbent
from mimdp_compiler.synthesis.search.parts import parts_of


class Members:
    """`program` is the controlled one, and `formulas` name the labels that its build must have."""

    def __init__(self, problem: Problem, program: Program, formulas: list[str]) -> None:
        unfolder = Unfolder(replace(program, type=ModelType.MDP), formulas)
        numerics = numerics_of(problem.family, problem.requirements, problem.settings)
        self.model = StormSolver(lambda exactly: unfolder.unfold(exactly).model, numerics).model
        unfolded = unfolder.unfold(self.model.is_exact)
        self._problem, self._exact = problem, problem.settings.exact and self.model.is_exact
        self._choices = _choices_of(unfolded, self._exact)
        self._graph = self._choices.graph(self.model.states, backwards=False)
        self._origins = _with_the_same_actions(problem.family.program, program, unfolded.origins)
        columns = {v.name: unfolded.states[:, i] for i, v in enumerate(program.variables)}
        self._values = {v.name: columns[v.name] for v in problem.family.program.variables}
        self._number = np.full(self.model.states, -1, np.int64)
        self._queue = np.empty(self.model.states, np.int64)

    def solve(self, valuation: Valuation, start: int) -> Candidate | None:
        problem, box = self._problem, box_of(valuation)
        quotient, incumbent = Quotient(problem.family, box, exact=self._exact), Incumbent(problem)
        quotient.relaxation = self._relaxation(Cases(problem.family, box), start)
        exactly = problem.settings.exact or quotient.has_underflow
        for part in parts_of(problem, box):
            solver = part.solver(problem, quotient)
            try:
                incumbent.offer(solver.evaluate(valuation, inf, exactly=exactly))
            except Undecided:
                incumbent.offer(solver.evaluate(valuation, inf, exactly=True))
            if incumbent.best and incumbent.best.value in (None, inf, -inf):
                break
        return incumbent.best

    def _relaxation(self, cases: Cases, start: int) -> Relaxation:
        states = self._reachable(start)
        self._number[states] = np.arange(len(states))
        choices = self._choices.take(members_of(self._graph.choice_start, states)[0])
        choices = choices.renumbered(self._number)
        root, zero = np.array([len(states)]), np.zeros(1, np.int32)
        entry = choices.jumps(root, zero, self._number[[start]])
        return Relaxation(
            cases,
            TagTable(cases.family.space, cases.box),
            concatenate([choices, entry]),
            self._origins,
            {name: column[states] for name, column in self._values.items()},
            len(states),
        )

    def _reachable(self, start: int) -> Indices:
        """No two valuations share a state, so what one has marked never blocks another."""
        self._queue[0], self._number[start] = start, 0
        everything = self._choices.tag, np.ones(1, bool)
        count = explore(self._graph, *everything, self._queue, 1, self._number)
        return np.sort(self._queue[:count])


def _choices_of(unfolded: Unfolded, exact: bool) -> Choices:
    arrays = unfolded.arrays
    sources = np.array([n + 1 if o else NO_COMMAND for n, o in enumerate(unfolded.origins)])
    source = sources[arrays.origin].astype(np.int32)
    return Choices(
        owners(arrays.choice_start).astype(np.int32),
        np.zeros(len(source), np.int32),
        arrays.branch_start,
        arrays.target,
        arrays.probability
        if exact
        else np.maximum(numbers_like(arrays.probability, exact=False), SMALLEST),
        {"source": source, "faulty": source < 0, "always": source >= 0},
    )


def _with_the_same_actions(
    own: Program, controlled: Program, origins: tuple[Origin, ...]
) -> tuple[Origin, ...]:
    """The user's commands that stand in for the controlled ones. Rewards need only the action."""
    stand_in: dict[str, Origin] = {
        command.action: ((m, c),)
        for m, module in enumerate(own.modules)
        for c, command in enumerate(module.commands)
    }
    actions = (controlled.modules[o[0][0]].commands[o[0][1]].action if o else "" for o in origins)
    return ((), *(stand_in.get(action, ()) for action in actions))
