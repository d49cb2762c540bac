"""Reads a properties file as what `solve` is to achieve, or as what `sweep` is to tabulate."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

from mimdp_compiler.diagnostics import Findings, error
from mimdp_compiler.semantics.checks.limits import impossible_windows
from mimdp_compiler.semantics.checks.properties import quoted_definitions
from mimdp_compiler.semantics.checks.values import report_undefined
from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.solvability import check_initial_states
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.declarations import ModelType
from mimdp_compiler.syntax.expressions import Expr, Operator, Query, RewardIndex, Type
from mimdp_compiler.syntax.limits import deep_recursion
from mimdp_compiler.syntax.printer import print_expression
from mimdp_compiler.syntax.traversal import map_children, walk

_EXAMPLE = (
    'a bound is like `P<=0.1 [ F "failed" ]`, an objective like `R{"cost"}min=? [ F "done" ]`'
)


@dataclass(frozen=True)
class Requirement:
    """In `query`, the only quoted names are "init" and "deadlock"; rewards are RewardIndex."""

    text: str
    name: str | None
    query: Query


@dataclass(frozen=True)
class Specification:
    objective: Requirement | None
    bounds: tuple[Requirement, ...]

    @property
    def stated_gap(self) -> float:
        return float(self.objective.query.gap or 0) if self.objective else 0.0


@deep_recursion()
def read_specification(family: Family) -> Specification:
    findings = Findings()
    requirements = _requirements(family, findings)
    questions = [r for r in requirements if r.query.relation is None]
    for question in questions:
        if question.query.direction is None:
            remedy = f"write {_directed(question.query)}; `sweep` lists every value"
            findings.error("an objective needs `min` or `max`", question.query.span, help=remedy)
    for extra in questions[1:]:
        findings.error(
            "a specification can have only one objective",
            extra.query.span,
            notes=(f"the first is `{questions[0].text}`",),
            help="make one of them a bound, or compare them with `sweep`",
        )
    findings.raise_errors()
    bounds = tuple(r for r in requirements if r.query.relation)
    return Specification(questions[0] if questions else None, bounds)


@deep_recursion()
def read_requirements(family: Family) -> tuple[Requirement, ...]:
    findings = Findings()
    requirements = _requirements(family, findings)
    for requirement in requirements:
        _check_direction(requirement.query, family, findings)
    findings.raise_errors()
    return tuple(requirements)


def _directed(query: Query) -> str:
    head = query.operator
    if isinstance(query.reward, RewardIndex) and query.span and query.span.text.startswith("R{"):
        head = query.span.text.partition("}")[0] + "}"
    return f"`{head}min=?` or `{head}max=?`"


def _check_direction(query: Query, family: Family, findings: Findings) -> None:
    if family.program.type is ModelType.MDP and not query.relation and not query.direction:
        message = "in an MDP this value depends on the strategy"
        findings.error(message, query.span, help=f"write {_directed(query)}")


def _requirements(family: Family, findings: Findings) -> list[Requirement]:
    report_undefined(family.undefined, findings)
    findings.raise_errors()
    if not family.properties.properties:
        raise error("the specification has no property", help=_EXAMPLE)
    resolver, requirements = _Resolver(family), []
    for name, part in _parts(family, resolver.definitions):
        query = resolver.resolve(part)
        if not isinstance(query, Query):
            message = "this is neither a bound nor an objective"
            findings.error(message, part.span, help=_EXAMPLE)
            continue
        requirements.append(Requirement(_text(part), name, query))
        findings.add(*impossible_windows(query, family.scope, family.space))
        for inner in islice(walk(query), 1, None):
            if isinstance(inner, Query):
                _check_direction(inner, family, findings)
    check_initial_states(family, findings)
    return requirements


def _parts(family: Family, definitions: dict[str, Expr]) -> Iterator[tuple[str | None, Expr]]:
    """A named property that others use counts as a definition, unless it is a bound itself."""
    items = family.properties.properties
    nodes = (node for x in family.properties.quoted for node in walk(x.value))
    used = {node.name for node in nodes if isinstance(node, e.LabelName)}
    seen = set()
    for item in items:
        is_bound = isinstance(item.value, Query) and item.value.relation
        if is_bound or item.name not in used:
            for name, part in _unpacked(item.name, item.value, definitions):
                if id(part) not in seen:
                    seen.add(id(part))
                    yield name, part


def _unpacked(
    name: str | None, expr: Expr, definitions: dict[str, Expr]
) -> Iterator[tuple[str | None, Expr]]:
    match expr:
        case e.Call("multi", parts) | e.Chain(parts, (Operator.AND, *_)):
            for part in parts:
                yield from _unpacked(None, part, definitions)
        case e.LabelName() if any(
            isinstance(x, Query) for x in walk(definitions.get(expr.name, expr))
        ):
            yield from _unpacked(expr.name, definitions[expr.name], definitions)
        case e.Filter("state" | "first" | "forall" | "exists", operand, e.LabelName("init")):
            yield from _unpacked(name, operand, definitions)
        case _:
            yield name, expr


def _text(expr: Expr) -> str:
    text = expr.span.text if expr.span else ""
    return text if text and text.isprintable() else print_expression(expr)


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
