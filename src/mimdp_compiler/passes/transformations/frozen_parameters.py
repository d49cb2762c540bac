"""Makes each valuation an initial state, in which the parameters are variables that never change.

    param int k in {1, 2, 3};                module parameters
    module m                                   k : [1..3];
      x : [0..3] init k-1;       becomes     endmodule
    endmodule                                module m
                                               x : [0..3];
                                             endmodule
                                             init x=k-1 endinit

The model keeps its type.
"""

from dataclasses import replace

from mimdp_compiler.passes.analysis.constraint_diagram import Admissible, Group
from mimdp_compiler.passes.analysis.moves import check_size, map_variables
from mimdp_compiler.passes.rewriting.names import Names
from mimdp_compiler.passes.rewriting.parameter_variables import Encoding, without_parameters
from mimdp_compiler.semantics.parameters.space import Parameter
from mimdp_compiler.syntax.build import conjunction
from mimdp_compiler.syntax.declarations import Module, Program
from mimdp_compiler.syntax.expressions import Call, Chain, Expr, Literal, Operator, Type
from mimdp_compiler.syntax.traversal import walk


def with_frozen_parameters(
    program: Program,
    initial: Expr,
    admissible: Admissible,
    encodings: dict[str, Encoding],
    names: Names,
) -> Program:
    """`initial` says which states are initial under a valuation."""
    variables = tuple(encoding.declaration for encoding in encodings.values())
    why = " No command changes these, so each initial state stands for one valuation."
    module = Module(names.fresh("parameters"), variables, (), comments=(why,))
    program = map_variables(program, lambda variable: replace(variable, initial=None))
    valuations = (_valuations(group, encodings) for group in admissible.groups)
    initial = conjunction([*valuations, initial])
    program = replace(program, modules=(module, *program.modules), initial=initial)
    return without_parameters(program, encodings)


def _valuations(group: Group, encodings: dict[str, Encoding]) -> Expr:
    """Constraints stay as they are written, unless doubles might decide them differently."""

    def test(parameter: Parameter, indices: list[int]) -> Expr:
        return encodings[parameter.name].test(indices)

    has_doubles = any(parameter.type is Type.DOUBLE for parameter in group.parameters)
    if not has_doubles and all(_is_whole(x) for whole in group.constraints for x in walk(whole)):
        sets = (test(parameter, [*range(len(parameter.values))]) for parameter in group.parameters)
        return conjunction([*sets, *group.constraints])
    check_size(group.root.paths, group.parameters[0].span, "cases in its `init` block")
    return group.condition(test)


def _is_whole(node: Expr) -> bool:
    match node:
        case Literal():
            return node.type is not Type.DOUBLE
        case Chain():
            return Operator.DIVIDE not in node.operators
        case Call():
            return node.function in ("min", "max")
    return getattr(node, "operator", None) is not Operator.POWER
