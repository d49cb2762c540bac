"""Names that PRISM and Storm both accept, and new names that clash with nothing."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import count

from mimdp_compiler.syntax import declarations as d
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.expressions import Expr
from mimdp_compiler.syntax.traversal import map_children, map_expressions

_KEYWORDS = """
    A C E F G I P R S U W X Pmax Pmaxmax Pmaxmin Pmin Pminmax Pminmin Rmax Rmaxmax Rmaxmin Rmin
    Rminmax Rminmin atLeastOneOf atMostOneOf bool ceil clock const csg ctmc ctmdp double dtmc
    endinit endinvariant endobservables endplayer endrewards endsystem exactlyOneOf filter floor
    formula func global init int invariant label lts ma max mdp min module nondeterministic
    observable observables of player pomdp popta prob probabilistic pta rate rewards smg
    stochastic system tptg
"""
_RESERVED = frozenset(_KEYWORDS.split())
# Storm reads these words even as part of a longer name.
_RESERVED_PART = re.compile("^(?=true|false)|(?<=end)(?=module)")


class Names:
    """Hands out names that the program, and whatever else is `taken`, does not use."""

    def __init__(self, program: d.Program, taken: Iterable[str] = ()) -> None:
        self._taken = {*_declared(program), *taken, *_RESERVED, "deadlock"}

    def fresh(self, wish: str) -> str:
        stem = _RESERVED_PART.sub("_", wish)
        candidates = (f"{stem}_{n}" if n > 1 else stem + "_" * n for n in count())
        name = next(name for name in candidates if name not in self._taken)
        self._taken.add(name)
        return name


def _declared(program: d.Program) -> Iterator[str]:
    for group in (program.named, program.modules, program.labels, program.rewards, program.players):
        yield from (declaration.name for declaration in group)
    yield from (command.action for module in program.modules for command in module.commands)


def safe_names(program: d.Program) -> Mapping[str, str]:
    """The new name of everything whose name is a keyword to PRISM or to Storm."""
    unsafe = {n for n in _declared(program) if n in _RESERVED or _RESERVED_PART.search(n)}
    names = Names(program)
    return {name: names.fresh(name) for name in sorted(unsafe)}


def renamed_expression(expr: Expr, new: Mapping[str, str]) -> Expr:
    if isinstance(expr, e.Name) or (isinstance(expr, e.LabelName) and expr.name != "init"):
        return replace(expr, name=new[expr.name]) if expr.name in new else expr
    if isinstance(expr, e.Query) and isinstance(expr.reward, str):
        expr = replace(expr, reward=new.get(expr.reward, expr.reward))
    if isinstance(expr, e.Temporal):
        windows = (
            replace(w, reward=w.reward and new.get(w.reward, w.reward)) for w in expr.windows
        )
        expr = replace(expr, windows=tuple(windows))
    return map_children(expr, lambda child: renamed_expression(child, new))


def renamed_program(program: d.Program, new: Mapping[str, str]) -> d.Program:
    if not new:
        return program

    def name(old: str) -> str:
        return new.get(old, old)

    def update(old: d.Update) -> d.Update:
        assignments = (replace(a, variable=name(a.variable)) for a in old.assignments)
        return replace(old, assignments=tuple(assignments))

    def command(old: d.Command) -> d.Command:
        return replace(old, action=name(old.action), updates=tuple(map(update, old.updates)))

    def module(old: d.Module) -> d.Module:
        variables = tuple(replace(v, name=name(v.name)) for v in old.variables)
        commands = tuple(map(command, old.commands))
        return replace(old, name=name(old.name), variables=variables, commands=commands)

    def rewards(old: d.Rewards) -> d.Rewards:
        items = (replace(item, action=item.action and name(item.action)) for item in old.items)
        return replace(old, name=name(old.name), items=tuple(items))

    def player(old: d.Player) -> d.Player:
        modules, actions = tuple(map(name, old.modules)), tuple(map(name, old.actions))
        return replace(old, modules=modules, actions=actions)

    program = map_expressions(program, lambda expr: renamed_expression(expr, new))
    return replace(
        program,
        constants=tuple(replace(x, name=name(x.name)) for x in program.constants),
        formulas=tuple(replace(x, name=name(x.name)) for x in program.formulas),
        globals=tuple(replace(x, name=name(x.name)) for x in program.globals),
        labels=tuple(replace(x, name=name(x.name)) for x in program.labels),
        modules=tuple(map(module, program.modules)),
        rewards=tuple(map(rewards, program.rewards)),
        players=tuple(map(player, program.players)),
    )
