"""The models of one search: the quotients that bound its boxes, and what solves its members."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from math import inf

from mimdp_compiler.semantics.parameters.box_set import BoxSet, volume
from mimdp_compiler.semantics.parameters.space import Box, Valuation
from mimdp_compiler.synthesis.exploration.observation import Observation
from mimdp_compiler.synthesis.problem.outcome import Candidate, IllDefined
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.synthesis.quotient.quotient import Quotient, count_ill_defined
from mimdp_compiler.synthesis.search.cover import Cover
from mimdp_compiler.synthesis.search.expression_bounds import ExpressionBound
from mimdp_compiler.synthesis.search.member_solver import MemberSolver
from mimdp_compiler.synthesis.search.optimists import observation_for
from mimdp_compiler.synthesis.search.parts import BoxSolver, parts_of
from mimdp_compiler.synthesis.search.price import Price, price_of
from mimdp_compiler.synthesis.search.roles import Roles, bounds_of, has_optimist, roles_of
from mimdp_compiler.synthesis.search.separate_bounds import solver_for

_BRANCHES_HELD = 1_000_000
"""Besides those of the quotient in use."""
_MOST_HELD = 16


class Models:
    """`root` is the whole family's quotient, if that is small. A copy builds its models anew."""

    def __init__(self, problem: Problem) -> None:
        self.problem, space = problem, problem.family.space
        self.members = self._alone = MemberSolver(bounds_of(problem), problem.requirements)
        weighed = (x for x in problem.specification.several if has_optimist(problem.family, x))
        self.roles = replace(roles_of(bounds_of(problem)), weighed=tuple(weighed))
        self.cover = Cover(problem.family, self._observation(self.roles))
        self.root = self.cover.root() if self.roles.observed else None
        if self._needs_a_price and self.price and self.price.is_whole:
            self.roles = roles_of(problem, priced=True)
            self.cover = Cover(problem.family, self._observation(self.roles))
            self.root = self.cover.root() if self.root and self.roles.observed else None
        # An infinite objective settles the matter, even if some finite one has no maximum.
        parts = parts_of(problem, space.full, self.roles)
        self.parts = sorted(parts, key=lambda part: not part.is_infinite)
        self._quotients: dict[Box, Quotient] = {}
        self._solvers: dict[Box, tuple[int, BoxSolver]] = {}
        if self.root:
            self.hold(self.root)

    def __reduce__(self) -> tuple[object, ...]:
        return Models, (self.problem,)

    def _observation(self, roles: Roles) -> Observation:
        return observation_for(self.problem.family, roles.observed)

    @property
    def _needs_a_price(self) -> bool:
        """A small model bounds the objective too, unless its bounds are dear and may be skipped."""
        return not self.root or any(not x.expression for x in self.roles.drifting)

    @cached_property
    def price(self) -> Price | ExpressionBound | None:
        if (objective := self.problem.specification.objective) and objective.expression:
            return ExpressionBound(self.problem.family, objective)
        return price_of(self.problem) if self._needs_a_price else None

    @cached_property
    def _budgets(self) -> list[ExpressionBound]:
        family, bounds = self.problem.family, self.problem.specification.bounds
        return [ExpressionBound(family, bound) for bound in bounds if bound.expression]

    def price_under(self, box: Box) -> float:
        """It needs no model of the box."""
        if any(budget.lower(box) == inf for budget in self._budgets):
            return inf
        return self.price.lower(box) if self.price else -inf

    def plan(self, box: Box) -> Quotient | int:
        """The box's quotient, which another part may have built, or the parameter to cut."""
        return self._quotients.get(box) or self.cover.plan(box, self.members.largest)

    def hold(self, quotient: Quotient) -> None:
        """Those that were used longest ago make room."""
        self._quotients.pop(quotient.box, None)
        while len(self._quotients) > _MOST_HELD or self._branches_held() > _BRANCHES_HELD:
            oldest = next(iter(self._quotients))
            del self._quotients[oldest]
            self._solvers.pop(oldest, None)
        self._quotients[quotient.box] = quotient

    def _branches_held(self) -> int:
        return sum(quotient.exploration.branches for quotient in self._quotients.values())

    @property
    def homes(self) -> frozenset[Box]:
        return frozenset(self._quotients)

    @contextmanager
    def visiting(self, quotient: Quotient) -> Iterator[None]:
        """Holds it for a moment, and at the cost of no other."""
        is_held = self._quotients.setdefault(quotient.box, quotient) is not quotient
        try:
            yield
        finally:
            if not is_held and quotient is not self.root:
                del self._quotients[quotient.box]
                self._solvers.pop(quotient.box, None)

    def quotient(self, home: Box) -> Quotient:
        if home not in self._quotients:
            self.hold(Quotient(self.problem.family, home, self.cover.observation))
        return self._quotients[home]

    def solver(self, home: Box, part: int) -> BoxSolver:
        known = self._solvers.get(home)
        if known is None or known[0] != part:
            known = self._solvers[home] = part, self._new_solver(home, part)
        return known[1]

    def _new_solver(self, home: Box, part: int) -> BoxSolver:
        tools = self.quotient(home), self.price, self._solve_alone
        return solver_for(bounds_of(self.problem), self.parts[part], *tools)

    def _solve_alone(self, valuation: Valuation, cutoff: float, exactly: bool) -> Candidate | None:
        member = self._alone.member(valuation)
        assert member
        return member.solution(cutoff, exactly=exactly)

    def take_faulty(self) -> list[Box]:
        """Ill-defined valuations that the tree has not seen to be so."""
        return []

    def left_out(self, boxes: list[Box], examined: int) -> IllDefined:
        """Without one quotient for all, the parts may each have found the same valuations."""
        family, space, parts = (
            self.problem.family,
            self.problem.family.space,
            {x.box for x in self.parts},
        )
        if self.root:
            return count_ill_defined(family, boxes, complete=examined > 0)
        # A bound that nothing can meet, such as `P<0`, leaves its valuations in no part.
        is_complete = examined >= sum(volume(part.box) for part in self.parts) and (
            sum(map(volume, parts)) == space.size or sum(map(space.count, parts)) == space.count()
        )
        return count_ill_defined(family, BoxSet(boxes), complete=is_complete)
