"""What to ask a compiled family, so that the answer is about its specification."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

from mimdp_compiler.diagnostics import error
from mimdp_compiler.passes.properties.multi_objective import multi_obstacle, wants_infinity
from mimdp_compiler.passes.properties.step_offset import shifted
from mimdp_compiler.passes.rewriting.lookup_tables import cascade
from mimdp_compiler.passes.rewriting.value_copies import Copier
from mimdp_compiler.passes.transformations.modes import Draft, Translation
from mimdp_compiler.semantics.expressions.scope import Arithmetic
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.build import FALSE, conjunction, literal, product
from mimdp_compiler.syntax.declarations import ModelType, Property
from mimdp_compiler.syntax.expressions import Direction, Expr, Operator, Query
from mimdp_compiler.syntax.printer import print_expression
from mimdp_compiler.syntax.traversal import expressions_of, map_children, walk
from mimdp_compiler.tolerances import THRESHOLD_SLACK

_MOST_CASES = 256
_USE_SOLVE = "`mimdp solve` answers it"


@dataclass(frozen=True)
class Task:
    """A specification, or one question about the family. `item` lends its name and comments."""

    item: Property
    objective: Expr | None
    bounds: tuple[Query, ...] = ()


def tasks_of(items: Sequence[Property]) -> list[Task]:
    """Bounds with at most one objective are one task. Otherwise each property is its own."""
    bounds = tuple(x.value for x in items if isinstance(x.value, Query) and x.value.relation)
    others = [item for item in items if item.value not in bounds]
    first = others[0].value if others else None
    if bounds and not others[1:] and (not first or (isinstance(first, Query) and first.direction)):
        comments = tuple(dict.fromkeys(line for item in items for line in item.comments))
        return [Task(replace((others or items)[0], comments=comments), first, bounds)]
    return [
        Task(x, None, (x.value,))
        if isinstance(x.value, Query) and x.value.relation
        else Task(x, x.value)
        for x in items
    ]


def _favourable(bound: Query) -> Query:
    """The question whose answer meets the bound, if any valuation and strategy do."""
    direction = Direction.MIN if bound.relation in (Operator.LT, Operator.LE) else Direction.MAX
    return replace(bound, direction=direction, relation=None, threshold=None)


def _limits(query: Query) -> Iterator[Expr]:
    """The numbers that a tool wants to be constant."""
    for node in walk(query):
        if isinstance(node, e.Temporal):
            yield from (limit for window in node.windows for limit in expressions_of(window))
        elif isinstance(node, Query) and node.threshold:
            yield node.threshold


class Asker:
    def __init__(self, draft: Draft, translation: Translation, mode: str, dialect: str) -> None:
        self._family = draft.family
        self._copier = Copier(draft.family.program, draft.admissible, draft.family.scope)
        self._translation = translation
        self._mode = mode
        self._is_bound = mode in ("relaxed", "first-use")
        self._is_chain = draft.family.program.type is not ModelType.MDP
        self._can_filter = dialect == "prism" and not self._is_bound
        self._dialect = dialect

    def properties(self, task: Task) -> list[Property]:
        """Raises if the tool cannot be asked."""
        queries = [self._checked(x) for x in (task.objective, *task.bounds) if x]
        objective = queries[0] if task.objective else None
        has_limits = self._copier.parameters_of(*(x for query in queries for x in _limits(query)))
        # In an MDP, each query of a filter would have a strategy of its own.
        is_separable = self._is_chain or self._mode == "game" or len(queries) == 1
        has_expression = any(query.operator == e.EXPRESSION for query in queries)
        if (
            self._can_filter
            and is_separable
            and (task.bounds or has_limits or has_expression or self._mode == "family")
        ):
            answers = self._filtered(objective, task.bounds)
        elif has_limits:
            message = f"the parameter `{has_limits[0]}` stands where the tool needs a constant"
            raise error(message, task.item.span, help=self._alternative())
        elif queries[1:]:
            answers = [self._multi(queries)]
        else:
            answers = self._questions(queries[0])
        name = None if answers[1:] else task.item.name
        return [
            Property(name, value, comments=(*task.item.comments, *notes), remark=task.item.remark)
            for value, notes in answers
        ]

    def _alternative(self) -> str:
        if self._is_chain and not self._can_filter:
            return "`--mode family --dialect prism` or `mimdp solve` answers it"
        return _USE_SOLVE

    def _checked(self, expr: Expr) -> Query:
        if not isinstance(expr, Query) or any(isinstance(x, e.Filter) for x in walk(expr)):
            message = "only a `P`, `R` or `S` query keeps its meaning when a family is compiled"
            raise error(message, expr.span, help="fix the parameters with `--const`")
        if expr.operator == e.EXPRESSION and not (self._can_filter and self._is_chain):
            message = "an expression can be asked only of a chain, and by a filter of PRISM's"
            raise error(message, expr.span, help=self._alternative())
        if not self._is_chain and not expr.direction and not expr.relation:
            message = "in an MDP this value depends on the strategy"
            raise error(message, expr.span, help="ask for its `min` or its `max`")
        if self._is_bound and (obstacle := self._obstacle(expr)):
            message = f"`--mode {self._mode}` gives no bound for {obstacle}"
            raise error(message, expr.span, help="`--mode controlled` takes it")
        return expr

    def _obstacle(self, query: Query) -> str | None:
        if names := self._copier.parameters_of(query):
            return f"a property that depends on the parameter `{names[0]}`"
        if any(isinstance(node, Query | e.Quantified) for node in walk(query.path)):
            return "nested queries"
        if isinstance(query.path, e.Temporal) and query.path.operator == "I":
            assert isinstance(query.reward, e.RewardIndex)
            rewards = self._family.program.rewards[int(query.reward.value)]
            if names := self._copier.parameters_of(*expressions_of(rewards)):
                return f"the reward at an instant, which depends on the parameter `{names[0]}`"
        return None

    def _questions(self, query: Query) -> list[tuple[Expr, tuple[str, ...]]]:
        notes: tuple[str, ...] = ()
        if query.relation and query.threshold:
            verb = "only if" if self._is_bound else "if and only if"
            limit = f"{query.relation.value} {print_expression(query.threshold)}"
            query, notes = _favourable(query), (f" The bound can be met {verb} this is {limit}.",)
        directions = [query.direction] if query.direction else list(Direction)
        return [(self._question(replace(query, direction=x)), notes) for x in directions]

    def _question(self, query: Query) -> Expr:
        assert query.direction
        if self._mode == "family":
            return e.Filter(query.direction.value, query, self._translation.started)
        return self._from_the_root(query)

    def _from_the_root(self, query: Query) -> Query:
        return shifted(query, self._translation.ready, self._translation.steps)

    def _filtered(
        self, objective: Query | None, bounds: Sequence[Query]
    ) -> list[tuple[Expr, tuple[str, ...]]]:
        """Once the values are chosen, each instance can be asked by itself."""
        tests = [self._met(bound) for bound in bounds]
        notes = _FILTER_NOTES if bounds else ()
        states = [self._translation.started]
        if self._translation.sink != FALSE:
            sinking = e.Temporal("F", (self._translation.sink,))
            direction = Direction.MIN if self._mode == "game" else Direction.MAX
            states.append(e.Binary(Operator.EQ, Query("P", sinking, direction), literal(0)))
        if objective is None:
            return [(e.Filter("exists", conjunction(tests), conjunction(states)), notes[:1])]
        directions = [objective.direction] if objective.direction else list(Direction)
        value = self._by_cases(objective)
        return [(e.Filter(x.value, value, conjunction(states + tests)), notes) for x in directions]

    def _met(self, bound: Query) -> Expr:
        assert bound.relation and bound.threshold
        sign = 1 if bound.relation in (Operator.LE, Operator.GT) else -1
        fold = partial(self._copier.scope.fold, arithmetic=Arithmetic.EXACT)
        limit = fold(bound.threshold)
        if bound.operator != "P" or limit not in (literal(1), literal(Fraction(1))):
            limit = fold(product([limit, literal(1 + sign * THRESHOLD_SLACK)]))
        return e.Binary(bound.relation, self._by_cases(_favourable(bound)), limit)

    def _by_cases(self, query: Query) -> Expr:
        """One query for each value of the parameters in its limits."""
        copier = self._copier
        if query.operator == e.EXPRESSION:
            return product([literal(Fraction(1)), self._by_queries(query.path)])
        if self._is_chain:
            # Both directions agree by now, and PRISM has more ways to find a maximum.
            query = replace(query, direction=Direction.MAX)
        names = copier.parameters_of(*_limits(query))
        if copier.most_copies(names) > _MOST_CASES:
            raise error("this needs a query for too many values", query.span, help=_USE_SOLVE)
        arms = [
            (
                copier.pinned(pins),
                copier.specialised(query, pins, Arithmetic.EXACT),
            )
            for pins in copier.combinations(names)
        ]
        cases = cascade(arms[:-1], arms[-1][1])
        # PRISM's explicit engine crashes on a filter of a bare conditional.
        return product([literal(Fraction(1)), cases]) if arms[1:] else cases

    def _by_queries(self, expr: Expr) -> Expr:
        if isinstance(expr, Query):
            return self._by_cases(expr)
        if not any(isinstance(node, Query) for node in walk(expr)):
            return self._copier.scope.fold(expr, arithmetic=Arithmetic.EXACT)
        return map_children(expr, self._by_queries)

    def _multi(self, queries: Sequence[Query]) -> tuple[Expr, tuple[str, ...]]:
        if self._mode == "family":
            reason = (
                "Storm cannot filter by a bound"
                if self._is_chain
                else "a filter cannot make one strategy meet all of it"
            )
            raise error(
                f"no query has this specification's answer: {reason}", help=self._alternative()
            )
        for query in queries:
            if obstacle := multi_obstacle(query, self._translation.program, self._dialect):
                raise error(obstacle, query.span, help=self._alternative())
            if wants_infinity(query):
                message = "`multi` does not count an infinite reward as a large one"
                raise error(message, query.span, help=self._alternative())
        multi = e.Call("multi", tuple(map(self._from_the_root, queries)))
        return multi, _MULTI_NOTES[self._dialect]


_FILTER_NOTES = (
    " Each threshold has moved by one part in 10^10, so that rounding does not decide a tie.",
    " If no state passes the filter, no valuation meets the bounds.",
)
_MIXING = " Only a bound: a strategy of the compiled model may toss a coin between valuations."
_MULTI_NOTES = {
    "prism": (_MIXING,),
    "storm": (
        _MIXING,
        " Storm's `multi` is precise to about 1e-4, may call a bound that is met exactly",
        " infeasible, and does not insist that a cost's goal be reached. `mimdp solve` is exact.",
    ),
}
