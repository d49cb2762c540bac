"""Folds what is the same in every state of every member, and drops what can then never fire.

    const int N = 1;
    [a] N>0 & x=0 -> ...         becomes        [a] x=0 -> ...
    [b] N>1 & x=1 -> ...                        // Left out, since it can never fire: line 3.

An action that one module can never take is blocked for all, so it goes from every module and from
the rewards. The sink must be in place, so that no variable leaves its range.
"""

from dataclasses import replace

from mimdp_compiler.passes.analysis.domains import Domains
from mimdp_compiler.passes.analysis.moves import map_commands, moves_of
from mimdp_compiler.passes.rewriting.origins import lines_of
from mimdp_compiler.passes.transformations.parametric_cost import map_items
from mimdp_compiler.syntax.build import FALSE, TRUE, conjunction, disjunction, negation
from mimdp_compiler.syntax.declarations import Command, Module, Program, RewardItem
from mimdp_compiler.syntax.expressions import Chain, Expr, Operator, Unary


def without_dead_commands(program: Program, domains: Domains) -> Program:
    program = map_commands(program, lambda c, _: [replace(c, guard=_guard(c.guard, domains))])
    blocked = {
        move.action
        for move in moves_of(program.modules)
        if move.action and any(all(c.guard == FALSE for c in part) for part in move.parts.values())
    }

    def is_dead(command: Command) -> bool:
        return command.guard == FALSE or command.action in blocked

    def pruned(module: Module) -> Module:
        dead = [command for command in module.commands if is_dead(command) and command.span]
        why = f" Left out, since {'they' if dead[1:] else 'it'} can never fire: {lines_of(dead)}."
        return replace(
            module,
            commands=tuple(command for command in module.commands if not is_dead(command)),
            footnotes=(*module.footnotes, why) if dead else module.footnotes,
        )

    def earned(item: RewardItem) -> list[RewardItem]:
        guard = FALSE if item.action in blocked else _guard(item.guard, domains)
        return [] if guard == FALSE else [replace(item, guard=guard)]

    return map_items(replace(program, modules=tuple(map(pruned, program.modules))), earned)


def _guard(condition: Expr, domains: Domains) -> Expr:
    return _folded(condition, domains) if domains.may_hold(condition) else FALSE


def _folded(condition: Expr, domains: Domains) -> Expr:
    """All else stays as it is written."""
    if not domains.scope.variables_in(condition):
        if not domains.may_hold_by_cases(condition):
            return FALSE
        if not domains.may_hold_by_cases(negation(condition)):
            return TRUE
    match condition:
        case Chain(operands, (Operator.AND | Operator.OR as operator, *_)):
            parts = tuple(_folded(operand, domains) for operand in operands)
            join = conjunction if operator is Operator.AND else disjunction
            return condition if parts == operands else join(parts)
        case Unary(Operator.NOT, operand) if (part := _folded(operand, domains)) != operand:
            return negation(part)
    return condition
