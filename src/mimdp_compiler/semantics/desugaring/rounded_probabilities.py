"""Scales the probabilities of a command that miss 1 by no more than PRISM allows.

    0.333333 : (s'=1) + 0.666666 : (s'=2)    becomes    1/3 : (s'=1) + 2/3 : (s'=2)
    p : (s'=1) + 0.666666 : (s'=2)           becomes    p/(p+0.666666) : (s'=1) + ...

Where the sum may also be far from 1, the divisor is a conditional, so that this stays a fault.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import product
from math import prod
from random import Random

from mimdp_compiler.diagnostics import Findings
from mimdp_compiler.semantics.expressions.scope import Arithmetic, EvaluationError, Scope
from mimdp_compiler.semantics.parameters.ranges import States
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.build import compare, conjunction, literal, total
from mimdp_compiler.syntax.declarations import Command, ModelType, Program
from mimdp_compiler.syntax.expressions import Expr, Operator, Value
from mimdp_compiler.syntax.traversal import walk
from mimdp_compiler.tolerances import PROBABILITY_SUM, SCALED_PROBABILITY_SUM

_MOST_CASES = 5_000
_SAMPLES = 500
_Case = dict[str, Value]


def scale_probabilities(
    program: Program, scope: Scope, states: States, findings: Findings
) -> Program:
    """It warns once, however many commands it scales."""
    if program.type is ModelType.CTMC:
        return program
    scaled: list[Command] = []
    sum_of = cache(lambda chances: _Sum(chances, scope, states))

    def visit(command: Command) -> Command:
        found = sum_of(tuple(update.probability or literal(1) for update in command.updates))
        if not any(states.may_hold(scope.fold(command.guard, case)) for case in found.near_misses):
            return command
        scaled.append(command)
        pairs = zip(command.updates, found.scaled(), strict=True)
        return replace(command, updates=tuple(replace(u, probability=p) for u, p in pairs))

    modules = tuple(replace(m, commands=tuple(map(visit, m.commands))) for m in program.modules)
    if not scaled:
        return program
    others = len({command.span for command in scaled}) - 1
    also = f", as are those of {others:,} more command{'s' * (others > 1)}" * bool(others)
    findings.warn(
        f"these probabilities miss 1 by at most 1e-5, and are scaled to sum to 1{also}",
        scaled[0].span,
        help="write a rounded number as a fraction, like 1/3",
    )
    return replace(program, modules=modules)


class _Sum:
    """`near_misses` are values of its parameters and variables under which it is almost 1."""

    def __init__(self, chances: Sequence[Expr], scope: Scope, states: States) -> None:
        self._chances, self._scope = chances, scope
        self._sum = total(chances)
        self._names = sorted(scope.free_names(self._sum))
        self.near_misses: list[_Case] = []
        self._may_be_far = False
        if not scope.undefined_in(self._sum) and not self._is_identically_one():
            self._try([states.values_of(name) for name in self._names])

    def _is_identically_one(self) -> bool:
        """A quotient of polynomials that is 1 at an arbitrary point is 1 everywhere."""
        folded = self._scope.fold(self._sum, arithmetic=Arithmetic.EXACT)
        if any(isinstance(node, e.Conditional | e.Call | e.Binary) for node in walk(folded)):
            return False
        draw = Random(0).randrange
        point = {name: Fraction(draw(1, 2**40), 2**40 + 15) for name in self._names}
        with suppress(EvaluationError):
            return self._scope.evaluate(folded, point) == 1
        return False

    def _try(self, domains: list[Sequence[Value]]) -> None:
        value = self._scope.evaluator(self._sum, self._names, Arithmetic.EXACT)
        # With a logarithm or a root, a right sum is itself only near 1.
        noise = 0 if self._scope.is_rational(self._sum) else PROBABILITY_SUM
        for values in self._cases(domains):
            try:
                miss = abs(Fraction(value(values)) - 1)
            except EvaluationError:
                continue
            if miss > SCALED_PROBABILITY_SUM:
                self._may_be_far = True
            elif miss > noise:
                self.near_misses.append(dict(zip(self._names, values, strict=True)))

    def _cases(self, domains: list[Sequence[Value]]) -> Iterator[Sequence[Value]]:
        """A near miss that a sample does not find is reported later, as any wrong sum is."""
        if prod(map(len, domains)) <= _MOST_CASES:
            return product(*domains)
        self._may_be_far = True
        choose = Random(0).choice
        return ([choose(domain) for domain in domains] for _ in range(_SAMPLES))

    def scaled(self) -> Iterator[Expr]:
        divisor = self._sum
        if self._may_be_far:
            above = compare(divisor, Operator.GE, literal(1 - SCALED_PROBABILITY_SUM))
            below = compare(divisor, Operator.LE, literal(1 + SCALED_PROBABILITY_SUM))
            divisor = e.Conditional(conjunction([above, below]), divisor, literal(Fraction(1)))
        for chance in self._chances:
            share: Expr = e.Chain((chance, divisor), (Operator.DIVIDE,))
            if not self._names and self._scope.is_rational(share):
                share = literal(self._scope.evaluate(share))
            yield replace(share, span=chance.span)
