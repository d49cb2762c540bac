"""The plain model that one valuation stands for.

param double p in {0.4, 0.6};    becomes    const double p = 0.6;
constraint p < 1;
"""

from dataclasses import replace

from mimdp_compiler.semantics.expressions.dependency_order import in_definition_order
from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.parameters.space import Valuation
from mimdp_compiler.syntax.build import literal
from mimdp_compiler.syntax.declarations import Constant, Program
from mimdp_compiler.syntax.expressions import Expr
from mimdp_compiler.syntax.limits import deep_recursion
from mimdp_compiler.syntax.traversal import names_in, substitute


@deep_recursion()
def instantiate(family: Family, valuation: Valuation) -> Program:
    values = family.space.assignment(valuation)
    fixed = tuple(
        Constant(p.name, p.type, literal(values[p.name]), comments=p.comments, remark=p.remark)
        for p in family.program.parameters
    )
    constants = fixed + family.program.constants
    return replace(family.program, constants=constants, parameters=(), constraints=())


@deep_recursion()
def instantiate_property(family: Family, valuation: Valuation, expr: Expr) -> Expr:
    """A resolved property that needs no more than `instantiate(family, valuation)` declares."""
    values = {name: literal(value) for name, value in family.space.assignment(valuation).items()}
    return substitute(without_property_constants(family, expr), values)


def without_property_constants(family: Family, expr: Expr) -> Expr:
    """Puts in the definitions that the properties file gives. Undefined constants stay."""
    values = {c.name: c.value for c in family.properties.constants if c.value}
    for name in in_definition_order({name: names_in(v) for name, v in values.items()})[0]:
        values[name] = substitute(values[name], values)
    return substitute(expr, values)
