"""Puts labels and rewards on choices, splitting a choice wherever a parameter changes them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from mimdp_compiler.passes.tagged.cases import Cases, TooManyCases
from mimdp_compiler.semantics.expressions.scope import Arithmetic
from mimdp_compiler.syntax.build import literal
from mimdp_compiler.syntax.declarations import RewardItem
from mimdp_compiler.syntax.expressions import Chain, Conditional, Expr, Operator, Unary
from mimdp_compiler.syntax.limits import deep_recursion
from mimdp_compiler.synthesis.kernels.arrays import Flags, Indices
from mimdp_compiler.synthesis.problem.double_range import LARGEST
from mimdp_compiler.synthesis.problem.goals import Goal
from mimdp_compiler.synthesis.quotient.choices import Choices, concatenate
from mimdp_compiler.synthesis.quotient.ragged import classify, members_of
from mimdp_compiler.synthesis.quotient.relaxation import Relaxation
from mimdp_compiler.synthesis.quotient.stages import Staged
from mimdp_compiler.synthesis.quotient.tabulation import Table, tabulate
from mimdp_compiler.synthesis.quotient.tags import NEVER

OPEN, SUCCESS, FAILURE = 0, 1, 2
MOST_CHOICES = 30_000_000
_MOST_PER_STATE = 64


@dataclass(frozen=True, eq=False)
class Annotated:
    """Further columns of the choices:

    `verdict{q}` is what the owner's labels mean for goal q, and `reading` the tag that those need.
    `reward{r}` indexes `amounts[r]`. `invalid` marks what is too large, or has no value.
    """

    staged: Staged
    amounts: dict[int, list[Fraction]]


@deep_recursion()
def annotate(
    relaxation: Relaxation, staged: Staged, goals: Sequence[Goal], whole: Iterable[int] = ()
) -> Annotated:
    """The reward structures in `whole`, and those of budgets, are never paid in stages."""
    whole = {*whole, *(budget.reward for goal in goals for budget in goal.budgets)}
    structures = sorted(whole | {goal.reward for goal in goals if goal.reward is not None})
    annotator = _Annotator(relaxation, staged, structures)
    for number, goal in enumerate(goals):
        annotator.read(f"verdict{number}", goal)
    deferred = [
        (structure, item, term)
        for structure in structures
        for item, term in _terms(relaxation, structure)
        if not annotator.join(structure, item, term, may_defer=structure not in whole)
    ]
    # A part of a reward may be negative where the whole is not. That matters to some goals.
    any_sign = {g.reward for g in goals if g.signed} - {
        g.reward for g in goals if g.is_signed_total
    }
    doubtful = annotator.mark_too_large() | (annotator.negative() - any_sign)
    if doubtful := doubtful & {structure for structure, _, _ in deferred}:
        return annotate(relaxation, staged, goals, whole | doubtful)
    for structure, item, term in deferred:
        annotator.defer(structure, item, term)
    result = Staged(annotator.choices.by_owner(), annotator.base, staged.root)
    # No member pays an amount that is out of range, but all amounts are made doubles.
    amounts = {
        r: [max(-LARGEST, min(a, LARGEST)) for a in own] for r, own in annotator.amounts.items()
    }
    return Annotated(result, amounts)


def _terms(relaxation: Relaxation, structure: int) -> Iterator[tuple[RewardItem, Expr]]:
    """A sum over many parameters, such as a bill of materials, is taken term by term."""
    cases = relaxation.cases
    for item in cases.family.program.rewards[structure].items:
        guard, pending = cases.fold(item.guard), [cases.fold(item.value, Arithmetic.EXACT)]
        while pending:
            value = pending.pop()
            many = cases.combinations(cases.parameters_in(value)) > _MOST_PER_STATE
            if many and (summands := _summands(cases, value)):
                pending += reversed(summands)
            else:
                yield item, cases.fold(Conditional(guard, value, literal(0)), Arithmetic.EXACT)


def _summands(cases: Cases, value: Expr) -> list[Expr]:
    """Of a sum, or of a product in which only one factor has parameters. Otherwise none."""
    if not isinstance(value, Chain):
        return []
    operands, operators = value.operands, value.operators
    if operators[0] in (Operator.PLUS, Operator.MINUS):
        signed = zip(operators, operands[1:], strict=True)
        return [
            operands[0],
            *(x if sign is Operator.PLUS else Unary(sign, x) for sign, x in signed),
        ]
    place, *others = (i for i, operand in enumerate(operands) if cases.parameters_in(operand))
    if others or (place > 0 and operators[place - 1] is Operator.DIVIDE):
        return []
    return [
        Chain((*operands[:place], summand, *operands[place + 1 :]), operators)
        for summand in _summands(cases, operands[place])
    ]


class _Annotator:
    def __init__(self, relaxation: Relaxation, staged: Staged, structures: list[int]) -> None:
        self._relaxation, self._root, self.base = relaxation, staged.root, staged.base
        zeros = np.zeros(len(staged.choices), np.int32)
        rewards = {f"reward{structure}": zeros for structure in structures}
        self.choices = staged.choices.having(reading=zeros, invalid=zeros > 0, **rewards)
        self.amounts = {structure: [Fraction(0)] for structure in structures}
        modules = relaxation.cases.family.program.modules
        actions = [
            modules[o[0][0]].commands[o[0][1]].action if o else None for o in relaxation.origins
        ]
        self._actions = np.array(actions, object)

    def read(self, column: str, goal: Goal) -> None:
        verdict: Expr = literal(OPEN)
        if goal.target is not None:
            undecided = Conditional(goal.stay, literal(OPEN), literal(FAILURE))
            verdict = self._relaxation.cases.fold(
                Conditional(goal.target, literal(SUCCESS), undecided)
            )
        table = self._table(None, verdict)
        self.choices, piece = self._split(table)
        verdicts = np.array([int(value or 0) for value in table.values], np.int8)
        reading = self._relaxation.tags.conjoin(self.choices["reading"], table.tag[piece])
        self.choices = self.choices.having(reading=reading, **{column: verdicts[piece]})

    def join(self, structure: int, item: RewardItem, term: Expr, *, may_defer: bool) -> bool:
        """Add a term to the choices that pay it, unless that would multiply them too much.

        Then only its least value is added, so that what is left to pay is never negative.
        """
        table = self._table(item.action, term)
        choices, piece = self._split(table)
        if may_defer and len(choices) > len(self.choices):
            before = np.bincount(self.choices.owner, minlength=len(self.base))
            after = np.bincount(choices.owner, minlength=len(self.base))
            if (after > np.maximum(before, _MOST_PER_STATE)).any():
                self.choices = self._add(self.choices, structure, table.least(), table.kind)
                return False
        self.choices = self._add(choices, structure, table, piece)
        return True

    def negative(self) -> set[int]:
        """The structures in which some choice pays less than 0 so far."""
        return {r for r in self.amounts if self._pays(r, lambda amount: amount < 0).any()}

    def mark_too_large(self) -> set[int]:
        """Returns the structures in which some choice pays more than a double holds."""
        found = set()
        for structure in self.amounts:
            if (marked := self._pays(structure, lambda amount: abs(amount) > LARGEST)).any():
                found.add(structure)
                self.choices = self.choices.having(invalid=self.choices["invalid"] | marked)
        return found

    def _pays(self, structure: int, test: Callable[[Fraction], bool]) -> Flags:
        passes = np.array([test(amount) for amount in self.amounts[structure]])
        return np.asarray(passes[self.choices[f"reward{structure}"]])

    def defer(self, structure: int, item: RewardItem, term: Expr) -> None:
        """Pay the rest of a term in a stage of its own, right after the choice."""
        table, choices = self._table(item.action, term).excess(), self.choices
        pays: Flags = np.array([value != 0 for value in table.values])[table.start[table.kind]]
        moved = pays | (table.counts > 1)
        paying = choices.keep(moved)
        stage = np.arange(len(self.base), len(self.base) + len(paying), dtype=np.int32)
        self.base = np.concatenate([self.base, self.base[paying.owner]])
        first = paying.jumps(paying.owner, paying.tag, stage, **paying.columns)
        blank = paying.jumps(stage, np.zeros_like(stage), stage)
        self.choices = replace(paying, owner=stage, tag=blank.tag, columns=blank.columns)
        second, piece = self._split(replace(table, kind=table.kind[moved]))
        second = self._add(second, structure, table, piece)
        self.choices = concatenate([choices.keep(~moved), first, second])

    def _table(self, action: str | None, expr: Expr) -> Table:
        """For the choices of states that are not instant, or for those with the given action."""
        owner = self.choices.owner
        if action is None:
            applies = owner < self._root
        else:
            applies = (self._actions == action)[self.choices["source"]]
        return tabulate(self._relaxation, expr, np.where(applies, self.base[owner], -1))

    def _split(self, table: Table) -> tuple[Choices, Indices]:
        """A choice for each piece that its tag allows, and the piece of each."""
        choices, piece = self.choices, table.start[table.kind]
        if table.tag.any():
            if table.counts.sum() > MOST_CHOICES:
                raise TooManyCases
            piece, counts = members_of(table.start, table.kind)
            chosen = np.repeat(np.arange(len(choices)), counts)
            tag = self._relaxation.tags.conjoin(choices.tag[chosen], table.tag[piece])
            kept = tag != NEVER
            choices, piece = replace(choices.take(chosen[kept]), tag=tag[kept]), piece[kept]
        missing = np.array([value is None for value in table.values])[piece]
        return choices.having(invalid=choices["invalid"] | missing), piece

    def _add(self, choices: Choices, structure: int, table: Table, piece: Indices) -> Choices:
        column, amounts = f"reward{structure}", self.amounts[structure]
        pair, examples = classify([choices[column], piece], len(choices))
        numbers = {amount: number for number, amount in enumerate(amounts)}
        pairs = zip(choices[column][examples].tolist(), piece[examples].tolist(), strict=True)
        sums = [
            numbers.setdefault(amounts[a] + (table.values[p] or 0), len(numbers)) for a, p in pairs
        ]
        self.amounts[structure] = list(numbers)
        return choices.having(**{column: np.array(sums, np.int32)[pair]})
