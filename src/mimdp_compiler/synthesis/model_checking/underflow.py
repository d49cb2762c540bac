"""Whether doubles would lose a branch or a reward, and the error if there are no rationals."""

from collections.abc import Callable, Sequence
from functools import cache, partial

from mimdp_compiler.diagnostics import error
from mimdp_compiler.passes.analysis.cancellation import may_lose_digits
from mimdp_compiler.passes.analysis.moves import commands_of
from mimdp_compiler.passes.analysis.underflow import may_lose_branches, may_vanish
from mimdp_compiler.semantics.expressions.intervals import Ranges
from mimdp_compiler.semantics.expressions.scope import Arithmetic
from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.parameters.ranges import States
from mimdp_compiler.semantics.parameters.space import Valuation
from mimdp_compiler.syntax.expressions import Expr


def has_vanishing_branches(
    family: Family, valuations: Sequence[Valuation], *, rational: bool
) -> bool:
    """Whether the plain model of one of these valuations may lose a branch in doubles."""
    readings = _readings(family, valuations)
    may_lose = partial(may_lose_branches, family.program, _ranges(family), readings)
    return _decide(family, may_lose, rational)


def has_vanishing_rewards(
    family: Family, valuations: Sequence[Valuation], amounts: Sequence[Expr]
) -> bool:
    """Whether one of the amounts may be 0 in doubles, though it is not."""
    readings, ranges = _readings(family, valuations), _ranges(family)
    return any(may_vanish(x, ranges) for amount in amounts for x in readings(amount))


def has_lost_digits(
    family: Family, valuations: Sequence[Valuation], amounts: Sequence[Expr]
) -> bool:
    """Whether a subtraction in doubles may leave too little of one of the amounts."""
    scope = family.scope
    if not (varying := [amount for amount in amounts if scope.variables_in(amount)]):
        return False
    readings, ranges = _readings(family, valuations), _ranges(family)
    return any(may_lose_digits(x, ranges, scope) for amount in varying for x in readings(amount))


def _ranges(family: Family) -> Ranges:
    variables = family.program.variables
    states = States(variables, family.space.parameters, family.scope)
    return states.ranges(variable.name for variable in variables)


def _readings(family: Family, valuations: Sequence[Valuation]) -> Callable[[Expr], set[Expr]]:
    """Gives the folded forms of an expression under the valuations."""
    scope, space = family.scope, family.space

    @cache
    def cases(names: frozenset[str]) -> list[Valuation]:
        places = [space.index[name] for name in names]
        return list({tuple(each[i] for i in places): each for each in valuations}.values())

    @cache
    def readings(expr: Expr) -> set[Expr]:
        values = map(space.assignment, cases(scope.parameters_in(expr)))
        return {scope.fold(expr, each, Arithmetic.EXACT) for each in values}

    return readings


def _decide(family: Family, may_lose: Callable[..., bool], rational: bool) -> bool:
    if rational:
        return may_lose(powers=True)
    # The bound on a power is too coarse to turn a model away for it.
    if may_lose(powers=False):
        exprs = [u.probability for c in commands_of(family.program) for u in c.updates]
        exprs += [item.value for rewards in family.program.rewards for item in rewards.items]
        raise error(
            "a probability may be too small for a double, and this has no rational value",
            next(x.span for x in exprs if x and not family.scope.is_rational(x)),
            help="do without `log` and fractional powers, or without the tiny factors",
        )
    return False
