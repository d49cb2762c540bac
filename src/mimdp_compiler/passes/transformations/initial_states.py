"""Takes parameters out of ranges and initial states, where PRISM allows only constants.

    x : [0..size] init start;    becomes    x : [0..6];

That `x` starts at `start`, and must stay below `size`, is left to other passes.
"""

from collections.abc import Callable
from dataclasses import replace

from mimdp_compiler.diagnostics import error
from mimdp_compiler.passes.analysis.constraint_diagram import Admissible
from mimdp_compiler.passes.analysis.domains import MOST_POINTS
from mimdp_compiler.passes.analysis.moves import map_variables
from mimdp_compiler.passes.rewriting.lookup_tables import cascade, tabulated
from mimdp_compiler.passes.rewriting.names import Names
from mimdp_compiler.passes.rewriting.value_copies import Copier
from mimdp_compiler.semantics.expressions.intervals import interval_of
from mimdp_compiler.semantics.expressions.operations import conjuncts
from mimdp_compiler.semantics.expressions.scope import Arithmetic, Scope
from mimdp_compiler.semantics.parameters.initial_states import settings_in, within_range
from mimdp_compiler.semantics.parameters.space import Parameter
from mimdp_compiler.syntax.build import FALSE, TRUE, conjunction, literal, negation
from mimdp_compiler.syntax.declarations import ParameterDeclaration, Program, Variable
from mimdp_compiler.syntax.expressions import Binary, Call, Expr, Literal, Name, Operator, Type
from mimdp_compiler.syntax.limits import MAX_INT, MAX_VALUES, MIN_INT
from mimdp_compiler.syntax.printer import print_value
from mimdp_compiler.syntax.traversal import substitute


def initial_value(variable: Variable) -> Expr:
    return variable.initial or variable.low or (FALSE if variable.type is Type.BOOL else literal(0))


def initial_condition(program: Program) -> Expr:
    """True in just the initial states, even once the ranges are wider."""
    if program.initial is None:
        return conjunction(_has_value(v, initial_value(v)) for v in program.variables)
    scope = Scope(program)
    limits = (limit for v in program.variables for limit in within_range(v, Name(v.name)))
    return conjunction([program.initial, *filter(scope.parameters_in, limits)])


def _has_value(variable: Variable, value: Expr) -> Expr:
    if variable.type is Type.BOOL and isinstance(value, Literal):
        return Name(variable.name) if value.value else negation(Name(variable.name))
    return Binary(Operator.EQ, Name(variable.name), value)


def without_parametric_block(
    program: Program, admissible: Admissible, names: Names
) -> tuple[Program, Admissible]:
    """Gives each variable its own `init`, if parameters decide what `init ... endinit` allows.

    A variable that the block does not simply set gets a parameter for its initial value, and
    the rest of the block becomes a constraint.
    """
    copier, condition = Copier(program, admissible), initial_condition(program)
    if program.initial is None or not copier.parameters_of(condition):
        return program, admissible
    if copier.scope.undefined_in(condition):
        message = "an `init` block with parameters cannot use a constant that has no value"
        raise error(message, program.initial.span, help="give it a value with `--const`")
    condition = copier.scope.fold(condition)
    values = dict(settings_in(condition, copier.scope))
    added = {v.name: _start(v, copier, names) for v in program.variables if v.name not in values}
    values |= {name: Name(parameter.name) for name, parameter in added.items()}
    declared = (ParameterDeclaration(p.name, p.type, ()) for p in added.values())
    program = map_variables(program, lambda v: replace(v, initial=values[v.name]))
    program = replace(program, initial=None, parameters=(*program.parameters, *declared))
    parameters = (*admissible.parameters, *added.values())
    copier = Copier(program, Admissible(parameters))
    rest = (_in_doubles(substitute(part, values), copier) for part in conjuncts(condition))
    return program, Admissible(parameters, (*admissible.constraints, conjunction(rest)))


def _start(variable: Variable, copier: Copier, names: Names) -> Parameter:
    low, high = copier.ranges[variable.name]
    if high - low >= MAX_VALUES:
        raise error(
            f"`{variable.name}` has more than {MAX_VALUES:,} values to start from",
            variable.span,
            help=f"set it in the `init` block, as in `{variable.name}=0`",
        )
    values = (False, True) if variable.type is Type.BOOL else tuple(range(low, high + 1))
    name = names.fresh(f"{variable.name}_start")
    return Parameter(name, variable.type, values, (*map(print_value, values),), variable.span)


def _in_doubles(condition: Expr, copier: Copier) -> Expr:
    """A constraint that agrees with a guard, although constraints are decided in fractions."""
    table = tabulated(copier, [condition], lambda values: values == [True], Arithmetic.DOUBLE)
    return table or condition


def with_fixed_declarations(
    program: Program, copier: Copier, bad_start: Callable[[Variable], Expr]
) -> tuple[Program, dict[str, Expr]]:
    """Ranges that hold every valuation's range, and the initial values that had to go.

    Even a valuation that starts badly gets a value in range, since Storm would store any other
    in bits that are not the variable's.
    """
    starts: dict[str, Expr] = {}

    def fixed(old: Variable) -> Variable:
        new = replace(old, initial=None)
        if old.low and old.high:
            low, high = _extreme("min", old.low, copier), _extreme("max", old.high, copier)
            is_empty = copier.scope.fold(Binary(Operator.GT, low, high)) == TRUE
            new = replace(new, low=low, high=low if is_empty else high)
        if program.initial:
            return new
        if (bad := bad_start(old)) != FALSE:
            starts[old.name] = cascade([(bad, initial_value(new))], initial_value(old))
        elif copier.parameters_of(initial_value(old)):
            starts[old.name] = initial_value(old)
        return new if old.name in starts else replace(new, initial=old.initial)

    return map_variables(program, fixed), starts


def _extreme(function: str, end: Expr, copier: Copier) -> Expr:
    names = copier.parameters_of(end)
    if not names:
        return end
    if copier.most_copies(names) > MOST_POINTS:
        sets = {n: (min(p.values), max(p.values)) for n, p in copier.parameters.items()}
        bounds = interval_of(copier.scope.fold(end), sets, Arithmetic.DOUBLE)
        return literal(
            int(max(bounds[0], MIN_INT) if function == "min" else min(bounds[1], MAX_INT))
        )
    ends = {copier.specialised(end, pins): 0 for pins in copier.combinations(names)}
    # A valuation under which a range has no value is ill defined, and needs no room.
    known = [x for x in ends if isinstance(x, Literal) or copier.scope.undefined_in(x)]
    return copier.scope.fold(Call(function, tuple(known or [literal(0)])))
