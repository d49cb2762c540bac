"""Requirements as questions for Storm, with what we need to know to judge its answers."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import islice
from math import prod

from mimdp_compiler.diagnostics import InputError
from mimdp_compiler.passes.analysis.moves import deadlock
from mimdp_compiler.passes.analysis.path_formulas import is_propositional
from mimdp_compiler.passes.portability.program import safe_names, storm_property_text
from mimdp_compiler.semantics.expressions.scope import Scope
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.build import FALSE, TRUE, disjunction, literal, negation
from mimdp_compiler.syntax.declarations import Label, ModelType, Program, RewardItem
from mimdp_compiler.syntax.expressions import Direction, Expr, Query
from mimdp_compiler.syntax.limits import deep_recursion
from mimdp_compiler.syntax.traversal import map_children, walk
from mimdp_compiler.synthesis.model_checking.chain_queries import (
    check_timing,
    foreign_parts,
    has_timing,
    horizon_of,
    is_ours,
    is_timed,
    is_wholly_ours,
    resolver,
    with_timed_parts_labelled,
    without_limits,
)
from mimdp_compiler.synthesis.problem.goals import rewards_used
from mimdp_compiler.synthesis.problem.outcome import Refusal

OPPOSITE = {Direction.MIN: Direction.MAX, Direction.MAX: Direction.MIN}


class Shape(Enum):
    STEPS = auto()
    """A fixed number of steps: sums and products only."""
    EQUATIONS = auto()
    """One system of equations, on whose solution Storm proves bounds."""
    TIMED = auto()
    """It limits continuous time, and has no rational value."""
    NESTED = auto()
    """It compares inner values with thresholds, where rounding could tip a state over."""
    OTHER = auto()
    """Long-run, LTL or cost-bounded: Storm iterates to a relative 1e-6 and reports no bounds."""


@dataclass(frozen=True)
class PosedQuery:
    """The answer is Storm's value for `formula`, or one minus that if `complemented`."""

    formula: str
    shape: Shape
    complemented: bool = False
    is_nested: bool = False
    counts_steps: bool = False
    costs: tuple[str, ...] = ()
    """The reward structures that it limits, by their names in Storm."""
    budgets: float = 1
    """How many combinations of whole costs those limits allow."""
    hopeless: str | None = None
    """Where the value is 0. Storm gives 1 to a cost-bounded `U` that fails in the first state."""
    duration: str | None = None
    """Asks how many steps a chain takes to decide it."""
    decided: str | None = None
    """Holds in the states in which a chain has decided it."""
    extremes: tuple[str, str] | None = None
    """Ask whether Storm's value is 0, and whether it is 1."""
    needs: str | None = None
    """If `formula` does not name all labels and rewards that a build needs, this does."""
    query: Query | None = None
    """The formula as our own numerics read it on a chain, if they can."""
    horizon: float = 0
    """The longest time that Storm would have to follow."""
    foreign_parts: tuple[tuple[Query, str], ...] = ()
    """The queries inside `query` that only Storm can check, with their formulas."""
    timed_parts: tuple[tuple[str, Query], ...] = ()
    """The labels of `formula` that stand for timed queries, which we must evaluate first."""
    paid: str | None = None
    """The reward structure that it asks for, by its name in Storm. Empty for the only one."""
    paid_inside: tuple[str, ...] = ()
    """Those of the queries inside it."""
    is_total: bool = False
    is_long_run: bool = False


@dataclass(frozen=True)
class PosedQueries:
    """A program and questions about it. It has only the labels and rewards that they use."""

    program: Program
    questions: tuple[PosedQuery, ...]

    @property
    def formulas(self) -> list[str]:
        return list(dict.fromkeys(x.needs or x.formula for x in self.questions))


@deep_recursion()
def pose(program: Program, queries: Iterable[Expr], labels: Sequence[Label] = ()) -> PosedQueries:
    """The program and the queries must have no parameter left. `labels` are added to the program.

    Conditions on states become labels, so that a chain can inherit them from the model.
    """
    scope = Scope(program)
    atoms: dict[Expr, str] = {}
    asked = [_without_always(_without_deadlock(query, program)) for query in queries]
    lifted = [(_lift(_without_empty(query, scope), atoms, scope), flag) for query, flag in asked]
    own = tuple(Label(name, atom) for atom, name in atoms.items())
    used = rewards_used(program, (query for query, _ in lifted))
    # Storm refuses `I` where no state pays. The value is 0.
    instants = (x for query, _ in lifted for x in walk(query) if _is_instant(x))
    nothing = dict.fromkeys(rewards_used(program, instants), (RewardItem(None, TRUE, literal(0)),))
    rewards = (
        replace(r, items=r.items + nothing.get(n, ()) if n in used else ())
        for n, r in enumerate(program.rewards)
    )
    program = replace(program, labels=(*own, *labels), rewards=tuple(rewards))
    return PosedQueries(
        program, tuple(_with_own_form(q, flag, program, scope) for q, flag in lifted)
    )


def _is_instant(expr: Expr) -> bool:
    return isinstance(expr, Query) and getattr(expr.path, "operator", None) == "I"


def _without_deadlock(expr: Expr, program: Program) -> Expr:
    if expr == e.LabelName("deadlock"):
        return deadlock(program)
    return map_children(expr, lambda child: _without_deadlock(child, program))


def _without_always(query: Expr) -> tuple[Query, bool]:
    """Storm has no bounded `G`, and hides that it subtracts from 1 for the unbounded one."""
    assert isinstance(query, Query) and query.direction
    match query.path:
        case e.Temporal("G", (operand,)) if not _has_path(operand):
            path = replace(query.path, operator="F", operands=(negation(operand),))
            return replace(query, path=path, direction=OPPOSITE[query.direction]), True
    return query, False


def _without_empty(query: Query, scope: Scope) -> Query:
    """A parameter can make a limit impossible to keep, which Storm does not expect."""
    if isinstance(query.path, e.Temporal) and query.path.operator in ("F", "U"):
        for window in query.path.windows:
            limit = scope.evaluate(window.upper) if window.upper else 1
            if limit < 0 or (limit == 0 and window.upper_strict):
                return replace(query, path=e.Temporal("F", (FALSE,)))
    return query


def _has_path(expr: Expr) -> bool:
    return any(isinstance(node, e.Temporal) for node in walk(expr))


def _lift(expr: Expr, atoms: dict[Expr, str], scope: Scope) -> Expr:
    if is_propositional(expr):
        is_condition = scope.type_of(expr) is e.Type.BOOL
        return e.LabelName(atoms.setdefault(expr, f"atom{len(atoms)}")) if is_condition else expr
    match expr:
        case Query():
            return replace(expr, path=_lift(expr.path, atoms, scope))
        case e.Temporal():
            return replace(expr, operands=tuple(_lift(x, atoms, scope) for x in expr.operands))
    return map_children(expr, lambda child: _lift(child, atoms, scope))


def _with_own_form(query: Expr, complemented: bool, program: Program, scope: Scope) -> PosedQuery:
    assert isinstance(query, Query)
    if program.type is ModelType.CTMC:
        check_timing(query)
    question, own = _for_storm(query, complemented, program, scope), resolver(program, scope)
    foreign = tuple(
        (own(part), storm_property_text(_as_question(part), program))
        for part in (foreign_parts(query) if question.shape is Shape.TIMED else ())
    )
    if (is_ours(query) and foreign) or is_wholly_ours(query):
        horizon = horizon_of(own(query))
        return replace(question, query=own(query), foreign_parts=foreign, horizon=horizon)
    if question.shape is not Shape.TIMED or is_timed(query):
        return question
    outer, parts = with_timed_parts_labelled(query)
    return replace(
        question,
        formula=storm_property_text(outer, program),
        needs=question.needs or question.formula,
        foreign_parts=foreign,
        timed_parts=tuple((label, own(part)) for part, label in parts.items()),
    )


def _for_storm(query: Query, complemented: bool, program: Program, scope: Scope) -> PosedQuery:
    """Storm cannot read some limits that we can keep on a chain. Then the formula is empty."""
    try:
        return _question(query, complemented, program, scope)
    except InputError:
        is_timed_ctmc = program.type is ModelType.CTMC and has_timing(query)
        if not (is_timed_ctmc or (program.type is ModelType.DTMC and is_wholly_ours(query))):
            raise
    plain = _question(without_limits(query), complemented, program, scope)
    shape = Shape.TIMED if is_timed_ctmc else Shape.OTHER
    return replace(
        plain, formula="", needs=plain.formula, shape=shape, duration=None, extremes=None
    )


def _as_question(query: Query) -> Query:
    return replace(query, relation=None, threshold=None)


def _question(query: Expr, complemented: bool, program: Program, scope: Scope) -> PosedQuery:
    assert isinstance(query, Query)
    windows = [w for node in walk(query) if isinstance(node, e.Temporal) for w in node.windows]
    costs = tuple(safe_names(program).get(w.reward, w.reward) for w in windows if w.reward)
    limits = filter(None, (w.upper or w.lower for w in windows if w.reward))
    # Storm may crash on a limit on cost in a DTMC, so such a chain is handed over as an MDP.
    checked = replace(program, type=ModelType.MDP) if costs else program
    paid = tuple(
        _paid(x, program) for x in walk(query) if isinstance(x, Query) and x.operator == "R"
    )
    asks = query.operator == "R"
    operator = query.path.operator if isinstance(query.path, e.Temporal) else None
    question = PosedQuery(
        storm_property_text(query, checked),
        _shape(query, windows, program.type, scope),
        complemented,
        is_nested=any(isinstance(node, Query) for node in walk(query.path)),
        counts_steps=len(costs) < len(windows),
        costs=costs,
        budgets=prod(1 + float(scope.evaluate(limit)) for limit in limits),
        paid=paid[0] if asks else None,
        paid_inside=paid[asks:],
        is_total=operator == "C" and not windows,
        is_long_run=operator == "S",
    )
    if costs:
        return replace(question, hopeless=_hopeless(query, checked))
    return _with_graph_questions(question, query, program.type)


def _paid(query: Query, program: Program) -> str:
    reward = resolver(program, Scope(program))(replace(query, path=FALSE)).reward
    return reward if isinstance(reward, str) else ""


def _hopeless(query: Query, program: Program) -> str | None:
    match query.path:
        case e.Temporal("U", operands, windows) if not any(w.lower for w in windows):
            return storm_property_text(negation(disjunction(operands)), program)
        case e.Temporal("F" | "C", operands) if not any(map(_has_path, operands)):
            return None
    raise Refusal("Storm is reliable on a limit on cost only for `F`, `G` and `U` with `<=` or `<`")


def _with_graph_questions(question: PosedQuery, query: Query, model_type: ModelType) -> PosedQuery:
    if question.shape is not Shape.EQUATIONS or not isinstance(query.path, e.Temporal):
        return question
    names = [f'"{x.name}"' for x in query.path.operands if isinstance(x, e.LabelName)]
    if not names or len(names) < len(query.path.operands):
        return question
    head, path = f"P{(query.direction or Direction.MAX).value}", " U ".join(["true", *names][-2:])
    never, surely = f"{head}<=0 [ {path} ]", f"{head}>=1 [ {path} ]"
    decided = f"{never} | {surely}" if query.operator == "P" else f"{names[-1]} | !({surely})"
    return replace(
        question,
        duration=None if model_type is ModelType.CTMC else f"T=? [ F ({decided}) ]",
        decided=decided,
        extremes=(never, surely) if query.operator == "P" else None,
    )


def _shape(query: Query, windows: list[e.Window], model_type: ModelType, scope: Scope) -> Shape:
    if model_type is ModelType.CTMC and windows:
        return Shape.TIMED
    inner = [node for node in islice(walk(query), 1, None) if isinstance(node, Query)]
    if not all(_is_qualitative(node, scope) for node in inner):
        return Shape.NESTED
    path = query.path
    if not isinstance(path, e.Temporal) or any(map(_has_path, path.operands)):
        return Shape.OTHER
    if query.operator == "S" or path.operator not in "FUCIX" or any(w.reward for w in windows):
        return Shape.OTHER
    if not windows:
        return Shape.STEPS if path.operator == "X" else Shape.EQUATIONS
    # For Storm, `U` with a lower limit is rewritten as LTL.
    is_plain = len(windows) == 1 and not (path.operator == "U" and windows[0].lower)
    return Shape.STEPS if is_plain and windows[0].upper else Shape.OTHER


def _is_qualitative(query: Query, scope: Scope) -> bool:
    match query:
        case Query("P", e.Temporal("F" | "G" | "U", operands, ()), threshold=Expr() as threshold):
            return scope.evaluate(threshold) in (0, 1) and not any(map(_has_path, operands))
    return False
