"""Policy iteration for the least weighted total reward, one block after another."""

from mimdp_compiler.synthesis.kernels.arrays import (
    END,
    NEGATIVE_CYCLE,
    SOLVED,
    UNSURE,
    Effort,
    Factors,
    Mdp,
    Numbers,
    Work,
)
from mimdp_compiler.synthesis.kernels.elimination import factor_block, solve_block, visit_block
from mimdp_compiler.synthesis.kernels.native import kernel
from mimdp_compiler.tolerances import HUGE

# A switch that gains less than a double can show is tried, until so many rounds gain nothing.
IDLE_ROUNDS = 3
# A sweep is cheaper than an elimination, and carries each switch a little further back.
MOST_SWEEPS = 8
MOST_ROUNDS = 1_000


@kernel
def optimise(
    mdp: Mdp, work: Work, lu: Factors, weights: Numbers, effort: Effort
) -> tuple[int, int]:
    """Improve the policy until it is optimal. Returns a status, and a state of a negative cycle."""
    _price(mdp, work, weights)
    lu.part[:] = -1
    used = 0
    for block in range(len(mdp.cyclic)):
        if mdp.cyclic[block]:
            used = _optimise_cyclic(mdp, work, lu, block, effort, used)
            if used < 0:
                return -used, int(lu.order[lu.order_end[block]]) if used == -NEGATIVE_CYCLE else END
        else:
            state = _optimise_acyclic(mdp, work, lu, block)
            if state != END:
                return NEGATIVE_CYCLE, state
    return SOLVED if effort.tolerance == 0 or abs(work.value[mdp.initial]) < HUGE else UNSURE, END


def _price(mdp: Mdp, work: Work, weights: Numbers) -> None:
    for state in range(END + 1, len(work.live)):
        if work.live[state]:
            for position in range(mdp.graph.choice_start[state], work.option_end[state]):
                choice = work.option[position]
                cost = weights[0] * mdp.reward[choice, 0]
                for column in range(1, len(weights)):
                    cost += weights[column] * mdp.reward[choice, column]
                work.cost[choice] = cost


def _optimise_acyclic(mdp: Mdp, work: Work, lu: Factors, block: int) -> int:
    """One backward pass. Returns END, or a state whose self-loop has a negative cost."""
    graph, value = mdp.graph, work.value
    for state in range(mdp.block_start[block], mdp.block_start[block + 1]):
        if not work.live[state]:
            continue
        least, found = value[END], False
        for position in range(graph.choice_start[state], work.option_end[state]):
            choice = work.option[position]
            worth, moves = work.cost[choice], value[END]
            for branch in range(graph.branch_start[choice], graph.branch_start[choice + 1]):
                if graph.target[branch] != state:
                    worth += mdp.probability[branch] * value[graph.target[branch]]
                    moves += mdp.probability[branch]
            if moves > 0:
                worth /= moves
                if worth < least or not found:
                    least, found, work.policy[state], lu.pivot[state] = worth, True, choice, moves
            elif worth < 0:
                work.policy[state] = choice
                return state
        value[state] = least
    return END


def _optimise_cyclic(
    mdp: Mdp, work: Work, lu: Factors, block: int, effort: Effort, start: int
) -> int:
    """Returns the new end of the arena, or minus a status."""
    floor, ceiling = mdp.block_start[block], mdp.block_start[block + 1]
    previous, before = work.policy[floor:ceiling].copy(), work.value[floor:ceiling].copy()
    idle = 0 if effort.has_slow_cycles else IDLE_ROUNDS
    for rounds in range(MOST_ROUNDS + ceiling - floor):
        used = factor_block(mdp, work, lu, block, effort, start)
        if used == -NEGATIVE_CYCLE and not _gains(work, lu, lu.order_end[block]):
            # Only rounding can close a cycle that gains nothing.
            if idle >= IDLE_ROUNDS:
                break
            idle = IDLE_ROUNDS
            work.policy[floor:ceiling] = previous[:]
            continue
        status = -used if used < 0 else _evaluate(mdp, work, lu, block, effort)
        if status != SOLVED:
            return -status
        if rounds > 0 and effort.has_slow_cycles:
            idle = 0 if _has_fallen(work, floor, before, effort.tolerance) else idle + 1
        previous[:] = work.policy[floor:ceiling]
        before[:] = work.value[floor:ceiling]
        improved = False
        for _ in range(min(rounds + 1, MOST_SWEEPS)):
            if not _improve(mdp, work, lu, block, effort.tolerance, idle < IDLE_ROUNDS):
                break
            improved = True
        for state in range(floor, ceiling):
            work.value[state] += work.correction[state]
            work.correction[state] = 0
        if not improved:
            return used
    return -UNSURE


def _has_fallen(work: Work, floor: int, before: Numbers, tolerance: float) -> bool:
    for index in range(len(before)):
        if before[index] - work.value[floor + index] > tolerance * abs(before[index]):
            return True
    return False


def _gains(work: Work, lu: Factors, first: int) -> bool:
    gains: bool = False
    for position in range(first, lu.part_end[first]):
        gains = gains or work.cost[work.policy[lu.order[position]]] < 0
    return gains


def _evaluate(mdp: Mdp, work: Work, lu: Factors, block: int, effort: Effort) -> int:
    """The policy's values as `value + correction`, to about twice the precision of a double.

    On a cycle that is left once in 1e9 steps, a better choice gains less per step than a double
    can show. The differences between neighbours' corrected values do show it.
    """
    graph, value = mdp.graph, work.value
    for position in range(mdp.block_start[block], lu.order_end[block]):
        value[lu.order[position]] = work.cost[work.policy[lu.order[position]]]
    status = solve_block(mdp, work, lu, block, effort, value)
    if status != SOLVED or not effort.has_slow_cycles:
        return status
    for position in range(mdp.block_start[block], lu.order_end[block]):
        state = lu.order[position]
        if not abs(value[state]) < HUGE:
            return UNSURE
        choice = work.policy[state]
        residual = work.cost[choice]
        for branch in range(graph.branch_start[choice], graph.branch_start[choice + 1]):
            residual += mdp.probability[branch] * (value[graph.target[branch]] - value[state])
        work.correction[state] = residual
    return solve_block(mdp, work, lu, block, effort, work.correction)


def _improve(mdp: Mdp, work: Work, lu: Factors, block: int, tolerance: float, keen: bool) -> bool:
    """One Gauss-Seidel sweep, which switches where the gain is larger than its rounding.

    A `keen` sweep counts only the rounding of the differences, not that of the values.
    """
    graph, value, correction = mdp.graph, work.value, work.correction
    improved = False
    for place in range(mdp.block_start[block], lu.order_end[block]):
        state = lu.order[place]
        if not improved and work.option_end[state] == graph.choice_start[state] + 1:
            continue
        current = best = work.policy[state]
        least = least_noise = kept = value[END]
        for position in range(graph.choice_start[state], work.option_end[state]):
            choice = work.option[position]
            excess, moves = work.cost[choice], value[END]
            size: float = abs(excess)
            blur = abs(value[state]) * (tolerance if keen else 1)
            for branch in range(graph.branch_start[choice], graph.branch_start[choice + 1]):
                other = graph.target[branch]
                if other != state:
                    step = (value[other] - value[state]) + (correction[other] - correction[state])
                    excess += mdp.probability[branch] * step
                    # After a switch, a correction may all but cancel a value that is far larger.
                    size += mdp.probability[branch] * (abs(step) + blur + abs(correction[other]))
                    moves += mdp.probability[branch]
            noise = tolerance * size
            if moves > 0:
                # The gain of a whole stay: that of one step would fade within a few states.
                excess, noise = excess / moves, noise / moves
            if choice == current:
                kept = excess if excess < -noise else value[END]
            elif best == current or excess + noise < least:
                best, least, least_noise = choice, excess + noise, noise
        if best != current and least < kept:
            work.policy[state], improved = best, True
            kept = least - least_noise
        if improved:
            correction[state] += kept
    return improved


@kernel
def measure(mdp: Mdp, work: Work, lu: Factors, effort: Effort, totals: Numbers) -> int:
    """Find the expected visits under the policy just optimised, and each column's total."""
    graph, visits = mdp.graph, work.visits
    visits[:] = 0
    totals[:] = 0
    visits[mdp.initial] = 1
    for block in range(len(mdp.cyclic) - 1, -1, -1):
        if mdp.cyclic[block]:
            status = visit_block(mdp, work, lu, block, effort)
            if status != SOLVED:
                return status
        for state in range(mdp.block_start[block + 1] - 1, mdp.block_start[block] - 1, -1):
            if visits[state] == 0:
                continue
            choice = work.policy[state]
            if not mdp.cyclic[block]:
                flow = visits[state] = visits[state] / lu.pivot[state]
                for branch in range(graph.branch_start[choice], graph.branch_start[choice + 1]):
                    if graph.target[branch] != state:
                        visits[graph.target[branch]] += flow * mdp.probability[branch]
            for column in range(len(totals)):
                totals[column] += visits[state] * mdp.reward[choice, column]
    return SOLVED
