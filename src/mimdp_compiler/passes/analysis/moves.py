"""Which commands move together, and the states in which none can."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

from mimdp_compiler.diagnostics import Span, error
from mimdp_compiler.passes.analysis.domains import Domains
from mimdp_compiler.passes.analysis.zero_rates import nonzero
from mimdp_compiler.semantics.expressions.operations import conjuncts
from mimdp_compiler.semantics.expressions.scope import Scope
from mimdp_compiler.syntax.build import TRUE, conjunction, disjunction, negation
from mimdp_compiler.syntax.declarations import Command, ModelType, Module, Program, Update, Variable
from mimdp_compiler.syntax.expressions import Expr
from mimdp_compiler.syntax.limits import MAX_COMMANDS

NO_CHANGE = (Update(None, ()),)


@dataclass(frozen=True)
class Move:
    """One unlabelled command, or all commands of an action. `parts` has them by module's name."""

    action: str
    parts: dict[str, list[Command]]

    @property
    def enabled(self) -> Expr:
        guards = (dict.fromkeys(command.guard for command in part) for part in self.parts.values())
        return conjunction(map(disjunction, guards))


def moves_of(modules: Iterable[Module]) -> list[Move]:
    moves: list[Move] = []
    by_action: dict[str, Move] = {}
    for module in modules:
        for command in module.commands:
            if not command.action or command.action not in by_action:
                by_action[command.action] = Move(command.action, {})
                moves.append(by_action[command.action])
            by_action[command.action].parts.setdefault(module.name, []).append(command)
    return moves


def commands_of(program: Program) -> Iterator[Command]:
    return (command for module in program.modules for command in module.commands)


def map_commands(
    program: Program, function: Callable[[Command, Module], Iterable[Command]]
) -> Program:
    """Replaces each command with any number of commands."""
    modules, total = [], 0
    for module in program.modules:
        commands: list[Command] = []
        for command in module.commands:
            commands += function(command, module)
            check_size(total + len(commands), command.span)
        total += len(commands)
        modules.append(replace(module, commands=tuple(commands)))
    return replace(program, modules=tuple(modules))


def map_variables(program: Program, function: Callable[[Variable], Variable]) -> Program:
    modules = (replace(m, variables=tuple(map(function, m.variables))) for m in program.modules)
    return replace(program, globals=tuple(map(function, program.globals)), modules=tuple(modules))


def gated(program: Program, condition: Expr) -> Program:
    """No command is enabled unless the condition holds."""
    return map_commands(program, lambda c, _: [replace(c, guard=conjunction([condition, c.guard]))])


def check_size(commands: int, span: Span | None, what: str = "commands") -> None:
    if commands > MAX_COMMANDS:
        raise error(
            f"the compiled model would have more than {MAX_COMMANDS:,} {what}, which is the limit",
            span,
            help="`mimdp solve` and `--mode family` need fewer",
        )


def deadlock(program: Program) -> Expr:
    """True in the states in which no command can be taken."""
    moves = moves_of(without_zero_rates(program).modules)
    return negation(disjunction(dict.fromkeys(move.enabled for move in moves)))


def without_zero_rates(program: Program) -> Program:
    """A command of a CTMC is not enabled where all its rates are 0. Storm would fail on it.

    [] true -> n*mu : (n'=n-1);    becomes    [] n*mu!=0 -> n*mu : (n'=n-1);
    """
    if program.type is not ModelType.CTMC:
        return program
    scope = Scope(program)
    domains = None if program.parameters else Domains(program, scope=scope)

    def guarded(command: Command, _: Module) -> list[Command]:
        guard = command.guard
        moves = disjunction(nonzero(u.probability, guard, scope, domains) for u in command.updates)
        new = [part for part in conjuncts(moves) if part != TRUE and part not in conjuncts(guard)]
        return [replace(command, guard=conjunction([guard, *new])) if new else command]

    return map_commands(program, guarded)


def with_loop(program: Program, stuck: Expr, domains: Domains, action: str, why: str) -> Program:
    """Gives the last module a loop for the `stuck` states, if there may be any."""
    if not domains.may_hold(stuck):
        return program
    *others, last = program.modules
    loop = Command(action, stuck, NO_CHANGE, comments=(why,))
    return replace(program, modules=(*others, replace(last, commands=(*last.commands, loop))))
