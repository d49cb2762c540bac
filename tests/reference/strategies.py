"""The best that one strategy can do on one instance, under several bounds at once.

Every run ends in an end component. A reward that must be finite rules out those in which it keeps
paying or its goal is still ahead. A reward that should be large is either counted, or made
infinite by settling, with any positive probability, in such a component. So it is for a
total that should be small, with minus infinity. No total may have both infinities within reach.
"""

from dataclasses import replace
from itertools import product as combinations
from math import inf

from .flows import Demand, Flows, Optimum
from .graphs import bypass_forced, end_components, reachable, surely_reaching
from .product import Choice, Product

SIGNS = {"<": -1, "<=": -1, "min": -1, ">": 1, ">=": 1, "max": 1}


def best_strategy(instance, bounds, objective):
    """Bounds are (query, relation, number). None if no strategy counts; value 0 if no objective."""
    aims = [(query, SIGNS[relation]) for query, relation, _ in bounds]
    if objective:
        aims.append((objective.query, SIGNS[objective.direction]))
    product = Product(instance, [query for query, _ in aims])
    ends = {i: _infinity(product, i) for i, (query, _) in enumerate(aims) if query.may_be_infinite}
    small = [i for i, end in ends.items() if aims[i][1] != end]
    large = [i for i, end in ends.items() if aims[i][1] == end]
    choices = _with_settling(product, small, large)
    if 0 not in choices:
        return None
    flows = Flows(bypass_forced(choices), _loops_pay(product, aims))
    escapes = {i: _escape(len(aims) + i) for i in large if _is_gained(choices, len(aims) + i)}
    ways = [
        [_demand(product, i, relation, threshold), *([escapes[i]] if i in escapes else [])]
        for i, (_, relation, threshold) in enumerate(bounds)
    ]
    cases = [list(demands) for demands in combinations(*ways)]
    if not objective:
        return Optimum(0) if any(flows.usable(case) is not None for case in cases) else None
    last, sign = len(bounds), aims[-1][1]
    if last in escapes and any(flows.usable([*c, escapes[last]]) is not None for c in cases):
        return Optimum(sign * inf)
    optima = [optimum for case in cases if (optimum := flows.optimum(last, sign, case))]
    best = max(optima, key=lambda o: (o.value, o.attained, not o.randomised), default=None)
    if best is None or best.value == inf:
        return best and replace(best, value=sign * inf)
    return replace(best, value=product.offsets[last] + sign * best.value)


def _demand(product, index, relation, threshold):
    sign = SIGNS[relation]
    return Demand(index, sign, sign * (threshold - product.offsets[index]), "=" not in relation)


def _escape(index):
    return Demand(index, 1, 0, strict=True)


def _is_gained(choices, index):
    return any(choice.gains[index] for options in choices.values() for choice in options)


def _loops_pay(product, aims):
    steps = [step for component in end_components(product.choices) for step in _steps(component)]
    return any(sign * step.gains[i] > 0 for step in steps for i, (_, sign) in enumerate(aims))


def _steps(component):
    return [choice for options in component.values() for choice in options]


def _infinity(product, index):
    """The sign that the query has where it is infinite."""
    if product.queries[index].kind == "RF":
        return 1
    steps = [step for component in end_components(product.choices) for step in _steps(component)]
    return -1 if any(step.gains[index] < 0 for step in steps) else 1


def has_no_total(instance, query, *, by_item=False):
    """Whether it can both gain and lose for ever.

    `by_item` counts a state's reward apart from that of the command which a DTMC draws there.
    """
    if query.kind != "RC" or query.limit is not None:
        return False
    moves = {
        state: [Choice(move.successors, [state, move.action]) for move in options]
        for state, options in instance.moves.items()
    }
    paid = []
    for component in end_components(moves):
        if instance.is_dtmc and any(len(component[s]) < len(moves[s]) for s in component):
            continue
        for state, action in (step.gains for step in _steps(component)):
            whole, own = (instance.reward(query.reward, state, a) for a in (action, None))
            paid += [own, whole - own] if by_item and instance.is_dtmc else [whole]
    return min(paid) < 0 < max(paid)


def _diverges(product, index, node, choice):
    """Whether taking this choice for ever makes the query infinite."""
    waiting = product.queries[index].kind == "RF" and product.open[node][index]
    return waiting or (product.queries[index].kind == "RC" and choice.gains[index] != 0)


def _with_settling(product, small, large):
    """Adds the choice to settle, and a second gain per query: settling where it is infinite."""
    zeros = [0] * len(product.queries)
    harmless = {
        node: [c for c in options if not any(_diverges(product, i, node, c) for i in small)]
        for node, options in product.choices.items()
    }
    homes = {min(component): component for component in end_components(harmless)}
    kept = surely_reaching(product.choices, set(homes))
    choices = {
        node: [Choice(c.successors, c.gains + zeros) for c in kept[node]]
        for node in sorted(reachable(kept, [0]) & kept.keys())
    }
    for node in homes.keys() & choices.keys():
        steps = [(n, choice) for n, options in homes[node].items() for choice in options]
        infinite = [
            int(i in large and any(_diverges(product, i, *step) for step in steps))
            for i in range(len(zeros))
        ]
        choices[node].append(Choice({}, zeros + infinite))
    return choices
