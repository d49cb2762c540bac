"""Rewrites a resolved property into what the chosen tool accepts, or says why there is none.

For Storm:

    R{2}max=? [ C<=k+1 ]    becomes    R{"rewards_2"}max=? [ C<=5 ]
    Pmax=? [ G<=3 up ]      becomes    Pmax=? [ !(F<=3 !up) ]
"""

from dataclasses import replace

from mimdp_compiler.diagnostics import InputError, error
from mimdp_compiler.passes.analysis.domains import Domains
from mimdp_compiler.passes.analysis.moves import deadlock
from mimdp_compiler.passes.analysis.path_formulas import (
    is_propositional,
    is_simple_path,
    temporal_parts,
)
from mimdp_compiler.passes.portability.terms import Terms
from mimdp_compiler.passes.rewriting.names import Names, renamed_expression, safe_names
from mimdp_compiler.semantics.expressions.operations import CONNECTIVES
from mimdp_compiler.semantics.expressions.scope import Arithmetic, Scope
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.build import TRUE, conjunction, disjunction, literal, negation
from mimdp_compiler.syntax.declarations import Constant, ModelType, Program, Properties
from mimdp_compiler.syntax.expressions import Direction, Expr, Operator, Type
from mimdp_compiler.syntax.traversal import map_children, map_expressions, substitute, walk

# After `F` or `U`, Storm would take these names for the start of a bound.
_BRACKETED = {name: e.Name(f"({name})") for name in ("steps", "time", "rew")}
_MOST_NEXTS = 100
_STORM_FILTERS = ("min", "max", "sum", "avg", "count", "forall", "exists", "argmin", "argmax")


def named_rewards(program: Program) -> Program:
    """Storm cannot ask for a reward structure by number, so among several each needs a name."""
    if len(program.rewards) < 2:
        return program
    names = Names(program)
    rewards = (
        replace(r, name=r.name or names.fresh(f"rewards_{number}"))
        for number, r in enumerate(program.rewards, 1)
    )
    return replace(program, rewards=tuple(rewards))


class PropertyWriter:
    """`constants` are those of the properties file."""

    def __init__(
        self, program: Program, dialect: str, constants: tuple[Constant, ...] = ()
    ) -> None:
        self._program = program
        self._for_storm = dialect == "storm"
        self._scope = Scope(program, Properties(constants=constants))
        self._terms = Terms(Domains(program, scope=self._scope))
        self._rewards = [rewards.name for rewards in named_rewards(program).rewards]
        self.new_names = safe_names(replace(program, constants=program.constants + constants))

    def portable(self, expr: Expr) -> Expr:
        expr = self._storm_property(expr) if self._for_storm else self._prism_part(expr)
        return renamed_expression(expr, self.new_names)

    def _query(self, query: e.Query) -> e.Query:
        if isinstance(query.reward, e.RewardIndex):
            query = replace(query, reward=self._rewards[int(query.reward.value)] or None)
        if self._program.type in (ModelType.DTMC, ModelType.CTMC):
            return replace(query, direction=None)
        if not query.direction and not query.relation:
            message = "in an MDP this value depends on the strategy"
            raise error(message, query.span, help="ask for its `min` or its `max`")
        return query

    def _prism_part(self, expr: Expr) -> Expr:
        if is_propositional(expr):
            return self._terms.portable(expr)
        if expr == e.LabelName("deadlock"):
            return self._terms.portable(deadlock(self._program))
        if isinstance(expr, e.Call) and expr.function == "multi":
            # PRISM wants the questions first, and takes more inside `multi` than outside.
            parts = sorted(expr.arguments, key=lambda x: self._scope.type_of(x) is Type.BOOL)
            return e.Call("multi", tuple(map(self._prism_operands, parts)))
        if isinstance(expr, e.Query) and (what := _missing_from_prism(expr, self._program.type)):
            raise _lacks("PRISM", what, expr)
        return self._prism_operands(expr)

    def _prism_operands(self, expr: Expr) -> Expr:
        if isinstance(expr, e.Temporal) and any(window.reward for window in expr.windows):
            raise _lacks("PRISM", "limits on cost in a path", expr)
        if isinstance(expr, e.Temporal):
            expr = self._without_jump_at_a_point(expr, "PRISM")
        return map_children(
            self._query(expr) if isinstance(expr, e.Query) else expr, self._prism_part
        )

    def _without_jump_at_a_point(self, path: e.Temporal, tool: str) -> e.Temporal:
        """In a CTMC's `a U[t,t] b`, Storm would count a jump from `a` to `b` at exactly t."""
        if path.operator == "X" and path.windows:
            raise _lacks(tool, "limits on `X`", path)
        if self._program.type is not ModelType.CTMC or path.operator != "U":
            return path
        ends = [
            self._scope.fold(end, arithmetic=Arithmetic.EXACT)
            for window in path.windows
            for end in (window.lower, window.upper)
            if end
        ]
        values = [end.value if isinstance(end, e.Literal) else end for end in ends]
        if len(values) != 2 or values[0] != values[1] or values[0] == 0:
            return path
        safe, goal = path.operands
        if not isinstance(ends[0], e.Literal):
            safe = disjunction([safe, e.Binary(Operator.EQ, ends[0], literal(0))])
        return replace(path, operands=(path.operands[0], conjunction([safe, goal])))

    def _storm_property(self, expr: Expr) -> Expr:
        match expr:
            case e.Filter():
                return self._storm_filter(expr)
            case e.Call("multi"):
                return map_children(expr, self._storm_property)
            case e.Query():
                return self._storm_query(expr)
        return self._storm_formula(expr)

    def _storm_filter(self, expr: e.Filter) -> Expr:
        operation = "values" if expr.operation in ("print", "printall") else expr.operation
        if operation in ("state", "first") and expr.states == e.LabelName("init"):
            if self._program.initial is None:
                return self._storm_property(expr.operand)
        elif operation == "state":
            operation = "forall" if self._scope.type_of(expr) is Type.BOOL else "max"
        if operation not in (*_STORM_FILTERS, "values"):
            raise _lacks("Storm", f"filter `{operation}`", expr)
        states = expr.states or TRUE
        if isinstance(expr.operand, e.Filter) or any(isinstance(x, e.Query) for x in walk(states)):
            raise _lacks("Storm", "filters by the result of another query", expr)
        return e.Filter(operation, self._storm_property(expr.operand), self._storm_formula(states))

    def _storm_query(self, query: e.Query) -> Expr:
        if query.operator == "R" and not is_simple_path(query.path):
            raise _lacks("Storm", "rewards over LTL formulas", query)
        outermost = getattr(query.path, "operator", "")
        if query.operator == "R" and outermost not in ("F", "C", "I", "S"):
            raise _lacks("Storm", "rewards over paths other than `F`", query)
        threshold = query.threshold and self._number(query.threshold)
        query = replace(self._query(query), threshold=threshold)
        return replace(query, path=self._storm_formula(query.path))

    def _number(self, expr: Expr) -> Expr:
        if not is_propositional(expr) or self._scope.variables_in(expr):
            raise _lacks("Storm", "limits that depend on the state", expr)
        return self._terms.portable(self._scope.fold(expr, arithmetic=Arithmetic.EXACT))

    def _storm_formula(self, expr: Expr) -> Expr:
        """Around labels and queries, Storm has only `!`, `&`, `|` and temporal operators."""
        match expr:
            case _ if is_propositional(expr) and self._scope.type_of(expr) is Type.BOOL:
                return substitute(self._terms.portable(expr), _BRACKETED)
            case e.LabelName():
                is_deadlock = expr.name == "deadlock"
                return self._storm_formula(deadlock(self._program)) if is_deadlock else expr
            case e.Query(relation=Operator()):
                return self._storm_query(expr)
            case e.Temporal():
                return self._storm_path(expr)
            case e.Unary(Operator.NOT):
                return map_children(expr, self._storm_formula)
            case e.Chain() if expr.operators[0] in CONNECTIVES:
                return map_children(expr, self._storm_formula)
            case e.Quantified():
                raise _lacks("Storm", "operators `A` and `E`", expr)
        return self._storm_formula(self._in_connectives(expr))

    def _in_connectives(self, expr: Expr) -> Expr:
        match expr:
            case e.Binary(Operator.IMPLIES, left, right):
                return disjunction([negation(left), right])
            case e.Binary(Operator.IFF | Operator.EQ | Operator.NE, left, right) if (
                self._scope.type_of(left) is Type.BOOL
            ):
                right = negation(right) if expr.operator is Operator.NE else right
                return e.Conditional(left, right, negation(right))
            case e.Conditional(test, then, otherwise) if self._scope.type_of(expr) is Type.BOOL:
                cases = [test, then], [negation(test), otherwise]
                return disjunction(map(conjunction, cases))
        raise _lacks("Storm", "properties that compute with numbers", expr)

    def _storm_path(self, path: e.Temporal) -> Expr:
        if path.operator in ("G", "R", "W") and any(window.reward for window in path.windows):
            raise _lacks("Storm", f"limits on cost for `{path.operator}`", path)
        match path:
            case e.Temporal("G", (always,), windows) if windows:
                return negation(self._storm_path(e.Temporal("F", (negation(always),), windows)))
            case e.Temporal("R", (left, right), windows):
                operands = negation(left), negation(right)
                return negation(self._storm_path(e.Temporal("U", operands, windows)))
            case e.Temporal("W", (left, right), windows):
                return self._storm_path(
                    e.Temporal("R", (right, disjunction([left, right])), windows)
                )
        path = self._without_jump_at_a_point(path, "Storm")
        windows = tuple(map_expressions(window, self._number) for window in path.windows)
        path = e.Temporal(path.operator, tuple(map(self._storm_formula, path.operands)), windows)
        return path if self._program.type is ModelType.CTMC else _without_lower_limit(path)


def _without_lower_limit(path: e.Temporal) -> Expr:
    """Storm has no `F>=2 goal` for steps, and in `safe U[2,5] goal` it forgets `safe` at first.

    Both can be said with `X`.
    """
    if len(path.windows) != 1 or (window := path.windows[0]).reward or not window.lower:
        return path
    if window.upper and (path.operator != "U" or path.operands[0] == TRUE):
        return path
    if not isinstance(window.lower, e.Literal) or window.lower.value > _MOST_NEXTS:
        raise _lacks("Storm", "reliable lower limit on steps for this operator", path)
    steps = int(window.lower.value) + window.lower_strict
    upper = window.upper and e.Chain((window.upper, literal(steps)), (Operator.MINUS,))
    result: Expr = replace(path, windows=(e.Window(upper=upper),) if upper else ())
    for _ in range(steps):
        result = conjunction([*path.operands[:-1], e.Temporal("X", (result,))])
    return result


def _missing_from_prism(query: e.Query, kind: ModelType) -> str | None:
    path = query.path if isinstance(query.path, e.Temporal) else e.Temporal("", ())
    if kind is ModelType.MDP and "S" in (query.operator, path.operator):
        return "long-run values for an `mdp`"
    is_least = query.direction is Direction.MIN or query.relation in (Operator.GE, Operator.GT)
    if kind is ModelType.MDP and path == e.Temporal("C", ()) and is_least:
        return "least total reward for an `mdp`"
    outer = query.path.operand if isinstance(query.path, e.Unary) else query.path
    if not is_simple_path(outer) and any(x.windows for x in temporal_parts(outer)):
        return "limits on steps or time inside LTL formulas"
    return None


def _lacks(tool: str, what: str, expr: Expr) -> InputError:
    return error(f"{tool} has no {what}", expr.span)
