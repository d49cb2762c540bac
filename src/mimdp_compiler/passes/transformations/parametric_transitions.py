"""Transformation 2: a command is copied for the values of the parameters that it mentions.

    [go] x=0 -> p : (x'=1) + 1-p : true;

becomes

    [go] p=0.4 & x=0 -> 0.4 : (x'=1) + 0.6 : true;
    [go] p=0.9 & x=0 -> 0.9 : (x'=1) + 0.1 : true;

No copy is made for values that no admissible valuation has, or under which the guard is false.
"""

from mimdp_compiler.passes.analysis.constraint_diagram import Admissible
from mimdp_compiler.passes.analysis.moves import check_size, commands_of, map_commands
from mimdp_compiler.passes.rewriting.value_copies import Copier
from mimdp_compiler.syntax.declarations import Command, Module, Program
from mimdp_compiler.syntax.traversal import expressions_of

_MOST_OPTIONAL_UPDATES = 256


def expand_probabilities(program: Program, admissible: Admissible) -> Program:
    """For a program that will hold its parameters in variables, so that copying is optional.

    Guards and updates can read the variables, and so can a command that would have many copies.
    """
    copier = Copier(program, admissible, traces=True)

    def copies(command: Command, _: Module) -> list[Command]:
        names = copier.parameters_of(*(update.probability for update in command.updates))
        is_small = copier.most_copies(names) * len(command.updates) <= _MOST_OPTIONAL_UPDATES
        return copier.command_copies(command, names) if is_small else [command]

    return map_commands(program, copies)


def expand_transitions(program: Program, admissible: Admissible) -> Program:
    """Afterwards the commands mention parameters in their pins alone."""
    copier = Copier(program, admissible)

    def mentioned(command: Command) -> list[str]:
        # Those of the guard come first, since they may rule out a copy early.
        names = copier.parameters_of(command.guard) + copier.parameters_of(*expressions_of(command))
        return list(dict.fromkeys(names))

    total = 0
    for command in commands_of(program):
        copier.check_copies(command, mentioned(command))
        total += copier.most_copies(mentioned(command), command.guard)
        check_size(total, command.span)
    return map_commands(program, lambda c, _: copier.command_copies(c, mentioned(c)))
