"""Adds a module that watches a co-safe LTL formula, so that a reward over it is one over `F`.

    R=? [ (F a) & (F b) ]    becomes    R=? [ F next_stage=1 ]

The module's `stage` says what is still owed. It follows every step, and reads the state that the
step leaves, so `next_stage` also counts the present one.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import reduce

from mimdp_compiler.diagnostics import error
from mimdp_compiler.passes.analysis.moves import NO_CHANGE, deadlock
from mimdp_compiler.passes.analysis.path_formulas import temporal_parts
from mimdp_compiler.passes.rewriting.names import Names
from mimdp_compiler.syntax import declarations as d
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.build import TRUE, compare, conjunction, literal, negation
from mimdp_compiler.syntax.expressions import Expr, Operator, Type
from mimdp_compiler.syntax.traversal import children

_Owed = frozenset[frozenset[Expr]]
"""Alternatives, each a set of formulas that must all hold from here on."""

_DONE: _Owed = frozenset([frozenset()])
_FAILED: _Owed = frozenset()
_MOST_CONDITIONS, _MOST_STAGES = 8, 200


def needs_monitor(query: e.Query) -> bool:
    path = query.path
    is_usual = isinstance(path, e.Temporal) and path.operator in "FCIS"
    return query.operator == "R" and not (is_usual and len(list(temporal_parts(path))) == 1)


def with_monitor(program: d.Program, path: Expr, names: Names) -> tuple[d.Program, Expr]:
    """Also gives the goal. Its variable comes last and starts at 0. Conditions must be plain."""
    formula, stage = _positive(path, True), names.fresh("stage")
    conditions = list(dict.fromkeys(_conditions(formula)))
    stages = [frozenset([frozenset([formula])]), _DONE]

    def successor(owed: _Owed, known: dict[Expr, bool]) -> Expr:
        if len(conditions) > _MOST_CONDITIONS or len(stages) > _MOST_STAGES:
            raise error("this path formula is too long for a reward", path.span)
        if len(known) < len(conditions):
            test = conditions[len(known)]
            then, otherwise = (successor(owed, {**known, test: x}) for x in (True, False))
            return then if then == otherwise else e.Conditional(test, then, otherwise)
        rest = _either([_both([_progress(x, known) for x in clause]) for clause in owed])
        stages.extend([rest] * (rest not in stages))
        return literal(stages.index(rest))

    table: Expr = literal(1)
    for number, owed in enumerate(stages):  # It grows on the way.
        here = compare(e.Name(stage), Operator.EQ, literal(number))
        table = e.Conditional(here, successor(owed, {}), table)
    following = d.Formula(names.fresh("next_stage"), table)
    step = (d.Update(None, (d.Assignment(stage, e.Name(following.name)),)),)
    watched = _with_actions(program, names)
    actions = dict.fromkeys(c.action for module in watched.modules for c in module.commands)
    commands = [d.Command(action, TRUE, step) for action in actions]
    variable = d.Variable(stage, Type.INT, literal(0), literal(len(stages) - 1))
    start = compare(e.Name(stage), Operator.EQ, literal(0))
    watched = replace(
        watched,
        formulas=(*program.formulas, following),
        modules=(*watched.modules, d.Module(names.fresh("monitor"), (variable,), (*commands,))),
        initial=program.initial and conjunction([program.initial, start]),
    )
    return watched, compare(e.Name(following.name), Operator.EQ, literal(1))


def _with_actions(program: d.Program, names: Names) -> d.Program:
    """Every step gets an action on which the monitor can follow, even the loop of a deadlock."""
    own = {module.name: names.fresh(f"{module.name}_step") for module in program.modules}
    modules = [
        replace(m, commands=tuple(replace(c, action=c.action or own[m.name]) for c in m.commands))
        for m in program.modules
    ]
    used = [own[m.name] for m in program.modules if any(not c.action for c in m.commands)]
    loop = d.Command(names.fresh("stuck"), deadlock(program), NO_CHANGE)
    modules[-1] = replace(modules[-1], commands=(*modules[-1].commands, loop))

    def renamed(item: d.RewardItem) -> list[d.RewardItem]:
        return [replace(item, action=x) for x in used] if item.action == "" else [item]

    rewards = (
        replace(r, items=tuple(x for item in r.items for x in renamed(item)))
        for r in program.rewards
    )
    return replace(program, modules=tuple(modules), rewards=tuple(rewards))


def _positive(path: Expr, wanted: bool) -> Expr:
    """With only `&`, `|`, `X` and `U` above its conditions."""
    match path:
        case _ if not any(temporal_parts(path)):
            return path if wanted else negation(path)
        case e.Unary(Operator.NOT, operand):
            return _positive(operand, not wanted)
        case e.Binary(Operator.IMPLIES, left, right):
            return _positive(e.Chain((negation(left), right), (Operator.OR,)), wanted)
        case e.Chain(operands, operators):
            join = Operator.AND if (operators[0] is Operator.AND) == wanted else Operator.OR
            return e.Chain(tuple(_positive(x, wanted) for x in operands), (join,) * len(operators))
        case e.Temporal(operator, operands, ()) if operator in ("XFU" if wanted else "XGR"):
            stay = (TRUE,) * (operator in "FG")
            parts = (*stay, *(_positive(operand, wanted) for operand in operands))
            return e.Temporal("X" if operator == "X" else "U", parts)
    raise error("a reward needs a path formula without limits that a finite run fulfils", path.span)


def _conditions(formula: Expr) -> list[Expr]:
    if not any(temporal_parts(formula)):
        return [] if isinstance(formula, e.Literal) else [formula]
    return [condition for child in children(formula) for condition in _conditions(child)]


def _progress(formula: Expr, known: Mapping[Expr, bool]) -> _Owed:
    """What the next state owes, if this one owes the formula."""
    match formula:
        case e.Literal(value):
            return _DONE if value else _FAILED
        case _ if formula in known:
            return _DONE if known[formula] else _FAILED
        case e.Temporal("X", (operand,)):
            return frozenset([frozenset([operand])])
        case e.Temporal("U", (stay, goal)):
            later = _both([_progress(stay, known), frozenset([frozenset([formula])])])
            return _either([_progress(goal, known), later])
    assert isinstance(formula, e.Chain)
    join = _both if formula.operators[0] is Operator.AND else _either
    return join([_progress(operand, known) for operand in formula.operands])


def _either(parts: list[_Owed]) -> _Owed:
    clauses = _FAILED.union(*parts)
    return frozenset(x for x in clauses if not any(other < x for other in clauses))


def _both(parts: list[_Owed]) -> _Owed:
    return reduce(lambda a, b: _either([frozenset(x | y for x in a for y in b)]), parts, _DONE)
