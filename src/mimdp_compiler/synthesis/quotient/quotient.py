"""Everything that is built for one box of valuations, each part when it is first needed."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from functools import cached_property

from mimdp_compiler.diagnostics import Diagnostic, InputError
from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.parameters.box_set import box_of, is_within, volume
from mimdp_compiler.semantics.parameters.space import Box, Valuation
from mimdp_compiler.semantics.specification import Requirement
from mimdp_compiler.syntax.build import TRUE
from mimdp_compiler.syntax.declarations import Command
from mimdp_compiler.syntax.expressions import Expr, Type
from mimdp_compiler.synthesis.exploration.exploration import Exploration
from mimdp_compiler.synthesis.exploration.observation import Observation, observing
from mimdp_compiler.synthesis.problem.fault_messages import (
    explain_clash,
    explain_fault,
    explain_invalid,
)
from mimdp_compiler.synthesis.problem.goals import (
    Goal,
    goals_observed,
    rewards_used,
    sign_sensitive,
)
from mimdp_compiler.synthesis.problem.outcome import Fault, IllDefined
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.synthesis.problem.strategy import Origin
from mimdp_compiler.synthesis.quotient.assembly import OrderedMdp, assemble
from mimdp_compiler.synthesis.quotient.hazards import Hazards
from mimdp_compiler.synthesis.quotient.product import Product, multiply
from mimdp_compiler.synthesis.quotient.relaxation import Relaxation, relax
from mimdp_compiler.synthesis.quotient.signs import clashes, refunds
from mimdp_compiler.synthesis.quotient.sums import Sums, summands_of
from mimdp_compiler.synthesis.quotient.tags import Matcher
from mimdp_compiler.tolerances import FAINT

_COUNTING_WORK = 200_000_000
_SMALL_BRANCHES = 3_000
_LARGE_BRANCHES = 200_000
"""A larger product is made again, should a strategy need it."""
_MOST_PRODUCTS = 8
_FAINTISH = 1e3 * FAINT
"""Faint branches to one state add up."""
_FEW_MEMBERS = 12
"""For so few, shrinking the model takes longer than it saves."""


def is_bounded(family: Family) -> bool:
    """Mixing valuations may drive a variable without a range through endlessly many values."""
    return all(v.type is Type.BOOL or v.low is not None for v in family.program.variables)


class Quotient:
    """Any of its parts may raise TooManyCases. It serves the goals that its observation covers."""

    def __init__(
        self, family: Family, box: Box, observation: Observation, *, exact: bool = False
    ) -> None:
        self.family, self.box, self.observation, self.exact = family, box, observation, exact
        self._products: dict[tuple[Goal, ...], Product] = {}
        self._exact_twin: Quotient | None = None

    @cached_property
    def exploration(self) -> Exploration:
        """It may be run under limits first. `relaxation` runs it to its end."""
        return Exploration(self.family, self.box, self.observation, exact=self.exact)

    @cached_property
    def relaxation(self) -> Relaxation:
        self.exploration.run()
        relaxation = relax(self.exploration, exact=self.exact)
        self.exploration.forget_rows()
        return relaxation

    @cached_property
    def has_underflow(self) -> bool:
        """Whether doubles have the right branches, but not the right probability for each."""
        probability = self.relaxation.choices.probability
        return not self.exact and bool(((probability > 0) & (probability < _FAINTISH)).any())

    @cached_property
    def faults(self) -> Hazards:
        return Hazards(self.relaxation, self.relaxation.choices["faulty"])

    def in_rationals(self, box: Box) -> "Quotient":
        """An exact quotient that covers the box. A small one is built once, for all members."""
        twin = self._exact_twin
        if twin is None or not is_within(box, twin.box):
            is_small = len(self.relaxation.choices.target) < _SMALL_BRANCHES
            twin = self._exact_twin = Quotient(
                self.family, self.box if is_small else box, self.observation, exact=True
            )
        return twin

    def product(self, goals: tuple[Goal, ...]) -> Product:
        goals = summands_of(goals)
        if goals not in self._products:
            self.check_values(goals)
            if len(self._products) == _MOST_PRODUCTS:
                self._products.clear()
            self._products[goals] = multiply(self.relaxation, goals)
        return self._products[goals]

    def model(
        self,
        goals: tuple[Goal, ...],
        finite: Collection[int],
        zero: Collection[int],
        positive: Collection[int] = (),
        *,
        small: bool,
    ) -> tuple[OrderedMdp, Matcher] | None:
        product = self.product(goals)
        if small and len(product.choices.target) > _LARGE_BRANCHES:
            del self._products[product.goals]
        small = small and volume(self.box) > _FEW_MEMBERS
        sums = Sums(goals, self.relaxation.tags)
        model = assemble(product, finite, zero, positive, sums, small=small)
        return None if model is None else (model, Matcher(sums.tags))

    def ill_defined_boxes(self) -> tuple[list[Box], bool]:
        """Disjoint ones, and whether that is all. It gives up only after seeing a sound member."""
        space, found, seen_sound = self.family.space, list[Box](), False
        for box, hazard in self.faults.regions(space, self.box) if self.faults.exist else ():
            if seen_sound and self.faults.work > _COUNTING_WORK:
                return found, False
            if hazard is not None:
                found.append(box)
            seen_sound = seen_sound or (hazard is None and space.first(box) is not None)
        return found, True

    def check_values(self, goals: tuple[Goal, ...]) -> None:
        """Raises the error for a reward that does not suit the goals, or for a lack of value."""
        family, relaxation = self.family, self.relaxation
        invalid = Hazards(relaxation, relaxation.choices["invalid"] | refunds(relaxation, goals))
        for box, choice in invalid.regions(family.space, self.box) if invalid.exist else ():
            if choice is not None and (member := self._sound_member(box)) is not None:
                if box_of(member) != self.box or not self._names_moves:
                    self._in_full(member).check_values(goals)
                raise InputError(self._explain_invalid(member, choice, goals))
        for structure in (goal.reward for goal in goals if goal.is_signed_total):
            assert structure is not None
            for box, *choices in clashes(relaxation, structure, family.space):
                if (member := self._sound_member(box)) is not None:
                    if not self.observation.names_states:
                        self._in_full(member).check_values(goals)
                    states = map(relaxation.state, relaxation.choices.owner[choices].tolist())
                    rewards = family.program.rewards[structure]
                    raise InputError(explain_clash(family, member, rewards, *states))

    @property
    def _names_moves(self) -> bool:
        observation = self.observation
        return observation.names_states and observation.whole == {*observation.structures}

    def _in_full(self, member: Valuation) -> "Quotient":
        """A message shows a state with all its variables, and the move that pays a reward."""
        whole = frozenset(self.observation.structures)
        observation = replace(self.observation, whole=whole, names_states=True)
        return Quotient(self.family, box_of(member), observation)

    def _sound_member(self, box: Box) -> Valuation | None:
        space = self.family.space
        sound = (region for region, fault in self.faults.regions(space, box) if fault is None)
        return next((member for region in sound for member in space.members(region)), None)

    def _explain_invalid(self, member: Valuation, choice: int, goals: Sequence[Goal]) -> Diagnostic:
        family, relaxation = self.family, self.relaxation
        state = relaxation.state(relaxation.choices.owner[choice])
        origin = relaxation.origins[relaxation.choices["source"][choice]]
        action = next((command.action for command in _commands(family, origin)), None)
        limited = {budget.reward for goal in goals for budget in goal.budgets}
        structures = [
            (family.program.rewards[r], r in limited) for r in self.observation.structures
        ]
        conditions = list(self.observation.conditions)
        return explain_invalid(family, member, state, action, structures, conditions)


def quotient_for(family: Family, requirements: Iterable[Requirement], box: Box) -> Quotient:
    """With no more than the searchable requirements need."""
    return Quotient(family, box, observing(goals_observed(family, requirements)))


def member_quotient(problem: Problem, valuation: Valuation, observation: Observation) -> Quotient:
    """It is explored, within the limit on states."""
    quotient = Quotient(problem.family, box_of(valuation), observation)
    quotient.exploration.run_member(problem.settings.max_states)
    return quotient


def count_ill_defined(family: Family, boxes: Iterable[Box], *, complete: bool) -> IllDefined:
    """The boxes are disjoint."""
    space, count, examples = family.space, 0, list[Valuation]()
    for box in boxes:
        if (member := space.first(box)) is not None:
            count, examples = count + space.count(box), [*examples[:1], member]
            examples.sort()
    return IllDefined(count, explained_fault(family, examples[0]) if count else None, complete)


def explained_fault(family: Family, valuation: Valuation) -> Fault:
    """Of a valuation that is known to be ill defined."""
    exploration = Exploration(family, box_of(valuation), Observation(names_states=True))
    exploration.run()
    state, _, source = exploration.faults[0].tolist()
    values = None if state < 0 else exploration.state(state)
    commands = _commands(family, exploration.origins()[source])
    return Fault(valuation, explain_fault(family, valuation, values, commands))


def _commands(family: Family, origin: Origin) -> list[Command]:
    return [family.program.modules[module].commands[command] for module, command in origin]


def check_rewards_in(
    family: Family, box: Box, queries: Sequence[Expr], conditions: Iterable[Expr] = ()
) -> None:
    """Raises the error for a reward that does not suit the queries, or for a lack of value."""
    used, signed = rewards_used(family.program, queries), family.signed_rewards
    goals = tuple(Goal(TRUE, TRUE, reward=r, signed=r in signed) for r in used)
    goals += sign_sensitive(family, queries)
    goals += tuple(Goal(TRUE, condition) for condition in conditions)
    Quotient(family, box, observing(goals)).check_values(goals)
