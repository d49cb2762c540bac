"""A policy to start from. An arbitrary one may wander, and its equations then fill in."""

from math import inf

from mimdp_compiler.synthesis.kernels.arrays import (
    END,
    Flags,
    Mdp,
    Numbers,
    Work,
    doubles,
    flags,
    uint32s,
)
from mimdp_compiler.synthesis.kernels.native import kernel


@kernel
def head_for_the_end(mdp: Mdp, work: Work, weights: Numbers) -> None:
    """Backwards from END, each state takes its best choice that may get nearer. So all runs end.

    A successor that has no estimate yet is taken to be as good as the state itself.
    """
    graph, size = mdp.graph, len(work.live)
    estimate, is_known, is_queued, queue = doubles(size), flags(size), flags(size), uint32s(size)
    queue[0], is_queued[END] = END, True
    head, tail = 0, 1
    while head < tail:
        state = queue[head]
        head += 1
        if state != END:
            _choose(mdp, work, weights, state, estimate, is_known)
        is_known[state] = True
        for position in range(graph.entering_start[state], graph.entering_start[state + 1]):
            choice = graph.entering[position]
            if work.enabled[choice] and not is_queued[graph.owner[choice]]:
                queue[tail], is_queued[graph.owner[choice]] = graph.owner[choice], True
                tail += 1


def _choose(
    mdp: Mdp, work: Work, weights: Numbers, state: int, estimate: Numbers, is_known: Flags
) -> None:
    graph, least = mdp.graph, inf
    is_found: bool = False
    for position in range(graph.choice_start[state], work.option_end[state]):
        choice, worth, nearer = work.option[position], 0.0, 0.0
        for column in range(len(weights)):
            worth += weights[column] * mdp.reward[choice, column]
        for branch in range(graph.branch_start[choice], graph.branch_start[choice + 1]):
            if is_known[graph.target[branch]]:
                worth += mdp.probability[branch] * estimate[graph.target[branch]]
                nearer += mdp.probability[branch]
        if nearer > 0 and work.enabled[choice] and (worth / nearer < least or not is_found):
            least, is_found, work.policy[state] = worth / nearer, True, choice
    estimate[state] = least
