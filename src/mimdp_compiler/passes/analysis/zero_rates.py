"""Where a command of a CTMC has a rate other than 0."""

from contextlib import suppress
from itertools import product

from mimdp_compiler.passes.analysis.domains import Domains
from mimdp_compiler.semantics.expressions.operations import sums_in
from mimdp_compiler.semantics.expressions.scope import Arithmetic, EvaluationError, Scope
from mimdp_compiler.syntax.build import TRUE, compare, conjunction, disjunction, literal
from mimdp_compiler.syntax.expressions import Expr, Literal, Name, Operator, Type


def nonzero(rate: Expr | None, guard: Expr, scope: Scope, domains: Domains | None) -> Expr:
    """A condition to add to the guard. Without `domains` it may be needless."""
    value = scope.fold(rate or literal(1), arithmetic=Arithmetic.EXACT)
    if rate is None or isinstance(value, Literal):
        return literal(isinstance(value, Literal) and value.value != 0)
    plain = compare(rate, Operator.NE, literal(0))
    if domains is None:
        return plain
    is_needed = domains.may_hold(guard, compare(rate, Operator.EQ, literal(0)))
    return conjunction([plain if is_needed else TRUE, *_hidden_zeros(rate, domains)])


def _hidden_zeros(rate: Expr, domains: Domains) -> list[Expr]:
    """A guard is computed in doubles, where `0.3-0.1*x` is not 0 at x=3. This gives `x!=3`."""
    scope = domains.scope
    sums = (x for x in sums_in(scope.fold(rate)) if Operator.MINUS in x.operators)
    if all(scope.type_of(x) is not Type.DOUBLE for x in sums) or not (grid := domains.grid([rate])):
        return []
    exact, rounded = (
        scope.evaluator(rate, list(grid), x) for x in (Arithmetic.EXACT, Arithmetic.DOUBLE)
    )
    found = []
    for point in product(*grid.values()):
        with suppress(EvaluationError):
            if exact(point) == 0 and rounded(point) != 0:
                pairs = zip(grid, point, strict=True)
                found.append(
                    disjunction(compare(Name(n), Operator.NE, literal(v)) for n, v in pairs)
                )
    return found
