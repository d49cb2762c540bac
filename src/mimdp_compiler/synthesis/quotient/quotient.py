"""Everything that is built for one box of valuations, each part when it is first needed."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property, lru_cache
from math import prod

from mimdp_compiler.diagnostics import InputError
from mimdp_compiler.passes.tagged.cases import Cases
from mimdp_compiler.passes.tagged.program import TaggedProgram, tag_program
from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.parameters.space import Box, Valuation
from mimdp_compiler.semantics.specification import Requirement
from mimdp_compiler.storm.building import TooManyStates
from mimdp_compiler.syntax.build import TRUE
from mimdp_compiler.syntax.declarations import Command, ModelType
from mimdp_compiler.syntax.expressions import Expr, Type
from mimdp_compiler.synthesis.problem.fault_messages import (
    explain_clash,
    explain_fault,
    explain_invalid,
)
from mimdp_compiler.synthesis.problem.goals import Goal, observed_by, rewards_used, sign_sensitive
from mimdp_compiler.synthesis.problem.outcome import Fault, IllDefined
from mimdp_compiler.synthesis.quotient.annotation import Annotated, annotate
from mimdp_compiler.synthesis.quotient.assembly import OrderedMdp, assemble
from mimdp_compiler.synthesis.quotient.hazards import Hazards
from mimdp_compiler.synthesis.quotient.product import Product, multiply
from mimdp_compiler.synthesis.quotient.relaxation import SMALLEST, Relaxation, relax
from mimdp_compiler.synthesis.quotient.signs import clashes, with_refunds_invalid
from mimdp_compiler.synthesis.quotient.slicing import slice_program
from mimdp_compiler.synthesis.quotient.stages import Staged, pick_uniformly, unstaged
from mimdp_compiler.synthesis.quotient.tags import Matcher

_COUNTING_WORK = 200_000_000
_SMALL_BRANCHES = 3_000
_FEW_MEMBERS = 12
"""For so few, shrinking the model takes longer than it saves."""


def box_of(valuation: Valuation) -> Box:
    return tuple(1 << index for index in valuation)


def first_of(box: Box) -> Valuation:
    return tuple((mask & -mask).bit_length() - 1 for mask in box)


def is_bounded(family: Family) -> bool:
    """Mixing valuations may drive a variable without a range through endlessly many values."""
    return all(v.type is Type.BOOL or v.low is not None for v in family.program.variables)


class Quotient:
    """Any of its parts may raise TooManyCases.

    If only some variables are `observed`, its states may lack others, and so name no strategy.
    """

    def __init__(
        self,
        family: Family,
        box: Box,
        observed: frozenset[str] | None = None,
        *,
        exact: bool = False,
    ) -> None:
        self.family, self.box, self.observed, self.exact = family, box, observed, exact
        self.product = lru_cache(maxsize=8)(self._product)
        self._exact_twin: Quotient | None = None

    def __reduce__(self) -> tuple[object, ...]:
        return Quotient, (self.family, self.box, self.observed)

    @cached_property
    def tagged(self) -> TaggedProgram:
        tagged = tag_program(Cases(self.family, self.box))
        if self.observed is None:
            return tagged
        return slice_program(tagged, self.observed, self.family.scope)

    @property
    def _is_sliced(self) -> bool:
        return len(self.tagged.program.variables) < len(self.family.program.variables)

    @cached_property
    def relaxation(self) -> Relaxation:
        return relax(Cases(self.family, self.box), self.tagged, exact=self.exact)

    def relaxes_within(self, limit: int) -> bool:
        """Builds the relaxation now, unless it has so many states."""
        cases = Cases(self.family, self.box)
        try:
            self.relaxation = relax(cases, self.tagged, exact=self.exact, limit=limit)
        except TooManyStates:
            return False
        return True

    @cached_property
    def has_underflow(self) -> bool:
        """Whether doubles have the right branches, but not the right probability for each."""
        return not self.exact and bool(self.relaxation.choices.probability.min() <= SMALLEST)

    @cached_property
    def staged(self) -> Staged:
        is_chain = self.family.program.type is ModelType.DTMC
        return pick_uniformly(self.relaxation) if is_chain else unstaged(self.relaxation)

    @cached_property
    def faults(self) -> Hazards:
        relaxation = self.relaxation
        choices = relaxation.choices
        return Hazards(
            choices, choices["faulty"], relaxation.size, relaxation.root, relaxation.tags
        )

    def in_rationals(self, box: Box) -> "Quotient":
        """An exact quotient that covers the box. A small one is built once, for all members."""
        twin = self._exact_twin
        if twin is None or any(mask & ~own for mask, own in zip(box, twin.box, strict=True)):
            is_small = len(self.relaxation.choices.target) < _SMALL_BRANCHES
            twin = self._exact_twin = Quotient(
                self.family, self.box if is_small else box, self.observed, exact=True
            )
        return twin

    def _product(self, goals: tuple[Goal, ...]) -> Product:
        return multiply(self._checked(goals), goals)

    def _checked(self, goals: tuple[Goal, ...]) -> Annotated:
        annotated = with_refunds_invalid(annotate(self.relaxation, self.staged, goals), goals)
        self._check_values(annotated, goals)
        for goal in goals:
            if goal.is_signed_total and goal.reward is not None:
                self._check_total(annotated, goal.reward)
        return annotated

    def check_rewards(self, queries: Sequence[Expr], conditions: Iterable[Expr] = ()) -> None:
        """Raises the error for a reward that does not suit the queries, or for a lack of value."""
        used, signed = rewards_used(self.family.program, queries), self.family.signed_rewards
        goals = tuple(Goal(TRUE, TRUE, reward=r, signed=r in signed) for r in used)
        goals += sign_sensitive(self.family, queries)
        goals += tuple(Goal(TRUE, condition) for condition in conditions)
        self._checked(goals)

    def model(
        self,
        goals: tuple[Goal, ...],
        finite: Collection[int],
        zero: Collection[int],
        positive: Collection[int] = (),
        *,
        small: bool,
    ) -> tuple[OrderedMdp, Matcher] | None:
        members = prod(mask.bit_count() for mask in self.box)
        small = small and members > _FEW_MEMBERS
        model = assemble(self.product(goals), finite, zero, positive, small=small)
        return None if model is None else (model, Matcher(self.relaxation.tags))

    def commands(self, source: int) -> list[Command]:
        modules = self.family.program.modules
        return [modules[m].commands[c] for m, c in self.relaxation.origins[source]]

    def fault_of(self, valuation: Valuation) -> Fault | None:
        if not self.tagged.may_be_faulty:
            return None
        if (choice := self.faults.certain(box_of(valuation))) is None:
            return None
        if self._is_sliced:
            # The message shows a state with all its variables.
            return Quotient(self.family, box_of(valuation)).fault_of(valuation)
        relaxation = self.relaxation
        owner = int(relaxation.choices.owner[choice])
        state = None if owner == relaxation.root else relaxation.state(owner)
        commands = self.commands(relaxation.choices["source"][choice])
        return Fault(valuation, explain_fault(self.family, valuation, state, commands))

    def count_ill_defined(self) -> IllDefined:
        """Gives up after a while, but not before it has seen a valuation that is well defined."""
        space, count, seen_sound, complete = self.family.space, 0, False, True
        examples: list[Valuation] = []
        for box, hazard in self.faults.regions(space, self.box) if self.faults.exist else ():
            if seen_sound and self.faults.work > _COUNTING_WORK:
                complete = False
                break
            if (hazard is None and seen_sound) or (
                member := next(space.members(box), None)
            ) is None:
                continue
            if hazard is None:
                seen_sound = True
            else:
                count, examples = count + space.count(box), [min([member, *examples])]
        if not examples:
            return IllDefined(count, None, complete)
        return IllDefined(count, self.fault_of(examples[0]), complete)

    def _sound_members(self, box: Box) -> Iterator[Valuation]:
        for region, hazard in self.faults.regions(self.family.space, box):
            if hazard is None:
                yield from self.family.space.members(region)

    def _check_total(self, annotated: Annotated, structure: int) -> None:
        family, staged, relaxation = self.family, annotated.staged, self.relaxation
        for box, *choices in clashes(annotated, structure, relaxation.tags, family.space):
            if (member := next(self._sound_members(box), None)) is not None:
                states = [
                    relaxation.state(int(s)) for s in staged.base[staged.choices.owner[choices]]
                ]
                rewards = family.program.rewards[structure]
                raise InputError(explain_clash(family, member, rewards, *states))

    def _check_values(self, annotated: Annotated, goals: tuple[Goal, ...]) -> None:
        staged, family = annotated.staged, self.family
        choices = staged.choices
        invalid = Hazards(
            choices, choices["invalid"], staged.size, staged.root, self.relaxation.tags
        )
        for box, choice in invalid.regions(family.space, self.box) if invalid.exist else ():
            if choice is not None and (member := next(self._sound_members(box), None)) is not None:
                if self._is_sliced:
                    Quotient(family, box_of(member)).product(goals)
                state = self.relaxation.state(int(staged.base[choices.owner[choice]]))
                action = next((c.action for c in self.commands(choices["source"][choice])), None)
                limited = {budget.reward for goal in goals for budget in goal.budgets}
                structures = [(family.program.rewards[r], r in limited) for r in annotated.amounts]
                conditions = [x for goal in goals for x in (goal.target, goal.stay) if x]
                raise InputError(
                    explain_invalid(family, member, state, action, structures, conditions)
                )


def quotient_for(family: Family, requirements: Iterable[Requirement]) -> Quotient:
    """Of the whole family, with no more than the requirements need."""
    return Quotient(family, family.space.full, observed_by(family, requirements))
