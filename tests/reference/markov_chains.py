"""Seeded random chains, and their values by dense matrices of 500-bit numbers."""

import random
import re
import subprocess
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from math import ceil, inf, log2

import gmpy2
import numpy as np

FOR_EVER = 2**140


def precisely():
    return gmpy2.context(precision=500)


@dataclass(frozen=True)
class RandomChain:
    """A command is a state, whether its action is paid, and pairs of a rate and a target."""

    continuous: bool
    size: int
    commands: tuple
    labels: tuple
    rewards: tuple
    fee: int

    @property
    def text(self):
        lines = ["ctmc" if self.continuous else "dtmc", "module m", f"x : [0..{self.size}];"]
        for state, paid, branches in self.commands:
            updates = " + ".join(f"{float(rate)!r}:(x'={target})" for rate, target in branches)
            lines.append(f"[{'go' * paid}] x={state} -> {updates};")
        lines += [f"[go] x={self.size} -> true;", "endmodule"]
        for name, flags in zip("ab", self.labels, strict=True):
            cases = [f"x={state}" for state, flag in enumerate(flags) if flag]
            lines.append(f'label "{name}" = {" | ".join(cases) or "false"};')
        items = [f"x={state} : {reward};" for state, reward in enumerate(self.rewards)]
        return "\n".join([*lines, 'rewards "r"', *items, f"[go] true : {self.fee};", "endrewards"])


def random_chain(seed, continuous, stiff=False):
    draw = random.Random(seed)
    size, commands = draw.randint(2, 6), []
    for state in range(size):
        for _ in range(draw.choice([1, 1, 2] + [0] * (state > 0))):
            targets = draw.choices(range(size), k=draw.randint(1, 3))
            scales = [10 ** draw.randint(0, 10 * stiff) for _ in targets]
            if continuous:
                unit = Fraction(1, 10**6 if stiff else 10)
                rates = [draw.choice([0, 1, 2, 5, 13, 30]) * unit * scale for scale in scales]
            else:
                rates = [Fraction(draw.randint(1, 4), 10 * scale) for scale in scales[1:]]
                rates.append(1 - sum(rates))
            commands.append((state, draw.random() < 0.4, tuple(zip(rates, targets, strict=True))))
    labels = tuple(tuple(draw.random() < share for _ in range(size)) for share in (0.8, 0.35))
    rewards = tuple(draw.choice([0, 0, 1, 7]) for _ in range(size))
    return RandomChain(continuous, size, tuple(commands), labels, rewards, draw.choice([0, 3]))


class Dense:
    """Use it under `precisely()`. Sets of states are arrays of flags, and values are by state."""

    def __init__(self, chain):
        self.continuous, size = chain.continuous, chain.size
        self.a, self.b = map(np.array, chain.labels)
        self.all = np.ones(size, bool)
        self.rates = np.full((size, size), gmpy2.mpfr(0), object)
        self.held = np.array([gmpy2.mpfr(x) for x in chain.rewards], object)
        self.paid = self.held.copy()
        for state, paid, branches in chain.commands:
            rivals = 1 if chain.continuous else sum(c[0] == state for c in chain.commands)
            for rate, target in branches:
                self.rates[state, target] += gmpy2.mpfr(gmpy2.mpq(rate)) / rivals
                self.paid[state] += paid * chain.fee * gmpy2.mpfr(gmpy2.mpq(rate)) / rivals
        for state in range(size):
            self.rates[state, state] += not self.rates[state].any()
        self._flow = cache(self._flow)

    def _flow(self, moving, time):
        """The transition matrix over the time, bordered by what is paid meanwhile."""
        size = len(moving)
        one, generator = np.eye(size + 1, dtype=int), np.zeros((size + 1, size + 1), object)
        generator[:size, :size] = self.rates - np.diag(self.rates.sum(axis=1))
        generator[:size, size] = self.paid
        generator[:size] *= np.array(moving, int)[:, None]
        if not self.continuous and time < FOR_EVER:
            return np.linalg.matrix_power(one + generator, time)
        doublings = 30 + ceil(log2(1 + float(abs(generator).max()) * time))
        matrix = term = one
        for k in range(1, 16):
            term = term @ generator * (gmpy2.mpfr(time) / 2**doublings / k)
            matrix = matrix + term
        return np.linalg.matrix_power(matrix, 2**doublings)

    def later(self, moving, values, time):
        return self._flow(tuple(moving), time)[:-1, :-1] @ (1 * values)

    def until(self, safe, goal, lower=0, upper=None):
        values = self.later(safe & ~goal, goal, FOR_EVER if upper is None else upper - lower)
        if self.continuous:
            return self.later(safe, safe * values, lower) if lower else values
        for _ in range(lower):
            values = safe * (self.rates @ values)
        return values

    def next(self, goal, lower=0, upper=FOR_EVER):
        leaving = self.rates.sum(axis=1)
        chance = [gmpy2.exp(-x * lower) - gmpy2.exp(-x * upper) for x in leaving]
        return self.rates @ (1 * goal) / leaving * chance

    def long_run(self, values):
        return self.later(self.all, values, FOR_EVER)

    def collected(self, time=FOR_EVER, moving=None):
        moving = self.all if moving is None else moving
        totals = self._flow(tuple(moving), time)[:-1, -1]
        if time < FOR_EVER:
            return totals
        return np.where(self.later(moving, self.paid * moving, time) > 1e-100, inf, totals)

    def collected_until(self, goal):
        return np.where(1 - self.until(self.all, goal) > 1e-80, inf, self.collected(moving=~goal))


def prisms_values(folder, model, texts):
    (folder / "m.pm").write_text(model)
    (folder / "p.props").write_text(";\n".join(texts))
    command = ["prism", "m.pm", "p.props", "-explicit", "-epsilon", "1e-9", "-maxiters", "999999"]
    output = subprocess.run(command, cwd=folder, capture_output=True, text=True).stdout
    results = re.findall(r"^Result: (\S+)", output, re.MULTILINE)
    assert len(results) == len(texts), re.findall("Error.*", output)
    return dict(zip(texts, map(float, results), strict=True))


def properties(chain, short, long):
    """Every kind that the docs list for a chain, with its value in the first state."""
    with precisely():
        m = Dense(chain)
        a, b, every, gap = m.a, m.b, m.all, int(not chain.continuous)
        found = {
            'P=? [ X "b" ]': m.next(b),
            'P=? [ F "b" ]': m.until(every, b),
            'P=? [ G "a" ]': 1 - m.until(every, ~a),
            'P=? [ "a" U "b" ]': m.until(a, b),
            'P=? [ "a" W "b" ]': m.until(a, b) + 1 - m.until(every, ~a | b),
            'P=? [ "b" R "a" ]': 1 - m.until(~b, ~a),
            'S=? [ "a" ]': m.long_run(a),
            'S=? [ "b" ]': m.long_run(b),
            "R=? [ S ]": m.long_run(m.paid),
            "R=? [ C ]": m.collected(),
            'R=? [ F "b" ]': m.collected_until(b),
            'P=? [ F G "a" ]': m.until(every, m.until(every, ~a) == 0),
            f'P=? [ "a" U[{short},{long}] "b" ]': m.until(a, b, short, long),
            f'P=? [ G[{short},{long}] "a" ]': 1 - m.until(every, ~a, short, long),
            f'P=? [ "a" U>={short} "b" ]': m.until(a, b, short),
            f'P=? [ "a" U>{short} "b" ]': m.until(a, b, short + gap),
            f'P=? [ F<{long} "b" ]': m.until(every, b, 0, long - gap),
            f'P=? [ "a" U[{short},{short}] !"a" ]': m.until(a, ~a, short, short),
            f'P=? [ "a" W<={long} "b" ]': 1 - m.until(~b, ~a & ~b, 0, long),
        }
        for t in (0, short, long):
            found |= {
                f'P=? [ "a" U<={t} "b" ]': m.until(a, b, 0, t),
                f'P=? [ G<={t} "a" ]': 1 - m.until(every, ~a, 0, t),
                f'P=? [ F[{t},{t}] "b" ]': m.later(every, b, t),
                f"R=? [ I={t} ]": m.later(every, m.held, t),
                f"R=? [ C<={t} ]": m.collected(t),
            }
        soon, rich = m.until(every, b, 0, short) > 0.317, m.later(every, m.held, short) < 0.917
        steady, settles = m.long_run(a) > 0.617, found['P=? [ F G "a" ]'] > 0.417
        found |= {
            f'S=? [ P>0.317 [ F<={short} "b" ] ]': m.long_run(soon),
            f'P=? [ R<0.917 [ I={short} ] U<={long} "b" ]': m.until(rich, b, 0, long),
            f'P=? [ F<={short} (S>0.617 [ "a" ] & "b") ]': m.until(every, steady & b, 0, short),
            f'P=? [ G<={short} P>0.417 [ F G "a" ] ]': 1 - m.until(every, ~settles, 0, short),
            f"P=? [ F G R<0.917 [ I={short} ] ]": m.until(every, m.until(every, ~rich) == 0),
        }
        if chain.continuous:
            found[f'P=? [ X[{short},{long}] "b" ]'] = m.next(b, short, long)
        return {text: 0.0 if abs(x[0]) < 1e-80 else float(x[0]) for text, x in found.items()}
