"""Rewrites an expression into what PRISM and Storm read alike.

    mod(x-4, 2^k) = 0 <=> b    becomes    (mod(mod(x-4, pow(2, k))+pow(2, k), pow(2, k))=0) = b

Brackets are the printer's business.
"""

from collections.abc import Callable
from fractions import Fraction
from sys import float_info

from mimdp_compiler.passes.analysis.domains import Domains
from mimdp_compiler.passes.portability.evaluation_order import Stepwise, by_comparison
from mimdp_compiler.passes.portability.rounding_ties import inexact_zeros, settled
from mimdp_compiler.passes.rewriting.lookup_tables import cascade
from mimdp_compiler.semantics.expressions.intervals import interval_of
from mimdp_compiler.semantics.expressions.scope import Arithmetic
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.build import FALSE, literal, product, total
from mimdp_compiler.syntax.expressions import Expr, Operator
from mimdp_compiler.syntax.traversal import map_children, walk

# Storm's evaluator gives up on a run of a few thousand operands.
_LONGEST_CHAIN = 256
_SMALL = Fraction(1, 10**100)


class Terms:
    def __init__(self, domains: Domains) -> None:
        self._domains = domains
        self._scope = domains.scope
        self._variable = next(map(e.Name, domains.ranges), None)
        self._stepwise = Stepwise(domains, self.deferred)

    def portable(self, expr: Expr, is_quantity: bool = False) -> Expr:
        """A quantity is a probability or a reward: Storm may compute it in fractions."""
        if isinstance(expr, e.Name | e.Literal):
            return expr
        if (decided := settled(expr, self._domains)) is None:
            return self._in_doubles(expr, is_quantity)
        if decided is not expr:
            return self._around(decided, expr)
        result = self._node(expr, is_quantity)
        if is_quantity and (zero := inexact_zeros(expr, self._domains)) != FALSE:
            return cascade([(zero, literal(Fraction(0)))], result)
        return result

    def quantity(self, expr: Expr, folded: Expr) -> Expr:
        """A whole probability or reward. Storm cannot read a subnormal double, only compute one."""

        def computed(part: Expr) -> Expr:
            if isinstance(part, e.Literal) and _is_subnormal(part):
                return product([self.deferred(literal(part.value / _SMALL)), literal(_SMALL)])
            return map_children(part, computed)

        is_readable = not any(map(_is_subnormal, walk(folded)))
        return self.portable(expr if is_readable else computed(folded), is_quantity=True)

    def _in_doubles(self, expr: Expr, is_quantity: bool) -> Expr:
        """A comparison or a rounding. In a constant or a range, nothing can be hidden."""
        if not self._scope.variables_in(expr):
            return self._node(expr, is_quantity)
        operand = self._stepwise.operand
        result = map_children(expr, lambda child: self.portable(operand(child), is_quantity))
        if isinstance(result, e.Call) and (is_quantity or result.function == "round"):
            return by_comparison(result.function, result.arguments[0])
        return result

    def _around(self, table: Expr, original: Expr) -> Expr:
        """A table may fall back on the original, which must not be settled again."""
        if table is original:
            return self._node(original, True)
        if isinstance(table, e.Conditional):
            return map_children(table, lambda child: self._around(child, original))
        return self._node(table, True)

    def _node(self, expr: Expr, is_quantity: bool) -> Expr:
        is_quantity &= not (isinstance(expr, e.Binary) and expr.operator is not Operator.POWER)
        if isinstance(expr, e.Chain) and Operator.DIVIDE in expr.operators:
            arithmetic = Arithmetic.EXACT if is_quantity else Arithmetic.DOUBLE
            expr = _map_divisors(expr, lambda x: self._stepwise.divisor(x, arithmetic))
        expr = map_children(expr, lambda child: self.portable(child, is_quantity))
        match expr:
            case e.Binary(Operator.IFF, left, right):
                return e.Binary(Operator.EQ, left, right)
            case e.Binary(Operator.POWER, base, exponent) | e.Call("pow", (base, exponent)):
                return self._power(base, exponent)
            case e.Call("log"):
                return self._irrational(expr)
            case e.Call("min" | "max", (only,)):
                return only
            case e.Call("mod", (number, divisor)):
                return self._remainder(number, divisor, is_quantity)
            case e.Chain():
                return _shallow(_map_divisors(expr, self._safe_divisor))
        return expr

    def _power(self, base: Expr, exponent: Expr) -> Expr:
        """On its way to being evaluated, Storm turns `pow(-2, 2)` into `-2^2`, which is -4."""
        power, folded = e.Call("pow", (base, exponent)), self._scope.fold(base)
        if not isinstance(folded, e.Unary) and not (
            isinstance(folded, e.Literal) and folded.value < 0
        ):
            return self._irrational(power)
        value = self._scope.fold(power, arithmetic=Arithmetic.EXACT)
        if isinstance(value, e.Literal):
            return value
        if not self._scope.variables_in(power):
            return e.Call("pow", (total([literal(0), base]), exponent))
        return e.Call("pow", (self.deferred(base), exponent))

    def _irrational(self, expr: Expr) -> Expr:
        """Storm has no fraction for a root or a logarithm, so we compute those that are fixed."""
        if self._is_closed(expr) and not self._scope.is_rational(expr):
            value = self._scope.fold(expr)
            return value if isinstance(value, e.Literal) else expr
        return expr

    def _is_closed(self, expr: Expr) -> bool:
        return not self._scope.free_names(expr)

    def _remainder(self, number: Expr, divisor: Expr, is_quantity: bool) -> Expr:
        """Storm's `mod` is wrong for negative multiples, and missing from its fractions."""
        divisor = self._safe_divisor(divisor)
        if is_quantity:
            # The half keeps the quotient clear of whole numbers, where rounding would matter.
            halved = e.Chain(
                (total([number, literal(Fraction(1, 2))]), divisor), (Operator.DIVIDE,)
            )
            multiple = product([divisor, e.Call("floor", (halved,))])
            return e.Chain((number, multiple), (Operator.MINUS,))
        remainder = e.Call("mod", (number, divisor))
        if interval_of(self._scope.fold(number), self._domains.ranges)[0] >= 0:
            return remainder
        return e.Call("mod", (total([remainder, divisor]), divisor))

    def _safe_divisor(self, divisor: Expr) -> Expr:
        """Storm crashes on a division by a constant zero, even one that is never needed."""
        value = self._scope.fold(divisor, arithmetic=Arithmetic.EXACT)
        return self.deferred(value) if isinstance(value, e.Literal) and not value.value else divisor

    def deferred(self, value: Expr) -> Expr:
        """The same value, in a form that Storm computes only in a state that needs it."""
        if self._variable is None:
            return value
        always = e.Binary(Operator.EQ, self._variable, self._variable)
        return e.Conditional(always, value, literal(1))


def _is_subnormal(expr: Expr) -> bool:
    if not isinstance(expr, e.Literal) or expr.type is not e.Type.DOUBLE:
        return False
    return -float_info.min < expr.value < float_info.min and float(expr.value) != 0


def _map_divisors(chain: e.Chain, change: Callable[[Expr], Expr]) -> e.Chain:
    if Operator.DIVIDE not in chain.operators:
        return chain
    steps = zip(chain.operators, chain.operands[1:], strict=True)
    rest = (change(x) if sign is Operator.DIVIDE else x for sign, x in steps)
    return e.Chain((chain.operands[0], *rest), chain.operators)


def _shallow(chain: e.Chain) -> Expr:
    if len(chain.operands) <= _LONGEST_CHAIN:
        return chain
    joint = {Operator.MINUS: Operator.PLUS, Operator.DIVIDE: Operator.TIMES}.get(
        chain.operators[0], chain.operators[0]
    )
    operators = (joint, *chain.operators)
    groups = [
        _group(chain.operands[i : i + _LONGEST_CHAIN], operators[i : i + _LONGEST_CHAIN])
        for i in range(0, len(operators), _LONGEST_CHAIN)
    ]
    return _shallow(e.Chain(tuple(groups), (joint,) * (len(groups) - 1)))


def _group(operands: tuple[Expr, ...], operators: tuple[Operator, ...]) -> Expr:
    """Here each operand has an operator before it, the first too."""
    if operators[0] in (Operator.MINUS, Operator.DIVIDE):
        return e.Chain((literal(int(operators[0] is Operator.DIVIDE)), *operands), operators)
    return e.Chain(operands, operators[1:]) if operands[1:] else operands[0]
