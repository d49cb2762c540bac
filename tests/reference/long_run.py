"""Seeded random MDP families with long-run requirements, and their exact optima.

The optimum of a member is that of Hordijk and Kallenberg's linear program, in rationals. Its
states remember whether "b" has been seen.
"""

import random
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from itertools import product

from .simplex import maximise

QUERIES = {
    "Sa": 'S{} [ "a" ]',
    "Sb": 'S{} [ "b" ]',
    "RS": 'R{{"r"}}{} [ S ]',
    "PF": 'P{} [ F "b" ]',
    "RF": 'R{{"c"}}{} [ F "b" ]',
}
VALUATIONS = list(product(range(3), range(2)))


@dataclass(frozen=True)
class Action:
    """It exists where p is among `present`. It leads to `first` with the chance for q."""

    state: int
    present: tuple
    chances: tuple
    first: int
    second: int
    reward: int
    cost: int


class RandomMdp:
    def __init__(self, seed, stiff=False):
        draw = random.Random(seed)
        self.size = size = draw.randint(2, 6)
        chances = [Fraction(1), Fraction(1), Fraction(1, 2), Fraction(3, 10), Fraction(9, 10)]
        chances += [Fraction(1, 10**3), Fraction(1, 10**8)] * stiff
        rewards = [0, 1, 2, 5] + [-3] * (draw.random() < 0.3)
        self.actions = [
            Action(
                state,
                tuple(p for p in range(3) if number == 0 or draw.random() < 0.6),
                (draw.choice(chances), draw.choice(chances)),
                draw.choice([state, *range(size)]),
                draw.randrange(size),
                draw.choice(rewards),
                draw.choice([0, 1, 4]),
            )
            for state in range(size)
            for number in range(draw.randint(1, 3))
        ]
        self.a, self.b = ({x for x in range(size) if draw.random() < p} for p in (0.5, 0.3))

    @property
    def text(self):
        lines = ["mdp", "param int p in {0..2};", "param int q in {0..1};"]
        lines.append(f"module m x : [0..{self.size}];")
        for n, x in enumerate(self.actions):
            guard = " | ".join(f"p={p}" for p in x.present) or "false"
            chance = f"(q=0 ? {x.chances[0]} : {x.chances[1]})"
            branches = f"{chance} : (x'={x.first}) + 1-{chance} : (x'={x.second})"
            lines.append(f"[a{n}] x={x.state} & ({guard}) -> {branches};")
        lines.append("endmodule")
        for name, states in (("a", self.a), ("b", self.b)):
            lines.append(f'label "{name}" = {" | ".join(f"x={x}" for x in states) or "false"};')
        for name, field in (("r", "reward"), ("c", "cost")):
            items = (f"[a{n}] true : {getattr(x, field)};" for n, x in enumerate(self.actions))
            lines += [f'rewards "{name}"', *items, "endrewards"]
        return "\n".join(lines)

    def optimum(self, valuation, objective, bounds):
        """An objective is a query's name and a sign to maximise it by; a bound has a threshold too.

        None if the bounds cannot be met.
        """
        equations, forms = self._program(*valuation)
        slack = 4 * len(self.actions)
        if "RF" in (objective[0], *(name for name, _, _ in bounds)):
            equations.append((forms["PF"], 1))
        for number, (name, sign, threshold) in enumerate(bounds):
            equations.append((forms[name] | {slack + number: -sign}, threshold))
        name, sign = objective
        found = maximise({v: sign * x for v, x in forms[name].items()}, equations)
        return found and sign * Fraction(int(found[0].numerator), int(found[0].denominator))

    def _program(self, p, q):
        """Each action has a number of visits and a frequency, before "b" and from then on."""
        nodes = list(product(range(self.size), (False, True)))
        visits, balance = ({node: Counter() for node in nodes} for _ in range(2))
        forms = {name: Counter() for name in QUERIES}
        for (number, x), seen in product(enumerate(self.actions), (False, True)):
            if p not in x.present or (x.state in self.b and not seen):
                continue
            walk, stay = 4 * number + 2 * seen, 4 * number + 2 * seen + 1
            visits[x.state, seen][stay] += 1
            for rows, variable in ((visits, walk), (balance, stay)):
                rows[x.state, seen][variable] += 1
                for target, chance in ((x.first, x.chances[q]), (x.second, 1 - x.chances[q])):
                    rows[target, seen or target in self.b][variable] -= chance
            forms["Sa"][stay], forms["Sb"][stay] = int(x.state in self.a), int(x.state in self.b)
            forms["RS"][stay], forms["PF"][stay] = x.reward, int(seen)
            forms["RF"][walk] = x.cost * (not seen)
        start = 0, 0 in self.b
        equations = [(dict(row), int(node == start)) for node, row in visits.items()]
        equations += [(dict(row), 0) for row in balance.values()]
        return equations, {name: dict(form) for name, form in forms.items()}
