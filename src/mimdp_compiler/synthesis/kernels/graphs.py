"""Reachability, strongly connected components and end components."""

from mimdp_compiler.synthesis.kernels.arrays import (
    END,
    Flags,
    Graph,
    Int32s,
    Int64s,
    Uint32s,
    int32s,
    int64s,
    uint32s,
)
from mimdp_compiler.synthesis.kernels.native import kernel


@kernel
def components(
    wanted: Flags, low: Int64s, high: Int64s, target: Uint32s, floor: int, component: Int32s
) -> None:
    """Number the strongly connected components in `component`, successors first (Tarjan).

    Vertex i is state `floor + i` and leads to `target[low[i]:high[i]]`. Lower states are ignored.
    """
    size = len(wanted)
    component[:] = -1
    index = int32s(size)
    link = int32s(size)
    path = int32s(size)
    waiting = int32s(size)
    cursor = low.copy()
    found = seen = waiting_count = 0
    for root in range(size):
        depth = 0 if wanted[root] and index[root] == 0 else -1
        path[0] = root
        while depth >= 0:
            vertex = path[depth]
            if index[vertex] == 0:
                seen += 1
                index[vertex] = link[vertex] = seen
                waiting[waiting_count] = vertex
                waiting_count += 1
            if cursor[vertex] < high[vertex]:
                successor = int(target[cursor[vertex]]) - floor
                cursor[vertex] += 1
                if successor >= 0 and index[successor] == 0:
                    depth += 1
                    path[depth] = successor
                elif successor >= 0 and component[successor] < 0:
                    link[vertex] = min(link[vertex], index[successor])
                continue
            if link[vertex] == index[vertex]:
                while component[vertex] < 0:
                    waiting_count -= 1
                    component[waiting[waiting_count]] = found
                found += 1
            depth -= 1
            if depth >= 0:
                link[path[depth]] = min(link[path[depth]], link[vertex])


@kernel
def explore(
    graph: Graph, kind: Int32s, passable: Flags, queue: Int64s, count: int, via: Int64s
) -> int:
    """Extend `queue[:count]` by all that it reaches through choices of a passable kind.

    `via` is -1 for an unseen state, and becomes the choice that found it. Returns the new count.
    """
    head = 0
    while head < count:
        state = queue[head]
        head += 1
        for choice in range(graph.choice_start[state], graph.choice_start[state + 1]):
            if passable[kind[choice]]:
                for branch in range(graph.branch_start[choice], graph.branch_start[choice + 1]):
                    successor = graph.target[branch]
                    if via[successor] == -1:
                        via[successor] = choice
                        queue[count] = successor
                        count += 1
    return count


@kernel
def mark_ancestors(graph: Graph, enabled: Flags, marked: Flags) -> None:
    """Also mark every state from which enabled choices may lead to a marked one."""
    stack = int32s(len(marked))
    count = 0
    for state in range(len(marked)):
        if marked[state]:
            stack[count] = state
            count += 1
    while count > 0:
        count -= 1
        state = stack[count]
        for position in range(graph.entering_start[state], graph.entering_start[state + 1]):
            choice = graph.entering[position]
            if enabled[choice] and not marked[graph.owner[choice]]:
                marked[graph.owner[choice]] = True
                stack[count] = graph.owner[choice]
                count += 1


@kernel
def drop_dead_ends(graph: Graph, live: Flags, enabled: Flags) -> None:
    """Disable choices until none may lead to a state, other than END, that has no choice."""
    left = int32s(len(live))
    stack = int32s(len(live))
    count = 0
    for state in range(END + 1, len(live)):
        if live[state]:
            for choice in range(graph.choice_start[state], graph.choice_start[state + 1]):
                left[state] += enabled[choice]
            if left[state] == 0:
                stack[count] = state
                count += 1
    while count > 0:
        count -= 1
        state = stack[count]
        for position in range(graph.entering_start[state], graph.entering_start[state + 1]):
            entering = graph.entering[position]
            if enabled[entering]:
                enabled[entering] = False
                left[graph.owner[entering]] -= 1
                if left[graph.owner[entering]] == 0:
                    stack[count] = graph.owner[entering]
                    count += 1


@kernel
def keep_end_components(graph: Graph, live: Flags, inside: Flags) -> None:
    """Narrow `inside` to the choices of maximal end components."""
    number_end_components(graph, live, inside, int32s(len(live)))


@kernel
def number_end_components(graph: Graph, live: Flags, inside: Flags, component: Int32s) -> None:
    """The same, which also gives each state the number of its component."""
    size = len(live)
    low = int64s(size)
    high = int64s(size)
    target = uint32s(len(graph.target))
    while True:
        drop_dead_ends(graph, live, inside)
        count = 0
        for state in range(size):
            low[state] = count
            for choice in range(graph.choice_start[state], graph.choice_start[state + 1]):
                if inside[choice]:
                    for branch in range(graph.branch_start[choice], graph.branch_start[choice + 1]):
                        target[count] = graph.target[branch]
                        count += 1
            high[state] = count
        components(live, low, high, target, 0, component)
        if not _drop_leaving(graph, component, inside):
            return


def _drop_leaving(graph: Graph, component: Int32s, inside: Flags) -> bool:
    dropped = False
    for choice in range(len(inside)):
        if inside[choice]:
            for branch in range(graph.branch_start[choice], graph.branch_start[choice + 1]):
                if component[graph.target[branch]] != component[graph.owner[choice]]:
                    inside[choice] = False
                    dropped = True
    return dropped
