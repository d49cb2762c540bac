"""Joins modules into one that behaves as they did together.

module a                                    module a_b
  [go] x=0 -> p:(x'=1) + 1-p:true;            [go] x=0 & y=0 ->
endmodule                        becomes          p:(x'=1) & (y'=1) + 1-p:(y'=1);
module b                                    endmodule
  [go] y=0 -> (y'=1);
endmodule
"""

from collections.abc import Collection
from dataclasses import replace

from mimdp_compiler.passes.analysis.domains import Domains
from mimdp_compiler.passes.analysis.moves import Move, check_size, moves_of
from mimdp_compiler.passes.rewriting.names import Names
from mimdp_compiler.passes.rewriting.origins import lines_of, with_remark
from mimdp_compiler.syntax.build import conjunction, product
from mimdp_compiler.syntax.declarations import Command, Module, Program, Update, Variable

_LONGEST_NAME = 40


def join_modules(
    program: Program, chosen: Collection[str], domains: Domains, names: Names
) -> Program:
    """The joined module takes the place of the first."""
    members = [module for module in program.modules if module.name in chosen]
    if len(members) < 2:
        return program
    name = "_".join(member.name for member in members)
    joined = Module(
        names.fresh(name if len(name) <= _LONGEST_NAME else "joined"),
        tuple(variable for member in members for variable in member.variables),
        tuple(command for move in moves_of(members) for command in _products(move, domains)),
        comments=tuple(line for member in members for line in member.comments),
        footnotes=tuple(line for member in members for line in member.footnotes),
    )
    kept = (m for m in program.modules if m is members[0] or m.name not in chosen)
    return replace(program, modules=tuple(joined if m is members[0] else m for m in kept))


def _products(move: Move, domains: Domains) -> list[Command]:
    first, *others = move.parts.values()
    joints = [(command, [command]) for command in first]
    for part in others:
        pairs = [(a, b) for a in joints for b in part if domains.may_hold(a[0].guard, b.guard)]
        size = sum(len(a.updates) * len(b.updates) for (a, _), b in pairs)
        check_size(size, part[0].span, "updates")
        # Without any command for the action, the other modules would no longer wait for it.
        pairs = pairs or [(joints[0], part[0])]
        joints = [(_together(a, b), [*sources, b]) for (a, sources), b in pairs]
    if not others:
        return first
    return [with_remark(joint, f"{lines_of(sources)} in step") for joint, sources in joints]


def _together(one: Command, other: Command) -> Command:
    updates = (_both(first, second) for first in one.updates for second in other.updates)
    return replace(
        one,
        guard=conjunction([one.guard, other.guard]),
        updates=tuple(updates),
        comments=one.comments + other.comments,
        remark=one.remark or other.remark,
    )


def _both(one: Update, other: Update) -> Update:
    factors = [update.probability for update in (one, other) if update.probability]
    return Update(product(factors) if factors else None, one.assignments + other.assignments)


def with_local_writes(program: Program, domains: Domains) -> Program:
    """PRISM lets no labelled command write a global, so its writers become its one owner."""
    for variable in program.globals:
        writes = [
            (module.name, command.action)
            for module in program.modules
            for command in module.commands
            if any(a.variable == variable.name for u in command.updates for a in u.assignments)
        ]
        if any(action for _, action in writes):
            writers = {name for name, _ in writes}
            place = next(i for i, m in enumerate(program.modules) if m.name in writers)
            program = _moved(
                variable, place, join_modules(program, writers, domains, Names(program))
            )
    return program


def _moved(variable: Variable, place: int, program: Program) -> Program:
    modules = list(program.modules)
    modules[place] = replace(modules[place], variables=(variable, *modules[place].variables))
    others = tuple(other for other in program.globals if other is not variable)
    return replace(program, globals=others, modules=tuple(modules))
