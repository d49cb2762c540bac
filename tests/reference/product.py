"""An instance with the memory that turns each query into an expected total gain.

A query's memory is what it has spent of its budget while it is open, then WON or OVER. A
probability gains 1 on the step that wins; a reward gains what each step pays while it is open.
"""

from dataclasses import dataclass

from gmpy2 import mpq

WON, OVER = "won", "over"


@dataclass
class Choice:
    successors: dict  # node -> positive probability
    gains: list  # expected, one per query


class Monitor:
    def __init__(self, instance, query):
        self.instance, self.query = instance, query
        self.limit = None if query.limit is None else instance.value(query.limit)
        avoid = query.kind == "G"  # G is one minus the probability of ever leaving.
        self.sign = -1 if avoid else 1
        self.targets = {s for s in instance.moves if instance.value(query.target, s) != avoid}
        self.holding = {s for s in instance.moves if instance.value(query.hold, s)}
        self.first = self.arrive(0, instance.initial)
        self.offset = mpq(avoid + self.sign * (self.first == WON and not query.is_reward))

    def arrive(self, spent, state):
        if self.limit is not None and spent + (self.query.kind == "RC") > self.limit:
            return OVER
        if state in self.targets:
            return WON
        return spent if state in self.holding else OVER

    def step(self, memory, state, action, successor):
        """The next memory and the gain."""
        if not is_open(memory):
            return OVER, 0
        query = self.query
        paid = self.instance.reward(query.reward, state, action) if query.reward else 1
        if self.limit is not None:
            memory += 1 if query.is_reward else paid
        memory = self.arrive(memory, successor)
        gain = paid if query.is_reward else self.sign * (memory == WON)
        return (OVER if memory == WON else memory), gain


def is_open(memory):
    return not isinstance(memory, str)


class Product:
    """Nodes are numbers, and 0 is initial. `open[node][i]` tells whether query i is undecided."""

    def __init__(self, instance, queries):
        self.instance, self.queries = instance, queries
        self._monitors = [Monitor(instance, query) for query in queries]
        self.offsets = [monitor.offset for monitor in self._monitors]
        self._numbers, self._keys, self.choices = {}, [], {}
        self._number(instance.initial, tuple(monitor.first for monitor in self._monitors))
        for node, (state, memories) in enumerate(self._keys):  # The list grows as we go.
            self.choices[node] = self._choices(node, state, memories)
        self.open = [[is_open(memory) for memory in memories] for _, memories in self._keys]

    def _number(self, state, memories):
        key = (state if any(map(is_open, memories)) else None), memories
        if key not in self._numbers:
            self._numbers[key] = len(self._keys)
            self._keys.append(key)
        return self._numbers[key]

    def _choices(self, node, state, memories):
        if state is None:
            return [Choice({node: mpq(1)}, [0] * len(memories))]
        moves = self.instance.moves[state]
        groups = [moves] if self.instance.is_dtmc else [[move] for move in moves]
        return [self._uniform(state, memories, group) for group in groups]

    def _uniform(self, state, memories, moves):
        choice = Choice({}, [0] * len(memories))
        for move in moves:
            for successor, chance in move.successors.items():
                share, after = chance / len(moves), []
                for index, monitor in enumerate(self._monitors):
                    memory, gain = monitor.step(memories[index], state, move.action, successor)
                    choice.gains[index] += share * gain
                    after.append(memory)
                node = self._number(successor, tuple(after))
                choice.successors[node] = choice.successors.get(node, 0) + share
        return choice
