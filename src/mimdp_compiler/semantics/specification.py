"""Reads a properties file as what `solve` is to achieve, or as what `sweep` is to tabulate."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

from mimdp_compiler.diagnostics import Findings, InputError, error
from mimdp_compiler.semantics.checks.limits import impossible_windows
from mimdp_compiler.semantics.checks.properties import quoted_definitions
from mimdp_compiler.semantics.checks.values import report_undefined
from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.prices.expression import Expression
from mimdp_compiler.semantics.prices.reading import as_query, expression_of
from mimdp_compiler.semantics.solvability import check_initial_states
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.build import TRUE, literal
from mimdp_compiler.syntax.declarations import ModelType
from mimdp_compiler.syntax.expressions import Expr, Operator, Query, RewardIndex, Type
from mimdp_compiler.syntax.limits import deep_recursion
from mimdp_compiler.syntax.printer import print_expression
from mimdp_compiler.syntax.traversal import map_children, walk

_EXAMPLE = (
    'a bound is like `P<=0.1 [ F "failed" ]`, an objective like `R{"cost"}min=? [ F "done" ]`'
    " or `minimize price`"
)


@dataclass(frozen=True)
class Requirement:
    """In `query`, the only quoted names are "init" and "deadlock"; rewards are RewardIndex.

    If its operator is EXPRESSION, the `expression` makes its value from those of the `terms`.
    """

    text: str
    name: str | None
    query: Query
    expression: Expression | None = field(default=None, compare=False)
    terms: tuple["Requirement", ...] = field(default=(), compare=False)

    @property
    def queries(self) -> tuple["Requirement", ...]:
        """What a model checker must be asked."""
        return self.terms if self.expression else (self,)

    @property
    def sign(self) -> int:
        """The factor that makes its value a cost, of which less is better."""
        return -1 if self.query.wants_more else 1

    @property
    def is_strict(self) -> bool:
        return self.query.relation in (Operator.LT, Operator.GT)


def queries_of(requirements: Iterable[Requirement]) -> list[Requirement]:
    return [query for requirement in requirements for query in requirement.queries]


@dataclass(frozen=True)
class Specification:
    """`objective` is the only one. Where there are `several`, it is None."""

    objective: Requirement | None
    bounds: tuple[Requirement, ...]
    several: tuple[Requirement, ...] = ()

    @property
    def objectives(self) -> tuple[Requirement, ...]:
        return (self.objective,) if self.objective else self.several

    @property
    def stated_gap(self) -> float:
        return float(min((x.query.gap or 0 for x in self.objectives), default=0))

    def bounds_alone(self) -> "Specification":
        """With none, it gets one that all meet, so that a method has something to check."""
        query = Query("P", e.Temporal("F", (TRUE,)), relation=Operator.GE, threshold=literal(0))
        return Specification(None, self.bounds or (Requirement("P>=0 [ F true ]", None, query),))


@deep_recursion()
def read_specification(family: Family, *, allow_several: bool = False) -> Specification:
    """Unless the caller can search for a front, a second objective is an error."""
    findings = Findings()
    requirements = _requirements(family, findings)
    questions = [r for r in requirements if r.query.relation is None]
    for question in questions:
        if question.query.direction is None:
            remedy = f"write {_directed(question.query)}; `sweep` lists every value"
            findings.error("an objective needs `min` or `max`", question.query.span, help=remedy)
    for extra in [] if allow_several else questions[1:]:
        findings.error(
            "a specification can have only one objective",
            extra.query.span,
            notes=(f"the first is `{questions[0].text}`",),
            help="make one of them a bound, or compare them with `sweep`",
        )
    findings.raise_errors()
    bounds = tuple(r for r in requirements if r.query.relation)
    if questions[1:]:
        return Specification(None, bounds, tuple(questions))
    return Specification(questions[0] if questions else None, bounds)


@deep_recursion()
def read_requirements(family: Family) -> tuple[Requirement, ...]:
    findings = Findings()
    requirements = _requirements(family, findings)
    for requirement in requirements:
        check_direction(requirement.query, family, findings)
    findings.raise_errors()
    return tuple(requirements)


def _directed(query: Query) -> str:
    head = query.operator
    if isinstance(query.reward, RewardIndex) and query.span and query.span.text.startswith("R{"):
        head = query.span.text.partition("}")[0] + "}"
    return f"`{head}min=?` or `{head}max=?`"


def check_direction(query: Query, family: Family, findings: Findings) -> None:
    if family.program.type is ModelType.MDP and not query.relation and not query.direction:
        message = "in an MDP this value depends on the strategy"
        findings.error(message, query.span, help=f"write {_directed(query)}")


def check_preconditions(family: Family, findings: Findings) -> None:
    report_undefined(family.undefined, findings)
    findings.raise_errors()
    if not family.properties.properties:
        raise error("the specification has no property", help=_EXAMPLE)
    check_initial_states(family, findings)


def _requirements(family: Family, findings: Findings) -> list[Requirement]:
    check_preconditions(family, findings)
    resolver, requirements = _Resolver(family), []
    for name, part in parts_of(family):
        query = as_query(family, resolver.resolve(part))
        if not isinstance(query, Query):
            message = "this is neither a bound nor an objective"
            notes = ("`sweep` evaluates such a property for every valuation",)
            findings.error(message, part.span, notes=notes, help=_EXAMPLE)
            continue
        try:
            requirements.append(_requirement(family, text_of(part), name, query))
        except InputError as fault:
            findings.add(*fault.diagnostics)
            continue
        findings.add(*impossible_windows(query, family.scope, family.space))
        for inner in (x for own in requirements[-1].queries for x in walk(own.query.path)):
            if isinstance(inner, Query):
                check_direction(inner, family, findings)
    if not requirements and not findings.errors:
        raise error("the specification has no bound and no objective", help=_EXAMPLE)
    return requirements


def rebound(specification: Specification, family: Family) -> Specification:
    """For a family that differs only in the values of its constants."""

    def each(requirements: Iterable[Requirement]) -> tuple[Requirement, ...]:
        return tuple(_requirement(family, x.text, x.name, x.query) for x in requirements)

    objective = each([specification.objective])[0] if specification.objective else None
    return Specification(objective, each(specification.bounds), each(specification.several))


def _requirement(family: Family, text: str, name: str | None, query: Query) -> Requirement:
    if query.operator != e.EXPRESSION:
        return Requirement(text, name, query)
    expression, queries = expression_of(family, query)
    terms = tuple(Requirement(text_of(term), name, term) for term in queries)
    return Requirement(text, name, query, expression, terms)


def parts_of(family: Family) -> Iterator[tuple[str | None, Expr]]:
    """A named property that others use counts as a definition, unless it is a bound itself."""
    items = [item for item in family.properties.properties if not item.is_idle]
    definitions = quoted_definitions(family.program, family.properties)
    nodes = (node for x in family.properties.quoted for node in walk(x.value))
    used = {node.name for node in nodes if isinstance(node, e.LabelName)}
    seen: dict[int, Expr] = {}
    for item in items:
        is_bound = isinstance(item.value, Query) and item.value.relation
        if is_bound or item.name not in used:
            for name, part in unpacked(family, item.name, item.value, definitions):
                if id(part) not in seen:
                    seen[id(part)] = part
                    yield name, part


def unpacked(
    family: Family, name: str | None, expr: Expr, definitions: dict[str, Expr]
) -> Iterator[tuple[str | None, Expr]]:
    match expr:
        case e.Call("multi", parts) | e.Chain(parts, (Operator.AND, *_)):
            for part in parts:
                yield from unpacked(family, None, part, definitions)
        case e.LabelName() if any(
            isinstance(x, Query) for x in walk(definitions.get(expr.name, expr))
        ):
            yield from unpacked(family, expr.name, definitions[expr.name], definitions)
        case e.Filter("state" | "first" | "forall" | "exists", operand, e.LabelName("init")) if (
            expr.operation == "forall" or not family.has_several_starts
        ):
            yield from unpacked(family, name, operand, definitions)
        case e.Filter("min" | "max", Query(relation=None) as query, e.LabelName("init")) if (
            query.direction and query.direction.value != expr.operation
        ):
            # The worst initial state is what an objective means anyway.
            yield name, replace(query, span=expr.span)
        case _:
            yield name, expr


def text_of(expr: Expr) -> str:
    text = expr.span.text if expr.span else ""
    is_whole = not (isinstance(expr, Query) and expr.is_implied)
    return text if text and text.isprintable() and is_whole else print_expression(expr)


@deep_recursion()
def resolve_property(family: Family, expr: Expr) -> Expr:
    """Inline labels and named properties, and make each reward structure a RewardIndex."""
    return _Resolver(family).resolve(expr)


class _Resolver:
    def __init__(self, family: Family) -> None:
        self.definitions = quoted_definitions(family.program, family.properties)
        self._family = family

    def resolve(self, expr: Expr) -> Expr:
        if isinstance(expr, e.LabelName) and expr.name in self.definitions:
            return self.resolve(self.definitions[expr.name])
        if isinstance(expr, Query) and expr.operator == "R":
            expr = replace(expr, reward=self._index(expr.reward))
        return map_children(expr, self.resolve)

    def _index(self, reward: str | Expr | None) -> RewardIndex:
        if isinstance(reward, RewardIndex):
            return reward
        if isinstance(reward, Expr):
            return RewardIndex(self._family.scope.evaluate(reward) - 1, Type.INT)
        names = [rewards.name for rewards in self._family.program.rewards]
        return RewardIndex(names.index(reward) if reward else 0, Type.INT)
