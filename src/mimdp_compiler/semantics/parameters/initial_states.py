"""Tells from the declarations whether `init ... endinit` may allow several states."""

from collections.abc import Iterator, Mapping
from itertools import product

from mimdp_compiler.semantics.expressions.operations import conjuncts
from mimdp_compiler.semantics.expressions.scope import Scope
from mimdp_compiler.semantics.parameters.ranges import States
from mimdp_compiler.semantics.parameters.space import Space
from mimdp_compiler.syntax.build import TRUE, conjunction, literal
from mimdp_compiler.syntax.declarations import Program, Variable
from mimdp_compiler.syntax.expressions import Binary, Expr, Name, Operator, Type, Unary, Value


def within_range(variable: Variable, value: Expr) -> list[Expr]:
    if not variable.low or not variable.high:
        return []
    return [Binary(Operator.GE, value, variable.low), Binary(Operator.LE, value, variable.high)]


def settings_in(condition: Expr, scope: Scope) -> Iterator[tuple[str, Expr]]:
    """The variables that a folded condition simply sets, with their values."""
    for part in conjuncts(condition):
        match part:
            case Name(name) | Unary(Operator.NOT, Name(name)) if scope.variables_in(part):
                yield name, literal(isinstance(part, Name))
            case Binary(Operator.EQ, Name(name) as left, value) if scope.variables_in(left):
                if not scope.variables_in(value) and scope.type_of(value) is not Type.DOUBLE:
                    yield name, value


def may_have_several_starts(program: Program, space: Space, scope: Scope) -> bool:
    """True also where there are too many cases to try."""
    if program.initial is None:
        return False
    fixed = dict(settings_in(scope.fold(program.initial), scope))
    loose = [variable for variable in program.variables if variable.name not in fixed]
    if not loose:
        return False
    limits = (limit for v in loose for limit in within_range(v, Name(v.name)))
    condition = conjunction([program.initial, *limits])
    if any(variable.name not in scope.variables_in(condition) for variable in loose):
        return True
    if (cases := States(program.variables, space.parameters, scope).satisfying(condition)) is None:
        return True
    parameters, seen = sorted(scope.parameters_in(condition)), set()
    for case in cases:
        values = tuple(case[name] for name in parameters)
        if values in seen and _is_admissible(space, dict(zip(parameters, values, strict=True))):
            return True
        seen.add(values)
    return False


def values_without_start(program: Program, space: Space, scope: Scope) -> dict[str, Value] | None:
    """Values of parameters under which no state is initial, if trying finds any."""
    limits = (limit for v in program.variables for limit in within_range(v, Name(v.name)))
    condition = conjunction([program.initial or TRUE, *filter(scope.parameters_in, limits)])
    states = States(program.variables, space.parameters, scope)
    if (cases := states.satisfying(condition)) is None:
        return None
    names = sorted(scope.parameters_in(condition))
    started = {tuple(case[name] for name in names) for case in cases}
    others = (x for x in product(*map(states.values_of, names)) if x not in started)
    settings = (dict(zip(names, values, strict=True)) for values in others)
    return next((fixed for fixed in settings if _is_admissible(space, fixed)), None)


def _is_admissible(space: Space, fixed: Mapping[str, Value]) -> bool:
    box = tuple(
        1 << parameter.values.index(fixed[parameter.name]) if parameter.name in fixed else mask
        for parameter, mask in zip(space.parameters, space.full, strict=True)
    )
    return next(space.members(box), None) is not None
