"""Looks for good designs near the best one so far. It only ever offers designs, and never prunes.

Until it has a design, it descends on how far the bounds are missed.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from math import inf, isfinite, isnan, log
from random import Random
from typing import NamedTuple

from mimdp_compiler.diagnostics import InputError
from mimdp_compiler.semantics.parameters.box_set import first_of, unfixed, with_mask
from mimdp_compiler.semantics.parameters.space import Space, Valuation
from mimdp_compiler.synthesis.mdp.policy_iteration import Undecided
from mimdp_compiler.synthesis.problem.double_range import to_double
from mimdp_compiler.synthesis.problem.outcome import Candidate, Refusal
from mimdp_compiler.synthesis.search.member_solver import Member, MemberSolver
from mimdp_compiler.tolerances import TINY

NO_CONCERN = Undecided, Refusal, InputError
"""A mere try passes over these. The proof raises them again, if it needs that member."""
_WORST_MISS = 1000.0
_FIRST_BRANCHES = 3_000_000
LARGER = 30
"""A member with so many times the branches of the first designs is not worth a try."""


class Standing(NamedTuple):
    """Less is better. A design has no `violation`. Without an objective, the `earliest` wins."""

    violation: float
    cost: float
    earliest: Valuation = ()


_NOWHERE = Standing(inf, inf)


class LocalSearch:
    """`lower` bounds a member's cost cheaply, and `offer` hears of each design."""

    def __init__(
        self,
        solver: MemberSolver,
        lower: Callable[[Valuation], float],
        offer: Callable[[Member, Candidate], None],
        random: Random,
    ) -> None:
        self._solver, self._lower, self._offer = solver, lower, offer
        self._space, self._random = solver.problem.family.space, random
        self._sizes = [len(parameter.values) for parameter in self._space.parameters]
        self._free = unfixed(self._space.full)
        self._seen: set[Valuation] = set()
        self._most_branches = _FIRST_BRANCHES
        self.current, self.standing = next(self._space.members()), _NOWHERE
        self._has_objective = solver.problem.specification.objective is not None
        self.is_spent = False
        self.steps = self._steps()
        """Each step tries one member."""

    def hear(self, candidate: Candidate) -> None:
        """Of a design that was found in another way."""
        if (standing := self._standing_as(candidate)) < self.standing:
            self.current, self.standing = candidate.valuation, standing

    def _steps(self) -> Iterator[None]:
        improving = self._improve()
        while self._has_objective or self.standing.violation:
            yield next(improving)
        yield from self._advance()
        self.is_spent = True
        yield from improving

    def _advance(self) -> Iterator[None]:
        """Towards the earliest design, which leaves the proof little to rule out."""
        self._try([0] * len(self._sizes))
        yield
        for parameter in self._free:
            for step in range(-self.current[parameter], 0):
                moved = self._try(self._shifted(self.current, parameter, step))
                yield
                if moved:
                    break

    def _improve(self) -> Iterator[None]:
        """Catalogues are mostly listed in order, so the middle and the ends come first."""
        for share in (0.5, 1, 0):
            if self.standing.violation:
                self._try([round(share * (size - 1)) for size in self._sizes])
                yield
        while True:
            yield from self._descend()
            yield from self._wander()

    def _descend(self) -> Iterator[None]:
        """One parameter at a time, by strides that halve."""
        share = 0.5
        while share * max(self._sizes, default=0) >= 0.5:
            before = self.standing
            for parameter in self._random.sample(self._free, len(self._free)):
                stride = max(1, round(share * (self._sizes[parameter] - 1)))
                for step in (
                    (-stride, stride) if self.standing.violation == 0 else (stride, -stride)
                ):
                    moved = self._try(self._shifted(self.current, parameter, step))
                    yield
                    if moved:
                        break
            share /= 2 if self.standing == before or share * max(self._sizes) > 2 else 1

    def _wander(self) -> Iterator[None]:
        """Several parameters at once, until that helps."""
        while True:
            wanted = list(self.current)
            count = min(len(self._free), 2 + int(self._random.expovariate(1)))
            for parameter in self._random.sample(self._free, count):
                reach = 1 if self._random.random() < 0.5 else self._sizes[parameter] - 1
                step = self._random.choice((-1, 1)) * self._random.randint(1, reach)
                wanted[parameter] = (wanted[parameter] + step) % self._sizes[parameter]
            moved = self._try(wanted)
            yield
            if moved:
                return

    def _shifted(self, valuation: Valuation, parameter: int, step: int) -> list[int]:
        index = min(max(valuation[parameter] + step, 0), self._sizes[parameter] - 1)
        return [*valuation[:parameter], index, *valuation[parameter + 1 :]]

    def _try(self, wanted: list[int]) -> bool:
        """Moves there if it is better."""
        valuation = admissible_near(self._space, wanted)
        if valuation in self._seen or (valuation == self.current and self.standing < _NOWHERE):
            return False
        self._seen.add(valuation)
        if not self.standing.violation and self._lower(valuation) >= self.standing.cost:
            return False
        try:
            standing = self._standing_of(valuation)
        except NO_CONCERN:
            return False
        if is_better := standing < self.standing:
            self.current, self.standing = valuation, standing
        return is_better

    def _standing_of(self, valuation: Valuation) -> Standing:
        member = self._solver.member(valuation, self._most_branches)
        if member is None or member.is_ill_defined:
            return _NOWHERE
        if self._most_branches == _FIRST_BRANCHES:
            self._most_branches = max(_FIRST_BRANCHES + 1, LARGER * self._solver.largest)
        if candidate := member.solution(self.standing.cost):
            self._offer(member, candidate)
            return self._standing_as(candidate)
        if not self.standing.violation:
            return _NOWHERE
        return Standing(TINY + sum(self._misses(member)), inf)

    def _misses(self, member: Member) -> Iterator[float]:
        for bound, number in zip(
            self._solver.problem.specification.bounds, self._solver.numbers, strict=False
        ):
            total, threshold = member.total(number), member.threshold(bound)
            excess = total.over(threshold) * bound.sign
            if isnan(excess):
                yield _WORST_MISS
            elif excess > 0 and bound.query.operator in ("P", "S") and 2 * threshold > 1:
                yield _relative(-total.over(Fraction(1)), float(1 - threshold))
            elif excess > 0:
                yield _relative(total.value, float(threshold))

    def _standing_as(self, design: Candidate) -> Standing:
        value = to_double(design.value or 0)
        cost = -value if self._solver.problem.maximises else value
        return Standing(0, cost, () if self._has_objective else design.valuation)


def _relative(value: float, threshold: float) -> float:
    """How far apart they are. Risks and times differ by orders of magnitude, so by their ratio."""
    if not isfinite(value):
        return _WORST_MISS
    if value > 0 and threshold > 0:
        return abs(log(value) - log(threshold))
    return (_WORST_MISS / 2 if threshold > 0 else 0) + log(1 + abs(value - threshold))


def admissible_near(space: Space, wanted: list[int], random: Random | None = None) -> Valuation:
    """Later parameters give way, or else those that chance picks."""
    if space.admits(tuple(wanted)):
        return tuple(wanted)
    at_fault = space.at_fault(tuple(wanted))
    box = tuple(space.full[p] if p in at_fault else 1 << index for p, index in enumerate(wanted))
    if space.first(box) is None:
        box, at_fault = space.full, set(range(len(box)))
    order = sorted(at_fault)
    for parameter in random.sample(order, len(order)) if random else order:
        index = wanted[parameter]
        indices = sorted(range(box[parameter].bit_length()), key=lambda other: abs(other - index))
        boxes = (with_mask(box, parameter, 1 << other) for other in indices)
        box = next(x for x in boxes if space.first(x) is not None)
    return first_of(box)
