"""What each value of each parameter would cost the policy. Only the search's order rests on it."""

from math import inf

from mimdp_compiler.synthesis.kernels.arrays import (
    END,
    Flags,
    Int32s,
    Mdp,
    Numbers,
    Tags,
    Uint32s,
    Work,
    doubles,
    flags,
)
from mimdp_compiler.synthesis.kernels.native import kernel


@kernel
def score(
    mdp: Mdp,
    work: Work,
    tags: Tags,
    certain: Flags,
    loss: Numbers,
    dissent: Numbers,
    relevant: Flags,
) -> None:
    """Weigh each slot by the expected visits to the states that it affects.

    `loss` is what the best option that fits the value gives away, to first order. `dissent` is
    how often the policy takes a choice that does not fit it. A parameter is `relevant` if a live
    option depends on it.
    """
    graph = mdp.graph
    excess = doubles(len(work.option))
    least = doubles(len(loss))
    tag_visits = doubles(len(certain))
    tag_seen = flags(len(certain))
    for state in range(END + 1, len(work.live)):
        if not work.live[state]:
            continue
        visits = work.visits[state]
        if visits > 0:
            tag_visits[mdp.tag[work.policy[state]]] += visits
        for position in range(graph.choice_start[state], work.option_end[state]):
            tag = mdp.tag[work.option[position]]
            if not certain[tag]:
                tag_seen[tag] = True
        tag = mdp.tag[work.policy[state]]
        if visits == 0 or certain[tag]:
            continue
        _price_options(mdp, work, state, excess)
        first, last = graph.choice_start[state], work.option_end[state]
        add_losses(tags, mdp.tag, work.option, first, last, tag, excess, visits, least, loss)
    tally_tags(tags, tag_seen, tag_visits, dissent, relevant)


def _price_options(mdp: Mdp, work: Work, state: int, excess: Numbers) -> None:
    graph = mdp.graph
    for position in range(graph.choice_start[state], work.option_end[state]):
        choice = work.option[position]
        worth = work.cost[choice] - work.value[state]
        for branch in range(graph.branch_start[choice], graph.branch_start[choice + 1]):
            worth += mdp.probability[branch] * work.value[graph.target[branch]]
        excess[position] = 0 if choice == work.policy[state] else max(worth, 0)


def add_losses(
    tags: Tags,
    tag_of: Int32s,
    option: Uint32s,
    first: int,
    last: int,
    taken: int,
    excess: Numbers,
    visits: float,
    least: Numbers,
    loss: Numbers,
) -> None:
    """For a state with the options `first:last`, in which the policy's choice has the tag `taken`.

    A value costs nothing unless it rules that out, and then the least excess that fits it.
    """
    for own in range(tags.tag_start[taken], tags.tag_start[taken + 1]):
        parameter, indifferent = tags.literal_parameter[tags.tag_literal[own]], inf
        for slot in range(tags.slot_start[parameter], tags.slot_start[parameter + 1]):
            least[slot] = inf
        for position in range(first, last):
            tag, mentions = tag_of[option[position]], False
            for entry in range(tags.tag_start[tag], tags.tag_start[tag + 1]):
                literal = tags.tag_literal[entry]
                if tags.literal_parameter[literal] == parameter:
                    mentions = True
                    for index in range(
                        tags.literal_start[literal], tags.literal_start[literal + 1]
                    ):
                        slot = tags.literal_slot[index]
                        least[slot] = min(least[slot], excess[position])
            if not mentions:
                indifferent = min(indifferent, excess[position])
        for slot in range(tags.slot_start[parameter], tags.slot_start[parameter + 1]):
            loss[slot] += visits * min(least[slot], indifferent)


def tally_tags(tags: Tags, seen: Flags, visits: Numbers, dissent: Numbers, relevant: Flags) -> None:
    fits = flags(len(dissent))
    for tag in range(len(seen)):
        if not seen[tag]:
            continue
        for entry in range(tags.tag_start[tag], tags.tag_start[tag + 1]):
            literal = tags.tag_literal[entry]
            parameter = tags.literal_parameter[literal]
            relevant[parameter] = True
            if visits[tag] == 0:
                continue
            for index in range(tags.literal_start[literal], tags.literal_start[literal + 1]):
                fits[tags.literal_slot[index]] = True
            for slot in range(tags.slot_start[parameter], tags.slot_start[parameter + 1]):
                dissent[slot] += 0 if fits[slot] else visits[tag]
                fits[slot] = False
