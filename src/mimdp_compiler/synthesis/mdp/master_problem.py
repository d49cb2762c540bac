"""The best mixture of the policies found so far, and the weights that may find a better one."""

from collections.abc import Sequence
from dataclasses import dataclass

from gmpy2 import mpq

from mimdp_compiler.synthesis.kernels.arrays import Indices, Number, Numbers
from mimdp_compiler.synthesis.mdp.simplex import minimise


@dataclass(frozen=True, eq=False)
class PolicyColumn:
    """The totals of a policy, or of one more round of a cycle. The rest is as in `optimise`."""

    totals: Sequence[Number]
    blurs: Sequence[Number]
    flow: tuple[Indices, Numbers] | None = None
    is_cycle: bool = False


@dataclass(frozen=True)
class Condition:
    """Term number `term` is at most `limit`. Room to spare is measured in units of `scale`."""

    term: int
    limit: Number
    scale: Number


@dataclass(frozen=True)
class Mixture:
    """`value` is the objective, or minus the room. No policy seen is below `floor` in `weights`."""

    value: Number
    shares: list[Number]
    weights: list[Number]
    floor: Number
    parts: list[tuple[Number, PolicyColumn]]
    """The columns that have a share, with that."""


def mix(
    columns: Sequence[PolicyColumn], conditions: Sequence[Condition], *, roomy: bool
) -> Mixture | None:
    """Minimise the objective, or if `roomy`, maximise the least room to spare, up to 1."""
    slacks = range(len(conditions))
    scales = [condition.scale if roomy else 0 for condition in conditions]
    rows = [
        [*(mpq(column.totals[c.term]) for column in columns), -scale, *(i == j for j in slacks)]
        for i, (c, scale) in enumerate(zip(conditions, scales, strict=True))
    ]
    rows.append([*(not column.is_cycle for column in columns), 0, *(0 for _ in slacks)])
    right = [*(c.limit - scale for c, scale in zip(conditions, scales, strict=True)), 1]
    cost = [*(0 if roomy else column.totals[0] for column in columns), roomy, *(0 for _ in slacks)]
    if (vertex := minimise(cost, rows, right)) is None:
        return None
    weights = [mpq(not roomy)] + [mpq(0)] * (len(columns[0].totals) - 1)
    for condition, dual in zip(conditions, vertex.duals, strict=False):
        weights[condition.term] -= dual
    shares = vertex.point[: len(columns)]
    parts = [(share, column) for share, column in zip(shares, columns, strict=True) if share]
    return Mixture(vertex.value - roomy, shares, weights, vertex.duals[-1], parts)
