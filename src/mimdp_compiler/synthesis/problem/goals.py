"""The properties that the search handles, and their meaning in plain numbers."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from math import ceil, floor

from mimdp_compiler.passes.properties.source_queries import spelled_out
from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.prices.expression import Sum
from mimdp_compiler.semantics.prices.price_list import PriceList
from mimdp_compiler.semantics.specification import Requirement, queries_of
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.build import TRUE, negation
from mimdp_compiler.syntax.declarations import ModelType, Program
from mimdp_compiler.syntax.expressions import Expr, Value
from mimdp_compiler.syntax.traversal import expressions_of, walk

_TEMPORAL = (e.Temporal, e.Query, e.Quantified, e.Filter)


@dataclass(frozen=True)
class Budget:
    reward: int
    limit: Fraction
    strict: bool

    def allows(self, spent: Fraction) -> bool:
        return spent < self.limit if self.strict else spent <= self.limit


@dataclass(frozen=True)
class Goal:
    """`stay U target`: its probability, or with a `reward` the expected total until then.

    `negated` asks for the probability of failing, which is how `G` is read. A reward without a
    target is cumulative. A `signed` reward may be negative, so that its total over an endless run
    may be infinite either way. Then `falls` says that minus infinity is the good one.

    With a `price`, it is the sum of that and of the `summands`, each with its factor and finite.
    One that `is_average` is the long-run mean of its reward, or else of being at its target.
    """

    stay: Expr
    target: Expr | None
    negated: bool = False
    reward: int | None = None
    steps: int | None = None
    budgets: tuple[Budget, ...] = ()
    signed: bool = False
    falls: bool = False
    price: PriceList | None = None
    summands: tuple[tuple[Fraction, "Goal"], ...] = ()
    is_average: bool = False

    @property
    def may_be_infinite(self) -> bool:
        return self.reward is not None and self.steps is None

    @property
    def is_signed_total(self) -> bool:
        return self.signed and self.target is None and self.steps is None

    def aiming(self, *, high: bool) -> "Goal":
        return replace(self, falls=self.is_signed_total and not high)


FOR_EVER = Goal(TRUE, None)
"""It is never decided, so a product that has it follows each run without end."""


def is_searchable(family: Family, requirement: Requirement) -> bool:
    query, path = requirement.query, requirement.query.path
    if family.program.type is ModelType.CTMC or not isinstance(path, e.Temporal):
        return False
    if not all(map(is_condition, path.operands)):
        return False
    if any(window.lower is not None or window.upper is None for window in path.windows):
        return False
    if query.operator == "R":
        in_steps = all(window.reward is None for window in path.windows)
        return (path.operator == "C" and in_steps) or (path.operator == "F" and not path.windows)
    return query.operator == "P" and path.operator in ("F", "U", "G")


def is_condition(expr: Expr) -> bool:
    """Whether one state decides it."""
    return not any(isinstance(node, _TEMPORAL) for node in walk(expr))


def is_summable(family: Family, requirement: Requirement) -> bool:
    """Whether it is an expression that one goal stands for.

    That allows no `unlimited_gains`, but in an MDP they are first shown to be finite.
    """
    terms = requirement.terms
    if not isinstance(requirement.expression, Sum) or family.program.type is ModelType.CTMC:
        return False
    if not all(is_searchable(family, term) and term.query.direction for term in terms):
        return False
    if any(goal.is_signed_total for goal in goals_observed(family, terms)):
        return False
    is_checked = family.program.type is ModelType.MDP and len(terms) > 1
    return is_checked or not unlimited_gains(family, requirement)


def unlimited_gains(family: Family, requirement: Requirement) -> list[Requirement]:
    """Of a sum of searchable queries, those that would make it as good as can be, if infinite.

    That leaves out any that would cancel another's infinity.
    """
    assert isinstance(requirement.expression, Sum)
    terms = requirement.terms
    pairs = list(
        zip(goals_observed(family, terms), requirement.expression.factors, terms, strict=True)
    )
    ruinous = {
        goal.target
        for goal, factor, term in pairs
        if goal.may_be_infinite and goal.target and not term.query.wants_more
        if not (extent := factor.extent(family.space.full)).low <= 0 <= extent.high
    }
    return [
        term
        for goal, _, term in pairs
        if goal.may_be_infinite and term.query.wants_more and goal.target not in ruinous
    ]


def limit_parameters(
    family: Family, requirement: Requirement, *, threshold: bool = True
) -> set[int]:
    """The parameters in step bounds, cost bounds and the threshold. These are fixed beforehand."""
    if requirement.expression:
        return set[int]().union(*(limit_parameters(family, term) for term in requirement.terms))
    query = requirement.query
    windows = query.path.windows if isinstance(query.path, e.Temporal) else ()
    limits = [limit for window in windows for limit in expressions_of(window)]
    limits += [query.threshold] if threshold and query.threshold else []
    return {family.space.index[name] for x in limits for name in family.scope.parameters_in(x)}


def threshold_of(family: Family, requirement: Requirement, fixed: Mapping[str, Value]) -> Fraction:
    assert requirement.query.threshold is not None
    return Fraction(family.scope.evaluate(requirement.query.threshold, fixed))


def sum_goal(
    family: Family,
    whole: Sum,
    terms: Iterable[Requirement],
    fixed: Mapping[str, Value],
    goal_of_term: Callable[[Family, Requirement, Mapping[str, Value]], Goal],
) -> Goal:
    factors = (Fraction(family.scope.evaluate(x.expr, fixed)) for x in whole.factors)
    pairs = zip(factors, terms, strict=True)
    summands = tuple((x, goal_of_term(family, term, fixed)) for x, term in pairs if x)
    return Goal(TRUE, TRUE, signed=True, price=whole.price, summands=summands)


def goal_of(family: Family, requirement: Requirement, fixed: Mapping[str, Value]) -> Goal:
    if isinstance(whole := requirement.expression, Sum):
        return sum_goal(family, whole, requirement.terms, fixed, goal_of)
    query, path = requirement.query, requirement.query.path
    assert isinstance(path, e.Temporal)
    operands = [spelled_out(family, operand) for operand in path.operands]
    names = [rewards.name for rewards in family.program.rewards]
    steps, budgets = [], []
    for window in path.windows:
        assert window.upper is not None
        limit = Fraction(family.scope.evaluate(window.upper, fixed))
        if window.reward is None:
            steps.append(ceil(limit) - 1 if window.upper_strict else floor(limit))
        else:
            budgets.append(Budget(names.index(window.reward), limit, window.upper_strict))
    target = operands[-1] if operands else None
    goal = Goal(
        stay=operands[0] if path.operator == "U" else TRUE,
        target=negation(operands[0]) if path.operator == "G" else target,
        negated=path.operator == "G",
        reward=int(query.reward.value) if isinstance(query.reward, e.Literal) else None,
        steps=min(steps, default=None),
        budgets=tuple(budgets),
        signed=is_signed(family, query),
    )
    return goal.aiming(high=requirement.query.wants_more)


def is_signed(family: Family, query: e.Query) -> bool:
    """Whether it asks for a reward that may be negative."""
    return isinstance(query.reward, e.Literal) and query.reward.value in family.signed_rewards


def sign_sensitive(family: Family, queries: Iterable[Expr]) -> tuple[Goal, ...]:
    """Goals that have a meaning just if the queries' limits on cost and endless totals have one."""
    names, goals = [rewards.name for rewards in family.program.rewards], []
    for node in (node for query in queries for node in walk(query)):
        match node:
            case e.Query("R", e.Temporal("C", _, ()), reward=e.Literal() as reward):
                goals.append(Goal(TRUE, None, reward=int(reward.value), signed=True))
            case e.Temporal(windows=windows):
                costs = (names.index(window.reward) for window in windows if window.reward)
                goals += [Goal(TRUE, TRUE, budgets=(Budget(r, Fraction(0), False),)) for r in costs]
    signed = family.signed_rewards
    return tuple(g for g in goals if (g.budgets[0].reward if g.budgets else g.reward) in signed)


def rewards_used(program: Program, queries: Iterable[Expr]) -> list[int]:
    nodes = [node for query in queries for node in walk(query)]
    asked = (node.reward for node in nodes if isinstance(node, e.Query))
    indices = {reward.value for reward in asked if isinstance(reward, e.RewardIndex)}
    names = {w.reward for node in nodes if isinstance(node, e.Temporal) for w in node.windows}
    return [i for i, r in enumerate(program.rewards) if i in indices or r.name in names]


def goals_observed(family: Family, requirements: Iterable[Requirement]) -> list[Goal]:
    """Of searchable requirements. Only their limits depend on the valuation."""
    fixed = family.space.assignment(next(family.space.members()))
    return [goal_of(family, requirement, fixed) for requirement in queries_of(requirements)]
