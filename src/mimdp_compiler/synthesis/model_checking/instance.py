"""One valuation's plain model, as Storm builds and checks it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from mimdp_compiler.caching import cached_method
from mimdp_compiler.diagnostics import error
from mimdp_compiler.passes.analysis.moves import commands_of
from mimdp_compiler.passes.rewriting.instance import instantiate, instantiate_property
from mimdp_compiler.semantics.expressions.operations import sums_in
from mimdp_compiler.semantics.expressions.scope import Arithmetic
from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.parameters.box_set import box_of
from mimdp_compiler.semantics.parameters.space import Valuation
from mimdp_compiler.semantics.specification import Requirement, queries_of
from mimdp_compiler.storm.sparse_model import SparseModel, build
from mimdp_compiler.syntax.declarations import ModelType
from mimdp_compiler.syntax.printer import print_program
from mimdp_compiler.synthesis.exploration.observation import observing
from mimdp_compiler.synthesis.mdp.extremes import Extreme
from mimdp_compiler.synthesis.model_checking.expression_readings import readings_of
from mimdp_compiler.synthesis.model_checking.extreme_checker import ExtremeChecker
from mimdp_compiler.synthesis.model_checking.induced_chain import Replay
from mimdp_compiler.synthesis.model_checking.model_checker import ModelChecker
from mimdp_compiler.synthesis.model_checking.storm_model import Unfolded, Unfolder, for_storm
from mimdp_compiler.synthesis.model_checking.storm_queries import PosedQuery, pose
from mimdp_compiler.synthesis.model_checking.storm_values import Numerics
from mimdp_compiler.synthesis.model_checking.underflow import (
    has_lost_digits,
    has_vanishing_branches,
    has_vanishing_rewards,
)
from mimdp_compiler.synthesis.model_checking.verdicts import Measured, Reading
from mimdp_compiler.synthesis.problem.goals import (
    goal_of,
    is_searchable,
    is_signed,
    rewards_used,
    sign_sensitive,
)
from mimdp_compiler.synthesis.problem.problem import Settings, asking
from mimdp_compiler.synthesis.quotient.quotient import Quotient, check_rewards_in
from mimdp_compiler.tolerances import HUGE_REWARD


class Instance:
    """Each requirement is asked alone, under the strategy that is best for it, or else worst.

    For an expression, each of its queries is asked.
    """

    def __init__(
        self,
        family: Family,
        valuation: Valuation,
        requirements: Sequence[Requirement],
        settings: Settings,
    ) -> None:
        self.family, self.valuation, self._stated = family, valuation, requirements
        requirements = queries_of(requirements)
        self.numerics = numerics_of(family, requirements, settings, valuation)
        queries = [asking(requirement, settings.adversarial) for requirement in requirements]
        self.posed = pose(
            instantiate(family, valuation),
            [instantiate_property(family, valuation, query) for query in queries],
        )
        self._plain = ModelChecker(self._build, self.numerics)
        self._queries = queries

        self._requirements, self._settings = requirements, settings

    def checker(self, question: PosedQuery) -> ModelChecker:
        requirement = self._requirements[self.posed.questions.index(question)]
        if is_beyond_storm(self.family, requirement):
            return ExtremeChecker(self._build, self.numerics, self.extreme(requirement))
        return (
            self._by_move(question) if limits_a_chains_cost(self.family, question) else self._plain
        )

    @cached_method
    def _by_move(self, question: PosedQuery) -> ModelChecker:
        def chain(exactly: bool) -> SparseModel:
            self._build(exactly=False)  # It complains of faulty rewards.
            unfolded = self.unfolded(exactly)
            return Replay(unfolded, unfolded.uniform()).chain(question)

        return ModelChecker(chain, self.numerics)

    def extreme(self, requirement: Requirement) -> Extreme:
        """Our own solver for a searchable requirement."""
        family, settings = self.family, self._settings
        goal = goal_of(family, requirement, family.space.assignment(self.valuation))
        greatest = requirement.query.wants_more != settings.adversarial
        quotient = Quotient(family, box_of(self.valuation), observing([goal]))
        return Extreme(quotient, goal, greatest=greatest, tie=settings.tie)

    def readings(self) -> list[Measured]:
        pairs = zip(self._requirements, self.posed.questions, strict=True)
        own = (Reading(wanted, self.checker(question), question) for wanted, question in pairs)
        return list(readings_of(self._stated, self.valuation, own))

    def unfolded(self, exactly: bool) -> Unfolded:
        return self._unfolder.unfold(exactly)

    @cached_property
    def _unfolder(self) -> Unfolder:
        return Unfolder(replace(self.posed.program, type=ModelType.MDP), self.posed.formulas)

    @cached_property
    def _text(self) -> str:
        return print_program(for_storm(self.posed.program))

    def _build(self, exactly: bool) -> SparseModel:
        """Doubles come first, as they survive a division by zero."""
        model = self._doubles
        return self._built(exactly=True) if exactly else model

    @cached_property
    def _doubles(self) -> SparseModel:
        model = self._built(exactly=False)
        least = 0 if sign_sensitive(self.family, self._queries) else -HUGE_REWARD
        if model.least_reward < least or model.greatest_reward > HUGE_REWARD:
            check_rewards_in(self.family, box_of(self.valuation), self._queries)
        return model

    def _built(self, *, exactly: bool) -> SparseModel:
        whole = not all(question.extremes or question.duration for question in self.posed.questions)
        model = build(self._text, self.posed.formulas, exact=exactly, whole=whole)
        if len(model.initial) != 1:
            initial = self.family.program.initial
            raise error(
                "the model has several initial states, and solving needs exactly one",
                initial.span if initial else None,
                help="fix every variable here, or make the start a parameter",
            )
        return model


def is_beyond_storm(family: Family, requirement: Requirement) -> bool:
    """Whether Storm may miss its best strategy, which we can find."""
    is_mdp = family.program.type is ModelType.MDP
    return is_mdp and is_signed(family, requirement.query) and is_searchable(family, requirement)


def limits_a_chains_cost(family: Family, question: PosedQuery) -> bool:
    """Storm counts the average cost of a DTMC's enabled commands, not that of the one picked."""
    return family.program.type is ModelType.DTMC and bool(question.costs)


def numerics_of(
    family: Family,
    requirements: Sequence[Requirement],
    settings: Settings,
    valuation: Valuation | None = None,
) -> Numerics:
    """Of one valuation, or else of a model that holds them all."""
    scope, rewards = family.scope, family.program.rewards
    updates = (update for command in commands_of(family.program) for update in command.updates)
    chances = list(dict.fromkeys(u.probability for u in updates if u.probability))
    used = rewards_used(family.program, (requirement.query for requirement in requirements))
    paid = [item.value for number in used for item in rewards[number].items]
    # Storm itself folds, exactly, all that does not depend on the state.
    varying = [scope.fold(x, {}, Arithmetic.EXACT) for x in chances if scope.variables_in(x)]

    rational = all(map(scope.is_rational, [*chances, *paid]))
    valuations = list(family.space.members()) if valuation is None else [valuation]
    return Numerics(
        rational=rational,
        cancels=any(any(sums_in(chance)) for chance in varying),
        exact=settings.exact or (rational and has_vanishing_rewards(family, valuations, paid)),
        precision=settings.precision,
        vanishes=has_vanishing_branches(family, valuations, rational=rational),
        blurs=rational and has_lost_digits(family, valuations, [*chances, *paid]),
    )
