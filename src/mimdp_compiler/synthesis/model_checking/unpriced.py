"""Under one valuation a price is a number, so most expressions come down to a plain query.

price <= 900                      is decided, and left out
price + 2*R=? [ F done ] <= 50    becomes    R<=10 [ F done ]    where the price is 30
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from fractions import Fraction
from math import inf

from mimdp_compiler.semantics.expressions.arithmetic import COMPARISONS
from mimdp_compiler.semantics.expressions.intervals import MIRRORED
from mimdp_compiler.semantics.parameters.space import Valuation
from mimdp_compiler.semantics.prices.expression import Sum, is_finite
from mimdp_compiler.semantics.specification import Requirement, Specification
from mimdp_compiler.syntax.build import literal
from mimdp_compiler.syntax.expressions import Direction, Operator
from mimdp_compiler.synthesis.model_checking.storm_values import as_demanded
from mimdp_compiler.synthesis.problem.double_range import to_double
from mimdp_compiler.synthesis.problem.goals import threshold_of
from mimdp_compiler.synthesis.problem.outcome import Candidate, Check, Number
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.tolerances import ROUNDING

ARITHMETIC = Check("the search", "exact arithmetic")


def is_priced(requirement: Requirement) -> bool:
    """Whether it is a price, or a price and one query."""
    return isinstance(requirement.expression, Sum) and len(requirement.terms) <= 1


def has_prices(problem: Problem) -> bool:
    return any(map(is_priced, problem.requirements))


class _Missed(Exception):
    """The price alone shows that the valuation is no solution."""


class Unpriced:
    """A front stays one, however few of its objectives are left."""

    def __init__(self, problem: Problem, valuation: Valuation, *, exact: bool) -> None:
        problem = problem.under(exact=exact)
        self._stated, self._valuation = problem, valuation
        self._scales: list[tuple[Fraction, Fraction]] = []
        """The price and the factor of each requirement."""
        self.problem: Problem | None = None
        """None if the prices rule the valuation out. It may have no requirement."""
        try:
            plain = [self._plain(requirement) for requirement in problem.requirements]
        except _Missed:
            return
        count, stated = len(problem.specification.bounds), problem.specification
        bounds, aims = tuple(filter(None, plain[:count])), tuple(filter(None, plain[count:]))
        specification = Specification(None, bounds, aims)
        if stated.objective and aims:
            specification = Specification(aims[0], bounds)
        self.is_empty = not (bounds or aims)
        specification = specification.bounds_alone() if self.is_empty else specification
        self.problem = replace(problem, specification=specification)

    def _plain(self, requirement: Requirement) -> Requirement | None:
        expression, relation = requirement.expression, requirement.query.relation
        if not (isinstance(expression, Sum) and is_priced(requirement)):
            self._scales.append((Fraction(0), Fraction(1)))
            return requirement
        price = expression.price.at(self._valuation)
        factor = next((x.at(self._valuation) for x in expression.factors), 0)
        if price is None or factor is None:
            raise _Missed
        self._scales.append((Fraction(price), Fraction(factor)))
        room = threshold_of(self._stated.family, requirement, {}) - price if relation else 0
        if not factor:
            if relation and not COMPARISONS[relation](0, room):
                raise _Missed
            return None
        [term], more = requirement.terms, requirement.query.wants_more == (factor > 0)
        if relation is None:
            query = replace(term.query, direction=Direction.MAX if more else Direction.MIN)
            return replace(term, query=query)
        relation, threshold = relation if factor > 0 else MIRRORED[relation], Fraction(room, factor)
        if term.query.operator != "R" and not 0 <= threshold <= 1:
            if more == (threshold > 1):
                raise _Missed
            relation, threshold = (Operator.GE, Fraction(0)) if more else (Operator.LE, Fraction(1))
        query = replace(term.query, direction=None, relation=relation, threshold=literal(threshold))
        return replace(term, query=query)

    def places(self, numbers: Iterable[int]) -> list[int]:
        """Among the plain requirements, of stated ones that are not left out."""
        return [sum(bool(factor) for _, factor in self._scales[:number]) for number in numbers]

    def cutoff(self, cost: float) -> float:
        """For the plain objective. Rounding leaves it a little too high."""
        paid, factor = next(iter(self.objective_scales), (Fraction(0), Fraction(0)))
        if not (factor and is_finite(cost)):
            return inf
        return to_double((Fraction(cost) - paid + Fraction(ROUNDING) * abs(paid)) / factor)

    def cost(self, plain: float) -> float:
        """From a lower bound on the plain objective's cost, one on the stated objective's."""
        paid, factor = map(to_double, next(iter(self.objective_scales), (0.0, 1.0)))
        return paid + factor * plain - ROUNDING * abs(paid) if factor else paid

    def stripped(self, candidate: Candidate) -> Candidate | None:
        """As a solution of the plain problem. None if that would take more than leaving out."""
        if any(x.terms for x in self._stated.requirements if is_priced(x)):
            return None
        pairs = zip(self._stated.specification.bounds, candidate.reached, strict=True)
        reached = tuple(value for bound, value in pairs if not is_priced(bound))
        if (objective := self._stated.specification.objective) and not is_priced(objective):
            return replace(candidate, reached=reached)
        return Candidate(candidate.valuation, None, reached or (Fraction(1),))

    def solved(self, solve: Callable[[Problem], Candidate | None]) -> Candidate | None:
        """Where price and query all but cancel, doubles have too few digits, and it asks again."""
        if (problem := self.problem) is None:
            return None
        found = solve(problem)
        if found and not problem.settings.exact and self._has_cancelled(found):
            # Long-run averages that share a strategy have no rationals to turn to.
            found = solve(problem.under(exact=True)) or found
        return found and self.restored(found)

    @property
    def objective_scales(self) -> list[tuple[Fraction, Fraction]]:
        """Each stated objective's cost is the first, plus the second times the plain one's."""
        stated = self._stated.specification
        pairs = zip(stated.objectives, self._scales[len(stated.bounds) :], strict=True)
        return [(x.sign * price, abs(factor)) for x, (price, factor) in pairs]

    def _has_cancelled(self, found: Candidate) -> bool:
        pairs = zip(self._scales, self._values(found), strict=True)
        return any(
            factor and ROUNDING * abs(price) > self._stated.settings.window * abs(to_double(value))
            for (price, factor), value in pairs
        )

    def _values(self, found: Candidate) -> list[Number]:
        plain = iter([*found.reached, *(found.values or [found.value])])
        return [self._value(n, next(plain) if x else None) for n, (_, x) in enumerate(self._scales)]

    def _value(self, number: int, plain: Number | None) -> Number:
        price, factor = self._scales[number]
        if plain is None or not is_finite(plain):
            value = price if plain is None else factor * plain
        else:
            value = price + factor * Fraction(plain)
        return as_demanded(value, self._stated.settings.exact and not isinstance(plain, float))

    def restored(self, found: Candidate) -> Candidate:
        stated, checks = (
            self._stated.candidate(found.valuation, self._values(found)),
            iter(found.checks),
        )
        limit = None if found.approached is None else self._value(-1, found.approached)
        checked = (next(checks, ARITHMETIC) if x else ARITHMETIC for _, x in self._scales)
        found = replace(found, approached=limit, checks=tuple(checked) if found.checks else ())
        return replace(found, value=stated.value, values=stated.values, reached=stated.reached)
