"""Random families, and an exact brute-force solver that shares no code with the product.

    family = random_family(seed, type="mdp", bounds=0, ill_defined=False)  # see Options
    family.model_text, family.spec_text    # input for mimdp; the objective comes last
    family.valuations()                    # the admissible ones: dicts of int, bool or Fraction
    family.instance_text(valuation)        # plain PRISM, with the parameters as constants
    family.bounds, family.objective        # each has .query; query.text("min=?") is a property

    solution = solve(family)               # or solve(family, adversarial=True)
    solution.status                        # "optimal", "feasible" (no objective) or "infeasible"
    solution.value                         # a Fraction, math.inf or None
    solution.valuations                    # all optimal ones; without an objective, all feasible
    solution.attained                      # False if the value is only an infimum or supremum
    solution.delicate                      # some member's supremum is unbounded but not attained
    solution.ill_defined                   # how many valuations were left out
    solution.members, solution.member(v)   # a Member for each valuation

    instance = instance_of(family, valuation)  # raises IllDefined; .moves has the reachable states
    extremum(instance, query, "min")           # one query alone

A random family has one initial state and at least one well-defined valuation. A Member's status is
"feasible", "infeasible", "ill-defined", or "infinite" if only an infinite minimum is in the way.

The meaning of a problem:
- A valuation is ill defined if an initial value is out of range, or if in a reachable state, even
  past every target, a command has a negative probability, a sum other than 1, or an update of
  positive probability that is out of range. A command that a partner blocks is not looked at.
- A deadlock loops, and pays its state reward only. A DTMC picks uniformly among the enabled
  commands and synchronised combinations, and a cost bound counts the reward of the one picked.
- Comparisons, floor and ceil compute in doubles, except in constraints. All else is exact.
- Strategies may randomise and remember. `R [F goal]` is infinite unless the goal is reached with
  probability 1. Infinity meets lower bounds, wins under max, and is no solution under min. A
  total that can lose for ever is minus infinity, which counts the other way round. No random
  family asks for one that can both gain and lose for ever.
- Feasibility is strict. An optimum may be unattained because of a strict bound, or because a lower
  bound on a reward is met by an arbitrarily small chance of a large or infinite reward.

Storm reads `instance_text` alike under `rounding=False, ill_defined=False`, except that it pays no
state reward in a deadlock, averages a DTMC's rewards before a cost bound, and has no `G<=k`.
"""

from .generator import random_family
from .interpreter import IllDefined
from .options import Options
from .solver import Member, Solution, extremum, instance_of, solve

__all__ = [
    "IllDefined",
    "Member",
    "Options",
    "Solution",
    "extremum",
    "instance_of",
    "random_family",
    "solve",
]
