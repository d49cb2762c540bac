"""What each value of each parameter would add to the least drift, as in `scoring.py`."""

from math import inf

from mimdp_compiler.synthesis.kernels.arrays import (
    Flags,
    Int32s,
    Numbers,
    Tags,
    doubles,
    flags,
    int64s,
    uint32s,
)
from mimdp_compiler.synthesis.kernels.native import kernel
from mimdp_compiler.synthesis.kernels.rate_options import RateModel
from mimdp_compiler.synthesis.kernels.scoring import add_losses, tally_tags
from mimdp_compiler.tolerances import NOTICEABLE_LOSS


@kernel
def score_drifts(
    model: RateModel, tags: Tags, possible: Flags, certain: Flags, states: Int32s, x: Numbers,
    time: Numbers, pace: Numbers, loss: Numbers, dissent: Numbers, relevant: Flags,
) -> None:  # fmt: skip
    """`x`, the `time` spent and the `pace` of leaving are by state. Stages' entries are spoilt.

    Every parameter on which a choice of one of the `states` depends becomes `relevant`.
    """
    seen, tag_visits = flags(len(certain)), doubles(len(certain))
    widest, deepest, greatest = 0, 0, 0.0
    for place in range(len(states)):
        state = states[place]
        first, last = model.stage_start[state], model.stage_start[state + 1]
        stages = model.choice_start[last] - model.choice_start[first]
        widest = max(widest, stages + model.choice_start[state + 1] - model.choice_start[state])
        deepest = max(deepest, last - first)
    option, excess = uint32s(widest), doubles(widest)
    option_end, taken = int64s(deepest + 2), int64s(deepest + 1)
    least, own = doubles(len(loss)), doubles(len(loss))
    for place in range(len(states)):
        state = states[place]
        last = model.stage_start[state + 1]
        stages, count = last - model.stage_start[state], 0
        for turn in range(stages + 1):
            node, best = last - 1 - turn if turn < stages else state, inf
            for choice in range(model.choice_start[node], model.choice_start[node + 1]):
                tag = model.tag[choice]
                if possible[tag] and model.usable[choice]:
                    seen[tag] = not certain[tag]
                    if time[state] > 0:
                        option[count], excess[count] = choice, _worth(model, x, pace, choice, state)
                        if excess[count] < best:
                            best, taken[turn] = excess[count], choice
                        count += 1
            option_end[turn + 1] = count
            for position in range(option_end[turn], count):
                excess[position] -= best
            if best == inf:
                taken[turn] = -1
            if node != state:
                x[node], time[node] = best, 0
        for turn in range(stages, -1, -1):
            spent, choice = time[last - 1 - turn if turn < stages else state], taken[turn]
            if spent == 0 or choice < 0:
                continue
            tag = model.tag[choice]
            tag_visits[tag] += spent * pace[state]
            first, end, worst = option_end[turn], option_end[turn + 1], 0.0
            for position in range(first, first if certain[tag] else end):
                if excess[position] < inf:
                    worst = max(worst, spent * excess[position])
            greatest = max(greatest, worst)
            if worst > NOTICEABLE_LOSS * greatest:
                add_losses(tags, model.tag, option, first, end, tag, excess, spent, least, own)
                _move_finite(tags, tag, own, loss)
            for branch in range(model.branch_start[choice], model.branch_start[choice + 1]):
                if model.target[branch] > model.root and model.ending[choice] == inf:
                    time[model.target[branch]] += spent * model.rate[branch]
    tally_tags(tags, seen, tag_visits, dissent, relevant)


def _worth(model: RateModel, x: Numbers, pace: Numbers, choice: int, state: int) -> float:
    if model.ending[choice] < inf:
        return float((model.ending[choice] - x[state]) * pace[state])
    worth: float = model.cost[choice]
    for branch in range(model.branch_start[choice], model.branch_start[choice + 1]):
        target = model.target[branch]
        worth += model.rate[branch] * (x[target] if target > model.root else x[target] - x[state])
    return worth


def _move_finite(tags: Tags, tag: int, own: Numbers, loss: Numbers) -> None:
    """A value that fits no choice is one under which the state does not exist."""
    for entry in range(tags.tag_start[tag], tags.tag_start[tag + 1]):
        parameter = tags.literal_parameter[tags.tag_literal[entry]]
        for slot in range(tags.slot_start[parameter], tags.slot_start[parameter + 1]):
            if own[slot] < inf:
                loss[slot] += own[slot]
            own[slot] = 0
