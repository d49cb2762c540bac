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

from mimdp_compiler.passes.domains import Domains
from mimdp_compiler.passes.moves import Move, check_size, moves_of
from mimdp_compiler.passes.names import Names
from mimdp_compiler.syntax.build import conjunction, product
from mimdp_compiler.syntax.declarations import Command, Module, Program, Update

_LONGEST_NAME = 40


def join_modules(program: Program, names: Collection[str], domains: Domains) -> Program:
    """The joined module takes the place of the first."""
    members = [module for module in program.modules if module.name in names]
    if len(members) < 2:
        return program
    name = "_".join(member.name for member in members)
    joined = Module(
        Names(program).fresh(name if len(name) <= _LONGEST_NAME else "joined"),
        tuple(variable for member in members for variable in member.variables),
        tuple(command for move in moves_of(members) for command in _products(move, domains)),
        comments=tuple(line for member in members for line in member.comments),
        footnotes=tuple(line for member in members for line in member.footnotes),
    )
    kept = (m for m in program.modules if m is members[0] or m.name not in names)
    players = (
        replace(p, modules=tuple({joined.name if m in names else m: 0 for m in p.modules}))
        for p in program.players
    )
    modules = tuple(joined if module is members[0] else module for module in kept)
    return replace(program, modules=modules, players=tuple(players))


def _products(move: Move, domains: Domains) -> list[Command]:
    commands, *others = move.parts.values()
    for part in others:
        pairs = [(a, b) for a in commands for b in part if domains.may_hold(a.guard, b.guard)]
        check_size(sum(len(a.updates) * len(b.updates) for a, b in pairs), part[0].span, "updates")
        # Without any command for the action, the other modules would no longer wait for it.
        commands = [_together(*pair) for pair in pairs or [(commands[0], part[0])]]
    return commands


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
