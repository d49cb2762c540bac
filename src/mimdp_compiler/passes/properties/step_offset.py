"""Rewrites a query so that the steps in which the values are chosen do not count.

After two such steps:

    Pmax=? [ safe U<=k goal ]    becomes    Pmax=? [ (!ready | safe) U<=(k+2) (ready & goal) ]

A limit that depends on a parameter is raised to its greatest value, and the control module uses up
the difference beforehand: steps by idling, and cost by paying it on a copy of the structure.
"""

from dataclasses import replace

from mimdp_compiler.diagnostics import error
from mimdp_compiler.passes.analysis.domains import MOST_POINTS
from mimdp_compiler.passes.analysis.path_formulas import is_simple_path
from mimdp_compiler.passes.rewriting.value_copies import Copier
from mimdp_compiler.passes.transformations.control_module import Delay
from mimdp_compiler.passes.transformations.modes import Draft
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.build import TRUE, conjunction, disjunction, literal, negation, total
from mimdp_compiler.syntax.declarations import RewardItem, Rewards
from mimdp_compiler.syntax.expressions import Expr, Operator
from mimdp_compiler.syntax.traversal import map_expressions


def shifted(query: e.Query, ready: Expr, steps: int) -> e.Query:
    if not steps or query.operator == "S":
        return query
    return replace(query, path=_shifted_path(query.path, ready, steps))


def _shifted_path(path: Expr, ready: Expr, steps: int) -> Expr:
    def early_or(expr: Expr) -> Expr:
        return disjunction([negation(ready), expr])

    def ready_and(expr: Expr) -> Expr:
        return conjunction([ready, expr])

    if isinstance(path, e.Unary) and is_simple_path(path.operand):
        return negation(_shifted_path(path.operand, ready, steps))
    if not isinstance(path, e.Temporal) or not is_simple_path(path) or path.operator == "X":
        return e.Temporal("U", (negation(ready), ready_and(path)))
    wrappers = {
        "F": [ready_and],
        "G": [early_or],
        "U": [early_or, ready_and],
        "W": [early_or, ready_and],
        "R": [ready_and, early_or],
    }.get(path.operator, [])
    operands = (wrap(operand) for wrap, operand in zip(wrappers, path.operands, strict=True))
    windows = (
        w if w.reward else map_expressions(w, lambda x: _plus(x, steps)) for w in path.windows
    )
    return replace(path, operands=tuple(operands), windows=tuple(windows))


def _plus(limit: Expr, steps: int) -> Expr:
    if isinstance(limit, e.Literal):
        return literal(limit.value + steps)
    return total([limit, literal(steps)])


def padded(query: e.Query, draft: Draft) -> e.Query:
    """Changes the draft too. Idling would shift any other query, so this must be the only one."""
    path = query.path
    if not isinstance(path, e.Temporal) or len(path.windows) != 1 or path.windows[0].lower:
        return query
    window, copier = path.windows[0], Copier(draft.program, draft.admissible, draft.family.scope)
    names = copier.parameters_of(limit := window.upper or TRUE)
    if not names or copier.scope.undefined_in(limit) or copier.most_copies(names) > MOST_POINTS:
        return query
    values = [copier.scope.evaluate(limit, copier.values(x)) for x in copier.combinations(names)]
    if min(values) < 0:
        raise error("a limit on steps or cost cannot be negative", limit.span)
    most = literal(max(values))
    rest = e.Chain((most, limit), (Operator.MINUS,))
    if window.reward:
        window = replace(window, reward=_prepaid(window.reward, rest, draft))
    else:
        draft.start = replace(draft.start, delay=Delay(rest, int(max(values) - min(values))))
    return replace(query, path=replace(path, windows=(replace(window, upper=most),)))


def _prepaid(name: str, amount: Expr, draft: Draft) -> str:
    action = draft.names.fresh("start")
    items = next(rewards.items for rewards in draft.program.rewards if rewards.name == name)
    why = f' "{name}", after paying for the part of the greatest budget that a valuation lacks.'
    copy = Rewards(
        draft.names.fresh(f"{name}_prepaid"),
        (RewardItem(action, TRUE, amount), *items),
        comments=(why,),
    )
    draft.program = replace(draft.program, rewards=(*draft.program.rewards, copy))
    draft.start = replace(draft.start, action=action)
    return copy.name
