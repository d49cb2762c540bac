"""A small solver for the games that `--mode game` writes, on the graph that Storm builds.

It knows nothing of control modules: each state belongs to the player that Storm says it does.
"""

import math
import operator
import re
from fractions import Fraction

from support.compiled import storm_model

DESIGNER = 0
SWEEPS = 20_000
QUERY = r'<<designer>> ([PR])(?:\{"(\w+)"\})?(min|max)=\? \[ ([FG])(?:<=(\d+))? (.*?) \]'
RELATIONS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}


class Game:
    """Takes `F`, `G` and `F<=k` for probabilities, and `F` for rewards."""

    def __init__(self, text, conditions):
        known = dict(re.findall(r'^label ("\w+") = (.*);', text, re.MULTILINE))
        inlined = (re.sub(r'"\w+"', lambda x: f"({known[x[0]]})", c) for c in conditions)
        labels = "".join(f'label "c{n}" = {c};\n' for n, c in enumerate(inlined))
        self.model, _ = storm_model(text + labels)
        self.labels = {condition: f"c{n}" for n, condition in enumerate(conditions)}
        matrix = self.model.transition_matrix
        self.states = range(self.model.nr_states)
        self.owners = self.model.get_state_player_indications()
        self.choices = [
            {
                row: [(entry.column, entry.value) for entry in matrix.get_row(row)]
                for row in range(matrix.get_row_group_start(s), matrix.get_row_group_end(s))
            }
            for s in self.states
        ]

    def where(self, condition):
        return set(self.model.labeling.get_states(self.labels[condition]))

    def values(self, kind, reward, direction, path, limit, condition):
        """For each state, when the designer plays for `direction`."""
        minimises = {s for s in self.states if (self.owners[s] == DESIGNER) == (direction == "min")}
        target = self.where(condition)
        if path == "G":
            everything = set(self.states)
            escapes = self.reach(everything - target, everything - minimises, limit)
            return [1 - value for value in escapes]
        if kind == "P":
            return self.reach(target, minimises, limit)
        return self.cost(target, minimises, self.model.get_reward_model(reward))

    def reach(self, target, minimises, limit=""):
        values = [float(s in target) for s in self.states]
        return self.iterate(values, target, minimises, lambda *_: 0, int(limit or SWEEPS))

    def cost(self, target, minimises, rewards):
        """Iterating from above keeps the minimiser out of loops that cost nothing."""
        sure = self.reach(target, set(self.states) - minimises)
        lost = {s for s in self.states if sure[s] < 1 - 1e-9}
        values = [0 if s in target else math.inf if s in lost else 1e6 for s in self.states]

        def paid(state, row):
            on_state = rewards.has_state_rewards and rewards.get_state_reward(state)
            on_step = rewards.has_state_action_rewards and rewards.get_state_action_reward(row)
            return on_state + on_step

        return self.iterate(values, target | lost, minimises, paid, SWEEPS)

    def iterate(self, values, fixed, minimises, paid, sweeps):
        def best(state):
            options = (
                paid(state, row) + sum(p * values[successor] for successor, p in entries)
                for row, entries in self.choices[state].items()
            )
            return min(options) if state in minimises else max(options)

        for _ in range(sweeps):
            following = [values[s] if s in fixed else best(s) for s in self.states]
            if following == values:
                break
            values = following
        return values


def game_value(text, properties):
    """The value of the one property: a query, or a filter of one by bounds. None if it is empty."""
    (line,) = (x for x in properties.splitlines() if x and not x.startswith("//"))
    queries = re.findall(QUERY, line)
    if not line.startswith("filter"):
        game = Game(text, [queries[0][-1]])
        return game.values(*queries[0])[game.model.initial_states[0]]
    direction, rest = re.fullmatch(r"filter\((\w+), @, (.*)\);", re.sub(QUERY, "@", line)).groups()
    started, *limits = rest.split(" & @")
    game = Game(text, [started, *(query[-1] for query in queries)])
    objective, *tests = (game.values(*query) for query in queries)
    states = game.where(started)
    for values, limit in zip(tests, limits, strict=True):
        relation, number = re.fullmatch(r"([<>]=?)(.*)", limit).groups()
        states = {s for s in states if RELATIONS[relation](values[s], Fraction(number))}
    return {"min": min, "max": max}[direction]((objective[s] for s in states), default=None)
