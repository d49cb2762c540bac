"""Brute force: every valuation is solved on its own, exactly."""

import operator
from dataclasses import dataclass
from fractions import Fraction
from math import inf

from .chains import chain_value
from .expressions import public
from .family import Objective
from .flows import Optimum
from .interpreter import IllDefined, Instance, Program
from .strategies import SIGNS, best_strategy

RELATIONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


@dataclass(frozen=True)
class Member:
    valuation: dict
    status: str  # "feasible", "infeasible", "infinite" (the wrong way) or "ill-defined"
    value: Fraction | float | None = None
    attained: bool = True
    randomised: bool = False  # the optimal vertex that was found tosses a coin
    cause: str | None = None  # of being ill defined


@dataclass(frozen=True)
class Solution:
    status: str  # "optimal", "feasible", "infeasible", or "ill-defined" if every member is
    value: Fraction | float | None
    winners: list
    members: list

    @property
    def valuations(self):
        return [member.valuation for member in self.winners]

    @property
    def attained(self):
        return not self.winners or any(member.attained for member in self.winners)

    @property
    def ill_defined(self):
        return sum(member.status == "ill-defined" for member in self.members)

    @property
    def delicate(self):
        return any(member.value in (inf, -inf) and not member.attained for member in self.members)

    def member(self, valuation):
        """The result for a valuation whose numbers may be floats."""
        return next(
            member
            for member in self.members
            if all(float(value) == float(valuation[n]) for n, value in member.valuation.items())
        )


def solve(family, adversarial=False):
    program = Program(family)
    members = [_member(program, valuation, adversarial) for valuation in family.valuations()]
    feasible = [member for member in members if member.status == "feasible"]
    if not feasible:
        defined = any(member.status != "ill-defined" for member in members)
        return Solution("infeasible" if defined else "ill-defined", None, [], members)
    if family.objective is None:
        return Solution("feasible", None, feasible, members)
    best = min if family.objective.direction == "min" else max
    value = best(member.value for member in feasible)
    return Solution("optimal", value, [m for m in feasible if m.value == value], members)


def instance_of(family, valuation):
    return Instance(Program(family), valuation)


def extremum(instance, query, direction):
    """The least or greatest value of one query over all strategies, perhaps infinite."""
    if instance.is_chain:
        return public(chain_value(instance, query))
    optimum = best_strategy(instance, [], Objective(query, direction))
    worst = -inf if direction == "max" else inf
    return worst if optimum is None else public(optimum.value)


def _member(program, valuation, adversarial):
    try:
        instance = Instance(program, valuation)
    except IllDefined as fault:
        return Member(valuation, "ill-defined", cause=str(fault))
    family = program.family
    bounds = [(b.query, b.relation, instance.value(b.threshold)) for b in family.bounds]
    optimise = _worst_case if adversarial or instance.is_chain else best_strategy
    optimum = optimise(instance, bounds, family.objective)
    if optimum is None:
        aim = family.objective
        finite = aim and aim.query.may_be_infinite
        infinite = finite and optimise(instance, bounds, None)
        return Member(valuation, "infinite" if infinite else "infeasible")
    value = public(optimum.value) if family.objective else None
    return Member(valuation, "feasible", value, optimum.attained, optimum.randomised)


def _worst_case(instance, bounds, objective):
    def worst(query, wish):
        return extremum(instance, query, "min" if SIGNS[wish] > 0 else "max")

    if not all(RELATIONS[r](worst(query, r), public(limit)) for query, r, limit in bounds):
        return None
    if objective is None:
        return Optimum(0)
    value = worst(objective.query, objective.direction)
    return None if value == -SIGNS[objective.direction] * inf else Optimum(value)
