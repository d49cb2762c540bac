"""Where the members of a box can stay for ever: the maximal end components of its `Options`."""

from math import inf

from mimdp_compiler.synthesis.kernels.arrays import (
    Flags,
    Int32s,
    Numbers,
    doubles,
    flags,
    int32s,
    int64s,
    uint32s,
)
from mimdp_compiler.synthesis.kernels.graphs import components
from mimdp_compiler.synthesis.kernels.native import kernel
from mimdp_compiler.synthesis.kernels.rate_options import Options


@kernel
def recurrent_options(options: Options) -> tuple[Int32s, Numbers, Numbers]:
    """Each row's component, or -1; and `cost` and `high` for the runs that stay in these.

    An option that must leave costs infinitely much, and a rate that may be 0 and leaves is 0.
    """
    size = len(options.state)
    inside, component = flags(len(options.cost)), int32s(size)
    inside[options.option_start[1] : len(inside)] = True
    high = options.high.copy()
    while True:
        _number_components(options, inside, high, component)
        for row in range(size):
            if not _has_option(options, inside, row):
                component[row] = -1
        passes = 0
        while _drop_leaving(options, inside, high, component, passes):
            passes += 1
        if passes == 0:
            break
    cost = options.cost.copy()
    for option in range(len(cost)):
        if not inside[option]:
            cost[option] = inf
    return component, cost, high


def _number_components(options: Options, inside: Flags, high: Numbers, component: Int32s) -> None:
    size, count = len(options.state), 0
    first, last, wanted = int64s(size), int64s(size), flags(size)
    edge = uint32s(len(options.target) + size)
    wanted[:] = True
    for row in range(size):
        first[row] = count
        for option in range(options.option_start[row], options.option_start[row + 1]):
            for branch in range(options.branch_start[option], options.branch_start[option + 1]):
                if inside[option] and high[branch] > 0:
                    edge[count] = _row_of(options.target[branch])
                    count += 1
        edge[count] = options.home[row]  # A stage may add no rate, and its state then stays.
        count += 1
        last[row] = count
    components(wanted, first, last, edge, 0, component)


def _row_of(target: int) -> int:
    return target if target >= 0 else -1 - target


def _drop_leaving(
    options: Options, inside: Flags, high: Numbers, component: Int32s, turn: int
) -> bool:
    """One pass, in either direction by turns. Returns whether an edge has gone."""
    size, has_changed = len(component), False
    for place in range(size):
        row = place if turn & 1 else size - 1 - place
        if component[row] < 0:
            continue
        for option in range(options.option_start[row], options.option_start[row + 1]):
            for branch in range(options.branch_start[option], options.branch_start[option + 1]):
                is_open: bool = inside[option] and high[branch] > 0
                if is_open and component[_row_of(options.target[branch])] != component[row]:
                    has_changed, high[branch] = True, 0
                    inside[option] = options.low[branch] == 0
        if not _has_option(options, inside, row):
            component[row] = -1
    return has_changed


def _has_option(options: Options, inside: Flags, row: int) -> bool:
    for option in range(options.option_start[row], options.option_start[row + 1]):
        if inside[option]:
            return True
    return False


@kernel
def least_reachable(options: Options, own: Numbers) -> Numbers:
    """By row, the least of `own` over all the rows that it can reach."""
    size = len(own)
    inside, component = flags(len(options.cost)), int32s(size)
    inside[:] = True
    _number_components(options, inside, options.high, component)
    first, order, least = int64s(size + 2), int32s(size), doubles(size)
    for row in range(size):
        first[component[row] + 2] += 1
    for number in range(size):
        first[number + 2] += first[number + 1]
    for row in range(size):
        order[first[component[row] + 1]] = row
        first[component[row] + 1] += 1
    least[:] = inf
    for place in range(size):
        row = order[place]
        found = min(own[row], least[component[row]])
        begin, end = options.option_start[row], options.option_start[row + 1]
        for branch in range(options.branch_start[begin], options.branch_start[end]):
            found = min(found, least[component[_row_of(options.target[branch])]])
        least[component[row]] = found
    found_by_row = doubles(size)
    for row in range(size):
        found_by_row[row] = least[component[row]]
    return found_by_row
