"""Text into a single pass, and text out of it."""

from mimdp_compiler.passes.analysis.constraint_diagram import Admissible
from mimdp_compiler.passes.analysis.moves import map_variables
from mimdp_compiler.syntax.declarations import Variable
from mimdp_compiler.syntax.expressions import Type
from mimdp_compiler.syntax.printer import print_program
from support.compiled import load


def given(text):
    family = load(text)
    return family.program, Admissible(family.space.parameters, family.space.constraints)


def lines(program):
    """Its commands and rewards, without comments."""
    bare = map_variables(program, lambda variable: Variable("unlisted", Type.BOOL))
    body = (x.partition("//")[0].strip() for x in print_program(bare).splitlines() if x[:2] == "  ")
    return [line for line in body if line and not line.startswith("unlisted")]
