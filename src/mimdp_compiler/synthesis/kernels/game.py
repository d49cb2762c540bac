"""Commands that do well against the worst of their copies. Only the search's speed rests on it."""

from math import inf

from mimdp_compiler.synthesis.kernels.arrays import END, Flags, Int64s, Mdp, Numbers, Work, doubles
from mimdp_compiler.synthesis.kernels.native import kernel
from mimdp_compiler.tolerances import GAME_ACCURACY, GAME_TIE

_MOST_SWEEPS = 100


@kernel
def choose_cautiously(
    mdp: Mdp,
    work: Work,
    cost: Numbers,
    group: Int64s,
    open_to_all: Flags,
    ceiling: float,
    chosen: Int64s,
) -> int:
    """Value iteration on the game: we pick a `group` of choices, and the opponent one of them.

    Values fall from the ceiling, and a choice changes only for a gain, so that ties make no cycle.
    """
    value = doubles(len(work.live))
    value[:] = ceiling
    value[END] = 0.0
    for _ in range(_MOST_SWEEPS):
        change = 0.0
        for state in range(END + 1, len(value)):
            if work.live[state]:
                before = value[state]
                _improve(mdp, work, cost, group, open_to_all, state, value, chosen)
                change = max(change, before - value[state])
        if change < GAME_ACCURACY:
            break
    return 0


def _improve(
    mdp: Mdp,
    work: Work,
    cost: Numbers,
    group: Int64s,
    open_to_all: Flags,
    state: int,
    value: Numbers,
    chosen: Int64s,
) -> None:
    graph, end = mdp.graph, work.option_end[state]
    worst, worst_of_all = -inf, -inf
    is_open: bool = False
    for position in range(graph.choice_start[state], end):
        choice = work.option[position]
        worth = cost[choice]
        for branch in range(graph.branch_start[choice], graph.branch_start[choice + 1]):
            worth += mdp.probability[branch] * value[graph.target[branch]]
        worst, worst_of_all = max(worst, worth), max(worst_of_all, worth)
        is_open = is_open or open_to_all[choice]
        if position + 1 == end or group[work.option[position + 1]] != group[choice]:
            if is_open and worst < value[state] - GAME_TIE:
                value[state], chosen[state] = worst, choice
            worst, is_open = -inf, False
    value[state] = min(value[state], worst_of_all)
