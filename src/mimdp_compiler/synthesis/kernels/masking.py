"""Cutting the model down to a subfamily."""

from mimdp_compiler.synthesis.kernels.arrays import (
    END,
    Flags,
    Graph,
    Mdp,
    Numbers,
    Tags,
    Work,
    flags,
    int64s,
    uint32s,
)
from mimdp_compiler.synthesis.kernels.graphs import drop_dead_ends, keep_end_components
from mimdp_compiler.synthesis.kernels.native import kernel


@kernel
def match_tags(tags: Tags, allowed: Flags, possible: Flags, certain: Flags) -> None:
    """Find the tags that hold for some member of the subfamily, and for every member."""
    literals = len(tags.literal_parameter)
    sometimes = flags(literals)
    always = flags(literals)
    width = int64s(len(tags.slot_start) - 1)
    for parameter in range(len(width)):
        for slot in range(tags.slot_start[parameter], tags.slot_start[parameter + 1]):
            width[parameter] += allowed[slot]
    for literal in range(literals):
        count = 0
        for position in range(tags.literal_start[literal], tags.literal_start[literal + 1]):
            count += int(allowed[tags.literal_slot[position]])
        sometimes[literal] = count > 0
        always[literal] = count == width[tags.literal_parameter[literal]]
    for tag in range(len(possible)):
        possible[tag] = certain[tag] = True
        for position in range(tags.tag_start[tag], tags.tag_start[tag + 1]):
            possible[tag] &= sometimes[tags.tag_literal[position]]
            certain[tag] &= always[tags.tag_literal[position]]


@kernel
def restrict(mdp: Mdp, work: Work, possible: Flags, banned: Flags, weights: Numbers) -> bool:
    """Keep the choices that are possible, reachable and can reach END almost surely.

    Leaves a policy that does reach END, close to the one that it was given. False if none does.
    """
    complete = _gather(mdp, work, possible, banned)
    if mdp.has_witnesses:
        _check_witnesses(mdp, work)
    if mdp.has_end_components or not complete:
        while True:
            drop_dead_ends(mdp.graph, work.live, work.enabled)
            _mend_policy(mdp, work, weights)
            if _attract(mdp.graph, work):
                break
        if mdp.initial != END and not work.enabled[work.policy[mdp.initial]]:
            return False
        disabled = flags(len(work.enabled))
        for choice in range(len(disabled)):
            disabled[choice] = not work.enabled[choice]
        _gather(mdp, work, possible, disabled)
    elif _any(mdp.cyclic):
        _mend_policy(mdp, work, weights)
    return True


def _any(marks: Flags) -> bool:
    for index in range(len(marks)):
        if marks[index]:
            return True
    return False


def _gather(mdp: Mdp, work: Work, possible: Flags, banned: Flags) -> bool:
    """List the options of each reachable state. False if some state has none."""
    graph, live, enabled, option, tag = mdp.graph, work.live, work.enabled, work.option, mdp.tag
    live[:] = False
    enabled[:] = False
    live[END] = live[mdp.initial] = True
    stack = uint32s(len(live))
    stack[0] = mdp.initial
    count = 0 if mdp.initial == END else 1
    complete: bool = True
    while count > 0:
        count -= 1
        state = stack[count]
        end = int(graph.choice_start[state])
        for choice in range(graph.choice_start[state], graph.choice_start[state + 1]):
            if possible[tag[choice]] and not banned[choice]:
                enabled[choice] = True
                option[end] = choice
                end += 1
                for branch in range(graph.branch_start[choice], graph.branch_start[choice + 1]):
                    successor = graph.target[branch]
                    if not live[successor]:
                        live[successor] = True
                        stack[count] = successor
                        count += 1
        work.option_end[state] = end
        complete = complete and end > graph.choice_start[state]
    return complete


def _check_witnesses(mdp: Mdp, work: Work) -> None:
    inside = mdp.quiet.copy()
    for choice in range(len(inside)):
        inside[choice] &= work.enabled[choice]
    keep_end_components(mdp.graph, work.live, inside)
    for choice in range(len(inside)):
        if mdp.witness[choice] >= 0 and not inside[mdp.witness[choice]]:
            work.enabled[choice] = False


def _mend_policy(mdp: Mdp, work: Work, weights: Numbers) -> None:
    """Where the policy's choice is gone, take the best one by the values of the warm start."""
    graph, policy, enabled = mdp.graph, work.policy, work.enabled
    for state in range(END + 1, len(policy)):
        if not work.live[state] or enabled[policy[state]]:
            continue
        least = work.value[END]
        for position in range(graph.choice_start[state], work.option_end[state]):
            choice = work.option[position]
            worth = work.value[END]
            for column in range(len(weights)):
                worth += weights[column] * mdp.reward[choice, column]
            for branch in range(graph.branch_start[choice], graph.branch_start[choice + 1]):
                worth += mdp.probability[branch] * work.value[graph.target[branch]]
            if enabled[choice] and (worth < least or not enabled[policy[state]]):
                policy[state], least = choice, worth


def _attract(graph: Graph, work: Work) -> bool:
    """Give every state a path to END under the policy, changing it only where it has none.

    States that cannot reach END lose their choices, and then the result is False.
    """
    size = len(work.live)
    reaches = flags(size)
    detour = int64s(size)
    detour[:] = -1
    stack = uint32s(size)
    waiting = uint32s(size)
    reaches[END], stack[0] = True, END
    count, head, tail = 1, 0, 0
    while count > 0:
        count -= 1
        state = stack[count]
        for position in range(graph.entering_start[state], graph.entering_start[state + 1]):
            choice = graph.entering[position]
            source = graph.owner[choice]
            if not work.enabled[choice] or reaches[source]:
                continue
            if work.policy[source] == choice:
                reaches[source], stack[count] = True, source
                count += 1
            elif detour[source] < 0:
                detour[source], waiting[tail] = choice, source
                tail += 1
        while count == 0 and head < tail:
            source = waiting[head]
            head += 1
            if not reaches[source]:
                work.policy[source] = detour[source]
                reaches[source], stack[0], count = True, source, 1
    return _drop_stranded(graph, work, reaches)


def _drop_stranded(graph: Graph, work: Work, reaches: Flags) -> bool:
    unchanged = True
    for state in range(len(reaches)):
        if work.live[state] and not reaches[state]:
            for choice in range(graph.choice_start[state], graph.choice_start[state + 1]):
                unchanged = unchanged and not work.enabled[choice]
                work.enabled[choice] = False
    return unchanged
