"""Seeded programs with what the explorer leaves out or splits: phases, scratch variables, counters,
ranges that depend on parameters, and rewards that sum over many of them. Only their text is made.
"""

from random import Random

_PARAMETERS = """
param int K in {1, 2, 3};
param int L in {0, 1, -1};
param int step in {1, 2};
param bool extra in {false, true};
param double p in {0.25, 0.6, 1};
param double q in {0, 0.1};
"""
_BILLS = ["1", "K", "K + step + 2*p + q + (extra ? 3 : 0)", "0.5*(K + p + q + step + L*L)"]


def random_program(seed):
    """A model, and a condition on its states."""
    drawer = _Drawer(Random(seed))
    return drawer.program(), drawer.condition()


class _Drawer:
    def __init__(self, random):
        self._random, self._pick = random, random.choice
        self._kind = self._pick(["dtmc", "mdp", "ctmc"])
        self._modules = range(self._pick([1, 2, 2, 3]))
        ends = [("0", "2"), ("0", "K"), ("L", "K"), ("-1", "1"), ("0", "K+step-1")]
        self._ends = {f"{x}{m}": self._pick(ends) for m in self._modules for x in "xy"}

    def program(self):
        actions = ["", "[] ", *(f"[{a}] " for a in "ab")]
        modules = "\n".join(map(self._module, self._modules))
        actions = [action for action in actions if action in modules]
        items = (
            f"{self._pick(actions)}{self.condition()} : "
            f"({self._pick(_BILLS)}) * {self._pick(['1', '1', f'(2+{self._number()})'])};"
            for _ in range(self._pick([1, 2, 3]))
        )
        return f"{self._kind}{_PARAMETERS}{modules}\nrewards {' '.join(items)} endrewards"

    def condition(self):
        m = self._pick(self._modules)
        phase = self._pick([f"at{m}={self._random.randrange(4)}", f"on{m}", f"!on{m}"])
        return self._pick([phase, f"{phase} & {self._test(m)}", f"({phase} => {self._test(m)})"])

    def _module(self, m):
        lines = [f"module m{m}", f"at{m} : [0..3];", f"on{m} : bool;", f"n{m} : [0..5];"]
        for name in (f"x{m}", f"y{m}"):
            low, high = self._ends[name]
            lines.append(f"{name} : [{low}..{high}] init {self._pick([low, high, '1'])};")
        phases = [0, 1, 2, *(self._random.randrange(4) for _ in range(self._pick([1, 2, 4])))]
        return "\n".join([*lines, *(self._command(m, phase) for phase in phases), "endmodule"])

    def _command(self, m, phase):
        guard = [self._pick([f"at{m}={phase}"] * 6 + [f"at{m}>={phase}", f"on{m}"])]
        guard += [self._test(m) for _ in range(self._pick([0, 0, 0, 1]))]
        counts = self._random.random() < 0.15
        guard += [f"n{m}<{self._pick([2, 5])}"] * counts
        weights = [["1"], ["0.5", "0.5"], ["p", "1-p"], ["q", "0.5-q", "0.5"]]
        weights += [[f"1/(3+{x})", f"1-1/(3+{x})"] for x in [self._number(m)]]
        weights += [["q"], ["K"]] * (self._kind == "ctmc")
        updates = (f"{w} : {self._update(m, phase, counts)}" for w in self._pick(weights))
        return (
            f"[{self._pick(['', '', '', 'a', 'b'])}] {' & '.join(guard)} -> {' + '.join(updates)};"
        )

    def _update(self, m, phase, counts):
        following = [(phase + 1) % 4] * 4 + [0, 3, f"min(at{m}+1, 3)", f"min(at{m}+step, 3)"]
        values = {f"at{m}": self._pick(following)} if self._random.random() < 0.85 else {}
        for name in (f"x{m}", f"y{m}"):
            if self._random.random() < 0.3:
                low, high = self._ends[name]
                free = self._pick([f"{name}+step", f"{name}-1", self._number(m)])
                values[name] = self._pick([low, high, *[f"max(min({free}, {high}), {low})"] * 2])
                values[name] = free if self._random.random() < 0.04 else values[name]
        if self._random.random() < 0.2:
            values[f"on{m}"] = self._pick(["true", "false", f"!on{m}", self._test(m)])
        if counts:
            values[f"n{m}"] = f"n{m}+1"
        return " & ".join(f"({name}'={value})" for name, value in values.items()) or "true"

    def _number(self, m=None):
        is_own = m is not None and self._random.random() < 0.85
        return f"{self._pick('xy')}{m if is_own else self._pick(self._modules)}"

    def _test(self, m):
        other = self._pick(["0", "1", "K", "L", "K-step", self._number(m)])
        test = f"{self._number(m)}{self._pick(['<', '<=', '=', '!=', '>='])}{other}"
        return self._pick([f"({test})"] * 3 + ["extra", f"(extra | {test})", f"on{m}"])
