"""Turns parameters into variables that no command of the model changes.

param int k in {1, 2};                     k : [1..2];
param double p in {0.4, 0.6};   becomes    p_index : [0..1];
const double q = 1-p;                      formula p = p_index=0 ? 0.4 : 0.6;
                                           formula q = 1-p;
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from mimdp_compiler.passes.rewriting.lookup_tables import equals, lookup, one_of
from mimdp_compiler.passes.rewriting.names import Names
from mimdp_compiler.semantics.expressions.scope import Scope
from mimdp_compiler.semantics.parameters.space import Parameter
from mimdp_compiler.syntax.build import literal, product
from mimdp_compiler.syntax.declarations import Constant, Formula, Program, Variable
from mimdp_compiler.syntax.expressions import Binary, Expr, Literal, Name, Operator, Type, Value
from mimdp_compiler.syntax.traversal import map_children, map_expressions


@dataclass(frozen=True)
class Encoding:
    """`variable` holds the value itself if it has the parameter's name, or else its index."""

    parameter: Parameter
    variable: str

    @cached_property
    def codes(self) -> Sequence[Value]:
        values = self.parameter.values
        return values if self.variable == self.parameter.name else range(len(values))

    @cached_property
    def code_of(self) -> dict[Value, Value]:
        return dict(zip(self.parameter.values, self.codes, strict=True))

    @property
    def declaration(self) -> Variable:
        if isinstance(self.codes[0], bool):
            return Variable(self.variable, Type.BOOL)
        return Variable(self.variable, Type.INT, literal(min(self.codes)), literal(max(self.codes)))

    def test(self, indices: Iterable[int]) -> Expr:
        """That the variable stands for one of the values with these indices."""
        if isinstance(self.codes[0], bool):
            return one_of(self.variable, (False, True), sorted(int(self.codes[i]) for i in indices))
        low, high = int(min(self.codes)), int(max(self.codes))
        offsets = sorted(int(self.codes[index]) - low for index in indices)
        return one_of(self.variable, range(low, high + 1), offsets)


def encodings_of(
    parameters: Iterable[Parameter], names: Names, always_index: bool = False
) -> dict[str, Encoding]:
    def variable(parameter: Parameter) -> str:
        values = parameter.values
        is_dense = max(values) - min(values) == len(values) - 1
        is_direct = is_dense and parameter.type is not Type.DOUBLE and not always_index
        return parameter.name if is_direct else names.fresh(f"{parameter.name}_index")

    return {parameter.name: Encoding(parameter, variable(parameter)) for parameter in parameters}


def encoded(expr: Expr, encodings: dict[str, Encoding]) -> Expr:
    """A pin tests the variable itself, which is exact where a comparison of doubles is not."""
    match expr:
        case Binary(Operator.EQ, Name(name), Literal(value)) if name in encodings:
            if value in encodings[name].code_of:
                return equals(encodings[name].variable, encodings[name].code_of[value])
    return map_children(expr, lambda child: encoded(child, encodings))


def without_parameters(program: Program, encodings: dict[str, Encoding]) -> Program:
    """The caller declares the variables. Ranges and initial values must be free of parameters."""
    scope = Scope(program)
    derived = {c.name: c for c in program.constants if scope.parameters_in(Name(c.name))}
    lookups = (
        Formula(name, lookup(x.variable, [*map(literal, x.parameter.values)]))
        for name, x in encodings.items()
        if x.variable != name
    )
    program = replace(
        program,
        parameters=(),
        constraints=(),
        constants=tuple(c for c in program.constants if c.name not in derived),
        formulas=(*lookups, *(_formula(c, scope) for c in derived.values()), *program.formulas),
    )
    return map_expressions(program, lambda expr: encoded(expr, encodings))


def _formula(constant: Constant, scope: Scope) -> Formula:
    assert constant.value
    value = constant.value
    if scope.type_of(value) is not constant.type:
        value = product([value, literal(Fraction(1))])
    return Formula(constant.name, value, comments=constant.comments, remark=constant.remark)
