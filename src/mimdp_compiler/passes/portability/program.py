"""Rewrites a plain program into what PRISM and Storm both accept, and read alike.

global ma : [0..0];                         module m
module m                         becomes      ma_ : [0..1];
  [go] mod(-ma,2)=0 -> (ma'=0);               [go] mod(-ma_, 2)=0 -> (ma_'=0);
endmodule                                   endmodule
"""

from dataclasses import replace
from fractions import Fraction

from mimdp_compiler.passes.analysis.domains import Domains
from mimdp_compiler.passes.analysis.moves import (
    commands_of,
    deadlock,
    map_commands,
    map_variables,
    with_loop,
    without_zero_rates,
)
from mimdp_compiler.passes.portability.properties import PropertyWriter, named_rewards
from mimdp_compiler.passes.portability.terms import Terms
from mimdp_compiler.passes.rewriting.module_product import with_local_writes
from mimdp_compiler.passes.rewriting.names import Names, renamed_program, safe_names
from mimdp_compiler.semantics.expressions.scope import Arithmetic, Scope
from mimdp_compiler.syntax import declarations as d
from mimdp_compiler.syntax.build import TRUE, conjunction, literal, total
from mimdp_compiler.syntax.expressions import Binary, Expr, Literal, Name, Operator, Type
from mimdp_compiler.syntax.limits import deep_recursion
from mimdp_compiler.syntax.printer import print_expression, print_program
from mimdp_compiler.syntax.traversal import map_expressions, names_in, substitute

__all__ = [
    "portable_program",
    "safe_names",
    "storm_property_text",
    "storm_text",
    "with_paid_deadlocks",
]


@deep_recursion()
def storm_text(program: d.Program) -> str:
    return print_program(portable_program(with_paid_deadlocks(program)))


@deep_recursion()
def storm_property_text(expr: Expr, program: d.Program) -> str:
    """A resolved property, to go with `storm_text(program)`. Raises if Storm has none like it."""
    return print_expression(PropertyWriter(program, "storm").portable(expr))


@deep_recursion()
def with_paid_deadlocks(program: d.Program) -> d.Program:
    """PRISM goes on charging state rewards in a deadlock. Storm does so only if it has a loop."""
    if all(item.action is not None for rewards in program.rewards for item in rewards.items):
        return program
    why = 'Without this loop Storm would charge no reward in a deadlock. It empties "deadlock".'
    return with_loop(
        program, deadlock(program), Domains(program), Names(program).fresh("stuck"), why
    )


@deep_recursion()
def portable_program(program: d.Program) -> d.Program:
    program = without_zero_rates(program)
    domains, new_names = Domains(program), safe_names(program)
    program = with_local_writes(named_rewards(program), domains)
    program = _with_wide_ranges(_with_chargeable_rewards(program), domains.scope)
    return renamed_program(_Rewriter(program, domains).program(), new_names)


def _with_chargeable_rewards(program: d.Program) -> d.Program:
    """Both tools refuse a reward for an action that no command has, and Storm an empty list."""
    actions = {None, "", *(command.action for command in commands_of(program))}
    nothing = (d.RewardItem(None, TRUE, literal(0)),)
    rewards = (
        replace(r, items=tuple(item for item in r.items if item.action in actions) or nothing)
        for r in program.rewards
    )
    return replace(program, rewards=tuple(rewards))


def _with_wide_ranges(program: d.Program, scope: Scope) -> d.Program:
    """PRISM refuses a range of one value."""
    pinned = []

    def widened(variable: d.Variable) -> d.Variable:
        if not variable.low or not variable.high:
            return variable
        if scope.fold(variable.low) != scope.fold(variable.high):
            return variable
        pinned.append(Binary(Operator.EQ, Name(variable.name), variable.low))
        return replace(variable, high=scope.fold(total([variable.high, literal(1)])))

    program = map_variables(program, widened)
    return replace(program, initial=program.initial and conjunction([program.initial, *pinned]))


class _Rewriter:
    """Rewrites every expression in the way that its place calls for."""

    def __init__(self, program: d.Program, domains: Domains) -> None:
        self._program = program
        self._scope = domains.scope
        self._terms = Terms(domains)
        self._variables = set(domains.ranges)
        self._formulas = {formula.name: formula.value for formula in program.formulas}
        self._valueless: list[d.Formula] = []
        quantities = [u.probability for c in commands_of(program) for u in c.updates]
        quantities += [item.value for rewards in program.rewards for item in rewards.items]
        self._in_quantities = self._scope.names_behind(filter(None, quantities))

    def program(self) -> d.Program:
        old, portable = self._program, self._terms.portable
        constants = tuple(filter(None, map(self._constant, old.constants)))
        formulas = (
            replace(f, value=portable(f.value, f.name in self._in_quantities))
            for f in (*self._valueless, *old.formulas)
        )
        program = map_commands(old, lambda command, _: [self._command(command)])
        return replace(
            map_variables(program, lambda variable: map_expressions(variable, self._fixed)),
            constants=constants,
            formulas=tuple(formulas),
            initial=old.initial and portable(old.initial),
            labels=tuple(map_expressions(label, portable) for label in old.labels),
            rewards=tuple(replace(r, items=tuple(map(self._item, r.items))) for r in old.rewards),
        )

    def _constant(self, constant: d.Constant) -> d.Constant | None:
        """One that has no value, such as `1/0`, becomes a formula: it harms only where used."""
        if constant.value is None:
            return constant
        value = self._fixed(constant.value, constant.name in self._in_quantities)
        if names_in(value) & self._variables:
            self._valueless.append(d.Formula(constant.name, constant.value))
            self._formulas[constant.name] = constant.value
            return None
        if constant.type is Type.DOUBLE and isinstance(value, Literal):
            value = literal(Fraction(value.value))
        return replace(constant, value=value)

    def _fixed(self, expr: Expr, is_quantity: bool = False) -> Expr:
        """Storm allows neither a formula nor a variable in a constant, a range or a start."""
        while names_in(expr) & self._formulas.keys():
            expr = substitute(expr, self._formulas)
        result = self._terms.portable(expr, is_quantity)
        if names_in(result) & self._variables:
            arithmetic = Arithmetic.EXACT if is_quantity else Arithmetic.DOUBLE
            return self._terms.portable(self._scope.fold(expr, {}, arithmetic), is_quantity)
        return result

    def _command(self, command: d.Command) -> d.Command:
        updates = tuple(map(self._update, command.updates))
        return replace(command, guard=self._terms.portable(command.guard), updates=updates)

    def _update(self, update: d.Update) -> d.Update:
        assignments = (map_expressions(a, self._terms.portable) for a in update.assignments)
        probability = update.probability and self._probability(update.probability)
        return d.Update(probability, tuple(assignments))

    def _probability(self, expr: Expr) -> Expr:
        """Storm refuses a constant negative probability even in a command that is never taken."""
        value = self._scope.fold(expr, arithmetic=Arithmetic.EXACT)
        result = self._terms.quantity(expr, value)
        is_negative = isinstance(value, Literal) and value.value < 0
        return self._terms.deferred(result) if is_negative else result

    def _item(self, item: d.RewardItem) -> d.RewardItem:
        folded = self._scope.fold(item.value, arithmetic=Arithmetic.EXACT)
        guard, value = self._terms.portable(item.guard), self._terms.quantity(item.value, folded)
        return replace(item, guard=guard, value=value)
